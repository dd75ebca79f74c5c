import numpy as np
import pytest
from openmm import app
from openmm.app.internal import customgbforces
from rdkit import Chem
from rdkit.Chem import AllChem

import bemsolv
from bemsolv import InputWarning
from bemsolv.preparation.radii import assign


def embedded(mol):
    mol = Chem.AddHs(mol, addResidueInfo=True)
    AllChem.EmbedMolecule(mol, randomSeed=1)
    return mol


@pytest.fixture(scope="module")
def peptide():
    """With three carboxylates, and hydrogens on carbon, nitrogen, oxygen and sulphur."""
    mol = Chem.MolFromSequence("DRSCE")
    for atom in mol.GetAtoms():
        if atom.GetPDBResidueInfo().GetName().strip() in ("OD2", "OE2", "OXT"):
            atom.SetFormalCharge(-1)
    Chem.SanitizeMol(mol)
    return embedded(mol)


@pytest.mark.parametrize("name", ["mbondi", "mbondi2", "mbondi3"])
def test_amber_sets_from_geometry_agree_with_openmm_from_bonds(peptide, name):
    topology = app.Topology()
    chain, atoms = topology.addChain(), []
    for atom in peptide.GetAtoms():
        residue = topology.addResidue(atom.GetPDBResidueInfo().GetResidueName(), chain)
        label = atom.GetPDBResidueInfo().GetName().strip()
        if atom.GetSymbol() == "H":
            label = "H" + atom.GetNeighbors()[0].GetPDBResidueInfo().GetName().strip()[1:]
        atoms.append(topology.addAtom(label, app.Element.getBySymbol(atom.GetSymbol()), residue))
    for bond in peptide.GetBonds():
        topology.addBond(atoms[bond.GetBeginAtomIdx()], atoms[bond.GetEndAtomIdx()])
    expected = getattr(customgbforces, f"_{name}_radii")(topology)
    molecule = bemsolv.from_rdkit(peptide, radii=name)
    assert molecule.radii == pytest.approx(np.array(expected))
    assert molecule.radii_source == name


def test_parse_unites_hydrogens_with_tetrahedral_atoms():
    mol = embedded(Chem.MolFromSmiles("[NH3+]CC(=O)Nc1ccc(S)cc1Br"))
    molecule = bemsolv.from_rdkit(mol, radii="parse")
    heavy = [2, 2, 1.7, 1.4, 1.5, 1.7, 1.7, 1.7, 1.7, 1.85, 1.7, 1.7, 1.85]
    assert molecule.radii.tolist() == heavy + [0] * 5 + [1] * 5
    assert molecule.radii_source == "parse; Br from bondi"
    with pytest.warns(InputWarning, match="there are none"):
        assign("parse", ["C", "C"], ["", ""], ["", ""], {}, np.array([[0, 0, 0], [1.5, 0, 0]]))


def test_given_bonds_decide_and_a_constraint_on_an_angle_is_none():
    # The hydrogen is nearest to the nitrogen, to which it is not bonded.
    positions = np.array([[0, 0, 0], [1, 0, 0], [2, 1, 0], [-0.9, 0, 0]])
    labels = ["H", "O", "C", "N"], [""] * 4, [""] * 4
    bonds = np.array([[0, 2], [0, 1], [1, 2]])
    assert assign("mbondi", *labels, {}, positions, bonds)[0][0] == 0.8
    assert assign("mbondi", *labels, {}, positions)[0][0] == 1.3
    assert assign("mbondi", *labels, {"H": 1.1}, positions)[0][0] == 1.1


@pytest.mark.parametrize(
    ("element", "charge", "measured"),
    # Hydration free energies in kJ/mol: Marcus, J. Chem. Soc. Faraday Trans. 87, 2995 (1991).
    [("Na", 1, 365), ("K", 1, 295), ("Mg", 2, 1830), ("Zn", 2, 1955), ("Cl", -1, 340)],
)
def test_the_radii_of_ions_give_about_their_hydration_energies(element, charge, measured):
    [radius], source = assign("mbondi2", [element], [""], [""], {}, np.zeros((1, 3)))
    assert 1389.35 * charge**2 / (2 * radius) * (1 - 1 / 78.54) == pytest.approx(measured, rel=0.15)
    assert source == f"mbondi2; {element} from Rashin and Honig"


def test_a_bonded_halogen_is_no_ion():
    assert bemsolv.from_rdkit(embedded(Chem.MolFromSmiles("ClC")), radii="mbondi").radii[0] == 1.7
