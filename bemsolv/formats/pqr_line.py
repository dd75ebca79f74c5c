"""One atom line of a PQR file, in any writer's dialect.

The five numbers are found first, from the end of the line. What precedes them is the atom's
identity, which is read as well as it can be and never shifts a number.
"""

import re
from collections.abc import Iterator

from bemsolv.formats.text import number

Identity = tuple[str, ...]  # atom name, residue name, chain, residue number, insertion code

_TRAILER = re.compile(r"(?:(?!(?i:nan|inf|infinity)$)[A-Za-z]\w{0,3}[+-]?|\d[+-])$")
_ELEMENT = re.compile(r"([A-Za-z]{1,2})(?:\d?[+-])?")
_DECIMAL = re.compile(r"\d[.,]\d")

# PDB2PQR cuts a coordinate that overflows its eight columns to two decimals.
_COORDINATE = r"([ \d-]{3}\d\.\d{3}|[\d-]\d{4}\.\d\d)"
_PDB_COLUMNS = re.compile(rf"(.{{29}}) {_COORDINATE * 3}(.*)")
# Numbers touch at a minus sign, or where one of 1000 or more fills its eight columns.
_JOINT = re.compile(r"(?<=\d)(?=-[\d.])|(?<=\.\d{3})(?=\d{4}\.\d{3})")
_TOUCHING_RADIUS = re.compile(r"(-?\d+\.(?:\d{4}(?=\d\d\.\d{4}$)|\d\d(?=\d{3}\.\d\d$)))(.*)")

_NUMBER = r"([ \d-]{3}\d)"
_PDB = re.compile(rf".{{11}} (.{{4}})(.{{5}})(.){_NUMBER}([A-Za-z]?)")
_SPACED = re.compile(rf".{{6}} .{{5}} (.{{4}}) (.{{5}})(.){_NUMBER}([A-Za-z]?)")
_GROMACS = re.compile(rf".{{11}} (.{{4}})(.{{4}})(.){_NUMBER}()")
_RESIDUE_NUMBER = re.compile(r"([A-Za-z]*)(-?\d{1,9})([A-Za-z]?)")


class LineError(Exception):
    """What is wrong with a line, as a sentence that follows "In line N of FILE, "."""


def split_numbers(line: str) -> tuple[str, list[float], str]:
    """The text before the numbers; x, y, z, charge and radius; and the element, if given."""
    body, element = _without_trailer(line)
    for fields in _readings(body):
        values = [value for token in fields[1:] if (value := number(token)) is not None]
        if len(values) == 5:
            head = fields[0].rstrip()
            if _DECIMAL.search(head):
                raise LineError(
                    "there are more than five numbers after the residue. A PQR line ends in "
                    "x, y, z, charge and radius; remove the other columns."
                )
            if not fields[1].lstrip("+-").isdigit() or _is_coordinate(head, body):
                return head, values, element
            raise LineError(_MISSING)
    raise LineError(_diagnose(body))


_MISSING = (
    "a column is missing, perhaps the radius, or the line is truncated. A PQR line ends in "
    "residue number, x, y, z, charge and radius."
)


def _without_trailer(line: str) -> tuple[str, str]:
    """Remove a comment, and the segment, element and formal charge that may end the line."""
    body, element = line.partition(" #")[0].partition("\t#")[0].rstrip(), ""
    for _ in range(3):
        parts = body.rsplit(None, 1)
        if len(parts) < 2 or not _TRAILER.match(parts[1]):
            break
        body = parts[0]
        if not element and (symbol := _ELEMENT.fullmatch(parts[1])):
            element = symbol[1].capitalize()
    return body, element


def _readings(body: str) -> Iterator[list[str]]:
    """Ways to cut a line into its head and five fields, the least presuming first."""
    yield body.rsplit(None, 5)
    if columns := _PDB_COLUMNS.fullmatch(body):
        head, x, y, z, rest = columns.groups()
        tail = _JOINT.sub(" ", rest).split()
        if len(tail) == 1 and (touching := _TOUCHING_RADIUS.fullmatch(tail[0])):
            tail = list(touching.groups())
        if len(tail) == 2:
            yield [head, x.strip(), y.strip(), z.strip(), *tail]
    yield _JOINT.sub(" ", body).rsplit(None, 5)


def _is_coordinate(head: str, body: str) -> bool:
    """Whether a bare integer after this head is x, and not the residue number."""
    return bool(identity(head, body)[3]) and not _PDB_COLUMNS.fullmatch(body)


def _diagnose(body: str) -> str:
    if "****" in body[26:]:
        return (
            "asterisks stand for a number that overflowed its columns. "
            "Move the molecule to the origin and write it again."
        )
    if re.search(r"\d,|;", body):
        return "there are commas or semicolons. Use decimal points, with blanks between fields."
    tail = _JOINT.sub(" ", body).split()[4:][-5:]
    if sum("." in token for token in tail) >= 4:
        for token in reversed(tail):
            if number(token) is None:
                return f"{token[:30]!r} is not a number. Correct it, or part the fields by blanks."
    return _MISSING


def identity(head: str, line: str) -> Identity:
    """Atom name, residue name, chain, residue number and insertion code; empty where absent."""
    layout = None
    if line[34:35] == "." or line[35:36] == ".":
        layout = _PDB
    elif line[36:37] == ".":
        layout = _SPACED
    elif line[30:31] == line[39:40] == line[48:49] == ".":
        layout = _GROMACS
    if layout and (columns := layout.fullmatch(head)):
        name, residue, chain, place, code = columns.groups()
        name, residue, place = name.strip(), residue.strip(), place.lstrip()
        if " " not in name and " " not in residue and place.removeprefix("-").isdigit():
            return name, residue, chain.strip(), place, code
    return _identity_from_words(head)


def _identity_from_words(head: str) -> Identity:
    head = head.lstrip()
    words = head[4 if head[0] in "Aa" else 6 :].split()
    if len(words) > 3 or (words and words[0].strip("*0123456789") == ""):
        del words[0]  # the serial number
    chain = place = code = ""
    if len(words) > 2 and len(words[-1]) == 1 and words[-1].isalpha() and words[-2].isdigit():
        words[-2:] = [words[-2] + words[-1]]
    found = _RESIDUE_NUMBER.fullmatch(words[-1]) if words else None
    if found and (len(words) > 2 or not found[1]):
        chain, place, code = found.groups()
        del words[-1]
    if words and len(words[0]) > 6 and len(words) < 3:
        words[:1] = words[0][:4], words[0][4:]
    name, residue, separate_chain = [*words, "", "", ""][:3]
    return name, residue, separate_chain or chain, place, code
