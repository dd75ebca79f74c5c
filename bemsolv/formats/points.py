"""A list of points as text."""

from math import isfinite

import numpy as np

from bemsolv.errors import InputError
from bemsolv.formats.text import FilePath, load, numbers
from bemsolv.molecule import MAX_COORDINATE
from meshing.base.arrays import Floats


def read_points(path: FilePath) -> Floats:
    """(P, 3) from lines of x y z. Commas, # comments and a header x y z are allowed."""
    text = load(path)
    rows: list[list[float]] = []
    for number, line in enumerate(text.lines, 1):
        words = line.partition("#")[0].replace(",", " ").split()
        if not words or (not rows and [word.strip('"').lower() for word in words] == list("xyz")):
            continue
        row = numbers(words)
        if row is None or len(row) != 3:
            raise text.error(number, "there is no point. Give three numbers on each line: x y z.")
        if not all(isfinite(value) and abs(value) <= MAX_COORDINATE for value in row):
            raise text.error(number, f"a coordinate is not within ±{MAX_COORDINATE:,.0f} Å.")
        rows.append(row)
    if not rows:
        raise InputError(f"{text.path} holds no points. Give three numbers on each line: x y z.")
    return np.array(rows)
