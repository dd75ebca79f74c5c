"""MSMS's .vert and .face files, with or without their header, and DAFMPB's single file."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from bemsolv.formats.meshes import tables
from bemsolv.formats.meshes.export import Export
from bemsolv.formats.meshes.tables import Row, Triangles, printed
from bemsolv.formats.text import Text, number
from meshing.base.arrays import Ints
from meshing.base.vectors import norm
from meshing.triangles.topology import vector_areas


def read_pair(vert: Text, face: Text) -> Triangles:
    vertices = tables.positions(vert, _without_header(vert))
    return Triangles(vertices, _triangles(face, _without_header(face), len(vertices)), 1)


def read_single(text: Text) -> Triangles:
    rows = tables.data_rows(text)
    line, words = rows.pop(0)
    if number(words[0]) is None:
        line, words = (line, words[1:]) if len(words) > 1 or not rows else rows.pop(0)
    counts = tables.whole_numbers(text, (line, words), 2, "the counts of vertices and triangles")
    tables.check_count(text, line, sum(map(abs, counts)), len(rows))
    vertices = tables.positions(text, rows[: counts[0]])
    return Triangles(vertices, _triangles(text, rows[counts[0] :], len(vertices)), 1)


def bare(export: Export, elements: Ints | None = None) -> list[Iterator[str]]:
    """The lines of the .vert and the .face file, for some or all of the triangles."""
    chosen = slice(None) if elements is None else elements
    used, triangles = np.unique(export.elements[chosen], return_inverse=True)
    nodes, faces = export.node_labels, export.element_labels
    return [
        printed(
            "%r %r %r %.8f %.8f %.8f %d %d %d",
            *(export.nodes[used], export.normals[used]),
            *(nodes.patches[used], nodes.atoms[used], nodes.kinds[used]),
        ),
        printed(
            "%d %d %d %d %d",
            *(triangles.reshape(-1, 3) + 1, faces.kinds[chosen], faces.patches[chosen]),
        ),
    ]


def headed(export: Export, probe: float) -> list[Iterator[str]]:
    """As `bare`, after exactly three lines."""
    density = len(export.nodes) / norm(vector_areas(export.nodes, export.elements)).sum()
    rest = f"{export.node_labels.atoms.max()} {density:.2f} {probe:.2f}"
    return [
        chain([f"# {what} from bemsolv\n# count, spheres, density, probe\n{count} {rest}\n"], lines)
        for what, count, lines in zip(
            ("Vertices", "Triangles"),
            (len(export.nodes), len(export.elements)),
            bare(export),
            strict=True,
        )
    ]


def single(export: Export) -> Iterator[str]:
    return chain([f"MSMS\n{len(export.nodes)} {len(export.elements)} 0\n"], *bare(export))


def _without_header(text: Text) -> list[Row]:
    """A header is a count with up to three more numbers, unlike the rows after it."""
    rows = tables.data_rows(text)
    line, words = rows[0]
    if len(words) > 4 or not words[0].isdecimal() or len(words[0]) > 18:
        return rows
    alike = len(rows) > 1 and len(words) == len(rows[1][1])
    if alike and not (len(words) == 4 and line > 1 and int(words[0]) == len(rows) - 1):
        return rows
    tables.check_count(text, line, int(words[0]), len(rows) - 1)
    return rows[1:]


def _triangles(text: Text, rows: list[Row], count: int) -> Ints:
    faces = [(row[0], tables.whole_numbers(text, row, 3, "three vertices")) for row in rows]
    tables.check_widths(text, rows)
    return tables.fanned(text, faces, count, 1)
