import itertools

import numpy as np
import pytest

from meshing.triangles.crossings import crossing_pairs
from tests.meshing.polyhedra import (
    TWELFTHS,
    box,
    hull,
    joined,
    octahedron,
    placements,
    sphere,
    torus,
)


def volume(a, b, c, d):
    (p, q, r), (s, t, u), (v, w, x) = (
        [i - j for i, j in zip(y, a, strict=True)] for y in (b, c, d)
    )
    return p * (t * x - u * w) - q * (s * x - u * v) + r * (s * w - t * v)


def pierces(p, q, a, b, c):
    if volume(a, b, c, p) * volume(a, b, c, q) >= 0:
        return False
    turns = volume(p, q, a, b), volume(p, q, b, c), volume(p, q, c, a)
    return min(turns) > 0 or max(turns) < 0


def brute_force(points, triangles):
    """In general position, two triangles cross if an edge of one pierces the other.

    Every pair is tried, in exact integer arithmetic.
    """
    exact = [[int(x * 2.0**120) for x in point] for point in points]
    corners = [[exact[v] for v in triangle] for triangle in triangles]
    return [
        [i, j]
        for (i, a), (j, b) in itertools.combinations(enumerate(corners), 2)
        if any(pierces(s[k - 1], s[k], *t) for s, t in ((a, b), (b, a)) for k in range(3))
    ]


def soup(rng):
    points = rng.uniform(0, 2, (90, 1, 3)) + rng.normal(0, 0.5, (90, 3, 3))
    return points.reshape(-1, 3), np.arange(270).reshape(-1, 3)


def tangle(rng):
    """So few vertices that most pairs share one or two."""
    triples = np.array(list(itertools.combinations(range(12), 3)))
    return rng.normal(size=(12, 3)), rng.permutation(triples)[:70]


def needles_and_caps(rng):
    points, triangles = soup(rng)
    a, b, c = (points[k::3] for k in range(3))
    c[:30] = a[:30] + 1e-7 * rng.normal(size=(30, 3))
    c[30:60] = (a[30:60] + b[30:60]) / 2 + 1e-7 * rng.normal(size=(30, 3))
    return points, triangles


def specks_among_giants(rng):
    points, triangles = soup(rng)
    points[:240] *= 1e-6
    points[240:] -= np.repeat(points[240:].reshape(-1, 3, 3).mean(axis=1), 3, axis=0) - 1e-6
    return points, triangles


def crumpled_sphere(rng):
    points, triangles = sphere(count=50)
    return points + rng.normal(0, 0.3, points.shape), triangles


@pytest.mark.parametrize("shift", [0, 1e4])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "make", [soup, tangle, needles_and_caps, specks_among_giants, crumpled_sphere]
)
def test_against_brute_force(make, seed, shift):
    points, triangles = make(np.random.default_rng(seed))
    expected = brute_force(points + shift, triangles)
    assert len(expected) > 10
    assert crossing_pairs(points + shift, triangles).tolist() == expected


def assert_crosses(mesh, expected):
    for placed in placements(mesh, 20):
        assert bool(len(crossing_pairs(*placed))) == expected


@pytest.mark.parametrize(("x", "expected"), [(1, True), (-1, False)])
def test_triangles_that_share_a_vertex(x, expected):
    points = np.array([[0, 0, 0], [2, -1, 0], [2, 1, 0], [x, 0, -1], [x, 0, 1.0]])
    assert_crosses((points, np.array([[0, 1, 2], [0, 3, 4]])), expected)


@pytest.mark.parametrize(("depth", "expected"), [(-1e-8, False), (0, False), (1e-8, True)])
def test_touching_is_told_from_the_slightest_overlap(depth, expected):
    assert_crosses(joined(sphere(), sphere(1, (0, 0, 2 - depth))), expected)
    assert_crosses(joined(box(), octahedron((0.3, 0.4, 2 - depth))), expected)
    assert_crosses(joined(box(), box((0.2, 0.3, 1 - depth), (2, 2, 2))), expected)
    assert_crosses(joined(box(), box((1 - depth, 1 - depth, 0.5), (2, 2, 2))), expected)


def test_bands_of_slivers_do_not_cross():
    assert_crosses(torus(np.add.outer(TWELFTHS, [0, 5e-8, 1e-7, 1e-4]).ravel()), False)


@pytest.mark.parametrize("mesh", [box(), sphere(count=12), torus()], ids=["box", "ball", "torus"])
def test_slivers_cut_from_sound_triangles_do_not_cross(mesh):
    """A point 1e-7 Å from a corner or a side splits each triangle into three in one plane."""
    points, triangles = mesh
    rng = np.random.default_rng(0)
    for _ in range(2):
        weights = rng.permuted([[1, (t % 2) + 1e-7, 1e-7] for t in range(len(triangles))], axis=1)
        weights[np.ptp(points[triangles], axis=1).max(axis=1) < 1e-3] = 1
        inner = np.einsum("tk,tki->ti", weights / weights.sum(1, keepdims=True), points[triangles])
        (a, b, c), d = triangles.T, len(points) + np.arange(len(triangles))
        points = np.vstack([points, inner])
        triangles = np.column_stack([a, b, d, b, c, d, c, a, d]).reshape(-1, 3)
        assert_crosses((points, triangles), False)


def test_sheets_that_cross_exactly_along_edges():
    assert_crosses(joined(box((-5, -9, -5), (5, 2, 0)), octahedron()), True)
    spindle = octahedron()
    spindle[0][[2, 5], 2] = 2, -0.5
    assert_crosses(joined(octahedron(), spindle), True)


def test_sheets_that_touch_along_edges():
    spindle = octahedron()
    spindle[0][[2, 5], 2] = 2, -2
    assert_crosses(joined(octahedron(), spindle), False)
    wedge = hull([[0.2, 0.3, 1], [0.9, 0.6, 1], [0, 1, 2], [1, 0, 2]])
    assert_crosses(joined(box(), wedge), False)


def test_solids_that_overlap_with_their_walls_in_common():
    assert_crosses(joined(box(), box((0.5, 0, 0), (1.5, 1, 1))), True)
    assert_crosses(joined(sphere(), sphere()), True)


@pytest.mark.parametrize(("x", "expected"), [(0.4, False), (0.9, True)])
def test_a_fold_in_a_plane(x, expected):
    """The hub of a flat fan moves out of its rim, over the triangle beside it."""
    points = np.array([[x, x, 0], [1, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0], [2, 2, 0.0]])
    triangles = np.array([[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 1], [1, 5, 2]])
    assert_crosses((points, triangles), expected)


def test_triangles_without_area():
    points = np.outer(np.arange(6.0), [1, 2, 3])
    assert_crosses((points, np.array([[0, 2, 4], [1, 3, 5], [1, 1, 1]])), False)
    assert len(crossing_pairs(np.zeros((60, 3)), np.arange(60).reshape(-1, 3))) == 0


def test_one_spike_in_a_large_mesh():
    points, triangles = torus(np.linspace(0, 2 * np.pi, 300, endpoint=False), tube=100)
    assert len(crossing_pairs(points, triangles)) == 0
    points[0] = 1.5, 0.001, 0.002
    pairs = crossing_pairs(points, triangles)
    assert len(pairs) >= 6
    assert (triangles[pairs] == 0).any(axis=(1, 2)).all()
