"""One atom line of a PQR file, in any writer's dialect.

The five numbers are found first, from the end of the line. What precedes them, the head, is
the atom's identity, which is read as well as it can be and never shifts a number.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from bemsolv.formats.text import number, numbers

_TRAILER = re.compile(r"(?!(?i:nan|inf)$)[A-Za-z]\w{0,3}[+-]?|\d[+-]")
_ELEMENT = re.compile(r"([A-Za-z]{1,2})(?:\d?[+-])?")
_DECIMAL = re.compile(r"\d[.,]\d")

# PDB2PQR cuts a coordinate that overflows its eight columns to two decimals.
_COORDINATE = r"([ \d-]{3}\d\.\d{3}|[\d-]\d{4}\.\d\d)"
_PDB_COLUMNS = re.compile(rf"(.{{29}}) {_COORDINATE * 3}([ -].*)")
# Numbers touch at a minus sign, or where one of 1000 or more fills its eight columns.
_TOUCHING_MINUS = re.compile(r"-(?<=\d-)(?=[\d.])")
_TOUCHING_THOUSAND = re.compile(r"\.\d{3}(?=\d{4}\.\d{3})")
_TOUCHING_RADIUS = re.compile(r"(-?\d+\.(?:\d{4}(?=\d\d\.\d{4}$)|\d\d(?=\d{3}\.\d\d$)))(.*)")

# Heads in fixed columns, whose fields may touch: PDB, PDB2PQR --whitespace and later GROMACS.
_PDB = re.compile(r".{11} (.{4})(.{5})(.)([ \d-]{3}\d)([A-Za-z]?)")
_SPACED = re.compile(r".{6} .{5} (.{4}) (.{5})(.)([ \d-]{3}\d)([A-Za-z]?)")
_GROMACS = re.compile(r".{11} (.{4})(.{4})(.)([ \d-]{3}\d)()")
_RESIDUE_NUMBER = re.compile(r"([A-Za-z]*)(-?\d{1,9})([A-Za-z]?)")

_MISSING = (
    "a column is missing, perhaps the radius, or the line is truncated. A PQR line ends in "
    "residue number, x, y, z, charge and radius."
)


class LineError(Exception):
    """What is wrong with a line, as a sentence that follows "In line N of FILE, "."""


class Residue(NamedTuple):
    name: str
    chain: str
    number: int | None
    insertion_code: str


def split_numbers(line: str) -> tuple[str, list[float], str]:
    """The head; x, y, z, charge and radius; and the element, if given."""
    if "#" in line:
        line = re.split(r"\s#", line)[0]
    element = ""
    # A segment, an element and a formal charge may follow the numbers.
    for _ in range(3):
        fields = line.rsplit(None, 1)
        if len(fields) < 2 or (symbol := _trailer(fields[1])) is None:
            break
        line, element = fields[0], element or symbol

    if columns := _PDB_COLUMNS.fullmatch(line):
        head, x, y, z, rest = columns.groups()
        tail = rest.split()
        if len(tail) == 1:
            touching = _TOUCHING_RADIUS.fullmatch(tail[0])
            tail = list(touching.groups()) if touching else _parted(rest).split()
        if len(tail) == 2 and (values := numbers([x, y, z, *tail])):
            return head.rstrip(), values, element
    fields = _TOUCHING_MINUS.sub(" -", line).rsplit(None, 5)
    if len(fields) < 6 or not (values := numbers(fields[1:])):
        fields = _parted(line).rsplit(None, 5)
        if len(fields) < 6 or not (values := numbers(fields[1:])):
            raise LineError(_diagnose(line))
    if fields[1].lstrip("+-").isdigit() and (columns or not _is_x(fields, line)):
        raise LineError(f"{_MISSING} If x is {fields[1][:20]}, give it a decimal point.")
    return fields[0], values, element


def _is_x(fields: list[str], line: str) -> bool:
    """Whether a bare integer after the head is surely x, and not the residue number."""
    residue = identity(fields[0], line)[1]
    if residue.number is None or not residue.name:
        return False
    may_be_chain = not residue.chain and 0 <= residue.number <= 9
    return not (may_be_chain and any(len(word.partition(".")[2]) > 2 for word in fields[2:5]))


def _parted(line: str) -> str:
    return _TOUCHING_THOUSAND.sub(lambda found: found[0] + " ", _TOUCHING_MINUS.sub(" -", line))


@lru_cache(maxsize=1024)
def _trailer(word: str) -> str | None:
    """None for a word that may be a number; otherwise the element that it names, if any."""
    if not _TRAILER.fullmatch(word):
        return None
    symbol = _ELEMENT.fullmatch(word)
    return symbol[1].capitalize() if symbol else ""


def _diagnose(line: str) -> str:
    if "****" in line[26:]:
        return (
            "asterisks stand for a number that overflowed its columns. "
            "Move the molecule to the origin and write it again."
        )
    if re.search(r"\d,|;", line):
        return "there are commas or semicolons. Use decimal points, with blanks between fields."
    tail = _parted(line).split()[4:][-5:]
    if sum("." in word for word in tail) >= 4:
        for word in tail:
            if number(word) is None and (word is not tail[0] or "." in word):
                return f"{word[:30]!r} is not a number. Correct it, or part the fields by blanks."
    return _MISSING


def identity(head: str, line: str) -> tuple[str, Residue]:
    """The atom's name and its residue."""
    if _DECIMAL.search(head):
        raise LineError(
            "there are more than five numbers after the residue. A PQR line ends in x, y, z, "
            "charge and radius; remove other columns, and give each atom its own line."
        )
    layout = None
    if "." in line[34:36]:
        layout = _PDB
    elif "." in line[36:38]:
        layout = _SPACED
    elif line[30:31] == line[39:40] == line[48:49] == ".":
        layout = _GROMACS
    if layout and (columns := layout.fullmatch(head)):
        name, residue, chain, place, code = (field.strip() for field in columns.groups())
        if " " not in name + residue and place.removeprefix("-").isdecimal():
            return name, Residue(residue, chain, int(place), code)
    return _identity_from_words(head.lstrip())


def _identity_from_words(head: str) -> tuple[str, Residue]:
    words = head[4 if head[0] in "Aa" else 6 :].split()
    if len(words) > 3 or (words and not words[0].strip("*0123456789")):
        del words[0]  # the serial number
    if len(words) > 4 and len(words[-1]) == 1 and words[-1].isalpha() and words[-2].isdigit():
        words[-2:] = [words[-2] + words[-1]]  # an insertion code set apart
    chain = place = code = ""
    found = _RESIDUE_NUMBER.fullmatch(words[-1]) if words else None
    if found and (len(words) > 2 or len(words[0]) > 6 or not found[1]):
        chain, place, code = found.groups()
        del words[-1]
    if 0 < len(words) < 3 and len(words[0]) > 6:
        words[:1] = words[0][:-4], words[0][-4:]  # touching a four-letter residue name
    name, residue, own_chain = [*words, "", "", ""][:3]
    return name, Residue(residue, own_chain or chain, int(place) if place else None, code)
