"""The nearest point of one deformed patch, for many pairs of a point and a patch.

Positions are offsets from the hub of the patch: the centre of a neck's track, or of the probe
on a concave patch. Results are rows (P, 8) of foot, normal and principal curvatures.
"""

import numpy as np
from numpy.typing import NDArray

from meshing.base.arrays import Floats, Ints
from meshing.base.vectors import dot, norm, perpendicular, rotate, unit
from meshing.surfaces.patched.patches import Saddles
from meshing.surfaces.smooth.deformable_probe import (
    ATOM,
    CORNER,
    INWARD,
    Law,
    blended_reach,
    concave_chart,
    concave_rows,
)

_SEEDS = 64
_MOST_STEPS = 40
_NUDGE = 1e-6  # Å, for finite differences


def meridians(saddles: Saddles, which: Ints, targets: Floats) -> Floats:
    """(P, 3) the direction e(θ) of each saddle that is nearest to its target."""
    axes, halves = saddles.axes[which], saddles.angles[which] / 2
    middles = rotate(saddles.starts[which], axes, halves)
    turns = np.arctan2(dot(targets, np.cross(axes, middles)), dot(targets, middles))
    return rotate(middles, axes, np.clip(turns, -halves, halves))


def neck_feet(saddles: Saddles, law: Law, which: Ints, targets: Floats) -> Floats:
    """Scan the nearest meridian ever more finely."""
    axes, ρ, e = saddles.axes[which], saddles.radii[which, None], meridians(saddles, which, targets)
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


def outside_walls(sides: Floats, rays: Floats) -> Floats:
    """How far (..., 3) offsets lie outside the cone of the patches with (..., n, 11) sides."""
    return -dot(sides[..., INWARD], rays[..., None, :]).min(axis=-1)


def along_rays(sides: Floats, law: Law, rays: Floats) -> Floats:
    """Where (..., 3) rays within their cones meet the concave patches."""
    return unit(rays) * law.radius(blended_reach(sides, law, rays))[..., None]


def concave_feet(sides: Floats, law: Law, targets: Floats) -> Floats:
    """The round and the flattened part can each hold a minimum, so it descends twice: from the
    ray through the target, and from the nearest of a scatter of points on the flattened part."""
    weights = np.random.default_rng(0).exponential(size=(_SEEDS, sides.shape[1]))
    seeds = weights @ sides[..., ATOM] / (weights @ (sides[..., CORNER, None] > 0))
    β = norm(seeds)
    seeds *= (law.radius(β) / β)[..., None]
    costs = norm(seeds - targets[:, None]) + 100 * np.maximum(β - law.probe, 0)
    seeds = seeds[np.arange(len(seeds)), costs.argmin(axis=1)]
    k = np.flatnonzero((outside_walls(sides, targets) <= 1e-9) & (norm(targets) > _NUDGE))
    both = np.append(np.arange(len(targets)), k)
    found = _descend(sides[both], law, np.concatenate([seeds, targets[k]]), targets[both])
    rows, others = found[: len(targets)], found[len(targets) :]
    better = norm(others[:, :3] - targets[k]) < norm(rows[k, :3] - targets[k])
    rows[k[better]] = others[better]
    return rows


def _descend(sides: Floats, law: Law, starts: Floats, targets: Floats) -> Floats:
    """Newton's method for the least distance, with a line search that slides along the outline."""
    lengths = 3.0 ** -np.arange(8)[:, None]
    feet, rows = along_rays(sides, law, starts), np.empty((len(starts), 8))
    k = np.arange(len(starts))
    for _ in range(_MOST_STEPS):
        x, gap = feet[k], targets[k] - feet[k]
        normals, curvatures, directions = _shape(sides[k], law, x)
        rows[k] = np.hstack([x, normals, curvatures])
        stiffness = np.maximum(1 + dot(gap, normals)[:, None] * curvatures, 0.1)
        step = ((dot(directions, gap[:, None]) / stiffness)[..., None] * directions).sum(axis=1)
        rays = x[:, None] + lengths * step[:, None]
        for wall in sides[k, None, :, INWARD].transpose(2, 0, 1, 3):
            rays -= np.minimum(dot(rays, wall), 0)[..., None] * wall
        rays = np.where(outside_walls(sides[k, None], rays)[..., None] > 1e-12, x[:, None], rays)
        trials = along_rays(sides[k, None], law, rays)
        distances = norm(trials - targets[k, None])
        going = distances.min(axis=1) < norm(gap) - 1e-14
        k = k[going]
        if len(k) == 0:
            break
        feet[k] = trials[going, distances[going].argmin(axis=1)]
    return rows


def _shape(sides: Floats, law: Law, points: Floats) -> tuple[Floats, Floats, Floats]:
    """Normals, principal curvatures (P, 2) and directions (P, 2, 3), from four points nearby."""
    first = perpendicular(points)
    corners = np.stack([points, points + first, points + np.cross(unit(points), first)], axis=1)
    middles = (corners + np.roll(corners, -1, axis=1)) / 2
    rows = concave_rows(np.zeros_like(points), corners, middles, sides, law)
    nudges = np.tile(_NUDGE * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]]), (len(points), 1, 1))
    samples = concave_chart(rows, np.arange(len(points)), nudges)
    normals, changes = unit(samples[..., 3:6].sum(axis=1)), samples[:, :2] - samples[:, 2:]
    first = perpendicular(normals)
    frames = np.stack([first, np.cross(normals, first)], axis=2)
    shapes = np.linalg.solve(changes[..., :3] @ frames, changes[..., 3:6] @ frames)
    curvatures, vectors = np.linalg.eigh((shapes + shapes.swapaxes(1, 2)) / 2)
    return normals, curvatures, (frames @ vectors).swapaxes(1, 2)
