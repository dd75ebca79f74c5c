import dataclasses

import numpy as np
import pytest

from meshing.errors import InputError
from meshing.triangles.check import check_mesh
from tests.meshing.polyhedra import (
    box,
    flipped,
    joined,
    octahedron,
    placements,
    sphere,
    torus,
    welded,
)

PILLOW = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0.0]]), np.array([[0, 1, 2], [0, 2, 1]])
FLAT_TETRAHEDRON = (
    np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0.0]]),
    np.array([[0, 1, 2], [0, 2, 3], [1, 0, 3], [1, 3, 2]]),
)

# The mesh, its Euler characteristic and its number of components.
SOUND = {
    "sphere": (sphere(), 2, 1),
    "torus": (torus(), 0, 1),
    "cavity": (joined(flipped(sphere(1)), sphere(2)), 4, 2),
    "island": (joined(sphere(1), sphere(3), flipped(sphere(2))), 6, 3),
    "ball in the hole of a torus": (joined(torus(), sphere()), 2, 2),
    "cavity in the tube of a torus": (joined(torus(), flipped(sphere(0.5, (3, 0, 0)))), 2, 2),
    "tangent spheres": (joined(sphere(1), sphere(2, (0, 0, 3))), 4, 2),
    "tangent cavity": (joined(sphere(3), flipped(sphere(0.5, (0, 0, 2.5)))), 4, 2),
    "boxes face to face": (joined(box(), box((1, -1, -1), (3, 2, 2))), 4, 2),
    "cavity against five walls": (joined(box(), flipped(box(high=(1, 1, 0.5)))), 4, 2),
    "speck": (joined(sphere(), flipped(sphere(1e-6))), 4, 2),
    "pillow": (PILLOW, 2, 1),
    "flat tetrahedron": (FLAT_TETRAHEDRON, 2, 1),
    "flat cavity": (joined(sphere(3), FLAT_TETRAHEDRON), 4, 2),
}


def faults(report):
    """The counts that are not zero."""
    counts = dataclasses.asdict(report)
    for name in ("problems", "euler", "components", "min_angle"):
        del counts[name]
    assert report.ok == (not any(counts.values()))
    return {name: count for name, count in counts.items() if count}


@pytest.mark.parametrize("name", SOUND)
def test_sound_meshes_pass_anywhere(name):
    mesh, euler, components = SOUND[name]
    for placed in placements(mesh):
        report = check_mesh(*placed, euler=euler)
        assert report.problems == ()
        assert report.ok
        assert (report.euler, report.components, report.crossings) == (euler, components, 0)


def test_smallest_angle():
    assert check_mesh(*octahedron()).min_angle == pytest.approx(60)
    assert check_mesh(*box(high=(1, 1, np.sqrt(3)))).min_angle == pytest.approx(30)


def test_repeated_vertex_number():
    points, triangles = octahedron()
    report = check_mesh(points, [*triangles, [0, 0, 3]])
    assert faults(report)["repeated_vertices"] == 1
    assert "Triangle 8 at (0.3333, 0.0000, 0.0000) repeats a vertex" in report.problems[0]


def test_repeated_position():
    points, triangles = octahedron()
    points[0] = points[1]
    report = check_mesh(points, triangles)
    assert faults(report) == {"repeated_vertices": 2}
    assert report.min_angle == 0


def test_unused_vertex():
    points, triangles = octahedron()
    report = check_mesh([*points, [7, 8, 9]], triangles, euler=2)
    assert faults(report) == {"unused_vertices": 1}
    assert report.problems == ("Vertex 6 at (7.0000, 8.0000, 9.0000) belongs to no triangle.",)


def test_hole():
    points, triangles = octahedron()
    report = check_mesh(points, triangles[triangles.max(axis=1) > 2])
    assert faults(report) == {"open_edges": 3}
    assert report.problems[0].startswith("Edge 0-1 at (0.5000, 0.5000, 0.0000) has only one")


def test_a_hole_is_not_blamed_on_the_cavity_under_it():
    points, triangles = joined(sphere(2), flipped(sphere(1)))
    for t in range(116):
        assert faults(check_mesh(points, np.delete(triangles, t, axis=0))) == {"open_edges": 3}


def test_four_triangles_on_an_edge():
    report = check_mesh(*welded(joined(box(), box((1, 1, 0), (2, 2, 1)))))
    assert faults(report) == {"branching_edges": 1}
    assert "at (1.0000, 1.0000, 0.5000) has 4 triangles" in report.problems[0]


def test_pinched_vertex():
    report = check_mesh(*welded(joined(octahedron(), octahedron((2, 0, 0)))))
    assert faults(report) == {"pinched_vertices": 1}
    assert "at (1.0000, 0.0000, 0.0000) is pinched: 2 separate" in report.problems[0]


def test_one_flipped_triangle():
    points, triangles = sphere()
    triangles[5] = triangles[5, ::-1]
    report = check_mesh(points, triangles)
    assert faults(report) == {"misoriented_edges": 3}
    assert "Edge {}-{} at".format(*sorted(triangles[5])) in report.problems[0]


@pytest.mark.parametrize(
    ("layers", "kind"), [(1, "outer surface"), (2, "cavity"), (3, "outer surface")]
)
def test_only_the_inverted_layer_is_blamed(layers, kind):
    shells = [sphere(3), flipped(sphere(2)), sphere(1)]
    shells[layers - 1] = flipped(shells[layers - 1])
    for placed in placements(joined(*shells)):
        report = check_mesh(*placed)
        assert faults(report) == {"inverted_components": 1}
        assert report.problems[0].startswith(f"The {kind} with triangle {116 * (layers - 1)} at")


def test_a_cavity_outside_the_solute():
    report = check_mesh(*joined(torus(), flipped(sphere())))
    assert faults(report) == {"inverted_components": 1}


def test_many_cavities_of_which_some_are_inverted():
    cavities = [octahedron(3 * np.array(cell)) for cell in np.ndindex(5, 5, 5)]
    cavities[10:] = map(flipped, cavities[10:])
    report = check_mesh(*joined(box((-2, -2, -2), (14, 14, 14)), *cavities))
    assert faults(report) == {"inverted_components": 10}
    assert report.problems[3:] == ("There are 10 inverted components in all.",)


def test_wrong_euler_characteristic():
    report = check_mesh(*torus(), euler=2)
    assert not report.ok
    assert report.problems == ("The Euler characteristic is 0 instead of 2.",)
    assert not check_mesh(*sphere(), euler=0).ok


def test_crossings_are_found_unless_skipped():
    mesh = joined(sphere(), sphere(1, (1.7, 0, 0)))
    report = check_mesh(*mesh)
    assert faults(report).keys() == {"crossings"}
    assert report.problems[0].startswith("Triangles ")
    skipped = check_mesh(*mesh, crossings=False)
    assert skipped.ok
    assert skipped.crossings is None


@pytest.mark.parametrize(
    ("points", "triangles", "message"),
    [
        (np.eye(3)[:, :2], [[0, 1, 2]], r"vertices have shape \(3, 2\)"),
        (np.eye(3), np.empty((0, 3), int), r"triangles have shape \(0, 3\)"),
        (np.eye(3), [[0.0, 1, 2]], "integer"),
        (np.diag([1, np.nan, 1]), [[0, 1, 2]], "Vertex 1 .* finite"),
        (np.eye(3), [[0, 1, 2], [1, 2, 3]], "Triangle 1 .* from 0 to 2"),
        (np.eye(3), [[0, 1, -1]], "Triangle 0"),
    ],
)
def test_arrays_that_are_no_mesh(points, triangles, message):
    with pytest.raises(InputError, match=message):
        check_mesh(points, triangles)
