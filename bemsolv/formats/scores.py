"""Another code's results on the validation suite, as it prints them or a spreadsheet saves them."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from math import isfinite
from typing import NamedTuple

from bemsolv.errors import InputError
from bemsolv.formats.cells import cell_value, splits
from bemsolv.formats.text import FilePath, Text, load

POTENTIALS = ("potential_1", "potential_2", "potential_3")
COLUMNS = {"energy": "kcal/mol", "force": "kcal/mol/A"} | dict.fromkeys(POTENTIALS, "kcal/mol/e")
"""The columns of numbers, and their units."""

_HEADING = re.compile(
    r"(?:polar[ _])?(case|level|units?|energy|force|potential[ _]?\d)(?![a-z\d])(.*)"
)
# What may follow a heading or a number and is meant as a unit, whether ours or another.
_UNIT = re.compile(
    r"[\s_,/]*(in[ _])?([(\[]|(k?cal|k?j|k_?b?t|ev|m?v|hartrees?|eh|au|p?n)(mol|(?![a-z])))"
)
_AMOUNT = re.compile(r"([-+]?[\d.,]+(?:e[-+]?\d+)?)\s*([^\W\d].*)")
_ABSENT = ("", "-", "na", "n/a")


class Row(NamedTuple):
    case: str
    level: int  # from 1
    values: dict[str, float]  # those of `COLUMNS` that are given
    place: str  # for messages


class _Header(NamedTuple):
    line: int  # from 1
    delimiter: str
    columns: dict[str, int]
    width: int


def read_results(path: FilePath, levels: Mapping[str, int]) -> list[Row]:
    """The rows under the header that names `case`, `level` and `energy`, for cases of such levels.

    Titles may stand above the header, and other columns beside these. # starts a comment.
    """
    text = load(path)
    header = _find_header(text)
    rows: dict[tuple[str, int], Row] = {}
    for line, content in enumerate(text.lines[header.line :], header.line + 1):
        is_note = content.lstrip(' \t"').startswith(("# ", "#\t")) or content.strip() == "#"
        if is_note or not content.strip(' \t,;|":-') or content == text.lines[header.line - 1]:
            continue
        cells = dict(splits(content)).get(header.delimiter, [content.strip()])
        if any(cells[header.width :]):
            raise text.error(line, "there are more cells than headings. Quote any decimal comma.")
        given = {name: cells[k] for name, k in header.columns.items() if k < len(cells)}
        if line == header.line + 1 and not given.get("case") and _are_units(text, line, given):
            continue
        row = _row(text, line, given, levels)
        if (earlier := rows.setdefault(row[:2], row)) is not row:
            raise text.error(line, f"the case and level are those of {earlier.place}. Keep one.")
    return list(rows.values())


def _find_header(text: Text) -> _Header:
    for line, content in enumerate(text.lines, 1):
        for delimiter, cells in splits(content.lstrip("# ")):
            headings = [_HEADING.fullmatch(cell.lower()) for cell in cells]
            named = [
                (re.sub(r"(?<=potential)[ _]?", "_", found[1]).removesuffix("s"), found[2], k)
                for k, found in enumerate(headings)
                if found and (not found[2].strip() or _UNIT.match(found[2]))
            ]
            columns = {name: k for name, _, k in named}
            if not columns.keys() >= {"case", "level", "energy"}:
                continue
            if len(columns) < len(named):
                raise text.error(line, "two columns have the same heading. Keep one.")
            for name, unit, _ in named:
                _check_unit(text, line, name, unit)
            return _Header(line, delimiter, columns, len(cells))
    raise InputError(
        f"{text.path} has no line that names the columns case, level and energy. Start from the "
        "template.csv in the exported folder."
    )


def _are_units(text: Text, line: int, cells: Mapping[str, str]) -> bool:
    if not _UNIT.match(cells.get("energy", "").lower()):
        return False
    for name, cell in cells.items():
        _check_unit(text, line, name, cell)
    return True


def _row(text: Text, line: int, cells: Mapping[str, str], levels: Mapping[str, int]) -> Row:
    case = cells.get("case", "").lower()
    if case not in levels:
        hint = "".join(f" Did you mean {name}?" for name in get_close_matches(case, levels, 1))
        raise text.error(line, f"the manifest has no case {cells.get('case', '')[:40]!r}.{hint}")
    level = cell_value(cells.get("level", ""))
    if level not in range(1, levels[case] + 1):
        raise text.error(
            line, f"the level of {case} is not a whole number from 1 to {levels[case]}."
        )
    _check_unit(text, line, "energy", cells.get("unit", ""))
    values = {}
    for name in COLUMNS:
        if (cell := cells.get(name, "").lower()) in _ABSENT:
            continue
        if cell_value(cell) is None and (amount := _AMOUNT.fullmatch(cell)):
            cell = amount[1]
            _check_unit(text, line, name, amount[2])
        if (value := cell_value(cell)) is None or not isfinite(value):
            raise text.error(line, f"the {name} of {case} is not a finite number. Solve it again.")
        values[name] = value
    return Row(case, int(level or 0), values, f"line {line} of {text.path}")


def _check_unit(text: Text, line: int, name: str, unit: str) -> None:
    def letters(words: str) -> str:
        plain = re.sub("[aå]ngstr[oö]ms?|å", "a", words.lower())
        return re.sub(r"\b(in|per)\b|[^a-z]", "", plain.replace("_", " "))

    if name in COLUMNS and letters(unit) not in ("", letters(COLUMNS[name])):
        raise text.error(
            line, f"the {name} is in {unit.strip(' _()[]')[:30]}. Convert it to {COLUMNS[name]}."
        )
