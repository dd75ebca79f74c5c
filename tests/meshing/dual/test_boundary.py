import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from meshing.dual import boundary, dual_complex
from tests.shapes import PROBE, grid, random_case


def loops_of_faces(edge):
    """How many closed curves bound each face."""
    loops = np.zeros(len(edge.face_atoms), int)
    whole = edge.arc_corners[:, 0] < 0
    np.add.at(loops, edge.arc_faces[whole].ravel(), 1)
    faces, corners = edge.arc_faces[~whole], edge.arc_corners[~whole]
    keys = faces[:, :, None] * len(edge.corner_atoms) + corners[:, None, :]
    nodes, links, degrees = np.unique(keys, return_inverse=True, return_counts=True)
    assert (degrees == 2).all()
    if len(nodes):
        links = links.reshape(-1, 2)
        graph = coo_array((np.ones(len(links)), links.T), shape=(len(nodes),) * 2)
        firsts = np.unique(connected_components(graph)[1], return_index=True)[1]
        np.add.at(loops, nodes[firsts] // len(edge.corner_atoms), 1)
    return loops


def turned(vectors, axes, angles):
    return np.cos(angles)[:, None] * vectors + np.sin(angles)[:, None] * np.cross(axes, vectors)


def clearances(points, centres, radii):
    return np.linalg.norm(points[:, None] - centres, axis=2) - radii


def check_boundary(centres, radii):
    complex = dual_complex(centres, radii)
    edge = boundary(complex)
    components, tunnels, voids = complex.betti
    arcs = edge.arc_corners[:, 0] >= 0

    euler = np.sum(2 - loops_of_faces(edge)) - arcs.sum() + len(edge.corner_atoms)
    assert euler == 2 * (components - tunnels + voids)
    assert set(edge.face_voids) == set(range(voids + 1))
    assert (edge.face_atoms[edge.arc_faces] == edge.arc_atoms).all()
    assert (np.diff(edge.face_voids[edge.arc_faces]) == 0).all()

    gaps = clearances(edge.corner_points, centres, radii)
    assert (gaps > -1e-9).all()
    assert (np.take_along_axis(gaps, edge.corner_atoms, axis=1) < 1e-9).all()

    i, j = edge.arc_atoms[arcs].T
    axes = centres[j] - centres[i]
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    middles, angles = edge.arc_centres[arcs], edge.arc_angles[arcs]
    start, end = (edge.corner_points[corners] - middles for corners in edge.arc_corners[arcs].T)
    np.testing.assert_allclose(np.linalg.norm(start, axis=1), edge.arc_radii[arcs], atol=1e-9)
    # Sizes within 1e-10 Å² of zero count as ties, and a corner moves as their square root.
    np.testing.assert_allclose(turned(start, axes, angles), end, atol=3e-5)
    for fraction in 0.1, 0.5, 0.9:
        points = middles + turned(start, axes, fraction * angles)
        assert (clearances(points, centres, radii) > -1e-9).all()


@pytest.mark.parametrize("seed", range(280))
def test_boundary_is_a_closed_surface_on_the_union(seed):
    _, centres, radii = random_case(seed)
    check_boundary(centres, radii)
    check_boundary(centres, radii + PROBE)


@pytest.mark.parametrize("seed", range(0, 70, 7))
def test_every_exposed_point_of_a_circle_is_on_an_arc(seed):
    _, centres, radii = random_case(seed)
    edge = boundary(dual_complex(centres, radii))
    found = np.zeros((len(radii),) * 2)
    np.add.at(found, tuple(edge.arc_atoms.T), edge.arc_angles)
    angles = np.linspace(0, 2 * np.pi, 720, endpoint=False)
    for i, j in zip(*np.triu_indices(len(radii), 1), strict=True):
        axis = centres[j] - centres[i]
        distance = np.linalg.norm(axis)
        along = (distance**2 + radii[i] ** 2 - radii[j] ** 2) / (2 * distance)
        exposed = 0.0
        if abs(along) < radii[i]:
            spoke = np.linalg.svd(axis[None])[2][1] * np.sqrt(radii[i] ** 2 - along**2)
            points = centres[i] + along * axis / distance + turned(spoke, axis / distance, angles)
            exposed = np.mean((clearances(points, centres, radii) > -1e-9).all(axis=1))
        assert found[i, j] == pytest.approx(2 * np.pi * exposed, abs=0.03)


def test_one_ball_is_one_face():
    edge = boundary(dual_complex([[0, 0, 0], [1, 2, 3]], [0, 2]))
    assert edge.face_atoms.tolist() == [1]
    assert edge.arc_atoms.shape == (0, 2)
    assert edge.corner_points.shape == (0, 3)
    assert {array.dtype.name for array in vars(edge).values()} == {"int64", "float64"}


@pytest.mark.parametrize("alpha", [0.0, 2.0])
def test_two_balls_meet_in_a_whole_circle(alpha):
    edge = boundary(dual_complex([[0, 0, 0], [5, 0, 0]], [3, 4], alpha=alpha))
    assert edge.arc_corners.tolist() == [[-1, -1]]
    assert edge.arc_angles.tolist() == [2 * np.pi]
    np.testing.assert_allclose(edge.arc_centres, [[1.8, 0, 0]])
    np.testing.assert_allclose(edge.arc_radii, [np.sqrt(2.4**2 + alpha)])


def test_corners_lie_on_the_side_of_their_atoms_normal():
    _, centres, radii = random_case(7)
    edge = boundary(dual_complex(centres, radii + PROBE))
    a, b, c = centres[edge.corner_atoms.T]
    assert len(a) > 0
    assert (np.vecdot(np.cross(b - a, c - a), edge.corner_points - a) > 0).all()


def test_a_belt_splits_a_sphere_into_two_faces():
    angles = np.arange(8) * np.pi / 4
    belt = 2 * np.column_stack([np.cos(angles), np.sin(angles), np.zeros(8)])
    edge = boundary(dual_complex(np.vstack([[0, 0, 0], belt]), [2] + 8 * [1]))
    assert np.bincount(edge.face_atoms).tolist() == [2] + 8 * [1]


def test_a_face_may_have_several_loops():
    edge = boundary(dual_complex(1.5 * grid(3, 1, 1), [1, 1, 1]))
    assert loops_of_faces(edge).tolist() == [1, 2, 1]


def test_a_nearly_whole_arc_is_not_taken_for_an_empty_one():
    # The third ball barely reaches the circle of the first two.
    edge = boundary(dual_complex([[-3, 0, 0], [3, 0, 0], [0, 5 - 1e-9, 0]], [5, 5, 1]))
    (angle,) = edge.arc_angles[(edge.arc_atoms == [0, 1]).all(axis=1)]
    assert 0 < 2 * np.pi - angle < 1e-4


def test_four_balls_through_two_points_give_two_empty_arcs():
    edge = boundary(dual_complex(2 * grid(2, 2, 1), np.full(4, 1.7)))
    assert np.sort(edge.arc_angles)[:2] == pytest.approx([0, 0], abs=1e-14)
    assert np.sort(edge.arc_angles)[2] > 1
