"""PQR files: PDB-like lines that end in x, y, z, charge and radius. Also DelPhi's modified PDB."""

import re
from array import array
from functools import partial
from typing import Any

import numpy as np

from bemsolv.errors import InputError, warn
from bemsolv.formats.molecules.atoms import Atoms, Entry, numbered
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.molecules.pqr_line import LineError, Residue, identity, split_numbers
from bemsolv.formats.molecules.records import check_records, model_lines
from bemsolv.formats.text import Text
from bemsolv.molecule import TEXT
from meshing.base.arrays import Floats

_RADII_FIRST = re.compile(r"REMARK(?:(?!charge).)*radi(?:us|i)\D{0,30}55\D{1,4}62", re.I)


def entries(text: Text, options: Reading) -> list[Entry]:
    models = model_lines(text)
    header = text.lines[: models[0][0] - 1] if models[0] else []
    radius_first = any(map(_RADII_FIRST.match, header))
    if is_delphi(text):
        radius_first = not any(re.match(r"\s*FORMAT\s*=\s*PQR", line, re.I) for line in header)
    elif radius_first:
        warn(f"A REMARK of {text.path} puts the radii before the charges; they were read so.")
    return numbered(text.stem, [partial(_parse, text, lines, radius_first) for lines in models])


def is_delphi(text: Text) -> bool:
    return text.lines[0].upper().split()[:2] == ["DELPHI", "PDB"]


def _parse(text: Text, lines: list[int], radius_first: bool) -> Atoms:
    check_records(text, lines)
    table, labels = _as_table(text, lines) or _line_by_line(text, lines)
    charges, radii = table[:, [4, 3] if radius_first else [3, 4]].T
    _refuse_renamed_pdb(text, lines[0], table[:, :3], charges, radii)
    if message := text.cut_short(lines):
        warn(message)
    return labels | Atoms(positions=table[:, :3], charges=charges, radii=radii, lines=lines)


def _as_table(text: Text, lines: list[int]) -> tuple[Floats, Atoms] | None:
    """What `_line_by_line` gives, but faster, if all lines have the same ten or eleven words."""
    contents = [text.lines[line - 1] for line in lines]
    words = contents[0].split()
    if len(words) not in (10, 11):
        return None
    # Each text column is one wider than a field that touches no other.
    widths = {"record": 7, "serial": 10, "name": 5, "residue": 5}
    widths |= {"chain": 2} if len(words) == 11 else {}
    columns: list[Any] = [(key, f"U{width}") for key, width in widths.items()]
    try:
        rows = np.loadtxt(contents, [*columns, ("number", int), ("five", float, 5)], None, ndmin=1)
        # Two lines show what the columns mean: one whose x is no integer, and that with the
        # largest residue number, which may hide a chain named by a digit.
        x = rows["five"][:, 0]
        decimal = np.argmax(x != np.round(x))
        split_numbers(contents[decimal])
        for row in decimal, np.argmax(rows["number"]):
            residue = identity(contents[row].rsplit(None, 5)[0], contents[row])[1]
            if (residue.name, residue.number) != (rows["residue"][row], rows["number"][row]):
                return None
    except (LineError, ValueError):
        return None
    touching = any(np.strings.str_len(rows[key]).max() == width for key, width in widths.items())
    if touching or not np.strings.isdigit(rows["serial"]).all():
        return None
    return rows["five"], Atoms(
        atom_names=rows["name"],
        residue_names=rows["residue"],
        residue_numbers=rows["number"],
        chains=rows["chain"] if "chain" in widths else "",
    )


def _line_by_line(text: Text, lines: list[int]) -> tuple[Floats, Atoms]:
    """The (N, 5) numbers and the labels."""
    values = array("d")
    names, elements, residue_of_atom = [], [], []
    residues: list[Residue] = []
    ending, leading_words = "\n", 0
    try:
        for line in lines:
            content = text.lines[line - 1]
            head, five, element = split_numbers(content)
            # For speed: a head that ends like the one before has the same residue.
            words = head[: -len(ending)].split() if head.endswith(ending) else ()
            if words and len(words) == leading_words and len(words[-1]) < 5:
                name = words[-1]
            else:
                name, residue = identity(head, content)
                residues.append(residue)
                ending, leading_words = _after_name(head, name, residue)
            values.fromlist(five)
            names.append(name)
            elements.append(element)
            residue_of_atom.append(len(residues) - 1)
    except LineError as error:
        raise text.error(line, str(error)) from None

    residue_names, chains, places, codes = zip(*residues, strict=True)
    index = np.array(residue_of_atom)
    if None in places:
        first = lines[residue_of_atom.index(places.index(None))]
        warn(f"Line {first} of {text.path} has no residue number; 0 was used where it is absent.")
    return np.array(values).reshape(-1, 5), Atoms(
        atom_names=names,
        residue_names=np.array(residue_names, dtype=TEXT)[index],
        residue_numbers=np.array([place or 0 for place in places])[index],
        insertion_codes=np.array(codes, dtype=TEXT)[index],
        chains=np.array(chains, dtype=TEXT)[index],
        elements=elements,
    )


def _after_name(head: str, name: str, residue: Residue) -> tuple[str, int]:
    """The head from the residue's name on, and how many words precede that."""
    start = head.find(residue.name, head.find(f" {name}") + len(name) + 1)
    words = head[:start].split()
    if not residue.name or start < 0 or words[-1:] != [name] or head[start - 1] != " ":
        return "\n", 0
    return head[start - 1 :], len(words)


def _refuse_renamed_pdb(
    text: Text, line: int, positions: Floats, charges: Floats, radii: Floats
) -> None:
    """Large positive ions are valid; occupancies and B-factors of bonded atoms are not."""
    if not (charges.min() >= 0 and 0 < charges.max() <= 1):
        return
    steps = np.abs(np.diff(np.nan_to_num(positions).clip(-1e9, 1e9), axis=0)).max(axis=1)
    bonded = len(steps) > 0 and np.median(steps) < 2
    in_pdb_columns = text.lines[line - 1][57:64:6] == ".."
    if (radii.max() > 5 and (bonded or in_pdb_columns)) or (
        bonded and in_pdb_columns and len(steps) > 2 and charges.min() == 1
    ):
        raise InputError(
            f"{text.path} looks like a PDB file: it has occupancies and B-factors where charges "
            "and radii belong. Name it .pdb, and assign charges with the option `force_field`."
        )
