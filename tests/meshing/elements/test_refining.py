import numpy as np
import pytest

from meshing import build_mesh, build_surface, check_mesh, quadrature
from meshing.elements.refining import Bisection
from meshing.integration.polygon_cells import PolygonLevels


@pytest.fixture(scope="module")
def ball():
    return build_mesh(build_surface(np.zeros((1, 3)), np.array([2.0]), surface="rolled"))


def test_repeated_bisection_conforms_keeps_angles_and_stays_on_the_sphere(ball):
    mesh, first = ball, check_mesh(ball.vertices, ball.triangles)
    for _ in range(4):
        bisection, count = Bisection(mesh), len(mesh.triangles)
        halved = bisection.halved_edges(np.argsort(mesh.vertices[mesh.triangles, 2].sum(1))[:3])
        mesh = bisection.refined(halved)
        assert len(mesh.triangles) == count + 2 * halved.sum()
    report = check_mesh(mesh.vertices, mesh.triangles, euler=2)
    assert report.ok
    assert report.min_angle > first.min_angle / 2
    assert np.linalg.norm(mesh.vertices, axis=1) == pytest.approx(2)
    assert quadrature(mesh).area == pytest.approx(16 * np.pi)


def test_each_polygon_surrounds_its_node_with_a_third_of_each_triangle(ball):
    levels = PolygonLevels(ball, 2)
    rule = quadrature(levels.pieces, order=3)
    for level, mesh in enumerate(levels.meshes):
        cells, whole = levels.cells(level, rule), quadrature(mesh)
        areas = np.bincount(whole.elements, whole.weights)
        thirds = np.bincount(mesh.triangles.ravel(), np.repeat(areas, 3)) / 3
        assert cells.areas == pytest.approx(thirds, rel=0.02)
        assert (np.linalg.norm(cells.centroids - mesh.vertices, axis=1) < cells.radii / 2).all()
