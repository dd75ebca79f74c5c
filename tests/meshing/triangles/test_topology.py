import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from meshing.triangles import topology
from tests.meshing.polyhedra import box, flipped, joined, octahedron, torus, welded


def test_edges_of_two_triangles():
    edges = topology.find_edges(np.array([[0, 1, 2], [2, 1, 3]]))
    assert edges.ends.tolist() == [[0, 1], [0, 2], [1, 2], [1, 3], [2, 3]]
    assert edges.uses.tolist() == [1, 1, 2, 1, 1]
    assert edges.of_triangles.tolist() == [[0, 2, 1], [2, 3, 4]]
    assert edges.twins().tolist() == [[-1, 3, -1], [1, -1, -1]]


def test_twins_run_backwards():
    _, triangles = torus()
    twins = topology.find_edges(triangles).twins()
    assert_array_equal(triangles.ravel()[twins], np.roll(triangles, -1, axis=1))


def test_an_edge_of_three_triangles_has_no_twins():
    assert (topology.find_edges(np.array([[0, 1, 2], [1, 0, 3], [0, 1, 4]])).twins() == -1).all()


def test_large_vertex_numbers_do_not_overflow_a_narrow_type():
    edges = topology.find_edges(np.array([[100_000, 200_000, 300_000]], np.int32))
    assert edges.ends.tolist() == [[100_000, 200_000], [100_000, 300_000], [200_000, 300_000]]


def test_a_shared_vertex_joins_neither_components_nor_fans():
    _, triangles = welded(joined(octahedron(), octahedron((2, 0, 0))))
    edges = topology.find_edges(triangles)
    assert topology.component_labels(edges).tolist() == [0] * 8 + [1] * 8
    assert len(np.unique(triangles)) == 11
    assert len(np.unique(topology.fan_labels(triangles, edges))) == 12


def test_angles_of_a_set_square_and_a_needle():
    points = np.array([[0, 0, 0], [np.sqrt(3), 0, 0], [0, 1, 0], [1e-10, 0, 0]])
    angles = topology.corner_angles(points, np.array([[0, 1, 2], [0, 3, 2]]))
    assert_allclose(angles, [[90, 30, 60], [90, 90, np.degrees(1e-10)]], rtol=1e-9)


def test_volumes_keep_their_digits_far_from_the_origin():
    side = 2.0**-20
    points, triangles = joined(box(high=(1, 2, 3)), flipped(box()))
    points[8:] = side * points[8:] + 1e4
    labels = topology.component_labels(topology.find_edges(triangles))
    assert_allclose(topology.component_volumes(points, triangles, labels), [6, -(side**3)], 1e-12)
