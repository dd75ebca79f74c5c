"""Surfaces and meshes by name."""

from math import isfinite
from typing import cast

from .arrays import Floats
from .choices import CAVITIES, MESHERS
from .errors import InputError
from .mesh import Mesh
from .meshers.patches import mesh_patches
from .surfaces.molecular import MolecularSurface, molecular_surface
from .surfaces.surface import Surface


def build_surface(
    centres: Floats,
    radii: Floats,
    *,
    surface: str = "ses",
    probe: float = 1.4,
    cavities: str = "solvent",
) -> Surface:
    """A surface of the balls with (N, 3) centres and (N,) radii in Å.

    An atom of radius zero has no ball. Cavities hold `solvent`, or are closed by `fill`.
    """
    check_surface_options(surface, probe, cavities)
    return molecular_surface(centres, radii, surface=surface, probe=probe, cavities=cavities)


def build_mesh(surface: Surface, *, mesher: str | None = None, edge: float = 1.0) -> Mesh:
    """Curvilinear triangles with edges of about `edge` Å, by default from the surface's mesher."""
    mesher = mesher or MESHERS[surface.name][0]
    _check_choice(f"for the {surface.name} surface, mesher", mesher, MESHERS[surface.name])
    if not (isfinite(edge) and edge > 0):
        raise InputError(f"edge is {edge}. Give a length above 0 Å, such as 1.")
    return mesh_patches(cast(MolecularSurface, surface), edge=edge)


def check_surface_options(surface: str, probe: float, cavities: str) -> None:
    """Refuse what no surface can be built from."""
    _check_choice("surface", surface, tuple(MESHERS))
    _check_choice("cavities", cavities, CAVITIES)
    if not (isfinite(probe) and probe >= 0):
        raise InputError(f"probe is {probe}. Give a radius of 0 Å or more; water's is 1.4.")


def _check_choice(option: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise InputError(f"{option} cannot be {value!r}. Use {' or '.join(choices)}.")
