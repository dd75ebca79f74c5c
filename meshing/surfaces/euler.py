"""The Euler characteristic of a surface, without a mesh."""

import numpy as np

from meshing.surfaces.patched.closed_forms import sphere_angles
from meshing.surfaces.patched.molecular import MolecularSurface
from meshing.surfaces.patched.patches import Patches
from meshing.surfaces.surface import Surface


def euler_characteristic(surface: Surface) -> int | None:
    """That which the surface's meshes must have; None for a level set.

    Where trimming or filling has parted it from the Betti numbers of the dual complex, it is
    counted on the exact patches.

    >>> from meshing import build_surface
    >>> cusps = build_surface(np.array([[0, 0, 0], [0, 0, 6.0]]), np.array([1.8, 1.8]))
    >>> euler_characteristic(cusps)
    4
    """
    exact = getattr(surface, "untrimmed", surface)
    if surface.euler is None and isinstance(exact, MolecularSurface):
        return patch_euler(exact.patches)
    return surface.euler


def patch_euler(patches: Patches) -> int:
    """χ = corners − arcs + Σ χ(patch). A saddle is a disc, since a ring is cut open by an arc."""
    faces = len(patches.saddles) + sphere_angles(patches)[1].sum()
    return int(len(np.unique(patches.arcs.ends)) - len(patches.arcs) + faces)
