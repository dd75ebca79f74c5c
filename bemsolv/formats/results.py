"""Results as JSON and CSV."""

import json
import math
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from bemsolv.formats.output import write_files
from bemsolv.formats.text import FilePath
from bemsolv.molecule import Molecule

SCHEMA_VERSION = 1
UNITS = {
    "length": "angstrom",
    "area": "angstrom^2",
    "volume": "angstrom^3",
    "angle": "degree",
    "charge": "e",
    "energy": "kcal/mol",
    "force": "kcal/mol/angstrom",
    "concentration": "mol/L",
    "temperature": "K",
}

_FORMULA_STARTS = tuple("=+-@＝＋－＠")


def provenance(molecule: Molecule) -> dict[str, Any]:
    """The JSON keys that say what was read."""
    return {
        "name": molecule.name,
        "atoms": len(molecule),
        "radii_source": molecule.radii_source,
        "charges_source": molecule.charges_source,
        "left_out": [group._asdict() for group in molecule.left_out],
    }


def json_text(value: Any) -> str:
    """Strict JSON on one line. Arrays become lists, and numbers that are not finite null."""
    return json.dumps(_plain(value), allow_nan=False)


def csv_line(cells: Iterable[Any]) -> str:
    """One row, with its line break. None is an empty cell.

    Text is always quoted, and gets an apostrophe in front where a spreadsheet would take it for
    a formula.
    """
    return ",".join(_cell(_plain(cell)) for cell in cells) + "\n"


def csv_text(columns: Mapping[str, Iterable[Any]]) -> str:
    """A table with a header, from columns of equal length."""
    rows = zip(*map(_plain, columns.values()), strict=True)
    return ",".join(columns) + "\n" + "".join(map(csv_line, rows))


def write_csv(path: FilePath, columns: Mapping[str, Iterable[Any]]) -> None:
    """Write `csv_text`, whole or not at all."""
    write_files({path: csv_text(columns)})


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float):
        return repr(value)
    text = value if isinstance(value, str) else json.dumps(value)
    if text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r", "\n")):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"'
