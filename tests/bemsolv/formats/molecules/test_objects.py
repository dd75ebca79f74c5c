import MDAnalysis
import numpy as np
import pytest
from rdkit import Chem
from rdkit.Chem import AllChem

import bemsolv
from bemsolv import InputError, InputWarning


def universe(**attributes):
    made = MDAnalysis.Universe.empty(3, trajectory=True)
    made.atoms.positions = [[0, 0, 0], [1, 0, 0], [0, 1, 0]]
    for key, values in attributes.items():
        made.add_TopologyAttr(key, values)
    return made


def acetate():
    mol = Chem.AddHs(Chem.MolFromSmiles("CC(=O)[O-]"))
    AllChem.EmbedMultipleConfs(mol, 2, randomSeed=1)
    return mol


def test_a_topology_gives_charges_and_radii():
    water = universe(names=["OW", "HW1", "HW2"], charges=[-0.8, 0.4, 0.4], radii=[1.8, 0, 0])
    molecule = bemsolv.from_mdanalysis(water)
    assert (molecule.radii.tolist(), molecule.radii_source) == ([1.8, 0, 0], "topology")
    part = bemsolv.from_mdanalysis(water.select_atoms("name HW*"), radii="bondi")
    assert (part.radii.tolist(), part.charges.tolist()) == ([1.2, 1.2], [0.4, 0.4])
    water.atoms.translate([1, 1, 1])
    assert molecule.positions[1].tolist() == [1, 0, 0]


def test_a_bare_universe_needs_elements_or_radii():
    with pytest.raises(InputError, match="element of atom 1"):
        bemsolv.from_mdanalysis(universe())
    assert bemsolv.from_mdanalysis(universe(), radii=np.ones(3)).charges is None
    labelled = universe(elements=["CL", "C", "H"], resnames=["LIG"], resids=[7], segids=["B"])
    molecule = bemsolv.from_mdanalysis(labelled, charges=[-1, 0, 0])
    assert (molecule.radii.tolist(), molecule.label(0)) == ([1.75, 1.7, 1.2], "LIG B 7")


def test_what_is_no_atom_group():
    for thing in "x.pdb", MDAnalysis.Universe.empty(3):
        with pytest.raises(InputError, match="coordinates"):
            bemsolv.from_mdanalysis(thing)
    with pytest.raises(InputError, match="no atoms"):
        bemsolv.from_mdanalysis(universe().atoms[:0])


def test_an_rdkit_conformer():
    mol = acetate()
    assert bemsolv.from_rdkit(mol).charges is None
    AllChem.ComputeGasteigerCharges(mol)
    molecule = bemsolv.from_rdkit(mol, conformer=1)
    assert (molecule.positions == mol.GetConformer(1).GetPositions()).all()
    assert molecule.radii.tolist() == [1.7, 1.7, 1.52, 1.52, 1.2, 1.2, 1.2]
    assert molecule.charges.sum() == pytest.approx(-1)


def test_rdkit_residues_allow_united_atoms():
    mol = Chem.AddHs(Chem.MolFromSequence("G"))
    AllChem.EmbedMolecule(mol, randomSeed=1)
    molecule = bemsolv.from_rdkit(Chem.RemoveHs(mol), radii="protor")
    assert (molecule.label(1), molecule.radii[1]) == ("CA GLY A 1", 1.88)


def test_incomplete_rdkit_molecules():
    with pytest.warns(InputWarning, match="AddHs"):
        bemsolv.from_rdkit(Chem.RemoveHs(acetate()))
    flat = Chem.MolFromSmiles("CCO")
    with pytest.raises(InputError, match="EmbedMolecule"):
        bemsolv.from_rdkit(flat)
    AllChem.Compute2DCoords(flat)
    with pytest.raises(InputError, match="three-dimensional"):
        bemsolv.from_rdkit(flat)
    with pytest.raises(InputError, match="NoneType"):
        bemsolv.from_rdkit(None)
