"""An octahedron, in the forms in which Gmsh saves a mesh."""

import numpy as np
import pytest

from bemsolv import InputError, InputWarning, read_mesh

CORNERS = np.array([[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 1], [0, 0, -1]])
FACES = [[0, 2, 4], [2, 1, 4], [1, 3, 4], [3, 0, 4], [2, 0, 5], [1, 2, 5], [3, 1, 5], [0, 3, 5]]
# The barycentric coordinates of the ten nodes, in thirds, from the figure in Gmsh's manual.
THIRDS = [[n // 100, n // 10 % 10, n % 10] for n in (300, 30, 3, 210, 120, 21, 12, 102, 201, 111)]


def words(values):
    return " ".join(map(str, values))


def version_2(nodes, faces, kind=2, groups=(1,), section="Nodes", more=""):
    elements = [(group, face) for face in faces for group in groups]
    return [
        *("$MeshFormat", "2.2 0 8", "$EndMeshFormat", f"${section}", len(nodes)),
        *(f"{k} {words(node)}{more}" for k, node in enumerate(nodes, 1)),
        *(f"$End{section}", "$Elements", len(elements)),
        *(f"{k} {kind} 2 {g} 1 {words(np.add(f, 1))}" for k, (g, f) in enumerate(elements, 1)),
        "$EndElements",
    ]


def version_4(parametric):
    """As after SaveAll: the surface is in a group, and the point is in none."""
    return [
        *("$MeshFormat", "4.1 0 8", "$EndMeshFormat", "$Entities", "1 0 1 0", "1 1 0 0 0"),
        *("1 -1 -1 -1 1 1 1 1 7 0", "$EndEntities", "$Nodes", "2 6 1 6", "0 1 0 1", 1, "1 0 0"),
        *(f"2 1 {int(parametric)} 5", *range(2, 7)),
        *(words(node) + " 0.5 0.25" * parametric for node in CORNERS[1:]),
        *("$EndNodes", "$Elements", "2 9 1 9", "0 1 15 1", "1 1", "2 1 2 8"),
        *(f"{k} {words(np.add(face, 1))}" for k, face in enumerate(FACES, 2)),
        "$EndElements",
    ]


def third_order(count):
    points = (np.array(THIRDS[:count]) @ CORNERS[FACES]).reshape(-1, 3)
    nodes, faces = np.unique(points, axis=0, return_inverse=True)
    return nodes / 3, faces.reshape(8, count)


def size_of(folder, lines):
    (folder / "m.msh").write_text("".join(f"{line}\n" for line in lines))
    mesh = read_mesh(folder / "m.msh")
    return len(mesh.triangles), np.linalg.det(mesh.vertices[mesh.triangles]).sum() / 6


@pytest.mark.parametrize(
    "lines",
    [
        version_2(CORNERS, FACES, groups=(1, 2)),
        version_2(CORNERS, FACES, section="ParametricNodes", more=" 2 1 0.5 0.25"),
        version_4(parametric=False),
        version_4(parametric=True),
    ],
)
def test_groups_and_parameters_change_nothing(tmp_path, lines):
    assert size_of(tmp_path, lines) == pytest.approx((8, 4 / 3))


def test_a_triangle_of_third_order_is_nine_flat_ones(tmp_path):
    with pytest.warns(InputWarning, match="as 9 flat ones"):
        assert size_of(tmp_path, version_2(*third_order(10), kind=21)) == pytest.approx((72, 4 / 3))
    with pytest.raises(InputError, match="incomplete triangles"):
        size_of(tmp_path, version_2(*third_order(9), kind=20))
