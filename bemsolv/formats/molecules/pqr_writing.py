"""PQR files for other programs: ten fields a line with blanks between, or eleven with a chain."""

import re
from pathlib import Path

import numpy as np

from bemsolv.errors import InputError, warn
from bemsolv.formats.output import write_files
from bemsolv.formats.text import FilePath
from bemsolv.molecule import Molecule, check_molecule
from meshing.base.arrays import Ints

_LONGEST_NAME = 4  # so that a reader of columns cannot take it for two fields


def write_pqr(molecule: Molecule, path: FilePath) -> Path:
    """Write atoms, charges and radii as a PQR file that APBS reads, whole or not at all.

        bemsolv.write_pqr(bemsolv.prepare("1crn.pdb"), "1crn.pqr")

    Chains are written if each is one letter, since APBS takes a digit for the residue's number.
    """
    check_molecule(molecule)
    if molecule.charges is None:
        raise InputError(
            f"{molecule.name} has no charges, which a PQR file needs. Get it from bemsolv.prepare."
        )
    chains = set(molecule.chains.tolist())
    lettered = all(re.fullmatch("[A-Za-z]", chain) for chain in chains)
    # APBS has no insertion codes either. Numbering anew keeps the residues apart.
    labelled = (lettered or chains == {""}) and not (molecule.insertion_codes != "").any()
    if not labelled:
        lost = "insertion codes" if lettered or chains == {""} else "chains that are not one letter"
        warn(f"APBS cannot read {lost}, so the residues of {molecule.name} are numbered from 1.")
    lines = pqr_lines(molecule, np.arange(len(molecule)), chains=lettered, numbers=labelled)
    write_files({path: lines})
    return Path(path)


def pqr_lines(
    molecule: Molecule, atoms: Ints, *, chains: bool = False, numbers: bool = False
) -> list[str]:
    """The lines of these atoms, whose fields stay as they are if a blank is put before each minus.

    By default they have no ``chains``, and residues count from 1 in place of their own ``numbers``.
    """
    assert molecule.charges is not None

    def token(name: str) -> str:
        return re.sub(r"[^A-Za-z0-9'*+]", "_", name)[:_LONGEST_NAME] or "X"

    table = np.column_stack([molecule.positions, molecule.charges, molecule.radii])
    places = molecule.residue_numbers if numbers else molecule.residue_index + 1
    return [
        f"ATOM {atom + 1:6d} {token(molecule.atom_names[atom]):4} "
        f"{token(molecule.residue_names[atom]):4} {f'{molecule.chains[atom]} ' * chains}"
        f"{places[atom]:5d} " + " ".join(f"{value:z14.8f}" for value in table[atom]) + "\n"
        for atom in atoms.tolist()
    ]
