"""Which patches of the untrimmed surface the deformable probe changes, and their atoms' planes."""

from dataclasses import dataclass

import numpy as np

from meshing.base.arrays import Bools, Floats, Ints
from meshing.base.graphs import expanded
from meshing.base.vectors import dot, norm, unit
from meshing.errors import InputError
from meshing.surfaces.patched.patches import Patches, UnresolvedError
from meshing.surfaces.smooth.deformable_probe import (
    ATOM,
    AXIS,
    BLENDED,
    CORNER,
    INWARD,
    SIDE_WIDTH,
    Law,
)

# A probe nearer than this (Å) to an axis or a plane has rays that rounding cannot tell apart.
_LEAST_REACH = 1e-5


@dataclass(frozen=True)
class Deformation:
    """The N saddles, or necks, and the C concave patches with β < R + δ₂ somewhere."""

    law: Law
    necks: Ints  # (N,) among the saddles
    concave: Ints  # (C,) among the spherical patches
    sides: Floats  # (C, n, 11) as in deformable_probe
    floors: Floats  # (C, 3) from the probe's centre to the plane of its atoms, at right angles


def find_deformation(patches: Patches, centres: Floats, radii: Floats, law: Law) -> Deformation:
    """The deformation of untrimmed `patches` on atoms with (N, 3) centres and (N,) radii."""
    saddles, limit = patches.saddles, law.probe + law.delta2
    reaches = saddles.radii / np.cos(np.clip(0, *saddles.spans.T))
    is_neck = reaches < limit
    _check_radii(np.unique(saddles.atoms), radii, law)

    concave = np.flatnonzero(patches.spheres.radii < 0)
    sides, floors = _sides(patches, concave, centres, is_neck)
    heights, present = norm(floors), sides[..., CORNER] != 0
    # The nearest point of a triangle is on a side, unless the probe is above the triangle.
    above = np.all(dot(sides[..., INWARD], floors[:, None]) >= 0, axis=1)
    deformed = (heights < limit) & (above | (present.sum(axis=1) > 3))
    deformed |= sides[..., BLENDED].any(axis=1)
    sound = np.all(sides[..., CORNER] >= 0, axis=1) & (heights > _LEAST_REACH)
    if np.any(deformed & ~sound) or np.any(reaches < _LEAST_REACH):
        raise UnresolvedError("a probe fits exactly between atoms")
    sides = sides[deformed]
    # A few fixed widths, so that a new molecule compiles nothing new.
    width = max(4, 1 << int(present[deformed].sum(axis=1).max(initial=1) - 1).bit_length())
    sides = np.pad(sides, [(0, 0), (0, width), (0, 0)])[:, :width]
    return Deformation(law, np.flatnonzero(is_neck), concave[deformed], sides, floors[deformed])


def _check_radii(atoms: Ints, radii: Floats, law: Law) -> None:
    """The overlap at a point of contact is the atom's radius, and there the probe must be whole."""
    if len(small := atoms[radii[atoms] < law.delta2]):
        atom = small[np.argmin(radii[small])]
        raise InputError(
            f"atom {atom} (counting from 0) has radius {radii[atom]:g} Å, less than `delta2`, so "
            f"the deformed probe would not touch it. Give a `delta2` of at most {radii[atom]:g} Å "
            "and a smaller `delta1`, or set that radius to zero."
        )


def _sides(
    patches: Patches, concave: Ints, centres: Floats, is_neck: Bools
) -> tuple[Floats, Floats]:
    """The table of sides of the given patches, and their floors."""
    saddles, sides = patches.saddles, patches.sides
    counts = np.diff(patches.side_offsets)[concave]
    loops = [patches.side_offsets[concave]]
    while len(loops) < counts.max(initial=0):
        loops.append(sides.following[loops[-1]])
    patch, place = expanded(counts)
    side = np.column_stack(loops)[patch, place]
    after, before = (np.arange(len(side)) - place + (place + k) % counts[patch] for k in (1, -1))

    arc_saddles = np.zeros(len(patches.arcs), np.int64)
    arc_saddles[saddles.profiles] = np.arange(len(saddles))[:, None]
    saddle = arc_saddles[sides.arcs[side]]
    atom = saddles.atoms[saddle, np.where(sides.forward[side], 0, 1)]
    a = centres[atom] - patches.spheres.centres[concave[patch]]
    inward = -sides.signs[side, None] * patches.arcs.axes[sides.arcs[side]]
    axes = saddles.axes[saddle]
    feet = a - dot(a, axes)[:, None] * axes

    table = np.zeros((len(concave), len(loops), SIDE_WIDTH))
    table[patch, place, ATOM] = a
    table[patch, place, INWARD] = inward
    table[patch, place, AXIS] = feet / np.maximum(dot(feet, feet), 1e-300)[:, None]
    corners = dot(np.cross(inward, inward[before]), a) / dot(a, a)
    table[patch, place, CORNER] = np.where(corners > 1e-14, corners, -1)
    table[patch, place, BLENDED] = is_neck[saddle]

    normals = np.zeros((len(concave), 3))
    first = a[np.arange(len(side)) - place]
    np.add.at(normals, patch, np.cross(a[after] - first, a - first))
    normals = unit(np.where(norm(normals)[:, None] > 0, normals, 1.0))
    heights = np.full(len(concave), np.inf)
    np.minimum.at(heights, patch, dot(a, normals[patch]))
    return table, np.maximum(heights, 0)[:, None] * normals
