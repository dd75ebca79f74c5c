"""Each format against the rules of the programs that read it, on surfaces of known shape."""

import csv
import re
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest

import bemsolv
from bemsolv import InputError

# Two fused atoms, after one without a ball, and a third that is apart.
CENTRES = np.array([[0, 0, 0.1], [0, 0, 0], [3, 0, 0], [20, 0, 0]])
RADII = np.array([0, 1.8, 1.8, 2])


@pytest.fixture(scope="module")
def mesh():
    return bemsolv.mesh(bemsolv.Molecule(CENTRES, RADII), surface="ses")


def volume(corners):
    return np.linalg.det(corners).sum() / 6


def assert_same_triangles(mesh, points, faces):
    assert (points[faces] == mesh.vertices[mesh.triangles]).all()
    assert volume(points[faces]) > 0


def assert_labels(points, normals, atoms, kinds=None):
    """The saddle lies between x = 1.5 · 1.8/3.2 and its mirror image; the rest is on the atoms."""
    assert (atoms[points[:, 0] < 1.4] == 2).all()
    assert (atoms[points[:, 0] > 10] == 4).all()
    depth = np.abs(points[:, 0] - 1.5) - 1.5 * 1.4 / 3.2
    contact, saddle = depth > 1e-6, depth < -1e-6
    index = atoms.astype(int) - 1
    radial = (points - CENTRES[index]) / RADII[index, None]
    assert normals[contact] == pytest.approx(radial[contact], abs=1e-7)
    probes = points[saddle] + 1.4 * normals[saddle]
    assert np.linalg.norm(probes - CENTRES[1], axis=1) == pytest.approx(3.2, abs=1e-6)
    if kinds is not None:
        assert (set(kinds[contact]), set(kinds[saddle])) == ({3}, {1})


def test_bare_msms_is_two_plain_tables(mesh, tmp_path):
    paths = bemsolv.write_mesh(mesh, tmp_path / "a.b", format="msms-bare")
    assert [path.name for path in paths] == ["a.b.vert", "a.b.face"]
    assert all(re.fullmatch(r"([^#\n]+\n)+", path.read_text()) for path in paths)
    vert, face = np.loadtxt(paths[0]), np.loadtxt(paths[1], dtype=int)
    assert (vert.shape[1], face.shape[1]) == (9, 5)
    assert_same_triangles(mesh, vert[:, :3], face[:, :3] - 1)
    assert_labels(vert[:, :3], vert[:, 3:6], vert[:, 7], vert[:, 8])
    middles = vert[face[:, :3] - 1, 0].mean(axis=1)
    assert (face[:, 3] == np.where(np.abs(middles - 1.5) < 1.5 * 1.4 / 3.2, 1, 3)).all()
    assert set(face[:, 4]) == {1, 2, 3, 4}


def test_headed_msms_and_dafmpb_put_their_counts_before_the_same_rows(mesh, tmp_path):
    bare = [p.read_text() for p in bemsolv.write_mesh(mesh, tmp_path / "b", format="msms-bare")]
    counts = [text.count("\n") for text in bare]
    headed = bemsolv.write_mesh(mesh, tmp_path / "h.face", probe=1.4)
    for path, rows, count in zip(headed, bare, counts, strict=True):
        header = rf"#.*\n#.*\n{count} 4 \d+\.\d\d 1\.40\n"
        assert re.sub(header, "", path.read_text(), count=1) == rows
    [path] = bemsolv.write_mesh(mesh, tmp_path / "d.msms")
    assert path.read_text() == "MSMS\n{} {} 0\n".format(*counts) + "".join(bare)


def test_off_has_the_safe_form(mesh, tmp_path):
    [path] = bemsolv.write_mesh(mesh, tmp_path / "m.OFF")
    first, counts, *lines, last = path.read_bytes().decode().split("\n")
    assert (first, counts, last) == ("OFF", f"{len(mesh.vertices)} {len(mesh.triangles)} 0", "")
    table = [line.split(" ") for line in lines]
    faces = np.array(table[len(mesh.vertices) :], int)
    assert (faces[:, 0] == 3).all()
    assert_same_triangles(mesh, np.array(table[: len(mesh.vertices)], float), faces[:, 1:])


def test_gmsh_is_ascii_2_2_with_a_positive_tag_for_each_component(mesh, tmp_path):
    [path] = bemsolv.write_mesh(mesh, tmp_path / "m.msh")
    assert path.read_text().startswith("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n")
    found = meshio.gmsh.read(path)
    faces = found.cells_dict["triangle"]
    assert_same_triangles(mesh, found.points, faces)
    apart = found.points[faces[:, 0], 0] > 10
    for kind in "gmsh:physical", "gmsh:geometrical":
        [tags] = found.cell_data[kind]
        assert sorted([*set(tags[apart]), *set(tags[~apart])]) == [1, 2]


@pytest.mark.parametrize("format", ["gmsh", "vtu", "gmsh-curved", "vtu-curved"])
def test_gmsh_and_vtu_hold_labels_and_fields(mesh, tmp_path, format):
    fields = {"height": mesh.vertices[:, 2], "square": lambda points: points**2}
    [path] = bemsolv.write_mesh(mesh, tmp_path / "m", format=format, fields=fields)
    found = meshio.read(path, format.removesuffix("-curved"))
    data, [cells] = found.point_data, found.cells
    assert_labels(found.points, data["normal"], data["atom"], data["patch_kind"])
    assert data["square"] == pytest.approx(found.points**2)
    assert data["height"][cells.data[:, :3]] == pytest.approx(found.points[cells.data[:, :3], 2])
    assert cells.type == ("triangle6" if format.endswith("curved") else "triangle")
    if format.endswith("curved"):
        # Nodes 4, 5 and 6 lie over the edges 1-2, 2-3 and 3-1.
        nodes = found.points[cells.data[found.points[cells.data[:, 0], 0] > 10]] - CENTRES[3]
        chords = nodes[:, :3] + nodes[:, [1, 2, 0]]
        assert nodes[:, 3:] == pytest.approx(2 * chords / np.linalg.norm(chords, axis=2)[..., None])
        ends = data["height"][cells.data[:, :2]]
        assert data["height"][cells.data[:, 3]] == pytest.approx(ends.mean(axis=1), abs=1e-8)
    if format == "vtu":
        assert ElementTree.parse(path).getroot().get("type") == "UnstructuredGrid"


def test_ply_has_only_standard_types_and_its_usual_names(mesh, tmp_path):
    [path] = bemsolv.write_mesh(mesh, tmp_path / "m.ply", fields={"potential": mesh.vertices[:, 0]})
    header, body = path.read_bytes().split(b"end_header\n", 1)
    types = {"double": "<f8", "int32": "<i4"}
    layout = [(n, types[t]) for t, n in re.findall(r"property (\w+) (\w+)\n", header.decode())]
    nodes = np.frombuffer(body, layout, len(mesh.vertices))
    faces = np.frombuffer(body[nodes.nbytes :], [("count", "u1"), ("corners", "<i4", 3)])
    points, normals = (np.column_stack([nodes[n + axis] for axis in "xyz"]) for n in ("", "n"))
    assert_same_triangles(mesh, points, faces["corners"])
    assert_labels(points, normals, nodes["atom"], nodes["patch_kind"])
    assert (nodes["potential"] == nodes["x"]).all()


def test_stl_keeps_every_digit_and_has_outward_normals(mesh, tmp_path):
    text = bemsolv.write_mesh(mesh, tmp_path / "m.stl")[0].read_text()
    corners, normals = (np.loadtxt(re.findall(f"{w} (.*)", text)) for w in ("vertex", "normal"))
    assert_same_triangles(mesh, corners, np.arange(len(corners)).reshape(-1, 3))
    apart = corners[::3, 0] > 10
    assert (((corners[::3] - CENTRES[3]) * normals).sum(axis=1)[apart] > 1.5).all()


def test_obj_faces_refer_to_their_normals(mesh, tmp_path):
    text = bemsolv.write_mesh(mesh, tmp_path / "m.obj")[0].read_text()
    points, normals = (np.loadtxt(re.findall(f"^{w} (.*)", text, re.M)) for w in ("v", "vn"))
    faces = np.array(re.findall(r"^f (\d+)//\1 (\d+)//\2 (\d+)//\3$", text, re.M), int)
    assert_same_triangles(mesh, points, faces - 1)
    apart = points[:, 0] > 10
    assert normals[apart] == pytest.approx((points[apart] - CENTRES[3]) / 2, abs=1e-7)


def test_polygons_share_out_the_curved_area(mesh, tmp_path):
    [path] = bemsolv.write_mesh(mesh, tmp_path / "m.csv", probe=1.4)
    header, *rows = csv.reader(path.read_text().splitlines())
    table = dict(zip(header, np.array(rows, float).T, strict=True))
    points, normals = (np.column_stack([table[n + axis] for axis in "xyz"]) for n in ("", "n"))
    assert_labels(points, normals, table["atom"], table["patch_kind"])
    apart = table["x"] > 10
    assert table["area"][apart].sum() == pytest.approx(4 * np.pi * 2**2, rel=1e-5)
    assert table["sas_area"][~apart].sum() == pytest.approx(4 * np.pi * 3.2 * 4.7, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("m.xyz", {}, "Cannot tell the mesh format"),
        ("m.off.gz", {}, "Cannot tell the mesh format"),
        ("m", {"format": "ansys"}, "Choose from msms"),
        ("m.off", {"fields": {"a": np.sin}}, "cannot hold values"),
        ("m.vtu", {"fields": {'a"><b': np.sin}}, "cannot be called"),
        ("m.vtu", {"fields": {"normal": np.sin}}, "cannot be called"),
        ("m.vtu", {"fields": {"a": [1, 2]}}, r"shape \(2,\)"),
        ("m.vtu", {"fields": {"a": lambda x: x * np.nan}}, "finite"),
    ],
)
def test_a_bad_request_writes_nothing(mesh, tmp_path, name, options, message):
    with pytest.raises(InputError, match=message):
        bemsolv.write_mesh(mesh, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())
