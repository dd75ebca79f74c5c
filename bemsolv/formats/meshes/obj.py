"""Wavefront OBJ files.

meshio's faces do not refer to the normals that it writes, and it cannot read a file that has
more or fewer normals than vertices.
"""

from collections.abc import Iterator

import numpy as np

from bemsolv.formats.meshes import tables
from bemsolv.formats.meshes.export import Export
from bemsolv.formats.meshes.tables import Row, Triangles, printed
from bemsolv.formats.text import Text


def read(text: Text) -> Triangles:
    points: list[Row] = []
    faces = []
    for line, (record, *words) in tables.data_rows(text):
        if record.lower() == "v":
            points.append((line, words))
        elif record.lower() == "f":
            row = line, [word.partition("/")[0] for word in words]
            face = tables.whole_numbers(text, row, len(words), "the vertices of a face")
            # A negative number counts back from the latest vertex.
            faces.append((line, [k if k >= 0 else len(points) + 1 + k for k in face]))
    return Triangles(tables.positions(text, points), tables.fanned(text, faces, len(points), 1), 1)


def lines(export: Export) -> Iterator[str]:
    yield from printed("v %r %r %r", export.nodes)
    yield from printed("vn %.8f %.8f %.8f", export.normals)
    yield from printed("f %d//%d %d//%d %d//%d", np.repeat(export.elements + 1, 2, axis=1))
