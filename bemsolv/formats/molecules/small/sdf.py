"""SD and MOL files, through RDKit. Each record is a molecule, perhaps with partial charges."""

import re
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from bemsolv.errors import InputError, warn
from bemsolv.formats.molecules.atoms import Atoms, Entry, titled
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.molecules.small.objects import atoms_of
from bemsolv.formats.text import Text, numbers
from bemsolv.preparation import ligands

_COUNTS = re.compile(r"[ \d]{2}\d[ \d]{2}\d(?:[ \d]*|.*V[23]000\s*)")
# The data items of RDKit and OpenFF, PubChem, and Open Babel and others.
_CHARGES = re.compile(r">.*<(?:atom\.dprop\.|PUBCHEM_MMFF94_)?PARTIAL[_ ]?CHARGES?>", re.I)
_HEADER = 3  # lines: title, program and comment


class Record(NamedTuple):
    """The lines of one molecule, which can be sent to a worker without the rest of the file."""

    path: str
    start: int  # the line of the file before its first
    lines: list[str]

    @property
    def counts(self) -> int | None:
        """Which of its lines counts the atoms. Editors add and strip blank lines before that."""
        found = [k for k, line in enumerate(self.lines) if _COUNTS.fullmatch(line)]
        return _HEADER if _HEADER in found else found[0] if found else None

    @property
    def title(self) -> str:
        counts = self.counts or 0
        return self.lines[counts - _HEADER].strip() if counts >= _HEADER else ""

    @property
    def place(self) -> str:
        return f"the record from line {self.start + 1} of {self.path}"


def entries(text: Text, options: Reading) -> list[Entry]:
    found = records(text)
    return titled(text.stem, [(record.title, partial(_parse, record)) for record in found])


def records(text: Text) -> list[Record]:
    ends = [k for k, line in enumerate(text.lines) if line.strip() == "$$$$"] + [len(text.lines)]
    starts = [0, *(end + 1 for end in ends[:-1])]
    found = [Record(text.path, a, text.lines[a:b]) for a, b in zip(starts, ends, strict=True)]
    if not (found := [record for record in found if any(map(str.strip, record.lines))]):
        raise InputError(f"{text.path} has no atoms. Check the step that produced it.")
    return found


def molecule(record: Record) -> Any:
    """RDKit's molecule, whose atoms carry the record's partial charges if it has any."""
    counts = record.counts
    ends = [k for k, line in enumerate(record.lines) if line.split() == ["M", "END"]]
    if len(ends) > 1:
        raise InputError(f"There are several molecules in {record.place}. Put $$$$ between them.")
    mol = None
    if counts is not None and ends:
        # The second line says whether the coordinates are 2D.
        header = ["", record.lines[counts - 2] if counts >= 2 else "", ""]
        block = "\n".join([*header, *record.lines[counts : ends[0]], "M  END", ""])
        with ligands.quiet() as chem:
            plain = block.encode("ascii", "replace").decode()
            mol = chem.MolFromMolBlock(plain, sanitize=False, removeHs=False)
    if mol is None or not mol.GetNumAtoms():
        raise InputError(
            f"Cannot read {record.place}. It needs three lines of header, the counts, as many "
            "atoms and bonds in their columns, and M  END. Check that it is complete."
        )
    if any(not atom.GetAtomicNum() for atom in mol.GetAtoms()):
        raise InputError(f"An atom in {record.place} is a placeholder, such as R or *. Replace it.")
    ligands.sanitised(mol, record.place)
    charges = _charges(record, mol.GetNumAtoms())
    for atom, charge in zip(mol.GetAtoms(), charges, strict=False):
        atom.SetDoubleProp("PartialCharge", charge)
    return mol


def _parse(record: Record) -> Atoms:
    mol, name = molecule(record), record.place
    given = ligands.given_charges(mol, name)
    if _is_drawing(mol):
        warn(f"There is only a drawing in {name}, so a conformer was made, which is not a pose.")
        ligands.rdkit().Chem.AssignStereochemistry(mol, cleanIt=True, force=True)
        count, mol = mol.GetNumAtoms(), ligands.embedded(mol, name)
        given = given if mol.GetNumAtoms() == count else None
    atoms = atoms_of(mol) | Atoms(graph=lambda: mol)
    if given is None:
        return atoms
    if ligands.lacks_hydrogens(mol):
        warn(f"The charges in {name} were used, though it lacks hydrogens. Add them at its source.")
    return atoms | Atoms(charges=given[0])


def _is_drawing(mol: Any) -> bool:
    """Flat, and not a flat molecule in three dimensions."""
    conformer = mol.GetConformer()
    if mol.GetNumAtoms() == 1 or conformer.GetPositions()[:, 2].any():
        return False
    tetrahedral = any(atom.GetTotalDegree() > 3 and atom.GetDegree() > 3 for atom in mol.GetAtoms())
    return tetrahedral or not conformer.Is3D()


def _charges(record: Record, count: int) -> list[float]:
    """A value for each atom, or PubChem's count of pairs of an atom and its charge."""
    for start, line in enumerate(record.lines):
        if not _CHARGES.match(line.strip()):
            continue
        rest = [*map(str.strip, record.lines[start + 1 :]), ""]
        end = next(k for k, content in enumerate(rest) if not content or content[0] == ">")
        values = numbers(re.sub(r"[,;\[\]]", " ", " ".join(rest[:end])).split()) or []
        if "PUBCHEM" in line.upper() and values and len(values) == 1 + 2 * values[0]:
            pairs = dict(zip(values[1::2], values[2::2], strict=True))
            values = [pairs.get(atom + 1, 0.0) for atom in range(count)]
        if len(values) != count or not np.isfinite(values).all():
            raise InputError(
                f"In line {record.start + start + 1} of {record.path}, the partial charges are not "
                f"one number for each of the {count} atoms. Correct or remove them."
            )
        return values
    return []
