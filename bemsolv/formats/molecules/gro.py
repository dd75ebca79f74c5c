"""GROMACS's .gro files: frames of names and coordinates in nm, each closed by its box."""

import re
from collections import Counter
from functools import partial

import numpy as np

from bemsolv.errors import InputError, warn
from bemsolv.formats.molecules.atoms import Atoms, Entry, numbered
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.text import Text, numbers
from bemsolv.molecule import TEXT, Texts, check_atom_count
from bemsolv.preparation.periodic import gathered
from bemsolv.preparation.radii import element_from_name
from bemsolv.preparation.solute import solute
from meshing.base.arrays import Floats

_NANOMETRE = 10.0  # Å
_LABELS = 20  # columns: five each for residue number, residue name, atom name and serial
_NUMBER = re.compile(r"\s*-?\d+\s*")
# The order in which the box line gives the entries of the three edge vectors.
_BOX = (0, 1, 2, 0, 0, 1, 1, 2, 2), (0, 1, 2, 1, 2, 0, 2, 0, 1)
_LAST_OXYGENS = ("OXT", "OC1", "OT1")
_SALT = ("Li", "Na", "K", "Rb", "Cs", "Cl", "Br", "I")
_COLUMNS = (
    "An atom's line has residue number, residue, name and serial in five columns each, then "
    "x, y and z in columns of equal width. Save the file again with GROMACS."
)


def entries(text: Text, options: Reading) -> list[Entry]:
    return numbered(text.stem, [partial(_parse, text, lines, options) for lines in frames(text)])


def frames(text: Text) -> list[range]:
    """For each frame, the lines (from 1) of its atoms. The box follows them."""
    end = len(text.lines)
    while end and not text.lines[end - 1].strip():
        end -= 1
    found, title = [], 1
    while title <= end:
        # A title may be blank, so blank lines count for nothing: the first count is the count.
        line = next((k for k in range(title + 1, end + 1) if text.lines[k - 1].strip()), title)
        if not text.lines[title - 1].strip() and not _NUMBER.fullmatch(text.lines[line - 1]):
            title = line
            continue
        words = text.lines[line - 1].split()
        if not (words and words[0].isdecimal() and len(words[0]) < 10):
            raise text.error(
                line, "the number of atoms should follow a title of one line. Check both."
            )
        count = int(words[0])
        check_atom_count(count, text.path)
        if line + count >= end:
            raise text.error(
                line,
                f"the count is {count:,}, but only {end - line:,} lines follow for the atoms and "
                "the box. Check that the file is complete.",
            )
        found.append(range(line + 1, line + count + 1))
        _cell(text, found[-1].stop)
        title = found[-1].stop + 1
    if not found:
        raise InputError(f"{text.path} has no atoms. Check the step that produced it.")
    return found


def coordinates(text: Text, lines: range) -> tuple[Floats, Floats]:
    """A frame's (N, 3) positions and its (3, 3) cell, in Å."""
    # GROMACS takes the width of the columns from the distance between two decimal points.
    points = [k for k, c in enumerate(text.lines[lines[0] - 1][_LABELS:], _LABELS) if c == "."]
    if len(points) < 3:
        raise text.error(lines[0], f"there are not three coordinates. {_COLUMNS}")
    width = points[1] - points[0]
    starts = range(_LABELS, _LABELS + 3 * width, width)
    rows = []
    for line in lines:
        content = text.lines[line - 1]
        row = numbers([content[start : start + width] for start in starts])
        aligned = content[points[0] : starts.stop : width] == "..." and len(content) >= starts.stop
        if row is None or not aligned or content[starts.stop - 1] == " ":
            raise text.error(line, f"x, y and z are not in their columns. {_COLUMNS}")
        rows.append(row)
    return np.array(rows) * _NANOMETRE, _cell(text, lines.stop)


def _cell(text: Text, line: int) -> Floats:
    values = numbers(text.lines[line - 1].split())
    if values is None or len(values) not in (3, 9):
        raise text.error(
            line, "the box should follow the atoms, as 3 or 9 numbers. Check the count of atoms."
        )
    cell = np.zeros((3, 3))
    cell[_BOX] = values + [0.0] * (9 - len(values))
    return cell * _NANOMETRE


def _parse(text: Text, lines: range, options: Reading) -> Atoms:
    positions, cell = coordinates(text, lines)
    contents = [text.lines[line - 1] for line in lines]
    for line, content in zip(lines, contents, strict=True):
        if not _NUMBER.fullmatch(content[:5]):
            raise text.error(line, f"there is no residue number. {_COLUMNS}")
    places = np.array([int(content[:5]) for content in contents])
    residues = np.array([content[5:10].strip() for content in contents], dtype=TEXT)
    names = np.array([content[10:15].strip() for content in contents], dtype=TEXT)

    # There are no chains: a polymer ends after a terminal oxygen, or where the numbers fall.
    residue = np.cumsum(np.append(0, (np.diff(places) != 0) | (residues[1:] != residues[:-1])))
    ends = [residue[atom] for atom, name in enumerate(names.tolist()) if name in _LAST_OXYGENS]
    strands = np.searchsorted(ends, residue) + np.cumsum(np.append(0, np.diff(places) < 0))
    atoms = Atoms(
        positions=positions,
        atom_names=names,
        residue_names=residues,
        residue_numbers=places,
        sources=text.path,
        lines=lines,
    )
    atoms = solute(atoms, np.full(len(lines), "", TEXT), np.ones(len(lines)), strands, options)
    _warn_of_salt(np.asarray(atoms["atom_names"]), np.asarray(atoms["residue_names"]), text.path)
    kept = np.asarray(atoms["positions"], np.float64)
    return atoms | Atoms(positions=gathered(kept, cell, name=text.path))


def _warn_of_salt(names: Texts, residues: Texts, path: str) -> None:
    labels = zip(names.tolist(), residues.tolist(), strict=True)
    salt = Counter(
        residue
        for name, residue in labels
        if name == residue and element_from_name(name, name) in _SALT
    )
    if 0 < salt.total() < len(names):
        warn(
            f"Free ions of {path} count as solute: "
            f"{', '.join(f'{count:,} {name}' for name, count in salt.items())}. "
            "To leave them out, give its `topology` and `select`."
        )
