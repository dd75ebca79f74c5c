"""XYZ files: frames of a count, a comment, and lines of an element and x, y and z in Å."""

import re
from functools import partial

import numpy as np

from bemsolv.errors import InputError, warn
from bemsolv.formats.molecules.atoms import Atoms, Entry, numbered
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.text import Text, numbers
from bemsolv.molecule import check_atom_count
from bemsolv.preparation import ligands

_COUNT = re.compile(r"\s*(\d{1,9})\s*")
_ELEMENT = re.compile(r"([A-Za-z]{1,2})\d*|(\d{1,3})")
_CHARGE = re.compile(
    r"\b(?:total_)?(?:charge|chrg)\s*[=:]?\s*\"?([-+]?\d{1,3})(?:\.0*)?(?![.\d])", re.I
)
_PROPERTIES = re.compile(r"\bProperties=\"?species:S:1:pos:R:3((?::\w+:\w:\d)*)", re.I)
_LAYOUT = "An atom's line holds its element, then x, y and z."


def entries(text: Text, options: Reading) -> list[Entry]:
    filled = [line for line, content in enumerate(text.lines, 1) if content.strip()]
    frames, at = [], 0
    while at < len(filled):
        if not (counted := _COUNT.fullmatch(text.lines[filled[at] - 1])):
            raise text.error(
                filled[at], "a frame should start with its number of atoms. Check that count."
            )
        count = int(counted[1])
        check_atom_count(count, text.path)
        # The comment may be blank, or lost with other blank lines; it may also look like an atom.
        after = filled[at + 1 : at + count + 2]
        last_is_atom = len(after) > count and _atom(text.lines[after[-1] - 1]) is not None
        comment = bool(after) and (
            _atom(text.lines[after[0] - 1]) is None or (last_is_atom and after[0] == filled[at] + 1)
        )
        if len(lines := after[comment:][:count]) < count:
            raise text.error(
                filled[at],
                f"the count is {count}, but {len(lines)} atoms follow. Complete the file.",
            )
        frames.append(partial(_parse, text, text.lines[after[0] - 1] if comment else "", lines))
        at += 1 + comment + count
    if not frames:
        raise InputError(f"{text.path} has no atoms. Check the step that produced it.")
    return numbered(text.stem, frames)


def _atom(content: str) -> tuple[str, list[float]] | None:
    import gemmi

    kind, *words = content.split()
    found, position = _ELEMENT.fullmatch(kind), numbers(words[:3])
    if not found or position is None or len(position) < 3:
        return None
    element = gemmi.Element(found[1] or int(found[2]))
    return (element.name, position) if element.atomic_number else None


def _parse(text: Text, comment: str, lines: list[int]) -> Atoms:
    elements, rows = [], []
    for line in lines:
        if (atom := _atom(text.lines[line - 1])) is None:
            raise text.error(line, f"the element is unknown or a number is missing. {_LAYOUT}")
        elements.append(atom[0])
        rows.append(atom[1])
    if message := text.cut_short(lines):
        warn(message)
    positions, stated = np.array(rows), _CHARGE.search(comment)
    atoms = Atoms(
        positions=positions,
        elements=elements,
        atom_names=elements,
        residue_names="UNL",
        residue_numbers=1,
        lines=lines,
        strands=np.zeros(len(lines), dtype=np.int64),
        graph=partial(
            ligands.perceived, elements, positions, int(stated[1]) if stated else 0, text.path
        ),
    )
    if (column := _charge_column(comment)) is None:
        return atoms
    charges = []
    for line in lines:
        if not (charge := numbers(text.lines[line - 1].split()[column : column + 1])):
            raise text.error(line, "the charge that the comment line announces is missing. Add it.")
        charges += charge
    return atoms | Atoms(charges=charges)


def _charge_column(comment: str) -> int | None:
    """Where the properties of an extended XYZ file put partial charges, from 0."""
    found, column = _PROPERTIES.search(comment), 4
    fields = found[1].split(":")[1:] if found else []
    for name, width in zip(fields[::3], fields[2::3], strict=True):
        if name.lower() in ("charge", "charges", "initial_charges"):
            return column
        column += int(width)
    return None
