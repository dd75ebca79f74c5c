"""Charges for atoms that have none: the one place that decides how each kind of input gets them."""

from collections.abc import Sequence
from dataclasses import replace

from bemsolv.errors import InputError, warn
from bemsolv.formats.molecules.atoms import Atoms, atoms_in, build, molecule_of, with_radii
from bemsolv.formats.molecules.options import DEFAULT_FORCE_FIELD, Reading
from bemsolv.formats.molecules.small.objects import atoms_of
from bemsolv.molecule import Molecule
from bemsolv.preparation import ligands
from bemsolv.preparation.parameters.components import Component
from bemsolv.preparation.structures import prepared

RADII = "mbondi2"


def charged(name: str, atoms: Atoms, options: Reading, given: Sequence[Component]) -> Molecule:
    """The molecule with hydrogens, charges and radii. ``given`` are the structures of ligands."""
    chosen = replace(options, radii=options.radii or RADII)
    if "graph" in atoms and not (given and "strands" in atoms):
        molecule = build(name, _small(name, atoms, options, bool(given)), chosen)
    else:
        molecule = _structure(name, atoms, options, chosen, given)
    if options.force_field is None:
        warn(
            f"{name} has no charges, so it was prepared. Charges: {molecule.charges_source}. "
            f"Radii: {molecule.radii_source}."
        )
    return molecule


def _small(name: str, atoms: Atoms, options: Reading, given: bool) -> Atoms:
    """One compound, whose bonds and protonation are the file's."""
    mol = atoms["graph"]()
    if options.ph is not None:
        warn(f"{name} keeps the protonation that its bonds state: `ph` is for residues.")
    if given:
        warn(f"{name} keeps its own bonds: `ligand_structure` is for residues.")
    if ligands.lacks_hydrogens(mol):
        whole = ligands.rdkit().Chem.AddHs(mol, addCoords=True)
        warn(f"Added {whole.GetNumAtoms() - mol.GetNumAtoms()} hydrogens to {name}.")
        old, new = molecule_of(atoms | Atoms(radii=1.0)), atoms_of(whole)
        # Each hydrogen is in the residue of its atom.
        parents = [a.GetNeighbors()[0].GetIdx() for a in list(whole.GetAtoms())[len(old) :]]
        atoms = atoms_in(old.subset([*range(len(old)), *parents])) | Atoms(
            positions=new["positions"],
            elements=new["elements"],
            atom_names=[*old.atom_names, *"H" * len(parents)],
            lines=[*old.lines, *[0] * len(parents)],
        )
        mol = whole
    if (charges := ligands.mmff_charges(mol)) is None:
        raise InputError(
            f"MMFF94 has no charges for {name}: it lacks one of its elements, ions or radicals. "
            "Give a MOL2 or SD file with partial charges."
        )
    return atoms | Atoms(charges=charges, charges_source=ligands.CHARGES_SOURCE)


def _structure(
    name: str, atoms: Atoms, options: Reading, chosen: Reading, given: Sequence[Component]
) -> Molecule:
    force_field = options.force_field or DEFAULT_FORCE_FIELD
    model = molecule_of(atoms | Atoms(radii=1.0), name)
    own, bare, left_out = prepared(
        model, atoms["strands"], force_field, options.ph, given, atoms.get("tables", {})
    )
    if own and bare:
        own = own.join(with_radii(bare, None, chosen))
    whole = own or bare
    assert whole is not None
    found = atoms_in(whole) | Atoms(left_out=left_out + whole.left_out)
    return build(name, found, options if own else chosen)
