"""PQR files: PDB-like lines that end in x, y, z, charge and radius."""

from functools import partial

import numpy as np

from bemsolv.formats.atoms import Atoms, Entry, Options, numbered
from bemsolv.formats.pqr_line import LineError, identity, split_numbers
from bemsolv.formats.records import check_record, model_lines
from bemsolv.formats.text import Text
from bemsolv.molecule import check_atom_count


def entries(text: Text, options: Options) -> list[Entry]:
    return numbered(text.stem, [partial(_parse, text, lines) for lines in model_lines(text)])


def _parse(text: Text, lines: list[int]) -> Atoms:
    check_atom_count(len(lines), text.path)
    numbers: list[float] = []
    labels: list[str] = []
    elements = []
    for line in lines:
        content = text.lines[line - 1]
        check_record(text, line)
        try:
            head, values, element = split_numbers(content)
        except LineError as error:
            raise text.error(line, str(error)) from None
        numbers += values
        labels += identity(head, content)
        elements.append(element)
    table = np.array(numbers).reshape(-1, 5)
    return Atoms(
        positions=table[:, :3],
        charges=table[:, 3],
        radii=table[:, 4],
        atom_names=labels[0::5],
        residue_names=labels[1::5],
        chains=labels[2::5],
        residue_numbers=[int(place or 0) for place in labels[3::5]],
        insertion_codes=labels[4::5],
        elements=elements,
        lines=lines,
    )
