"""Surfaces and meshes by name.

Surface S comes from `surfaces.S.S_surface` and mesher M is `meshers.M.mesh_M`. Each is imported
only when it is asked for.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from importlib import import_module
from math import isfinite
from typing import TYPE_CHECKING

from .arrays import Floats
from .choices import CAVITIES, MESHER_OPTIONS, MESHERS, SURFACE_OPTIONS
from .errors import InputError
from .surfaces.molecular import molecular_surface
from .surfaces.surface import Surface

if TYPE_CHECKING:
    from .mesh import Mesh  # it imports JAX, which closed forms do without


def build_surface(
    centres: Floats,
    radii: Floats,
    *,
    surface: str = "ses",
    probe: float = 1.4,
    cavities: str = "solvent",
    **options: float,
) -> Surface:
    """A surface of the balls with (N, 3) centres and (N,) radii in Å.

    An atom of radius zero has no ball. Cavities hold `solvent`, or are closed by `fill`.
    `smooth` also takes `delta1` and `delta2`, `rolled` takes `secondary`, and `gaussian` `decay`.
    """
    check_surface_options(surface, probe, cavities)
    _check_options("surface", surface, options, SURFACE_OPTIONS)
    if surface in ("ses", "vdw", "sas"):
        return molecular_surface(centres, radii, surface=surface, probe=probe, cavities=cavities)
    if surface != "gaussian":
        options["probe"] = probe
    builder = getattr(import_module(f".surfaces.{surface}", __package__), f"{surface}_surface")
    built: Surface = builder(centres, radii, cavities=cavities, **options)
    return built


def build_mesh(
    surface: Surface, *, mesher: str | None = None, edge: float = 1.0, **options: float
) -> Mesh:
    """Curvilinear triangles with edges of about `edge` Å, by default from the surface's mesher.

    `patches` also takes `angle`, the degrees that an edge may turn through. `front` and
    `tetrahedra` take `raw`, which skips the clean-up.
    """
    # A surface that is not built from atoms is a level set, as the Gaussian one is.
    meshers = MESHERS.get(surface.name, MESHERS["gaussian"])
    mesher = mesher or meshers[0]
    _check_choice(f"for the {surface.name} surface, mesher", mesher, meshers)
    _check_options("mesher", mesher, options, MESHER_OPTIONS)
    if not (isfinite(edge) and edge > 0):
        raise InputError(f"edge is {edge}. Give a length above 0 Å, such as 1.")
    if not 0 < options.get("angle", 45) <= 90:
        raise InputError(f"angle is {options['angle']}. Give one above 0° and up to 90°.")
    builder = getattr(import_module(f".meshers.{mesher}", __package__), f"mesh_{mesher}")
    mesh: Mesh = builder(surface, edge=edge, **options)
    return mesh


def check_surface_options(surface: str, probe: float, cavities: str) -> None:
    """Refuse what no surface can be built from."""
    _check_choice("surface", surface, tuple(MESHERS))
    _check_choice("cavities", cavities, CAVITIES)
    if not (isfinite(probe) and probe >= 0):
        raise InputError(f"probe is {probe}. Give a radius of 0 Å or more; water's is 1.4.")


def _check_choice(option: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{option} cannot be {value!r}. Use {' or '.join(choices)}.")


def _check_options(
    kind: str, name: str, given: Iterable[str], table: Mapping[str, Collection[str]]
) -> None:
    for option in given:
        if option not in table.get(name, ()):
            takers = " or ".join(other for other in table if option in table[other])
            remedy = f"Leave it out, or use {takers}." if takers else f"No {kind} has."
            raise InputError(f"the {name} {kind} has no option {option}. {remedy}")
