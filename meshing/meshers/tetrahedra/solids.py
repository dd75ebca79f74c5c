"""What the lattice needs to know of each kind of surface."""

from typing import Protocol, cast

import numpy as np

from meshing.base.arrays import Bools, Floats, Ints
from meshing.base.vectors import dot, norm
from meshing.errors import InputError
from meshing.surfaces.accessibility import accessibility
from meshing.surfaces.implicit.lattice import Solid
from meshing.surfaces.implicit.level_set import LevelSet
from meshing.surfaces.patched.molecular import MolecularSurface
from meshing.surfaces.surface import Surface


class _OfAtoms(Protocol):
    centres: Floats
    radii: Floats


def solid_of(surface: Surface) -> Solid:
    """The body that a surface bounds. That of a level set keeps its cavities, filled or not."""
    if isinstance(surface, LevelSet):
        return surface.field.solid

    def is_near(points: Floats, distance: float) -> Bools:
        return norm(surface.project(points).points - points) < distance

    atoms = cast(_OfAtoms, surface)
    box = ball_box(atoms.centres, atoms.radii)
    # The celestial sphere knows nothing of filled cavities.
    if isinstance(surface, MolecularSurface) and not is_filled(surface):
        test = accessibility(surface.dual, surface.radii, surface.patches.probe)
        return Solid(box, lambda points: test.criteria(points) < 0, is_near)
    return Solid(box, surface.contains, is_near)


def ball_box(centres: Floats, radii: Floats) -> Floats:
    """(2, 3) the least and greatest coordinates of the balls that have a radius."""
    centres, radii = centres[radii > 0], radii[radii > 0, None]
    return np.array([(centres - radii).min(axis=0), (centres + radii).max(axis=0)])


def check_found(triangles: Ints, name: str, spacing: float) -> None:
    """Refuse a lattice on which marching found nothing."""
    if not len(triangles):
        raise InputError(
            f"the {name} surface encloses no point of a {spacing:g} Å lattice. Give a shorter edge."
        )


def is_filled(surface: MolecularSurface) -> bool:
    """Whether the balls have voids and the surface has no cavity."""
    return bool(surface.dual.voids.max() > 0 and not surface.patches.regions.any())


def gauge(surface: Surface, points: Floats) -> Floats:
    """Rows (P, 5) of normal, signed distance and greatest |curvature|, as `grading` wants them."""
    if isinstance(surface, LevelSet):
        jets = surface.field.jets(points)[0]
        with np.errstate(all="ignore"):
            slopes = norm(jets[:, 1:4])
            rows = np.column_stack([jets[:, 1:4], jets[:, 0], np.full(len(points), np.inf)])
            return np.nan_to_num(rows / slopes[:, None], nan=1e9, posinf=1e9, neginf=1e9)
    feet = surface.project(points)
    offsets = points - feet.points
    distances, heights = norm(offsets), dot(offsets, feet.normals)
    # The normal of one side of a crease does not tell what is inside.
    oblique = np.abs(heights) < (1 - 1e-6) * distances
    heights[oblique] = 0.5 - surface.contains(points[oblique])
    distances = np.copysign(distances, heights)
    bends = np.maximum(-feet.curvatures[:, 0], feet.curvatures[:, 1])
    return np.column_stack([feet.normals, distances, bends])
