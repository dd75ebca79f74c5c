"""The record structure that PDB and PQR files share."""

import re

from bemsolv.formats.text import Text, numbers
from bemsolv.molecule import check_atom_count

_RECORDS = ("ATOM ", "HETATM")
_ATOM = re.compile(r"\s*(?:ATOM(?![A-Z])|HETATM)", re.I)
_BREAK = re.compile(r"\s*(?:END|ENDMDL|MODEL)\b", re.I)
_WITH_NUMBERS = re.compile(
    r"\s*(?:[#%]|REMARK|HEADER|TITLE|COMPND|SOURCE|AUTHOR|JRNL|KEYWDS|EXPDTA|CAVEAT|REVDAT"
    r"|USER|CRYST|ORIGX|SCALE|MTRIX|TVECT|ANISOU|SIGATM|SIGUIJ|CONECT|MASTER|HELIX|SHEET|TURN"
    r"|SSBOND|LINK|CISPEP|HYDBND|SLTBRG|SITE|SEQRES|SEQADV|DBREF|MODRES|FORMUL|FTNOTE|HET\s(?!.*\d\.\d{3})"
    r"|HETNAM|HETSYN|SPRSDE|OBSLTE|SPLIT|MDLTYP)",
    re.I,
)
_BURIED = re.compile(r"(?:ATOM  |HETATM)[ \d]{4}\d .{22}\.\d{3}.{4}\.\d{3}.{4}\.\d{3}")
_COMMENTED_OUT = re.compile(r"\s*(?:[#%]|REMARK[ \d]*(?:ATOM|HETATM))")
_DECIMAL = re.compile(r"\d\.\d")


def model_lines(text: Text) -> list[list[int]]:
    """For each model, the lines (from 1) that hold atoms or look as if they were meant to."""
    models: list[list[int]] = [[]]
    for line, content in enumerate(text.lines, 1):
        if content.startswith(_RECORDS):
            models[-1].append(line)
        elif not content or (_WITH_NUMBERS.match(content) and not _swallowed_atom(content)):
            continue
        elif _ATOM.match(content) or _resembles_atom(content):
            models[-1].append(line)
        elif models[-1] and _BREAK.match(content):
            models.append([])
    return models if models[-1] or len(models) == 1 else models[:-1]


def check_records(text: Text, lines: list[int]) -> None:
    """Refuse a line with an atom's numbers under another record name: skipping it loses an atom."""
    check_atom_count(len(lines), text.path)
    for line in lines:
        content = text.lines[line - 1]
        if not content.startswith(_RECORDS) and not _ATOM.match(content):
            raise text.error(
                line,
                f"the record {content.split()[0][:20]!r} seems to hold an atom. Give each atom "
                "a line that starts with ATOM or HETATM, and start comments with #.",
            )


def _resembles_atom(content: str) -> bool:
    words = content.split()
    ends_in_numbers = len(words) > 5 and numbers(words[-5:]) is not None
    return ends_in_numbers or len(_DECIMAL.findall(content)) >= 3


def _swallowed_atom(content: str) -> bool:
    """Whether a lost line break has put an atom behind a record. Comments may quote atoms."""
    return _BURIED.search(content) is not None and not _COMMENTED_OUT.match(content)
