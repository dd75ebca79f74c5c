"""Tripos MOL2 files, which may hold many molecules. They have charges or not, and never radii."""

import re
from functools import cache, partial

import numpy as np

from bemsolv.errors import InputError, warn
from bemsolv.formats.molecules.atoms import Atoms, Entry, numbered
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.text import Text, number, numbers
from bemsolv.molecule import check_atom_count
from bemsolv.preparation.radii import SITE, element_from_name

_LAYOUT = "An atom line holds id, name, x, y, z and type, then residue number, name and charge."
_NUMBERED_RESIDUE = re.compile(r"([A-Z]{3})\d+")
_INTEGER = re.compile(r"-?\d{1,9}")


def entries(text: Text, options: Reading) -> list[Entry]:
    # For each molecule, the lines (from 1) of its MOLECULE and ATOM sections.
    molecules: list[tuple[list[int], list[int]]] = []
    section: list[int] | None = None
    for line, content in enumerate(text.lines, 1):
        start = content.lstrip()[:1]
        if start == "@":
            section, title = None, content.strip().upper()
            if title == "@<TRIPOS>MOLECULE":
                molecules.append((section := [], []))
            elif title == "@<TRIPOS>ATOM":
                if not molecules:
                    raise text.error(line, "atoms come before any @<TRIPOS>MOLECULE. Add that.")
                section = molecules[-1][1]
        elif section is not None and start != "#" and (start or section is molecules[-1][0]):
            section.append(line)
    if not molecules:
        raise InputError(f"{text.path} has no atoms: there is no @<TRIPOS>MOLECULE section.")

    found = numbered(text.stem, [partial(_parse, text, *sections) for sections in molecules])
    if len(found) == 1:
        return found
    titles = (text.lines[header[0] - 1].strip(" \t*") if header else "" for header, _ in molecules)
    return [
        Entry(f"{name} {title}".strip(), parse)
        for (name, parse), title in zip(found, titles, strict=True)
    ]


def _parse(text: Text, header: list[int], lines: list[int]) -> Atoms:
    check_atom_count(len(lines), text.path)
    _check_count(text, header, lines)
    element_of, residue_of = cache(_element), cache(_residue)
    coordinates: list[float] = []
    names, elements, residues, charges = [], [], [], []
    for line in lines:
        words = text.lines[line - 1].split()
        if len(words) < 6 or not (centre := numbers(words[2:5])):
            raise text.error(line, f"a column is missing or is not a number. {_LAYOUT}")
        residue = residue_of(*words[6:8])
        if residue is None or (len(words) > 9 and number(words[9]) is not None):
            raise text.error(line, f"a column is missing or surplus. {_LAYOUT}")
        if not (element := element_of(words[5], residue[1])):
            raise text.error(
                line, f"the type {words[5][:20]!r} names no element. Use SYBYL or GAFF types."
            )
        if len(words) > 8:
            if (charge := number(words[8])) is None:
                raise text.error(line, f"the charge is not a number. {_LAYOUT}")
            charges.append(charge)
        coordinates += centre
        names.append(words[1])
        elements.append(element)
        residues.append(residue)

    atoms = Atoms(
        positions=np.array(coordinates).reshape(-1, 3),
        atom_names=names,
        residue_numbers=[place for place, _ in residues],
        residue_names=[name for _, name in residues],
        elements=elements,
        lines=lines,
    )
    if message := text.cut_short(lines):
        warn(message)
    return atoms | Atoms(charges=charges) if _has_charges(text, header, lines, charges) else atoms


def _check_count(text: Text, header: list[int], lines: list[int]) -> None:
    filled = [line for line in header[1:] if text.lines[line - 1].strip()]
    # The name comes first, and may be blank or follow a blank line.
    counts = [line for line in filled[:2] if _INTEGER.fullmatch(text.lines[line - 1].split()[0])]
    if not counts:
        raise text.error(
            lines[0], "atoms follow a MOLECULE section that lacks its name or its atom count."
        )
    if (count := int(text.lines[counts[0] - 1].split()[0])) != len(lines):
        raise text.error(
            counts[0],
            f"the atom count is {count}, but {len(lines)} atoms follow. "
            "Check that the file is complete.",
        )


def _has_charges(text: Text, header: list[int], lines: list[int], charges: list[float]) -> bool:
    if 0 < len(charges) < len(lines):
        bare = next(line for line in lines if len(text.lines[line - 1].split()) < 9)
        raise text.error(bare, f"the charge is missing, though other atoms have one. {_LAYOUT}")
    denied = any(text.lines[line - 1].strip().upper() == "NO_CHARGES" for line in header)
    if denied and any(charges):
        warn(f"{text.path} declares NO_CHARGES but lists charges; they were used.")
    elif charges and not denied and not any(charges):
        warn(f"All charges from line {lines[0]} of {text.path} on are zero. Were any assigned?")
    return any(charges) or (bool(charges) and not denied)


def _residue(place: str = "0", name: str = "") -> tuple[int, str] | None:
    """Number and name, or None if a charge has slipped into their columns."""
    if not _INTEGER.fullmatch(place) or ("." in name and number(name) is not None):
        return None
    numbered_name = _NUMBERED_RESIDUE.fullmatch(name)
    return int(place), numbered_name[1] if numbered_name else name


def _element(kind: str, residue: str) -> str:
    """The element of a SYBYL, GAFF or AMBER atom type."""
    symbol, dot, _ = kind.partition(".")
    if symbol.lower() in ("du", "lp"):
        return SITE
    if symbol.isalpha() and len(symbol) < 3 and (dot or symbol == symbol.capitalize()):
        return symbol.capitalize()
    if kind[-1] in "+-" and not kind.islower():
        return kind.rstrip("+-0123456789").capitalize()
    # In GAFF's lower case, ca and cu are carbons, na a nitrogen and ho a hydrogen.
    if kind.islower() and kind[0] in "hcnop" and kind != "cl":
        return kind[0].upper()
    return element_from_name(kind, residue)
