"""Tables with a row for each atom, residue or result, as columns by name."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from bemsolv.errors import InputError
from bemsolv.formats.output import check_output
from bemsolv.formats.text import FilePath
from bemsolv.molecule import Molecule

Columns = dict[str, list[Any]]


def check_table(path: str, *, inputs: Iterable[FilePath | None], two: bool) -> None:
    """Refuse, before the work, a CSV file that cannot be written or would need `two` tables."""
    check_output(path, inputs=inputs)
    if os.path.splitext(path)[1].lower() not in ("", ".csv"):
        raise InputError(f"{path} would hold CSV. Name it .csv, or print JSON with --json.")
    if two:
        raise InputError("A CSV file holds one table. Ask for that of atoms or of residues.")


def atom_columns(molecule: Molecule) -> Columns:
    """The columns that say which atom a row is. The index counts from 0."""
    return {
        "index": list(range(len(molecule))),
        "atom_name": molecule.atom_names.tolist(),
        **_residues_of(molecule, slice(None)),
    }


def residue_columns(molecule: Molecule) -> Columns:
    """The columns that say which residue a row is, and how many atoms it has."""
    _, firsts, counts = np.unique(molecule.residue_index, return_index=True, return_counts=True)
    return {
        "index": list(range(len(firsts))),
        **_residues_of(molecule, firsts),
        "atoms": counts.tolist(),
    }


def columns_of(rows: Sequence[Mapping[str, Any]], headings: Mapping[str, str]) -> Columns:
    """These keys of the rows, under their headings. A row may lack some."""
    return {name: [row.get(key, "") for row in rows] for key, name in headings.items()}


def aligned(table: Columns, decimals: int = 4) -> list[str]:
    """Lines of a table, without the columns that are empty."""
    columns = []
    for name, values in table.items():
        cells = [f"{x:z.{decimals}f}" if isinstance(x, float) else str(x) for x in values]
        if any(cells):
            width = max(len(name), *map(len, cells))
            columns.append([cell.rjust(width) for cell in [name, *cells]])
    return ["  ".join(row) for row in zip(*columns, strict=True)]


def _residues_of(molecule: Molecule, atoms: Any) -> Columns:
    return {
        "residue_name": molecule.residue_names[atoms].tolist(),
        "chain": molecule.chains[atoms].tolist(),
        "residue_number": molecule.residue_numbers[atoms].tolist(),
        "insertion_code": molecule.insertion_codes[atoms].tolist(),
    }
