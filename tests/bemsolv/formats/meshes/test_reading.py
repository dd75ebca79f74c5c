"""Mesh files as other programs write them, sound and damaged."""

import gzip
import json
import warnings

import meshio
import numpy as np
import pytest

import bemsolv
from bemsolv import InputError, InputWarning
from bemsolv.formats.meshes import library
from meshing.integration.quadrature import quadrature
from tests.meshing import polyhedra

# Half-axes 2, 3 and 4: the volume is 32, and the area 4 √244.
POINTS, FACES = polyhedra.octahedron()
POINTS = POINTS * [2, 3, 4]


def rows(table, before="", after=""):
    return [before + " ".join(map(str, row)) + after for row in np.asarray(table).tolist()]


def off(points=POINTS, faces=FACES):
    return ["OFF", f"{len(points)} {len(faces)} 0", *rows(points), *rows(faces, "3 ")]


VERT, FACE = rows(POINTS, after=" 0 0 1 -5 1 2"), rows(FACES + 1, after=" 3 1")
TEXTS = {
    "plain.off": off(),
    "nanoshaper.off": [
        *("OFF+N+A", "# made by", "", "6  8  0"),
        *rows(POINTS, after=" 0 0 1 7"),
        *rows(FACES, "3 "),
    ],
    "coloured.OFF": ["COFF 6 8 12", *rows(POINTS, after=" 1 1 1 1"), *rows(FACES, "3 ", " .5 1 0")],
    "dafmpb.msms": ["MSMS", "6 8 0", *VERT, *FACE],
    "blender.obj": [
        *rows(POINTS, "v "),
        *("vn 0 0 1", "vt 0 0", "usemtl none"),
        *(f"f {a}/1/1 {b}//1 {c - 7}" for a, b, c in FACES + 1),
    ],
    "gmsh.msh": [
        *("$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", "6"),
        *(f"{k + 1} {row}" for k, row in enumerate(rows(POINTS))),
        *("$EndNodes", "$Elements", "9", "9 15 2 0 1 1"),
        *(f"{k + 1} 2 2 1 1 {row}" for k, row in enumerate(rows(FACES + 1))),
        "$EndElements",
    ],
    "text.ply": [
        *("ply", "format ascii 1.0", "element vertex 6"),
        *(f"property float {axis}" for axis in "xyz"),
        *("element face 8", "property list uchar int vertex_indices", "end_header"),
        *off()[2:],
    ],
}


def assert_octahedron(mesh):
    rule = quadrature(mesh, order=2)
    assert (mesh.surface, len(mesh.vertices), len(mesh.triangles)) == (None, 6, 8)
    assert (rule.area, rule.volume) == pytest.approx((4 * 244**0.5, 32))


def test_the_samples_give_their_values(shared, subtests):
    cases = json.loads((shared / "inputs" / "expected.json").read_text())["other"]
    for name, case in cases.items():
        if "n_triangles" in case:
            with subtests.test(name):
                rule = quadrature(bemsolv.read_mesh(shared / "inputs" / name))
                found = len(rule.mesh.vertices), len(rule.mesh.triangles), rule.volume, rule.area
                assert found == pytest.approx(tuple(case.values()))


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize(
    "saved",
    [
        str.encode,
        lambda text: text.replace("\n", " \r\n").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode("utf-16"),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_text_formats_however_they_are_saved(tmp_path, name, saved):
    (tmp_path / name).write_bytes(saved("\n".join(TEXTS[name]) + "\n"))
    assert_octahedron(bemsolv.read_mesh(tmp_path / name))


@pytest.mark.parametrize("header", [[], ["#", "#", "{} 1 1.00 1.50"], ["# NanoShaper", "{}"]])
@pytest.mark.parametrize("named", [["m.vert"], ["m.FACE"], ["m"], ["m.vert", "m.FACE"]])
def test_msms_with_and_without_header_by_any_of_its_names(file, tmp_path, header, named):
    file("m.vert", *(line.format(6) for line in header), *VERT)
    file("m.FACE", *(line.format(8) for line in header), *FACE)
    assert_octahedron(bemsolv.read_mesh(*(tmp_path / name for name in named)))


def test_whole_coordinates_are_not_taken_for_a_header(file):
    file("m.face", *rows(FACES + 1))
    # The first row starts with 5, the count of the rows that follow.
    assert_octahedron(bemsolv.read_mesh(file("m.vert", *rows(POINTS.astype(int) + 3))))


def test_further_components_of_msms_are_pointed_out_and_can_be_added(file):
    paths = file("m.vert", *VERT), file("m_1.vert", *rows(POINTS / 2))
    file("m.face", *FACE), file("m_1.face", *rows(FACES[:, ::-1] + 1))
    with pytest.warns(InputWarning, match=r"m_1\.vert was not read"):
        assert_octahedron(bemsolv.read_mesh(paths[0]))
    assert quadrature(bemsolv.read_mesh(*paths)).volume == pytest.approx(28)


@pytest.mark.parametrize("name", ["m.vtu", "m.stl", "m.ply", "m.mesh"])
def test_formats_of_meshio(tmp_path, name):
    meshio.write_points_cells(tmp_path / name, POINTS, [("triangle", FACES.astype(np.int32))])
    assert_octahedron(bemsolv.read_mesh(tmp_path / name))


def test_a_reader_that_never_returns_is_stopped(file, monkeypatch):
    monkeypatch.setattr(library, "_PATIENCE", 1.0)
    with pytest.raises(InputError, match="did not finish"):
        bemsolv.read_mesh(file("cut.node", ""))


def test_polygons_are_split(file):
    corners = [[x, y, z] for x in (0, 1) for y in (0, 2) for z in (0, 3)]
    quads = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
    mesh = bemsolv.read_mesh(file("box.off", "OFF", "8 6 0", *rows(corners), *rows(quads, "4 ")))
    assert (quadrature(mesh).area, quadrature(mesh).volume) == pytest.approx((22, 6))


def test_an_open_mesh_is_refused_at_an_edge_in_the_numbers_of_its_file(file):
    file("m.face", *FACE[1:])
    a, b = sorted(FACES[0] + 1)[:2]
    with pytest.raises(InputError, match=rf"is open: the edge {a}-{b} \(vertices count from 1\)"):
        bemsolv.read_mesh(file("m.vert", *VERT))


@pytest.mark.parametrize(
    ("points", "faces", "remark"),
    [
        (POINTS, FACES[:, ::-1], "inverted .* flipped"),
        (POINTS, [*FACES[:3, ::-1], *FACES[3:]], "3 of 8 triangles were inverted"),
        (POINTS[FACES.ravel()], np.arange(24).reshape(-1, 3), "same position were joined"),
        ([*POINTS, [9, 9, 9]], [*FACES, [0, 0, 1]], "repeat a vertex were left out: 1"),
    ],
)
def test_what_is_mended_is_said(file, points, faces, remark):
    with pytest.warns(InputWarning, match=remark):
        assert_octahedron(bemsolv.read_mesh(file("m.off", *off(points, faces))))


def test_cavities_and_islands_are_oriented_by_where_they_lie(file):
    nested = polyhedra.joined(*((POINTS / k, FACES) for k in (1, 2, 4)))
    with pytest.warns(InputWarning, match="8 of 24"):
        mesh = bemsolv.read_mesh(file("m.off", *off(*nested)))
    assert quadrature(mesh).volume == pytest.approx(32 - 4 + 0.5)


def test_sheets_that_share_a_vertex_are_two_components(file):
    pair = polyhedra.welded(
        polyhedra.joined((POINTS, FACES), (POINTS + np.array([4, 0, 0]), FACES))
    )
    assert bemsolv.read_mesh(file("m.off", *off(*pair))).components.tolist() == [0] * 8 + [1] * 8


def test_crossings_are_reported(file):
    pair = polyhedra.joined((POINTS, FACES), (POINTS + np.array([3, 0.1, 0.2]), FACES))
    with pytest.warns(InputWarning, match="crosses itself"):
        bemsolv.read_mesh(file("m.off", *off(*pair)))


PROJECTIVE_PLANE = [[0, k, k % 5 + 1] for k in range(1, 6)] + [
    [k, k % 5 + 1, (k + 2) % 5 + 1] for k in range(1, 6)
]


@pytest.mark.parametrize(
    ("name", "lines", "message"),
    [
        ("m.off", off()[:-1], "line 2 .* 14 lines are announced, but 13 follow"),
        ("m.off", off(faces=FACES + 1), r"line \d+ .* numbered from 0 to 5"),
        ("m.off", off(POINTS * [1, 1, np.nan]), "line 3 .* finite"),
        ("m.off", off(POINTS * 1e7), "line 3 .* within"),
        ("m.off", [line.replace(".", ",") for line in off()], "line 3 .* decimal points"),
        ("m.off", off(faces=[*FACES, FACES[0]]), "branches: the edge"),
        ("m.off", off(faces=PROJECTIVE_PLANE), "only one side"),
        ("m.off", off(POINTS * [1, 1, 0]), "encloses no volume"),
        ("m.obj", rows(POINTS, "v "), "no triangles"),
        ("m.vert", VERT, r"Cannot read .*m\.face"),
        ("m.ply", TEXTS["text.ply"][:4], "end_header"),
        ("m.msh", ["nonsense"], "as a gmsh mesh"),
        ("m.docx", off(), "Cannot tell the mesh format"),
    ],
)
def test_faults_are_named(file, name, lines, message):
    with pytest.raises(InputError, match=message):
        bemsolv.read_mesh(file(name, *lines))


@pytest.mark.parametrize("name", TEXTS)
def test_a_mangled_file_gives_a_closed_mesh_or_a_message(tmp_path, name):
    rng = np.random.default_rng(0)
    text = "\n".join(TEXTS[name])
    refused = 0
    for _ in range(60):
        start = rng.integers(len(text))
        patch = rng.choice(["", "-", "\n", " ", "9" * 25, "1e999", "x", "²"])
        (tmp_path / name).write_text(text[:start] + patch + text[start + rng.choice([0, 1, 999]) :])
        try:
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                assert quadrature(bemsolv.read_mesh(tmp_path / name), order=1).volume > 0
        except InputError:
            refused += 1
    assert refused > 20
