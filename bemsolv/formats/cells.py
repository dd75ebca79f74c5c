"""The cells of a line of a table, and their numbers, as spreadsheets write them in any locale."""

import csv
import re
from collections.abc import Iterator

from bemsolv.formats.text import number

_GROUPED = {
    ".": re.compile(r"[-+]?\d{1,3}(,\d{3})+\.\d+"),
    ",": re.compile(r"[-+]?\d{1,3}(\.\d{3})+,\d+"),
}
_SPACED = re.compile(r"[-+]?\d{1,3}([\s']\d{3})+[.,]\d+")


def splits(content: str) -> Iterator[tuple[str, list[str]]]:
    """The ways to read a line as cells, most telling first."""
    for delimiter in ";\t|, ":
        if delimiter in content:
            cells = next(csv.reader([content], delimiter=delimiter, skipinitialspace=True))
            yield delimiter, [cell.strip() for cell in cells]
    # Commas and blanks may be mixed, unless that hides an empty cell or a decimal comma.
    if not re.search(r",\s*,|^\s*,|\d,\d", content):
        yield "", content.replace(",", " ").split()


def decimal_mark(cell: str) -> str:
    return max(".,", key=cell.rfind) if "." in cell or "," in cell else ""


def cell_value(cell: str) -> float | None:
    if _SPACED.fullmatch(cell):
        cell = re.sub(r"[\s']", "", cell)
    mark = decimal_mark(cell)
    if mark and _GROUPED[mark].fullmatch(cell):
        cell = cell.replace(".,".replace(mark, ""), "")
    elif mark == "," and not re.search(r"\d,\d", cell):
        return None
    return number(cell.replace(",", "."))
