"""The surfaces, meshers and their options, and which go together. It imports nothing heavy."""

from collections.abc import Collection, Iterable, Mapping
from math import isfinite

from meshing.errors import InputError

MESHERS: dict[str, tuple[str, ...]] = {
    "ses": ("patches", "tetrahedra"),
    "smooth": ("patches",),
    "rolled": ("front", "tetrahedra"),
    "vdw": ("patches", "tetrahedra"),
    "sas": ("patches", "tetrahedra"),
    "gaussian": ("front", "tetrahedra"),
}
"""For each surface, the meshers that work on it, the default first."""

MESH_SURFACE = "rolled"
"""The default surface for writing meshes: the one whose triangles are all well shaped."""

DIFFERENTIABLE = ("ses", "vdw", "sas")
"""The surfaces whose motion with the atoms is known."""

PROBE = 1.4
"""The radius of water, in Å."""

BISECTIONS = 5
"""The halvings of a lattice edge by which Chan and Purisima place a vertex."""

CAVITIES = ("solvent", "fill")

SURFACE_OPTIONS: dict[str, dict[str, float]] = {
    "smooth": {"delta1": 0.1, "delta2": 0.2},
    "rolled": {"secondary": 0.3},
    "gaussian": {"decay": 2.5},
}
"""The keywords that only one surface takes, with their defaults."""

MESHER_OPTIONS: dict[str, tuple[str, ...]] = {
    "patches": ("angle",),
    "front": ("raw",),
    "tetrahedra": ("raw", "bisections"),
}
"""The keywords that a mesher takes beside `edge`."""


def checked_surface_options(
    surface: str, probe: float, cavities: str, given: Mapping[str, float]
) -> dict[str, float]:
    """The surface's own options with their defaults, if it can be built with them."""
    check_choice("`surface`", surface, tuple(MESHERS))
    check_choice("`cavities`", cavities, CAVITIES)
    check_probe(probe)
    check_options("surface", surface, given, SURFACE_OPTIONS)
    usual = SURFACE_OPTIONS.get(surface, {})
    own = usual | dict(given)
    needed = own | {"probe": probe} if surface in ("smooth", "rolled") else own
    for option, value in needed.items():
        if not (isfinite(value) and value > 0):
            raise InputError(
                f"`{option}` is {value}, but the {surface} surface needs one above 0, such as "
                f"{usual.get(option, PROBE)}."
            )
    if surface == "smooth" and own["delta1"] >= own["delta2"]:
        raise InputError(
            f"`delta1` is {own['delta1']} and `delta2` is {own['delta2']}. Give lengths with "
            f"0 < `delta1` < `delta2`, such as {usual['delta1']} and {usual['delta2']} Å."
        )
    return own


def checked_mesher(surface: str, mesher: str | None) -> str:
    """This mesher if it works on the surface, or else the default one."""
    # A surface that is not built from atoms is a level set, as the Gaussian one is.
    meshers = MESHERS.get(surface, MESHERS["gaussian"])
    check_choice(f"for the {surface} surface, `mesher`", mesher or meshers[0], meshers)
    return mesher or meshers[0]


def check_probe(probe: float) -> None:
    if not (isfinite(probe) and probe >= 0):
        raise InputError(f"`probe` is {probe}. Give a radius of 0 Å or more; water's is {PROBE}.")


def check_choice(option: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{option} cannot be {value!r}. Use {' or '.join(choices)}.")


def check_options(
    kind: str, name: str, given: Iterable[str], table: Mapping[str, Collection[str]]
) -> None:
    """Refuse an option that the surface or mesher of this name does not take."""
    for option in given:
        if option not in table.get(name, ()):
            takers = " or ".join(other for other in table if option in table[other])
            remedy = f"Leave it out, or use {takers}." if takers else f"No {kind} has."
            raise InputError(f"the {name} {kind} has no option `{option}`. {remedy}")
