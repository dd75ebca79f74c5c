"""A list of points, as it is typed or as a spreadsheet saves it."""

import re
from math import isfinite
from typing import NamedTuple

import numpy as np

from bemsolv.errors import InputError
from bemsolv.formats.cells import cell_value, decimal_mark, splits
from bemsolv.formats.text import FilePath, Text, load
from bemsolv.molecule import MAX_COORDINATE
from meshing.base.arrays import Floats

_ADVICE = "Give three numbers on each line, x y z, or name their columns x, y and z in a header."
_AXIS = re.compile(r"([xyz])(?:[ _/]*[(\[]?([^\W\d]+)[)\]]?)?")
_ANGSTROM = (None, "å", "a", "ang", "angstrom", "angstroms", "ångström", "coord", "coordinate")
_OTHER_UNITS = ("nm", "pm", "bohr", "au", "m", "mm", "um", "µm")
_NOT_ANGSTROM = "the unit is not Å. Convert the coordinates."
_SUMMARY = re.compile(r"(?:grand |sub)?(?:totals?|sum|mean|average):?", re.I)
# What spreadsheets show for a failed formula, in any language, or in too narrow a column.
_FAILED = re.compile(r"#(?:N/[ABD]|NV|[¡¿]?[^\W\da-z][^\sa-z,;]*[!?])|#{3,}(?=\"?[,;\t]\S)")


class _Header(NamedTuple):
    line: int  # from 1
    columns: list[int]  # those of x, y and z
    width: int
    delimiter: str


def read_points(path: FilePath) -> Floats:
    """(P, 3) in Å, from lines of x y z.

    Blanks, tabs, commas or semicolons part the cells. A header may name the columns, and then
    there may be others, and titles above it. # starts a comment.
    """
    text = load(path)
    header = _find_header(text)
    start = header.line if header else 0
    rows: list[list[float]] = []
    marks: dict[str, int] = {}
    for line, content in enumerate(text.lines[start:], start + 1):
        if not (cells := _coordinates(text, line, content, header)):
            continue
        for cell in cells:
            if mark := decimal_mark(cell):
                marks.setdefault(mark, line)
        row = [value for cell in cells if (value := cell_value(cell)) is not None]
        if not all(isfinite(value) and abs(value) <= MAX_COORDINATE for value in row):
            raise text.error(line, f"a coordinate is not within ±{MAX_COORDINATE:,.0f} Å.")
        rows.append(row)
    if len(marks) > 1:
        raise text.error(
            max(marks.values()),
            "decimal points and commas are mixed, so one may group thousands. Use only one.",
        )
    if not rows:
        raise InputError(f"{text.path} holds no points. {_ADVICE}")
    return np.array(rows)


def _find_header(text: Text) -> _Header | None:
    """The line that names the columns, if it comes before every point."""
    for line, content in enumerate(text.lines, 1):
        if content.lstrip().startswith("#"):
            continue
        for delimiter, cells in splits(content):
            axes = [_AXIS.fullmatch(cell.lower()) for cell in cells]
            if any(axis and axis[2] in _OTHER_UNITS for axis in axes):
                raise text.error(line, _NOT_ANGSTROM)
            names = [axis[1] if axis and axis[2] in _ANGSTROM else "" for axis in axes]
            if sorted(filter(None, names)) == list("xyz"):
                return _Header(line, list(map(names.index, "xyz")), len(cells), delimiter)
            if sum(cell_value(cell) is not None for cell in cells) >= 3 or _point(cells, None):
                return None
    return None


def _coordinates(text: Text, line: int, content: str, header: _Header | None) -> list[str]:
    """The three cells of a line's point, or none if it is empty or a comment."""
    if not content.strip(' \t,;"') or re.fullmatch(r'"?sep=."?', content.strip()):
        return []
    if content.lstrip(' \t"').startswith("#") and not _FAILED.match(content.lstrip(' \t"')):
        if header and min(header.columns) and re.match(r'"?#\d', content):
            raise text.error(line, "# may start a comment or a name. Delete the line, or the #.")
        return []
    for version in content, content.partition("#")[0]:
        for delimiter, cells in splits(version):
            # Among further columns, another way of splitting could shift them.
            fits = header is None or header.width == 3 or delimiter == header.delimiter
            if fits and (point := _point(cells, header)):
                if any(map(_SUMMARY.fullmatch, cells)):
                    raise text.error(
                        line, "the row seems to sum up the others. Delete or rename it."
                    )
                return point
    if header and line == header.line + 1 and not re.search(r"\d", content):
        units = set(re.findall(r"\w+", content.lower()))
        if not units.isdisjoint(_OTHER_UNITS):
            raise text.error(line, _NOT_ANGSTROM)
        if units and units.issubset(_ANGSTROM):
            return []
    if failed := _FAILED.search(content):
        raise text.error(line, f"a cell holds the spreadsheet's error {failed[0]}. Mend it there.")
    raise text.error(line, f"there is no point: a cell is empty, surplus or no number. {_ADVICE}")


def _point(cells: list[str], header: _Header | None) -> list[str]:
    if header is None or header.width == 3:
        # Empty columns may lie around the table, and a column of names may come first.
        filled = [k for k, cell in enumerate(cells) if cell]
        cells = cells[filled[0] : filled[-1] + 1] if filled else []
        named = header is None and len(cells) == 4 and _is_name(cells[0])
        cells = cells[named:]
    columns, width = (header.columns, header.width) if header else ([0, 1, 2], 3)
    if len(cells) <= max(columns) or any(cells[width:]):
        return []
    point = [cells[column] for column in columns]
    return point if all(cell_value(cell) is not None for cell in point) else []


def _is_name(cell: str) -> bool:
    return cell[0].isalpha() and cell_value(cell) is None and not re.search("[,;\t]", cell)
