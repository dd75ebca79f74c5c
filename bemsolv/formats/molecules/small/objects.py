"""Molecules from the objects of RDKit, which is not imported."""

from typing import Any

from numpy.typing import ArrayLike

from bemsolv.errors import InputError, warn
from bemsolv.formats.molecules.atoms import Atoms, build_with
from bemsolv.molecule import Molecule
from bemsolv.preparation.ligands import given_charges, lacks_hydrogens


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
    united = isinstance(radii, str) and radii.lower() == "protor"
    if not united and lacks_hydrogens(mol):
        warn(f"{name} has hydrogens without coordinates. Add them: Chem.AddHs(addCoords=True).")
    found = atoms_of(mol, conformer)
    if charges is None and (given := given_charges(mol, name)):
        found |= Atoms(charges=given[0], charges_source=given[1])
    return build_with(name, found, radii, charges)


def atoms_of(mol: Any, conformer: int = -1) -> Atoms:
    """The positions and labels of an RDKit molecule's atoms."""
    atoms = list(mol.GetAtoms())
    elements = [atom.GetSymbol() for atom in atoms]
    positions = mol.GetConformer(conformer).GetPositions()
    found = Atoms(positions=positions, elements=elements, atom_names=elements)
    if all(sites := [atom.GetPDBResidueInfo() for atom in atoms]):
        found |= Atoms(
            atom_names=[site.GetName().strip() for site in sites],
            residue_names=[site.GetResidueName().strip() for site in sites],
            residue_numbers=[site.GetResidueNumber() for site in sites],
            insertion_codes=[site.GetInsertionCode().strip() for site in sites],
            chains=[site.GetChainId().strip() for site in sites],
        )
    return found
