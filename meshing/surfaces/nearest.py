"""The nearest point of a surface made of patches."""

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..graphs import expanded
from ..neighbours import overlapping
from ..vectors import dot, norm, rotate, unit
from .patches import Patches
from .surface import Projection

_BATCH = 2048


def nearest(
    patches: Patches, centres: Floats, radii: Floats, points: Floats
) -> tuple[Projection, Bools]:
    """Project (P, 3) points, and say which of them are in the solute."""
    bounds = _bounds(patches)
    rows, owners = np.empty((len(points), 9)), np.empty(len(points), np.int64)
    reaches = np.full(len(points), 0.5)
    waiting = np.arange(len(points))
    while len(waiting):
        batch, waiting = waiting[:_BATCH], waiting[_BATCH:]
        offsets, candidates = overlapping(points[batch], reaches[batch], *bounds)
        askers = batch[expanded(np.diff(offsets))[0]]
        feet = np.empty((len(askers), 9))
        round_ = candidates < len(patches.spheres.radii)
        feet[round_] = _on_spheres(patches, candidates[round_], points[askers[round_]])
        saddles = candidates[~round_] - len(patches.spheres.radii)
        feet[~round_] = _on_saddles(patches, saddles, points[askers[~round_]])
        best = _least(feet[:, 0], askers)
        best = best[feet[best, 0] <= reaches[askers[best]]]
        rows[askers[best]], owners[askers[best]] = feet[best], candidates[best]
        unsettled = np.setdiff1d(batch, askers[best])
        reaches[unsettled] *= 2
        waiting = np.concatenate([unsettled, waiting])

    feet, normals = rows[:, 1:4], rows[:, 4:7]
    supports = patches.supports
    firsts = np.searchsorted(supports[:, 0], [owners, owners + 1])
    askers, places = expanded(firsts[1] - firsts[0])
    atoms = supports[firsts[0][askers] + places, 1]
    atoms = atoms[_least(norm(feet[askers] - centres[atoms]) - radii[atoms], askers)]
    # The creases of a union of balls are valleys, and those that probes leave are ridges.
    heights = dot(points - feet, normals)
    at_crease = norm(points - feet - heights[:, None] * normals) > 1e-6 * rows[:, 0] + 1e-10
    inside = np.where(at_crease, patches.probe == 0, heights < 0)
    return Projection(feet, normals, rows[:, 7:9], owners, atoms), inside


def _least(values: Floats, groups: Ints) -> Ints:
    """The index of the least value in each group, in the order of the groups."""
    order = np.lexsort((values, groups))
    return order[np.unique(groups[order], return_index=True)[1]]


def _bounds(patches: Patches) -> tuple[Floats, Floats]:
    """A ball round each patch."""
    spheres, saddles = patches.spheres, patches.saddles
    return (
        np.concatenate([spheres.centres, saddles.centres]),
        np.concatenate([np.abs(spheres.radii), saddles.radii + patches.probe]),
    )


def _turn(offsets: Floats, starts: Floats, axes: Floats, angles: Floats) -> tuple[Floats, Bools]:
    """The angle within an arc that is nearest to each offset, and whether it is not an end."""
    middles = rotate(starts, axes, angles / 2)
    t = np.arctan2(dot(offsets, np.cross(axes, middles)), dot(offsets, middles))
    return np.clip(t + angles / 2, 0, angles), np.abs(t) <= angles / 2


def _directions(offsets: Floats) -> Floats:
    """Unit vectors; from a centre, every direction is as near as any other."""
    return unit(np.where(norm(offsets)[:, None] > 0, offsets, 1.0))


def _rows(points: Floats, feet: Floats, normals: Floats, least: Floats, most: Floats) -> Floats:
    return np.column_stack([norm(points - feet), feet, normals, least, most])


def _on_spheres(patches: Patches, which: Ints, points: Floats) -> Floats:
    """Rows of (distance, foot, normal, curvatures) on a spherical patch for each point.

    All corners are convex, so a direction is within the patch just when the nearest point of
    the outline is within a side, and the direction is outside that side's cap.
    """
    centres, radii = patches.spheres.centres[which], patches.spheres.radii[which]
    outward = _directions(points - centres)
    feet = centres + np.abs(radii)[:, None] * outward

    askers, places = expanded(np.diff(patches.side_offsets)[which])
    sides = patches.side_offsets[which[askers]] + places
    arcs, a = patches.arcs, patches.sides.arcs[sides]
    t, within = _turn(feet[askers] - arcs.centres[a], arcs.starts[a], arcs.axes[a], arcs.angles[a])
    outline = arcs.centres[a] + rotate(arcs.starts[a], arcs.axes[a], t)
    best = _least(norm(outline - feet[askers]), askers)
    poles, heights = patches.caps()
    k = askers[best]
    clear = np.sign(radii[k]) * dot(outward[k], poles[sides[best]]) <= heights[sides[best]]
    feet[k] = np.where((within[best] & clear)[:, None], feet[k], outline[best])
    return _rows(points, feet, (feet - centres) / radii[:, None], 1 / radii, 1 / radii)


def _on_saddles(patches: Patches, which: Ints, points: Floats) -> Floats:
    """Rows of (distance, foot, normal, curvatures) on a saddle for each point."""
    saddles, r = patches.saddles, patches.probe
    centres, axes, ρ = saddles.centres[which], saddles.axes[which], saddles.radii[which]
    starts, spans = saddles.starts[which], saddles.spans[which]
    e = rotate(starts, axes, _turn(points - centres, starts, axes, saddles.angles[which])[0])
    probes = centres + ρ[:, None] * e
    first = np.sin(spans[:, :1]) * axes - np.cos(spans[:, :1]) * e
    φ = spans[:, 0] + _turn(points - probes, first, np.cross(axes, e), np.diff(spans)[:, 0])[0]
    normals = np.cos(φ)[:, None] * e - np.sin(φ)[:, None] * axes
    round_axis = np.cos(φ) / np.maximum(ρ - r * np.cos(φ), 1e-300)
    return _rows(points, probes - r * normals, normals, -1 / np.full(len(φ), r), round_axis)
