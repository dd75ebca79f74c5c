"""SMILES, one a line, each perhaps followed by a name. A conformer is made for each."""

import re
from functools import partial

from bemsolv.errors import InputError
from bemsolv.formats.molecules.atoms import Atoms, Entry, titled
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.molecules.small.objects import atoms_of
from bemsolv.formats.text import Text
from bemsolv.preparation import ligands

# A SMILES holds none of the separators. ChemAxon's extensions follow it between bars.
_LINE = re.compile(r'"?([^\s,;"]*)"?(?:\s+\|[^|]*\|)?[\s,;]*(.*)')
_HEADING = re.compile(r"\w*smiles\w*", re.I)


def entries(text: Text, options: Reading) -> list[Entry]:
    return titled(text.stem, [(title, partial(_parse, *row)) for title, *row in rows(text)])


def entry(smiles: str) -> Entry:
    """That of a SMILES which was given as text."""
    return Entry(smiles.strip(), partial(_parse, smiles.strip(), ""))


def rows(text: Text) -> list[tuple[str, str, str]]:
    """The name and the SMILES of each molecule, and its place for messages."""
    found = []
    for line, content in enumerate(text.lines, 1):
        parts = _LINE.fullmatch(content.strip())
        assert parts
        smiles, title = parts[1], re.split("[\t;]", parts[2])[0].strip(' ",')
        if (smiles or title) and not (smiles.startswith("#") or _HEADING.fullmatch(smiles)):
            found.append((title, smiles, f"In line {line} of {text.path}: "))
    if not found:
        raise InputError(f"{text.path} has no atoms: it holds no SMILES. Give one on each line.")
    return found


def _parse(smiles: str, place: str) -> Atoms:
    mol = ligands.embedded(ligands.from_smiles(smiles, place), f"{place}{smiles[:200]!r}")
    return atoms_of(mol) | Atoms(graph=lambda: mol)
