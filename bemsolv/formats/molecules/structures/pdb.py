"""PDB files, through gemmi."""

import re
from functools import partial
from itertools import groupby

import numpy as np

from bemsolv.errors import InputError, warn
from bemsolv.formats.molecules import pqr
from bemsolv.formats.molecules.atoms import NEW_CHAIN, Atoms, Entry, numbered
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.molecules.records import check_records, model_lines
from bemsolv.formats.molecules.structures import assemblies
from bemsolv.formats.molecules.structures.assemblies import Sites
from bemsolv.formats.text import Text, split_name
from bemsolv.molecule import TEXT, Texts
from bemsolv.preparation.residues.names import standard
from bemsolv.preparation.solute import solute
from meshing.base.arrays import Ints
from meshing.base.vectors import norm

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
_HEXADECIMAL = re.compile(r"[2-9][0-9a-fA-F]{3}|[a-f][0-9a-f]{3}")
_APART = 5.0  # Å; most atoms of an ensemble's conformers are closer than this to their fellows


def entries(text: Text, options: Reading) -> list[Entry]:
    if pqr.is_delphi(text):
        return pqr.entries(text, options)
    models = model_lines(text)
    if _is_assembly(text, models):
        return [Entry(text.stem, partial(_parse, text, models, options))]
    return numbered(text.stem, [partial(_parse, text, [lines], options) for lines in models])


def sites(text: Text, lines: list[int]) -> Sites:
    """The atoms in these lines."""
    check_records(text, lines)
    contents = [text.lines[line - 1] for line in lines]
    blocks = [_columns(text, lines[at : at + _SERIALS]) for at in range(0, len(lines), _SERIALS)]
    found = {key: np.concatenate([block[key] for block in blocks]) for key in blocks[0]}
    residues, chains = found["residue_names"].astype(TEXT), found["chain_ids"].astype(TEXT)
    if _has_long_names(contents):
        residues = np.array([content[17:21].strip() for content in contents], dtype=TEXT)
        chains = np.array([content[21].strip() for content in contents], dtype=TEXT)
    atoms = Atoms(
        positions=found["pos"],
        atom_names=found["atom_names"].astype(TEXT),
        residue_names=residues,
        residue_numbers=_numbers(contents, found["resnums"]),
        insertion_codes=_letters(found["icodes"]),
        chains=chains,
        elements=_elements(contents, found["element_names"].astype(TEXT)),
        sources=text.path,
        lines=lines,
    )
    ends = [line for line in range(lines[0], lines[-1]) if text.lines[line - 1].startswith("TER")]
    # CHARMM and NAMD end a chain by starting another segment.
    segments = np.array([content[72:76].strip() for content in contents])
    changes = (segments[1:] != segments[:-1]) & np.strings.isalpha(segments.astype("U1"))[1:]
    changes &= np.diff(found["resnums"]) != 0
    strands = np.searchsorted(ends, lines) + NEW_CHAIN * np.cumsum(np.append(0, changes))
    return Sites(atoms, _letters(found["altlocs"]), found["occ"], strands)


def _parse(text: Text, models: list[list[int]], options: Reading) -> Atoms:
    found = [sites(text, lines) for lines in models]
    if found[0].occupancies.min() < 0 or _CHARGE_AND_RADIUS.match(text.lines[models[0][0] - 1], 54):
        warn(
            f"{text.path} seems to hold charges and radii, which were not read. "
            "To use them, name it .pqr or set the option `input_format` to pqr."
        )
    if len(found) > 1:
        warn(f"The {len(found)} models of {text.path} were read as one biological assembly.")
    model = assemblies.together(found) if len(found) > 1 else found[0]
    if options.assembly is not None:
        import gemmi

        remarks = "\n".join(line for line in text.lines if line.startswith("REMARK 350"))
        listed = gemmi.read_pdb_string(remarks.encode("ascii", "replace").decode()).assemblies
        model = assemblies.built(model, listed, options.assembly, None)
    return solute(*model, options)


def _is_assembly(text: Text, models: list[list[int]]) -> bool:
    """Whether the models are the copies in a .pdb1 file, and not the conformers of an ensemble."""
    if len(models) < 2 or not re.fullmatch(r"pdb\d+", split_name(text.path)[1]):
        return False
    first, second = (np.asarray(sites(text, lines).atoms["positions"]) for lines in models[:2])
    return first.shape != second.shape or bool(np.median(norm(first - second)) > _APART)


def _has_long_names(contents: list[str]) -> bool:
    """Whether column 21 ends the name of a residue, as in HISH, or starts that of a chain."""
    words = {content[17:22] for content in contents if content[20] != " "}
    chained = (
        word[4] != " "
        and (word[0] == " " or standard(word[:3])[0] or word[:3] == "HOH")
        and not standard(word[:4])[0]
        for word in words
    )
    return bool(words) and not any(chained)


def _numbers(contents: list[str], decimal: Ints) -> Ints:
    """The residue numbers. After 9999, VMD and NAMD go on in hexadecimal: 2710, ..., 271a."""
    fields = [content[22:26] for content in contents]
    numbers = np.where(decimal < -999, 0, decimal)
    if not any(_HEXADECIMAL.fullmatch(field) and not field.isdigit() for field in set(fields)):
        return numbers
    runs = [(field, len(list(atoms))) for field, atoms in groupby(fields)]
    values = [int(field, 16) if _HEXADECIMAL.fullmatch(field) else -1 for field, _ in runs]
    lettered = [
        value > 0 and not field.isdigit() for (field, _), value in zip(runs, values, strict=True)
    ]
    # A number without letters is hexadecimal if it continues one that is.
    steps = [k for k in range(1, len(runs)) if values[k] == values[k - 1] + 1 > 10_000]
    for k in steps + steps[::-1]:
        lettered[k - 1] = lettered[k] = lettered[k - 1] or lettered[k]
    counts = [count for _, count in runs]
    return np.where(np.repeat(lettered, counts), np.repeat(values, counts), numbers)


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


def _elements(contents: list[str], aligned: Texts) -> list[str]:
    """Columns 77-78; else a two-letter element that starts in column 13; else empty."""
    # Some writers start every name in column 13, where CA would be calcium.
    aligned_names = any(content[12] == " " for content in contents)
    elements = []
    for content, implied in zip(contents, aligned.tolist(), strict=True):
        if (symbol := content[76:78].strip()).isalpha():
            elements.append(symbol.capitalize())
        else:
            short_hetero = content[0] == "H" and content[12] != "H" and content[15] == " "
            trusted = aligned_names and short_hetero and len(implied) == 2
            elements.append(implied.capitalize() if trusted else "")
    return elements
