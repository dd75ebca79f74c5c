"""SD, SMILES, XYZ and PDBQT files, and MOL2 files without charges."""

import pickle

import numpy as np
import pytest
from rdkit import Chem
from rdkit.Chem import AllChem

import bemsolv
from bemsolv import InputError, InputWarning
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.molecules.reading import models
from tests.bemsolv.preparation.models import compound, conformer, formula, polymer, prepared

ACETATE = "CC(=O)[O-]"
# Halgren's bond charge increments give these to methyl C, carboxyl C, both O and three H.
MMFF = [-0.106, 0.906, -0.9, -0.9, 0, 0, 0]


def block(smiles, title="", **options):
    mol = conformer(smiles)
    mol.SetProp("_Name", title)
    return Chem.MolToMolBlock(mol, **options).splitlines()


def xyz(smiles, comment=""):
    count, _, *atoms = Chem.MolToXYZBlock(conformer(smiles)).splitlines()
    return [count, comment, *atoms]


@pytest.mark.parametrize("v3000", [False, True])
def test_an_sd_file_is_read_as_it_is_and_charged_on_demand(file, v3000):
    path = file("x.mol", *block(ACETATE, forceV3000=v3000))
    plain = bemsolv.read(path)
    assert plain.charges is None
    assert plain.positions == pytest.approx(
        conformer(ACETATE).GetConformer().GetPositions(), abs=1e-4
    )
    molecule, said = prepared(path)
    assert molecule.charges == pytest.approx(MMFF)
    assert (molecule.positions == plain.positions).all()
    assert "MMFF94" in said


def test_each_record_is_a_model_and_a_bad_one_spoils_no_other(file):
    records = *block("CO", "methanol"), "$$$$", *block("CC", "cut")[:6], "$$$$", *block("N"), "$$$$"
    first, second, third = pickle.loads(pickle.dumps(models(file("x.sdf", *records), Reading())))
    assert [first.name, second.name, third.name] == ["x:1 methanol", "x:2 cut", "x:3"]
    assert (len(first.load()), len(third.load())) == (6, 4)
    with pytest.raises(InputError, match=r"record from line 18 .* complete"):
        second.load()


@pytest.mark.parametrize(
    "item",
    [
        [">  <atom.dprop.PartialCharge>  (1)", "-0.8 0.5", "0.3"],
        ["> <PUBCHEM_MMFF94_PARTIAL_CHARGES>", "3", "1 -0.8", "3 0.3", "2 0.5"],
        ["> <partial_charges>", "[-0.8, 0.5, 0.3]"],
    ],
)
def test_given_charges_are_used(file, item):
    molecule = bemsolv.prepare(file("x.sdf", *block("O"), *item, "", "$$$$"))
    assert molecule.charges.tolist() == [-0.8, 0.5, 0.3]


def test_faulty_charges(file):
    with pytest.raises(InputError, match="not one number for each of the 3 atoms"):
        bemsolv.read(file("x.sdf", *block("O"), "> <PartialCharges>", "-0.8 0.4"))
    with pytest.warns(InputWarning, match=r"sum to -0.200 e, but its formal charge is \+0"):
        bemsolv.read(file("x.sdf", *block("O"), "> <PartialCharges>", "-0.8 0.3 0.3"))


def test_missing_hydrogens_are_added_and_a_drawing_gets_a_conformer(file):
    bare = Chem.RemoveHs(conformer(ACETATE))
    molecule, said = prepared(file("x.sdf", Chem.MolToMolBlock(bare)))
    assert molecule.charges == pytest.approx(MMFF)
    assert "Added 3 hydrogens" in said
    drawing = Chem.MolFromSmiles("C1CCCCC1")
    AllChem.Compute2DCoords(drawing)
    molecule, said = prepared(file("x.sdf", Chem.MolToMolBlock(drawing)))
    ring = molecule.positions[:6] - molecule.positions[:6].mean(axis=0)
    assert np.linalg.svd(ring)[1].min() > 0.4  # puckered
    assert "not a pose" in said


def test_smiles(file):
    path = file("x.smi", "smiles\tname", "# acids", f"{ACETATE}\tacetate\t60", "O water", "C(")
    acetate, water, broken = models(path, Reading(force_field="amber14"))
    assert (acetate.name, water.name) == ("x:1 acetate", "x:2 water")
    assert acetate.load().charges == pytest.approx(MMFF)
    assert (acetate.load().positions == bemsolv.read(smiles=ACETATE).positions).all()
    oxygen, *hydrogens = water.load().positions
    assert np.linalg.norm(hydrogens - oxygen, axis=1) == pytest.approx(0.969, abs=2e-3)
    with pytest.raises(InputError, match=r"line 5 .* 'C\(' is not the SMILES"):
        broken.load()


@pytest.mark.parametrize("hand", ["@", "@@"])
def test_a_conformer_has_the_hand_of_its_smiles(hand):
    fluorine, carbon, chlorine, bromine = bemsolv.read(smiles=f"F[C{hand}H](Cl)Br").positions[:4]
    volume = np.linalg.det([fluorine - carbon, chlorine - carbon, bromine - carbon])
    # Seen from F, @ has H, Cl and Br anticlockwise.
    assert (volume > 0) == (hand == "@")


@pytest.mark.parametrize(
    ("smiles", "cause"),
    [
        ("CC(C)(C)(C)C", "make no molecule"),
        ("CC O", "not the SMILES"),
        ("C[NH3+].[Cl-]", "counter-ions"),
        ("OB(O)c1ccccc1", "MMFF94 has no charges"),
    ],
)
def test_faulty_smiles(smiles, cause):
    with pytest.raises(InputError, match=cause):
        bemsolv.prepare(smiles=smiles)


def test_xyz_frames_and_their_bonds(file):
    path = file("x.xyz", *xyz(ACETATE, "charge=-1"), *xyz("O", "8 0 0 0"), "1", "18 0 0 0")
    assert [formula(one) for one in bemsolv.read_all(path)][1:] == [{"O": 1, "H": 2}, {"Ar": 1}]
    assert prepared(path)[0].charges == pytest.approx(MMFF)
    uncommented = file("y.xyz", *xyz(ACETATE))
    with pytest.raises(InputError, match=r"no molecule of charge \+0.*charge=N"):
        bemsolv.prepare(uncommented)
    assert prepared(uncommented, ligand_structure=f"UNL={ACETATE}")[0].charges == pytest.approx(
        MMFF
    )


def test_extended_xyz_with_charges(file):
    comment = "Properties=species:S:1:pos:R:3:forces:R:3:charges:R:1"
    assert bemsolv.read(file("x.xyz", "1", comment, "Na 0 0 0 7 8 9 1.0")).charges.tolist() == [1]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["3", "", "O 0 0 0", "H 1 0 0"], "count is 3, but 2"),
        (["1", "", "O 0 0 0", "H 1 0 0"], "line 4 .* number of atoms"),
        (["2", "title", "O 0 0 0", "H 1 0"], "line 4 .* number is missing"),
        (["2", "title", "O 0 0 0", "Qq 1 0 0"], "line 4 .* element is unknown"),
        (["0 0 0 1.5"], "line 1 .* number of atoms"),
        (["2", "", "C 0 0 0", "C 1.2 0 0"], "with all its hydrogens"),
    ],
)
def test_faulty_xyz(file, lines, cause):
    with pytest.raises(InputError, match=cause):
        bemsolv.prepare(file("x.xyz", *lines))


def test_pdbqt(file):
    tails = ["+0.200 A ", "-0.400 OA", "+0.200 HD", "+0.000 G0"]
    lines = [f"{line[:66]}    {tail}" for line, tail in zip(compound("CCCC"), tails, strict=True)]
    pose = "REMARK VINA RESULT:  -7.1  0.000  0.000", "ROOT", *lines, "ENDROOT", "TORSDOF 0"
    path = file("x.pdbqt", "MODEL 1", *pose, "ENDMDL", "MODEL 2", *pose, "ENDMDL")
    molecule, said = prepared(path)
    assert molecule.elements.tolist() == ["C", "O", "H"]
    assert molecule.charges.tolist() == [0.2, -0.4, 0.2]
    assert "united atoms" in said
    assert "more than one model (2)" in said
    with pytest.raises(InputError, match=r"line 1 .* a charge and an AutoDock type"):
        bemsolv.read(file("x.pdbqt", *compound("C")))


def test_a_force_field_prepares_a_pdbqt_receptor_anew(file):
    lines = [f"{line[:66]}     0.100 {line[77]}" for line in polymer("AKA")]
    molecule, _ = prepared(file("x.pdbqt", *lines), force_field="amber14")
    assert formula(molecule) == {"C": 12, "H": 25, "N": 4, "O": 4}


@pytest.mark.parametrize("types", ["C.3 C.2 O.co2 O.co2 H H H", "C.3 C.2 O.co2 O.co2"])
def test_a_mol2_file_without_charges_gets_them_from_its_bonds(file, types):
    rows = zip(types.split(), conformer(ACETATE).GetConformer().GetPositions(), strict=False)
    atoms = [f"{k} X{k} {x} {y} {z} {kind} 1 ACT" for k, (kind, (x, y, z)) in enumerate(rows, 1)]
    bonds = ["1 1 2 1", "2 2 3 ar", "3 2 4 ar", "4 1 5 1", "5 1 6 1", "6 1 7 1"][: len(atoms) - 1]
    header = "@<TRIPOS>MOLECULE", "acetate", f"{len(atoms)} {len(bonds)}", "SMALL", "NO_CHARGES"
    path = file("x.mol2", *header, "@<TRIPOS>ATOM", *atoms, "@<TRIPOS>BOND", *bonds)
    molecule, _ = prepared(path)
    assert molecule.charges == pytest.approx(MMFF)
    assert set(molecule.residue_names) == {"ACT"}
    inside, _ = prepared(file("x.pdb", *compound(ACETATE)), ligand_structure=path)
    assert inside.charges == pytest.approx(MMFF)


def test_gasteiger_charges_include_the_share_of_implicit_hydrogens():
    mol = Chem.RemoveHs(conformer("[NH3+]CC(=O)NCC(=O)[O-]"))
    AllChem.ComputeGasteigerCharges(mol)
    with pytest.warns(InputWarning, match="hydrogens without coordinates"):
        assert bemsolv.from_rdkit(mol).charges.sum() == pytest.approx(0, abs=1e-9)
