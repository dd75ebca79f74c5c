"""PDB files, through gemmi."""

import re
from functools import partial

import numpy as np

from bemsolv.errors import InputError, warn
from bemsolv.formats.molecules import pqr
from bemsolv.formats.molecules.atoms import Atoms, Entry, numbered
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.molecules.records import check_records, model_lines
from bemsolv.formats.text import Text
from bemsolv.molecule import TEXT, Texts
from bemsolv.preparation.solute import solute

# gemmi reads what it can of a number and takes 0 for the rest, so the columns are checked first.
# A field has three decimals unless it is full; some writers give two or four throughout.
_FIELDS = (r" *-?\d*\.\d{3}|[-\d]\d{4}\.\d\d", r" *-?\d*\.\d\d", r" *-?\d*\.\d{4}")
_COORDINATES = re.compile(
    "|".join(
        r"[AaHh].{28} " + "".join(rf"(?:{field})(?<=^.{{{end}}})" for end in (38, 46, 54))
        for field in _FIELDS
    )
)
_COORDINATES_AGAIN = re.compile(r"\.\d{3}.{4}\.\d{3}.{4}\.\d{3}")
_CHARGE_AND_RADIUS = re.compile(r"(?: +-?\d\.\d{3,}){2}")
_SERIALS = 99_999


def entries(text: Text, options: Reading) -> list[Entry]:
    if pqr.is_delphi(text):
        return pqr.entries(text, options)
    return numbered(
        text.stem, [partial(_parse, text, lines, options) for lines in model_lines(text)]
    )


def _parse(text: Text, lines: list[int], options: Reading) -> Atoms:
    check_records(text, lines)
    blocks = [_columns(text, lines[at : at + _SERIALS]) for at in range(0, len(lines), _SERIALS)]
    sites = {key: np.concatenate([block[key] for block in blocks]) for key in blocks[0]}
    if sites["occ"].min() < 0 or _CHARGE_AND_RADIUS.match(text.lines[lines[0] - 1], 54):
        warn(
            f"{text.path} seems to hold charges and radii, which were not read. "
            "To use them, name it .pqr or set the option `input_format` to pqr."
        )
    atoms = Atoms(
        positions=sites["pos"],
        atom_names=sites["atom_names"].astype(TEXT),
        residue_names=sites["residue_names"].astype(TEXT),
        residue_numbers=np.where(sites["resnums"] < -999, 0, sites["resnums"]),
        insertion_codes=_letters(sites["icodes"]),
        chains=sites["chain_ids"].astype(TEXT),
        elements=_elements(text, lines, sites["element_names"].astype(TEXT)),
        sources=text.path,
        lines=lines,
    )
    ends = [line for line in range(lines[0], lines[-1]) if text.lines[line - 1].startswith("TER")]
    strands = np.searchsorted(ends, lines)
    return solute(atoms, _letters(sites["altlocs"]), sites["occ"], strands, options)


def _columns(text: Text, lines: list[int]) -> dict[str, np.ndarray]:
    """gemmi's arrays for these lines. It groups atoms by residue; new serials restore the order."""
    import gemmi

    records = []
    for serial, line in enumerate(lines, 1):
        content = text.lines[line - 1]
        if not (content[:60].isascii() and _COORDINATES.match(content)):
            raise text.error(
                line,
                "columns 31 to 54 do not hold x, y and z: the line is shifted, incomplete or not "
                "finite. If this is a PQR file, name it .pqr.",
            )
        if _COORDINATES_AGAIN.search(content, 54):
            raise text.error(line, "there is more than one atom. Give each its own line.")
        records.append(f"ATOM  {serial:5}{content[11:54]}{content[54:60]:6}\n")
    try:
        flat = gemmi.FlatStructure(gemmi.read_pdb_string("".join(records)))
    except (RuntimeError, ValueError) as error:
        raise InputError(f"Cannot read {text.path} as a PDB file: {error}") from None
    flat.strings_as_numbers = False
    order = np.argsort(flat.serials)
    keys = "pos occ atom_names residue_names resnums icodes chain_ids altlocs element_names"
    return {key: getattr(flat, key)[order] for key in keys.split()}


def _letters(codes: np.ndarray) -> Texts:
    return np.strings.strip(codes.view("S1").astype(TEXT))


def _elements(text: Text, lines: list[int], aligned: Texts) -> list[str]:
    """Columns 77-78; else a two-letter element that starts in column 13; else empty."""
    contents = [text.lines[line - 1] for line in lines]
    # Some writers start every name in column 13, where CA would be calcium.
    standard = any(content[12] == " " for content in contents)
    elements = []
    for content, implied in zip(contents, aligned.tolist(), strict=True):
        if (symbol := content[76:78].strip()).isalpha():
            elements.append(symbol.capitalize())
        else:
            short_hetero = content[0] == "H" and content[12] != "H" and content[15] == " "
            trusted = standard and short_hetero and len(implied) == 2
            elements.append(implied.capitalize() if trusted else "")
    return elements
