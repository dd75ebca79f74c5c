"""Surfaces and meshes by name.

The module of each is imported only when it is asked for.
"""

from __future__ import annotations

from importlib import import_module
from math import isfinite
from typing import TYPE_CHECKING

from meshing.base.arrays import Floats
from meshing.choices import (
    MESHER_OPTIONS,
    PROBE,
    check_options,
    checked_mesher,
    checked_surface_options,
)
from meshing.errors import InputError
from meshing.surfaces.patched.molecular import molecular_surface
from meshing.surfaces.surface import Surface

if TYPE_CHECKING:
    from meshing.elements.mesh import Mesh  # it imports JAX, which closed forms do without

# Surface S is built by the function `S_surface` of its module, and mesher M is `mesh_M`.
_MODULES = {"smooth": "smooth.surface", "rolled": "rolled.surface", "gaussian": "implicit.gaussian"}


def build_surface(
    centres: Floats,
    radii: Floats,
    *,
    surface: str = "ses",
    probe: float = PROBE,
    cavities: str = "solvent",
    **options: float,
) -> Surface:
    """A surface of the balls with (N, 3) centres and (N,) radii in Å.

    An atom of radius zero has no ball. Cavities hold `solvent`, or are closed by `fill`.
    `smooth` also takes `delta1` and `delta2`, `rolled` takes `secondary`, and `gaussian` `decay`.
    """
    options = checked_surface_options(surface, probe, cavities, options)
    if surface not in _MODULES:
        return molecular_surface(centres, radii, surface=surface, probe=probe, cavities=cavities)
    if surface != "gaussian":
        options["probe"] = probe
    builder = getattr(import_module(f"meshing.surfaces.{_MODULES[surface]}"), f"{surface}_surface")
    built: Surface = builder(centres, radii, cavities=cavities, **options)
    return built


def build_mesh(
    surface: Surface, *, mesher: str | None = None, edge: float = 1.0, **options: float
) -> Mesh:
    """Curvilinear triangles with edges of about `edge` Å, by default from the surface's mesher.

    `patches` also takes `angle`, the degrees that an edge may turn through. `front` and
    `tetrahedra` take `raw`, which skips the clean-up, and raw `tetrahedra` take `bisections`.
    """
    mesher = checked_mesher(surface.name, mesher)
    check_options("mesher", mesher, options, MESHER_OPTIONS)
    if not (isfinite(edge) and edge > 0):
        raise InputError(f"`edge` is {edge}. Give a length above 0 Å, such as 1.")
    if not 0 < options.get("angle", 45) <= 90:
        raise InputError(f"`angle` is {options['angle']}. Give one above 0° and up to 90°.")
    builder = getattr(import_module(f"meshing.meshers.{mesher}.mesher"), f"mesh_{mesher}")
    mesh: Mesh = builder(surface, edge=edge, **options)
    return mesh
