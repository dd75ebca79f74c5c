"""The rows of numbers that the text formats consist of."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bemsolv.errors import InputError
from bemsolv.formats.text import Text, numbers
from bemsolv.molecule import MAX_COORDINATE
from meshing.base.arrays import Floats, Ints

_CHUNK = 1 << 14

Row = tuple[int, list[str]]
"""A line's number, from 1, and its words."""


class Triangles(NamedTuple):
    """What a reader hands back."""

    vertices: Floats  # (V, 3) Å
    triangles: Ints  # (T, 3) from 0
    first: int  # the number that the file gives its first vertex


def printed(layout: str, *columns: np.ndarray) -> Iterator[str]:
    """Lines in %-layout, from columns of shape (N,) or (N, k). %r keeps every digit."""
    table = np.column_stack(columns)
    for start in range(0, len(table), _CHUNK):
        chunk = table[start : start + _CHUNK]
        yield (layout + "\n") * len(chunk) % tuple(chunk.ravel().tolist())


def data_rows(text: Text) -> list[Row]:
    """The lines that hold more than blanks and a # comment."""
    split = (content.partition("#")[0].split() for content in text.lines)
    rows = [(line, words) for line, words in enumerate(split, 1) if words]
    if not rows:
        raise InputError(f"{text.path} holds no mesh. Check the step that produced it.")
    return rows


def whole_numbers(text: Text, row: Row, count: int, meaning: str) -> list[int]:
    """The first words of a row as integers."""
    line, words = row
    try:
        if len(words) >= count:
            return [int(word) for word in words[:count]]
    except ValueError:
        pass
    raise text.error(line, f"there must be {meaning}, as whole numbers parted by blanks.")


def positions(text: Text, rows: Sequence[Row]) -> Floats:
    """(V, 3) from the first three words of each row. All rows must be equally long."""
    values: list[float] = []
    for line, words in rows:
        if len(words) < 3 or (xyz := numbers(words[:3])) is None:
            raise text.error(
                line, "there must be x, y and z, with decimal points and parted by blanks."
            )
        values += xyz
    check_widths(text, rows)
    points = np.array(values).reshape(-1, 3)
    for row in np.flatnonzero(~(np.abs(points) <= MAX_COORDINATE).all(axis=1))[:1]:
        raise text.error(
            rows[row][0], f"coordinates must be finite and within ±{MAX_COORDINATE:,.0f} Å."
        )
    return points


def check_widths(text: Text, rows: Sequence[Row]) -> None:
    for line, words in rows:
        if len(words) != len(rows[0][1]):
            raise text.error(
                line,
                f"there are {len(words)} columns, but line {rows[0][0]} has {len(rows[0][1])}. "
                "Check that the file is complete.",
            )


def check_count(text: Text, line: int, announced: int, found: int) -> None:
    if announced != found:
        raise text.error(
            line,
            f"{announced:,} lines are announced, but {found:,} follow. Check that the file is "
            "complete and holds one mesh.",
        )


def fanned(text: Text, faces: Sequence[tuple[int, list[int]]], count: int, first: int) -> Ints:
    """(T, 3) from 0, from each face's line and corners. A polygon becomes a fan of triangles."""
    corners: list[int] = []
    for line, face in faces:
        if len(face) < 3 or min(face) < first or max(face) >= count + first:
            raise text.error(
                line,
                f"a face must have three or more vertices, numbered from {first} to "
                f"{count + first - 1}.",
            )
        for k in range(2, len(face)):
            corners += face[0], face[k - 1], face[k]
    return np.array(corners, np.int64).reshape(-1, 3) - first
