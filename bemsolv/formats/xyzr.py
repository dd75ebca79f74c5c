"""Tables of balls: XYZR and XYZRN (x y z radius, then labels) and XYZQR (x y z charge radius)."""

from functools import partial

import numpy as np

from bemsolv.formats.atoms import Atoms, Entry, Options
from bemsolv.formats.text import Text, number
from bemsolv.molecule import check_atom_count


def entries(text: Text, options: Options) -> list[Entry]:
    return [Entry(text.stem, partial(_parse, text))]


def _parse(text: Text) -> Atoms:
    lines = [n for n, line in enumerate(text.lines, 1) if line.strip()[:1] not in ("", "#")]
    check_atom_count(len(lines), text.path)
    rows = []
    for line in lines:
        rows.append([number(word) for word in text.lines[line - 1].split()[:4]])
        if len(rows[-1]) < 4 or None in rows[-1]:
            raise text.error(line, "a number is missing. Give x, y, z and radius.")
    table = np.array(rows)
    return Atoms(positions=table[:, :3], radii=table[:, 3], lines=lines)
