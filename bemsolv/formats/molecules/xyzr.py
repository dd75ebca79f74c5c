"""Tables of balls: XYZR and XYZRN (x y z radius, then labels) and XYZQR (x y z charge radius)."""

import re
from functools import partial
from itertools import takewhile

import numpy as np

from bemsolv.errors import warn
from bemsolv.formats.molecules.atoms import Atoms, Entry
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.text import Text, number, numbers
from bemsolv.molecule import check_atom_count
from meshing.base.arrays import Bools

_XYZR = ("x", "y", "z", "radius")
_XYZQR = ("x", "y", "z", "charge", "radius")
_ANOTHER_ATOM = re.compile(r"(?: [-+]?\d*\.[-+\deE]*){3} ")
_TOO_MANY = "there are too many numbers. Give each atom its own line."
_RESIDUE_NUMBER = re.compile(r"-?\d{1,9}")


def entries(text: Text, options: Reading) -> list[Entry]:
    columns = _XYZQR if options.input_format == "xyzqr" else _XYZR
    return [Entry(text.stem, partial(_parse, text, columns))]


def _parse(text: Text, columns: tuple[str, ...]) -> Atoms:
    lines = [line for line, content in enumerate(text.lines, 1) if content.lstrip()[:1] not in "#"]
    check_atom_count(len(lines), text.path)
    width = len(columns)
    first = _words(text, lines[0])
    values: list[float] = []
    labels = []
    for line in lines:
        words = _words(text, line)
        if len(words) < width or (row := numbers(words[:width])) is None:
            raise text.error(line, _diagnose(words, columns))
        if len(words) != len(first) and _leading_numbers(words) != _leading_numbers(first):
            raise text.error(
                line,
                f"there are {_leading_numbers(words)} numbers, but line {lines[0]} has "
                f"{_leading_numbers(first)}. One of the two has a missing or surplus column.",
            )
        if len(words) >= 2 * width and _ANOTHER_ATOM.search(" ".join(["", *words[width:], ""])):
            raise text.error(line, _TOO_MANY)
        values += row
        labels.append(_label(words[width:]) if len(words) > width else ("", "", 0, ""))

    table = np.array(values).reshape(-1, width)
    _check_fifth_number(text, lines, table[:, -1] < 0, columns)
    if len(first) == width and (message := text.cut_short(lines)):
        warn(message)
    names, residues, places, chains = ([label[field] for label in labels] for field in range(4))
    atoms = Atoms(positions=table[:, :3], radii=table[:, -1], lines=lines)
    atoms |= Atoms(atom_names=names, residue_names=residues, residue_numbers=places, chains=chains)
    return atoms | Atoms(charges=table[:, 3]) if "charge" in columns else atoms


def _words(text: Text, line: int) -> list[str]:
    return text.lines[line - 1].partition("#")[0].split()


def _leading_numbers(words: list[str]) -> int:
    return len(list(takewhile(lambda word: number(word) is not None, words)))


def _label(words: list[str]) -> tuple[str, str, int, str]:
    """Atom name, residue name, residue number and chain, from MSMS's or NanoShaper's columns."""
    if not words[0].strip("+-.0123456789"):
        words = words[1:]
    if len(words) == 1 and words[0].count("_") == 2:
        words = words[0].split("_")
    name, residue, place, chain = [*words, "", "", "", ""][:4]
    return name, residue, int(place) if _RESIDUE_NUMBER.fullmatch(place) else 0, chain


def _diagnose(words: list[str], columns: tuple[str, ...]) -> str:
    layout = f"Each line holds {', '.join(columns)}, parted by blanks; comments start with #."
    if any("," in word or ";" in word for word in words[: len(columns)]):
        return f"there are commas or semicolons. Use decimal points. {layout}"
    count = _leading_numbers(words)
    if count == len(words):
        return f"a column is missing: there is no {columns[count]}. {layout}"
    return f"the {columns[count]} {words[count][:30]!r} is not a number. {layout}"


def _check_fifth_number(
    text: Text, lines: list[int], negative: Bools, columns: tuple[str, ...]
) -> None:
    """The extension alone tells XYZR from XYZQR, so say when the content suggests otherwise."""
    first = _words(text, lines[0])
    surplus = first[len(columns) : _leading_numbers(first)]
    if len(surplus) >= len(columns):
        raise text.error(lines[0], _TOO_MANY)
    if columns is _XYZQR or not surplus:
        return
    remedy = "If the columns are x, y, z, charge and radius, name the file .xyzqr."
    if negative.any():
        raise text.error(lines[int(negative.argmax())], f"the radius is negative. {remedy}")
    if not surplus[0].isdigit():
        warn(
            f"The fourth number in {text.path} was read as the radius, and not the fifth. {remedy}"
        )
