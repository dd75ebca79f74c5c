"""The nearest point of the smooth surface: in closed form on whole patches, else by search."""

from dataclasses import fields, replace

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, Ints
from ..graphs import expanded
from ..neighbours import overlapping
from ..vectors import dot, norm, perpendicular, rotate, unit
from .deformable_probe import ATOM, CORNER, INWARD, Law, concave_chart, concave_rows
from .deformation import Deformation
from .molecular import MolecularSurface
from .patches import Patches, Saddles, Sides, Spheres
from .surface import Projection

_BATCH = 4096
_SEEDS = 64
_MOST_STEPS = 30
_NUDGE = 1e-6  # Å, for finite differences


def smooth_nearest(base: MolecularSurface, deformation: Deformation, points: Floats) -> Projection:
    """Project (P, 3) points onto the untrimmed surface `base` as it is deformed."""
    patches, necks, concave = base.patches, deformation.necks, deformation.concave
    deformed = np.concatenate([concave, len(patches.spheres.radii) + necks])
    whole = np.setdiff1d(np.arange(len(patches.regions)), deformed)
    feet = replace(base, patches=_only(patches, whole)).project(points)
    feet.patches[:] = whole[feet.patches]

    hubs = np.concatenate([patches.spheres.centres[concave], patches.saddles.centres[necks]])
    tracks = np.concatenate([np.zeros(len(concave)), patches.saddles.radii[necks]])
    reaches = np.hypot(tracks, deformation.law.probe + deformation.law.delta2)
    for first in range(0, len(points), _BATCH):
        batch = np.arange(first, min(first + _BATCH, len(points)))
        distances = norm(points[batch] - feet.points[batch])
        offsets, rivals = overlapping(points[batch], distances, hubs, reaches)
        askers = expanded(np.diff(offsets))[0]
        targets, round_ = points[batch[askers]] - hubs[rivals], rivals < len(concave)
        rows = np.empty((len(askers), 8))
        rows[round_] = _on_concave(deformation, rivals[round_], targets[round_])
        rows[~round_] = _on_necks(
            patches.saddles,
            deformation.law,
            necks[rivals[~round_] - len(concave)],
            targets[~round_],
        )
        found = norm(rows[:, :3] - targets)
        best = _least(found, askers)
        best = best[found[best] < distances[askers[best]]]
        k, rows[:, :3] = batch[askers[best]], rows[:, :3] + hubs[rivals]
        feet.points[k], feet.normals[k], feet.curvatures[k] = np.hsplit(rows[best], [3, 6])
        feet.patches[k] = deformed[rivals[best]]
        feet.atoms[k] = _nearest_supports(base, feet.patches[k], feet.points[k])
    return feet


def _least(values: Floats, groups: Ints) -> Ints:
    """The index of the least value in each group, in the order of the groups."""
    order = np.lexsort((values, groups))
    return order[np.unique(groups[order], return_index=True)[1]]


def _turn(offsets: Floats, starts: Floats, axes: Floats, angles: Floats) -> tuple[Floats, Bools]:
    """The angle within an arc that is nearest to each offset, and whether it is not an end."""
    middles = rotate(starts, axes, angles / 2)
    t = np.arctan2(dot(offsets, np.cross(axes, middles)), dot(offsets, middles))
    return np.clip(t + angles / 2, 0, angles), np.abs(t) <= angles / 2


def _only(patches: Patches, kept: Ints) -> Patches:
    """Some of the patches, renumbered. Their sides are no longer chained."""
    spheres, sides, count = patches.spheres, patches.sides, len(patches.spheres.radii)
    f, s = kept[kept < count], kept[kept >= count] - count
    h, supports = np.isin(sides.patches, f), spheres.supports[np.isin(spheres.supports[:, 0], f)]
    supports[:, 0] = np.searchsorted(f, supports[:, 0])
    owners = np.searchsorted(f, sides.patches[h])
    return replace(
        patches,
        spheres=Spheres(spheres.centres[f], spheres.radii[f], spheres.regions[f], supports),
        sides=Sides(owners, sides.arcs[h], sides.forward[h], np.full(len(owners), -1)),
        saddles=Saddles(*(getattr(patches.saddles, field.name)[s] for field in fields(Saddles))),
    )


def _nearest_supports(base: MolecularSurface, owners: Ints, feet: Floats) -> Ints:
    supports = base.patches.supports
    firsts, ends = np.searchsorted(supports[:, 0], [owners, owners + 1])
    k, places = expanded(ends - firsts)
    atoms = supports[firsts[k] + places, 1]
    return atoms[_least(norm(feet[k] - base.centres[atoms]) - base.radii[atoms], k)]


def _on_necks(saddles: Saddles, law: Law, which: Ints, targets: Floats) -> Floats:
    """Rows of (foot, normal, curvatures), with positions from the centre of the track."""
    starts, axes, ρ = saddles.starts[which], saddles.axes[which], saddles.radii[which, None]
    e = rotate(starts, axes, _turn(targets, starts, axes, saddles.angles[which])[0])
    target = (dot(targets, axes) + 1j * dot(targets, e))[:, None]

    def profile(z: Floats) -> NDArray[np.complex128]:
        """Height + i · distance from the axis, on the ray that meets the axis at height z."""
        β = np.hypot(z, ρ)
        return 1j * ρ + (z - 1j * ρ) * law.radius(β) / β

    low, high = np.hsplit(ρ * np.tan(saddles.spans[which]), 2)
    for count in (_SEEDS, *[9] * 13):
        step = (high - low) / (count - 1)
        z = low + step * np.abs(profile(low + step * np.arange(count)) - target).argmin(1)[:, None]
        low, high = np.maximum(z - step, low), np.minimum(z + step, high)

    before, foot, after = profile(z + 10 * _NUDGE * np.arange(-1, 2)).T
    normal = 1j * (after - before) / np.abs(after - before)
    bending = -2 * np.angle((after - foot) / (foot - before)) / np.abs(after - before)
    vectors = [x.real[:, None] * axes + x.imag[:, None] * e for x in (foot, normal)]
    return np.hstack([*vectors, np.sort(np.column_stack([bending, normal.imag / foot.imag]))])


def _on_concave(deformation: Deformation, which: Ints, targets: Floats) -> Floats:
    """Rows of (foot, normal, curvatures), with positions from the centre of the probe.

    The search starts on the ray through the target, and again at the nearest of a scatter of
    points. It need not reach a foot on the outline, which the saddle there finds.
    """
    sides, law = deformation.sides[which], deformation.law
    weights = np.random.default_rng(0).exponential(size=(_SEEDS, sides.shape[1]))
    seeds = weights @ sides[..., ATOM] / (weights @ (sides[..., CORNER, None] > 0))
    seeds = unit(seeds) * law.radius(norm(seeds))[..., None]
    seeds = seeds[np.arange(len(seeds)), norm(seeds - targets[:, None]).argmin(axis=1)]
    rows = _descend(sides, law, seeds, targets)

    k = np.flatnonzero(_within(sides, targets[:, None])[:, 0] & (norm(targets) > _NUDGE))
    others = _descend(sides[k], law, targets[k], targets[k])
    better = norm(others[:, :3] - targets[k]) < norm(rows[k, :3] - targets[k])
    rows[k[better]] = others[better]
    return rows


def _within(sides: Floats, rays: Floats) -> Bools:
    """Which of (P, K, 3) rays pass through their patch."""
    return np.all(rays @ sides[..., INWARD].swapaxes(1, 2) >= 0, axis=2)


def _descend(sides: Floats, law: Law, starts: Floats, targets: Floats) -> Floats:
    """Newton's method for the least distance, with a line search that stays on the patch."""
    lengths = np.array([1, 1 / 4, 1 / 16, 1 / 128])
    states = _along(sides, law, starts, starts, 0 * lengths)[:, 0]
    rows, k = np.empty((len(starts), 8)), np.arange(len(starts))
    for _ in range(_MOST_STEPS):
        x, n = states[:, :3], states[:, 3:6]
        curvatures, directions = _principal(sides[k], law, x, n)
        rows[k] = np.hstack([x, n, curvatures])
        gap = targets[k] - x
        stiffness = np.maximum(1 + dot(gap, n)[:, None] * curvatures, 0.1)
        step = ((dot(directions, gap[:, None]) / stiffness)[..., None] * directions).sum(axis=1)
        trials = _along(sides[k], law, x, step, lengths)
        distances = norm(trials[..., :3] - targets[k, None])
        distances[~_within(sides[k], x[:, None] + lengths[:, None] * step[:, None])] = np.inf
        going = distances.min(axis=1) < norm(gap) - 1e-15
        states, k = trials[going, distances[going].argmin(axis=1)], k[going]
        if len(k) == 0:
            break
    return rows


def _along(sides: Floats, law: Law, rays: Floats, steps: Floats, lengths: Floats) -> Floats:
    """(P, 4, 7) samples of the chart on the rays through `rays` + length · `steps`."""
    corners = np.stack([rays, rays + steps, rays], axis=1)
    middles = (corners + np.roll(corners, -1, axis=1)) / 2
    rows = concave_rows(np.zeros_like(rays), corners, middles, sides, law)
    coordinates = np.tile(np.outer(lengths, [1, 0]), (len(rays), 1, 1))
    return concave_chart(rows, np.arange(len(rays)), coordinates)


def _principal(sides: Floats, law: Law, points: Floats, normals: Floats) -> tuple[Floats, Floats]:
    """Principal curvatures (P, 2) and their directions (P, 2, 3), from the turn of the normal."""
    first = perpendicular(normals)
    frames = np.stack([first, np.cross(normals, first)], axis=1)
    nudges = _NUDGE * np.array([-1.0, 1.0, 0.0, 0.0])
    samples = np.stack([_along(sides, law, points, frames[:, i], nudges) for i in range(2)], axis=1)
    shapes = (samples[..., 1, 3:6] - samples[..., 0, 3:6]) @ frames.swapaxes(1, 2) / (2 * _NUDGE)
    curvatures, vectors = np.linalg.eigh(np.nan_to_num(shapes + shapes.swapaxes(1, 2)) / 2)
    return curvatures, vectors.swapaxes(1, 2) @ frames
