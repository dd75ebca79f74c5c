"""OFF files. meshio's reader refuses common variants, and its comment line stops BEM codes."""

import re
from collections.abc import Iterator

from bemsolv.formats.meshes import tables
from bemsolv.formats.meshes.export import Export
from bemsolv.formats.meshes.tables import Triangles, printed
from bemsolv.formats.text import Text

# Prefixes and NanoShaper's suffixes announce columns after x, y and z.
_KEYWORD = re.compile(r"(?:ST)?C?N?OFF(?:\+[NA])*", re.I)


def read(text: Text) -> Triangles:
    rows = tables.data_rows(text)
    line, words = rows.pop(0)
    if keyword := _KEYWORD.match(words[0]):
        words = " ".join(words)[keyword.end() :].split()
        line, words = (line, words) if words or not rows else rows.pop(0)
    counts = tables.whole_numbers(
        text, (line, words), 2, "OFF and then the counts of vertices and faces"
    )
    tables.check_count(text, line, sum(map(abs, counts)), len(rows))
    vertices = tables.positions(text, rows[: counts[0]])
    faces = []
    for row in rows[counts[0] :]:
        [size] = tables.whole_numbers(text, row, 1, "a count of vertices and those vertices")
        faces.append((row[0], tables.whole_numbers(text, row, size + 1, f"{size} vertices")[1:]))
    return Triangles(vertices, tables.fanned(text, faces, len(vertices), 0), 0)


def lines(export: Export) -> Iterator[str]:
    yield f"OFF\n{len(export.nodes)} {len(export.elements)} 0\n"
    yield from printed("%r %r %r", export.nodes)
    yield from printed("3 %d %d %d", export.elements)
