"""Seeded sets of balls, most of them degenerate on purpose."""

import itertools

import numpy as np
from scipy.spatial.transform import Rotation

PROBE = 1.4
KINDS = ("random", "lattice", "planar", "collinear", "nested", "tangent", "duplicate")


def random_case(seed):
    """(kind, centres (n, 3), radii (n,)) of 1 to about 40 balls; the kind cycles with the seed.

    Tangencies and common points arise at the bare radii in some cases and at radii + PROBE in
    others. Some cases are then rotated, moved 10,000 Å away, or rounded to 3 to 8 decimals.
    """
    rng = np.random.default_rng(seed)
    kind = KINDS[seed % len(KINDS)]
    centres, radii = _BUILDERS[kind](rng, rng.choice([0.0, PROBE]))
    order = rng.permutation(len(radii))
    centres, radii = np.array(centres, float)[order], np.array(radii, float)[order]
    if rng.random() < 0.5:
        centres = rotated(centres, rng)
    if rng.random() < 0.25:
        centres = shifted(centres, rng)
    if rng.random() < 0.3:
        decimals = rng.integers(3, 9)
        centres, radii = centres.round(decimals), radii.round(decimals)
    return kind, centres, radii


def rotated(centres, rng):
    """The centres turned about the origin at random. Equal rows stay equal."""
    matrix = Rotation.from_quat(rng.normal(size=4)).as_matrix()
    return (centres[:, None, :] * matrix).sum(axis=2)


def shifted(centres, rng):
    """The centres moved 10,000 Å in a random direction."""
    return centres + 1e4 * _directions(rng, 1)


def grid(*counts):
    """The integer points of a box, (n, 3)."""
    return np.array(list(itertools.product(*map(range, counts))), float)


def _directions(rng, count):
    vectors = rng.normal(size=(count, 3))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _ring(count, radius):
    angles = 2 * np.pi * np.arange(count) / count
    return radius * np.column_stack([np.cos(angles), np.sin(angles), np.zeros(count)])


def _random(rng, probe, most=40):
    count = rng.integers(1, most + 1)
    side = count ** (1 / 3) * rng.uniform(1.2, 2.8 + probe)
    return rng.uniform(0, side, (count, 3)), rng.uniform(0.8, 2.0, count)


def _lattice(rng, probe):
    radius = rng.choice([1.0, 1.5, 1.7])
    # In units of the spacing, the reaches at which balls meet at an edge, a face or a hole.
    match rng.integers(4):
        case 0:
            points, reaches = grid(*rng.integers(2, 4, 3)), [1 / 4, 1 / 2, 3 / 4]
        case 1:
            points = np.vstack([grid(3, 3, 2), grid(2, 2, 2) + 0.5])
            reaches = [3 / 16, 1 / 4, 9 / 32, 5 / 16]
        case 2:
            points = grid(4, 4, rng.integers(2, 5))
            points, reaches = points[points.sum(axis=1) % 2 == 0], [1 / 2, 2 / 3, 3 / 4, 1]
        case _:
            points = np.delete(grid(3, 3, 3), 13, axis=0)
            reaches = [1 / 2, 3 / 4, 1]
    reach = np.sqrt(rng.choice(reaches)) if rng.random() < 0.7 else rng.uniform(0.45, 1.1)
    if rng.random() < 0.3:
        points = points[rng.permutation(len(points))[: max(1, 3 * len(points) // 4)]]
    return points * (radius + probe) / reach, np.full(len(points), radius)


def _planar(rng, probe):
    radius = rng.choice([1.0, 1.5, 1.7])
    match rng.integers(4):
        case 0:
            centres, radii = _random(rng, probe, most=25)
            return centres * [1.5, 1.5, 0], radii
        case 1:
            reach = rng.choice([0.5, np.sqrt(0.5), rng.uniform(0.5, 1.2)])
            centres = grid(*rng.integers(2, 6, 2), 1) * (radius + probe) / reach
        case 2:
            reach = rng.choice([1.0, rng.uniform(0.6, 1.6)])
            centres = _ring(rng.integers(3, 13), (radius + probe) / reach)
        case _:
            count = rng.integers(5, 8)
            centres = np.vstack([_ring(count, 1.39), _ring(count, 2.48)])
            return centres, np.repeat([radius, 1.2], count)
    return centres, np.full(len(centres), radius)


def _collinear(rng, probe):
    count = rng.integers(1, 11)
    radii = rng.uniform(0.8, 2.0, count)
    match rng.integers(4):
        case 0:
            places = rng.uniform(0, 2 * count, count)
        case 1:
            places, radii = 1.25 * np.arange(count), np.resize([1.7, 1.2], count)
        case 2:  # each touches the next
            places = np.cumsum(2 * (radii + probe)) - (radii + probe)
        case _:  # all pass through one circle
            places = rng.uniform(-2, 2, count)
            radii = np.hypot(places, 1.0 + probe) - probe
    return places[:, None] * [1, 0, 0], radii


def _nested(rng, probe):
    centres, radii = _random(rng, probe, most=10)
    hosts = rng.integers(len(radii), size=rng.integers(1, 12))
    inner = radii[hosts] * rng.uniform(0.3, 0.95, len(hosts))
    # Concentric, well inside, touching from inside, and just poking out.
    depths = rng.choice([0, 0.5, 1, 1, 1.05], len(hosts)) * (radii[hosts] - inner)
    moved = centres[hosts] + depths[:, None] * _directions(rng, len(hosts))
    return np.vstack([centres, moved]), np.concatenate([radii, inner])


def _tangent(rng, probe):
    count = rng.integers(2, 16)
    radii = rng.uniform(0.8, 2.0, count)
    directions = _directions(rng, count)
    match rng.integers(3):
        case 0:  # each touches an earlier one
            centres = np.zeros((count, 3))
            for new in range(1, count):
                old = rng.integers(new)
                distance = radii[old] + radii[new] + 2 * probe
                centres[new] = centres[old] + distance * directions[new]
            return centres, radii
        case 1:  # all pass through the origin, where some touch from outside or inside
            axes = np.vstack([np.eye(3), -np.eye(3)])
            directions[: count // 2 + 1] = axes[rng.integers(6, size=count // 2 + 1)]
    return (radii + probe)[:, None] * directions, radii


def _duplicate(rng, probe):
    centres, radii = (_random if rng.random() < 0.6 else _planar)(rng, probe)
    centres, radii = centres[:25], radii[:25]
    copies = rng.integers(len(radii), size=rng.integers(1, 12))
    # Half of the cases have exact copies only; in the rest some copies are slightly off.
    offsets = 10.0 ** rng.integers(-15, -3, len(copies)) * rng.integers(2, size=len(copies))
    offsets *= rng.integers(2)
    moved = centres[copies] + offsets[:, None] * _directions(rng, len(copies))
    grown = radii[copies] + offsets * rng.choice([0, 0, 0.5, -0.5], len(copies))
    return np.vstack([centres, moved]), np.concatenate([radii, grown])


_BUILDERS = dict(
    zip(
        KINDS,
        (_random, _lattice, _planar, _collinear, _nested, _tangent, _duplicate),
        strict=True,
    )
)
