"""The record structure that PDB and PQR files share."""

import re

from bemsolv.formats.text import Text, number

_ATOM = re.compile(r"\s*(?:ATOM(?![A-Z])|HETATM)", re.I)
_BREAK = re.compile(r"\s*(?:END|ENDMDL|MODEL)\b", re.I)
_WITH_NUMBERS = re.compile(
    r"\s*(?:[#%!;*]|//|REMARK|HEADER|TITLE|COMPND|SOURCE|AUTHOR|JRNL|KEYWDS|EXPDTA|CAVEAT|REVDAT"
    r"|USER|CRYST|ORIGX|SCALE|MTRIX|TVECT|ANISOU|SIGATM|SIGUIJ|CONECT|MASTER|HELIX|SHEET|TURN"
    r"|SSBOND|LINK|CISPEP|HYDBND|SLTBRG|SITE|SEQRES|SEQADV|DBREF|MODRES|FORMUL|FTNOTE|HET\b"
    r"|HETNAM|HETSYN|SPRSDE|OBSLTE|SPLIT|MDLTYP)",
    re.I,
)
_DECIMAL = re.compile(r"\d\.\d")


def model_lines(text: Text) -> list[list[int]]:
    """For each model, the lines (from 1) that hold atoms or look as if they were meant to."""
    models: list[list[int]] = [[]]
    for line, content in enumerate(text.lines, 1):
        if content.startswith(("ATOM ", "HETATM")):
            models[-1].append(line)
        elif not content or _WITH_NUMBERS.match(content):
            continue
        elif _ATOM.match(content) or _resembles_atom(content):
            models[-1].append(line)
        elif models[-1] and _BREAK.match(content):
            models.append([])
    return models if models[-1] or len(models) == 1 else models[:-1]


def check_record(text: Text, line: int) -> None:
    """Refuse a line with an atom's numbers under another record name: skipping it loses an atom."""
    content = text.lines[line - 1]
    if not _ATOM.match(content):
        raise text.error(
            line,
            f"the unknown record {content.split()[0][:20]!r} seems to hold an atom. "
            "Start an atom's line with ATOM or HETATM, and a comment with REMARK.",
        )


def _resembles_atom(content: str) -> bool:
    words = content.split()
    ends_in_numbers = len(words) > 5 and all(number(word) is not None for word in words[-5:])
    return ends_in_numbers or len(_DECIMAL.findall(content)) >= 3
