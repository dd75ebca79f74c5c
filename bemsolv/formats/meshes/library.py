"""The formats that go through meshio."""

import io
import re
import subprocess
import sys
import tempfile
import warnings
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import meshio
import numpy as np

from bemsolv.errors import InputError, warn
from bemsolv.formats.meshes import gmsh
from bemsolv.formats.meshes.export import Export, scalar_columns
from bemsolv.formats.meshes.tables import Triangles
from bemsolv.formats.text import decode, is_text, load_bytes, split_name
from bemsolv.molecule import MAX_COORDINATE
from meshing.base.arrays import Ints
from meshing.base.vectors import norm
from meshing.triangles.topology import vector_areas

# One file each, so that a clean copy can stand in for one that meshio would stumble on.
_COMMON = ("gmsh", "ply", "stl", "vtk", "vtu")
_ORDERS = {f"triangle{(order + 1) * (order + 2) // 2}": order for order in range(2, 11)}
# Gmsh's triangles without inner nodes, which meshio does not know.
_INCOMPLETE = (20, 22, 24, *range(52, 57))
_PATIENCE = 30.0  # s, and as long again for each 10 MB
_CONVERT = """
import sys, meshio
mesh = meshio.read(sys.argv[1], sys.argv[2])
cells = [b for b in mesh.cells if b.type in ("triangle", "triangle6", "quad", "polygon")]
meshio.Mesh(mesh.points, cells or [("vertex", [[0]])]).write(sys.argv[3])
"""


def read(path: str) -> Triangles:
    extension = split_name(path)[1]
    data = load_bytes(path)
    kinds = meshio.extension_to_filetypes.get(f".{extension}")
    if not kinds:
        raise InputError(
            f"Cannot tell the mesh format of {path} from its extension. Use .vert, .face, .msms, "
            ".off, .obj, .msh, .vtu, .ply, .stl or another that meshio reads."
        )
    kind = kinds[0] if extension != "msh" else "ansys" if data.startswith(b"(") else "gmsh"
    if kind in _COMMON and is_text(data):
        lines = (line.strip() for line in decode(data, path).split("\n"))
        data = "".join(f"{line}\n" for line in lines if line or kind == "vtk").encode()
    if kind == "gmsh":
        data = gmsh.plain(data, path)
    if kind == "ply" and not re.search(rb"\nend_header\s", data):
        # meshio would look for it for ever.
        raise InputError(f"{path} has no line end_header. Check that it is a complete PLY file.")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(path)
        if kind in _COMMON or path.lower().endswith(".gz"):
            file = Path(folder, f"mesh.{extension}")
            file.write_bytes(data)
        if kind not in _COMMON:
            file, kind = _converted(file, kind, Path(folder, "converted.vtu"), path), "vtu"
        return _triangles(_parsed(file, kind, path), path)


def _converted(file: Path, kind: str, target: Path, name: str) -> Path:
    """In a process of its own, since several of the rarer readers never return from a cut file."""
    command = [sys.executable, "-P", "-c", _CONVERT, str(file), kind, str(target)]
    limit = _PATIENCE * (1 + file.stat().st_size / 1e7)
    try:
        done = subprocess.run(command, capture_output=True, timeout=limit)
    except subprocess.TimeoutExpired:
        raise _unreadable(name, kind, f"meshio did not finish in {limit:.0f} s") from None
    if done.returncode:
        raise _unreadable(name, kind, done.stderr.decode(errors="replace").strip().split("\n")[-1])
    return target


def _parsed(file: Path, kind: str, name: str) -> Any:
    chatter = io.StringIO()
    try:
        with warnings.catch_warnings(), redirect_stdout(chatter), redirect_stderr(chatter):
            warnings.simplefilter("ignore")
            return meshio.read(file, kind)
    except (Exception, SystemExit) as error:
        # Its readers fail in every way on a damaged file, and may print the cause and exit.
        cause = chatter.getvalue().partition("\n")[0] if isinstance(error, SystemExit) else error
        if kind == "gmsh" and "parametric" in str(cause):
            raise gmsh.parametric_error(name) from None
        if kind == "gmsh" and isinstance(error, KeyError) and error.args[0] in _INCOMPLETE:
            raise InputError(
                f"{name} holds incomplete triangles of order 3 or more. Mesh it again with "
                "Mesh.SecondOrderIncomplete = 0."
            ) from None
        raise _unreadable(name, kind, str(cause)) from None


def _unreadable(name: str, kind: str, cause: str) -> InputError:
    detail = f" ({cause[:200]})" if cause else ""
    return InputError(f"Cannot read {name} as a {kind} mesh{detail}. Check that it is complete.")


def _triangles(found: Any, name: str) -> Triangles:
    vertices = np.asarray(found.points, np.float64)
    triangles = _flattened(found.cells, name)
    if not len(triangles):
        return Triangles(np.empty((0, 3)), triangles, 0)
    if vertices.ndim != 2 or vertices.shape[1] != 3:
        raise InputError(f"The vertices of {name} are not in three dimensions. Give x, y and z.")
    for bad in np.flatnonzero(~(np.abs(vertices) <= MAX_COORDINATE).all(axis=1))[:1]:
        raise InputError(
            f"Vertex {bad + 1} of {name} is at {vertices[bad].tolist()}. Coordinates must be "
            f"finite and within ±{MAX_COORDINATE:,.0f} Å."
        )
    for bad in np.flatnonzero(((triangles < 0) | (triangles >= len(vertices))).any(axis=1))[:1]:
        raise InputError(
            f"Triangle {bad + 1} of {name} has a vertex that is not in the file. Check that the "
            "file is complete."
        )
    return Triangles(vertices, triangles, int(split_name(name)[1] in ("msh", "mesh")))


def _flattened(cells: list[Any], name: str) -> Ints:
    """(T, 3) flat triangles in place of all the elements of the surface."""
    blocks, notes = [np.empty((0, 3), np.int64)], []
    for block in cells:
        kind, nodes = block.type, block.data
        if order := _ORDERS.get(kind):
            count = "four" if order == 2 else order**2
            notes.append(f"Each curved triangle of {name} was read as {count} flat ones.")
            blocks.append(nodes[:, gmsh.flat_triangles(order)].reshape(-1, 3))
        elif re.fullmatch(r"quad\d+", kind):
            raise InputError(
                f"{name} holds curved quadrangles. Mesh it again with triangles, or at order 1."
            )
        elif kind in ("triangle", "quad", "polygon") and len(nodes):
            blocks += [nodes[:, [0, k - 1, k]] for k in range(2, nodes.shape[1])]
    warn(*dict.fromkeys(notes))
    triangles = np.vstack(blocks).astype(np.int64)
    if split_name(name)[1] == "msh":
        # Format 2.2 lists an element once for each group that it is in.
        first = np.unique(np.sort(triangles, axis=1), axis=0, return_index=True)[1]
        return triangles[np.sort(first)]
    return triangles


def write_vtu(export: Export, path: Path) -> None:
    cells = [("triangle6" if export.elements.shape[1] == 6 else "triangle", export.elements)]
    cell_data = {name: [values] for name, values in export.element_data.items()}
    meshio.Mesh(export.nodes, cells, export.node_data, cell_data).write(path, "vtu")


def write_ply(export: Export, path: Path) -> None:
    # PLY has no integers of 64 bits.
    data = {
        name: values.astype(np.int32) if values.dtype.kind == "i" else values
        for name, values in scalar_columns(export.node_data).items()
    }
    cells = [("triangle", export.elements.astype(np.int32))]
    meshio.Mesh(export.nodes, cells, data).write(path, "ply")


def write_stl(export: Export, path: Path) -> None:
    """As text, since binary STL's single precision would merge close vertices."""
    areas = vector_areas(export.nodes, export.elements)
    normals = areas / np.maximum(norm(areas), 1e-300)[:, None]
    cells = [("triangle", export.elements)]
    meshio.Mesh(export.nodes, cells, cell_data={"facet_normals": [normals]}).write(path, "stl")
