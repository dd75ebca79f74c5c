"""Balls and voids that add nothing of any width to the surface, and are left out of it."""

import numpy as np

from meshing.base.arrays import Bools, Floats, Ints
from meshing.base.graphs import expanded
from meshing.base.neighbours import overlapping
from meshing.base.vectors import dot
from meshing.dual import Boundary, DualComplex, boundary, dual_complex

_SMALLEST_VOID = 1e-5  # Å


def resolved_boundary(
    dual: DualComplex, resolution: float, origin: Floats | float = 0.0
) -> tuple[DualComplex, Boundary]:
    """The complex without such balls, and its boundary from `origin`. Lengths are in Å."""
    dual = _without(dual, _twins(dual, resolution))
    while len(
        squeezed := _squeezed(outline := boundary(dual, origin=origin), dual.centres, resolution)
    ):
        dual = _without(dual, squeezed)
    return dual, outline


def roomy_voids(outline: Boundary) -> Bools:
    """The outside, and whether each void is more than a point that rounding has opened."""
    roomy = np.arange(outline.face_voids.max() + 1) == 0
    long = outline.arc_angles * outline.arc_radii > _SMALLEST_VOID
    roomy[outline.face_voids[outline.arc_faces[long, 0]]] = True
    return roomy


def _without(dual: DualComplex, atoms: Ints) -> DualComplex:
    if len(atoms) == 0:
        return dual
    radii = dual.radii.copy()
    radii[atoms] = 0
    return dual_complex(dual.centres, radii)


def _alike(centres: Floats, radii: Floats, resolution: float) -> tuple[Ints, Ints]:
    """The earlier and the later of each pair with the same centre and radius."""
    offsets, earlier = overlapping(centres, resolution / 2, centres, resolution / 2)
    later = expanded(np.diff(offsets))[0]
    same = (earlier < later) & (np.abs(radii[earlier] - radii[later]) < resolution)
    return earlier[same], later[same]


def _twins(dual: DualComplex, resolution: float) -> Ints:
    """Balls that repeat an earlier one."""
    return _alike(dual.centres, dual.radii, resolution)[1]


def _squeezed(outline: Boundary, centres: Floats, resolution: float) -> Ints:
    """Balls that two neighbours cut in one circle, from either side."""
    firsts, seconds = _alike(outline.arc_centres, outline.arc_radii, resolution)
    if not len(firsts):
        return firsts
    a, b = outline.arc_atoms[firsts], outline.arc_atoms[seconds]
    pair, i, j = np.nonzero(a[:, :, None] == b[:, None, :])
    middle = a[pair, i]
    steps = centres[a[pair, 1 - i]] - centres[middle], centres[b[pair, 1 - j]] - centres[middle]
    return middle[(dot(*steps) < 0) & (outline.arc_radii[firsts[pair]] > resolution)]
