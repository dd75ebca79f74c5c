"""Molecules from the objects of RDKit, which is not imported."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bemsolv.errors import InputError, warn
from bemsolv.formats.molecules.atoms import Atoms, build_with
from bemsolv.molecule import Molecule

# Where RDKit keeps partial charges from a MOL2 file, an SD file and its Gasteiger method.
_RDKIT_CHARGES = ("_TriposPartialCharge", "PartialCharge", "_GasteigerCharge")


def from_rdkit(
    mol: Any,
    *,
    conformer: int = -1,
    radii: str | ArrayLike | None = None,
    charges: ArrayLike | None = None,
    name: str | None = None,
) -> Molecule:
    """One three-dimensional conformer of an RDKit ``Mol``: that of the given id, or the first.

    ``radii`` names a set (Bondi's by default) or gives (N,) values in Å. ``charges``, (N,) in e,
    default to the partial charges that the atoms carry; formal charges are never used.
    """
    if not hasattr(mol, "GetConformer"):
        raise InputError(f"from_rdkit needs an RDKit Mol, not {type(mol).__name__}.")
    name = name or (mol.GetProp("_Name") if mol.HasProp("_Name") else "") or "molecule"
    try:
        geometry = mol.GetConformer(conformer)
    except ValueError:
        geometry = None
    if geometry is None or not geometry.Is3D():
        raise InputError(
            f"{name} has no three-dimensional conformer{f' {conformer}' * (conformer >= 0)}. "
            "Make one with AllChem.EmbedMolecule."
        )
    atoms = list(mol.GetAtoms())
    united = isinstance(radii, str) and radii.lower() == "protor"
    if not united and any(atom.GetTotalNumHs() for atom in _with_valences(mol)):
        warn(f"{name} has hydrogens without coordinates. Add them: Chem.AddHs(addCoords=True).")
    found = Atoms(positions=geometry.GetPositions(), elements=[atom.GetSymbol() for atom in atoms])
    found["atom_names"] = found["elements"]
    if all(sites := [atom.GetPDBResidueInfo() for atom in atoms]):
        found |= Atoms(
            atom_names=[site.GetName().strip() for site in sites],
            residue_names=[site.GetResidueName().strip() for site in sites],
            residue_numbers=[site.GetResidueNumber() for site in sites],
            insertion_codes=[site.GetInsertionCode().strip() for site in sites],
            chains=[site.GetChainId().strip() for site in sites],
        )
    for key in _RDKIT_CHARGES:
        if all(atom.HasProp(key) for atom in atoms):
            values = np.array([float(atom.GetProp(key)) for atom in atoms])
            found |= Atoms(charges=values, charges_source=key.lstrip("_"))
            break
    return build_with(name, found, radii, charges)


def _with_valences(mol: Any) -> list[Any]:
    """The atoms of a copy, since an unsanitised molecule cannot count its hydrogens."""
    copy = type(mol)(mol)
    copy.UpdatePropertyCache(strict=False)
    return list(copy.GetAtoms())
