"""Molecules from the objects of MDAnalysis and RDKit. Neither library is imported."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bemsolv.errors import InputError, warn
from bemsolv.formats.molecules.atoms import Atoms, build
from bemsolv.formats.molecules.options import Reading
from bemsolv.molecule import Molecule

# Where RDKit keeps partial charges from a MOL2 file, an SD file and its Gasteiger method.
_RDKIT_CHARGES = ("_TriposPartialCharge", "PartialCharge", "_GasteigerCharge")


def from_mdanalysis(
    atoms: Any,
    *,
    radii: str | ArrayLike | None = None,
    charges: ArrayLike | None = None,
    name: str = "molecule",
) -> Molecule:
    """The current frame of an MDAnalysis ``Universe`` or ``AtomGroup``.

    ``radii`` names a set or gives (N,) values in Å; by default they are the topology's, or else
    Bondi's. ``charges``, (N,) in e, replace the topology's. Molecules are not made whole across
    periodic boundaries.
    """
    group: Any = getattr(atoms, "atoms", None)
    if not hasattr(group, "positions"):
        raise InputError("from_mdanalysis needs a Universe or an AtomGroup that has coordinates.")
    found = Atoms(
        positions=group.positions,
        atom_names=getattr(group, "names", ""),
        residue_names=getattr(group, "resnames", ""),
        residue_numbers=getattr(group, "resids", 0),
        insertion_codes=getattr(group, "icodes", ""),
        chains=getattr(group, "chainIDs", getattr(group, "segids", "")),
    )
    if hasattr(group, "elements"):
        found["elements"] = [symbol.capitalize() for symbol in group.elements]
    if hasattr(group, "charges"):
        found |= Atoms(charges=group.charges, charges_source="topology")
    if hasattr(group, "radii"):
        found |= Atoms(radii=group.radii, radii_source="topology")
    return _finish(name, found, radii, charges)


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
    return _finish(name, found, radii, charges)


def _with_valences(mol: Any) -> list[Any]:
    """The atoms of a copy, since an unsanitised molecule cannot count its hydrogens."""
    copy = type(mol)(mol)
    copy.UpdatePropertyCache(strict=False)
    return list(copy.GetAtoms())


def _finish(
    name: str, atoms: Atoms, radii: str | ArrayLike | None, charges: ArrayLike | None
) -> Molecule:
    if charges is not None:
        atoms |= Atoms(charges=charges, charges_source="arrays")
    if radii is None or isinstance(radii, str):
        return build(name, atoms, Reading(radii=radii))
    return build(name, atoms | Atoms(radii=radii, radii_source="arrays"), Reading())
