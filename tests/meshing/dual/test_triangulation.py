"""The predicates and the triangulation, against rational arithmetic."""

from fractions import Fraction

import numpy as np
import pytest

from meshing.dual.predicates import orthospheres, unit_normals
from meshing.dual.triangulation import triangulate
from tests.shapes import PROBE, grid, random_case, rotated

rational = np.vectorize(Fraction, otypes=[object])


def exact_orthosphere(balls):
    """Orthocentre and power of rational balls (k, 4), by elimination on the Gram matrix."""
    edges = balls[1:, :3] - balls[0, :3]
    heights = ((edges**2).sum(axis=1) + balls[0, 3] ** 2 - balls[1:, 3] ** 2) / 2
    system = np.column_stack([edges @ edges.T, heights])
    for k in range(len(edges)):
        pivot = system[k] / system[k, k]
        system -= np.outer(system[:, k], pivot)
        system[k] = pivot
    offset = system[:, -1] @ edges
    return balls[0, :3] + offset, offset @ offset - balls[0, 3] ** 2


@pytest.mark.parametrize("seed", range(42))
def test_no_ball_is_closer_than_orthogonal_to_a_tetrahedron(seed):
    _, centres, radii = random_case(seed)
    triangulation = triangulate(centres[:16], radii[:16] + PROBE)
    balls, tetrahedra = rational(triangulation.balls), triangulation.simplices[3]

    def volume(a, b, c, d):
        return np.cross(b - a, c - a) @ (d - a)

    volumes = [volume(*balls[atoms, :3]) for atoms in tetrahedra]
    assert min(volumes) > 0
    assert sum(volumes) == volume(*balls[-4:, :3])
    for atoms in tetrahedra[(tetrahedra < len(balls) - 4).all(axis=1)]:
        centre, power = exact_orthosphere(balls[atoms])
        assert min(((balls[:-4, :3] - centre) ** 2).sum(axis=1) - balls[:-4, 3] ** 2) == power


@pytest.mark.parametrize("seed", range(14))
def test_facets_and_neighbours_match_the_vertices(seed):
    triangulation = triangulate(*random_case(seed)[1:])
    for dimension, facets in enumerate(triangulation.facets):
        faces, cofaces = triangulation.simplices[dimension : dimension + 2]
        assert len(np.unique(np.sort(faces), axis=0)) == len(faces)
        for k in range(dimension + 2):
            assert (np.sort(faces[facets[:, k]]) == np.sort(np.delete(cofaces, k, axis=1))).all()
    twins, triangles = triangulation.neighbours.ravel(), triangulation.facets[2].ravel()
    inner = np.flatnonzero(twins >= 0)
    assert len(twins) - len(inner) == 4
    assert (twins[twins[inner]] == inner).all()
    assert (triangles[twins[inner]] == triangles[inner]).all()


@pytest.mark.parametrize("thickness", [1, 1e-3, 1e-7, 1e-15])
@pytest.mark.parametrize("count", [2, 3, 4])
def test_constructions_are_accurate_on_needles(count, thickness):
    rng = np.random.default_rng(count)
    for _ in range(10):
        points = rng.normal(size=(count, 3)) * [1, thickness, thickness]
        radii = np.linalg.norm(points - [0, 1, 1], axis=1)
        balls = np.column_stack([rotated(points, rng), radii])
        atoms = np.arange(count, dtype=np.int32).reshape(1, -1)
        centre, power = exact_orthosphere(rational(balls))
        offset = (centre - rational(balls[0, :3])).astype(float)
        offsets, powers = orthospheres(balls, atoms, 0.0)
        assert np.linalg.norm(offsets[0] - offset) <= 1e-11 * (1 + np.linalg.norm(offset))
        assert powers[0] == pytest.approx(float(power), rel=1e-9, abs=0)
        if count == 3:
            a, b, c = rational(balls[:, :3])
            normal = np.cross(b - a, c - a).astype(float)
            expected = normal / np.linalg.norm(normal)
            np.testing.assert_allclose(unit_normals(balls, atoms)[0], expected, atol=1e-12)


def test_two_skew_lines_have_quadratically_many_tetrahedra():
    line = grid(60, 1, 1) - [30, 0, 0]
    centres = np.vstack([line, line[:, [1, 0, 2]] + [0, 0, 5]])
    tetrahedra = triangulate(centres, np.ones(120)).simplices[3]
    assert np.count_nonzero((tetrahedra < 120).all(axis=1)) == 59**2
