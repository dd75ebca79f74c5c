"""Ligands, modified residues, lipids and sugars within a structure."""

from importlib.resources import files

import gemmi
import numpy as np
import pytest
from rdkit import Chem
from rdkit.Chem import AllChem

from bemsolv import InputError
from tests.bemsolv.preparation.models import (
    atom,
    compound,
    conformer,
    formula,
    formula_of,
    polymer,
    prepared,
    residue_charges,
    residues,
)

DRUG = "C#CCOc1ccc(cc1C(=O)[O-])S(=O)(=O)NCC[NH+](C)C"
GLUCOSE = "OC[C@H]1O[C@@H](O)[C@H](O)[C@@H](O)[C@@H]1O"


def mmff(smiles):
    mol = conformer(smiles)
    properties = AllChem.MMFFGetMoleculeProperties(mol)
    return sorted(map(properties.GetMMFFPartialCharge, range(mol.GetNumAtoms())))


def ligand_of(molecule):
    return molecule.subset(molecule.residue_names == "LIG")


@pytest.mark.parametrize("force_field", ["amber14", "charmm36", "amber"])
def test_a_smiles_keeps_a_ligand_with_mmff94s_charges(prepare, force_field):
    lines = *polymer("AGA"), *compound(DRUG, shift=30)
    molecule, _ = prepare(*lines, ligand_structure=f"LIG={DRUG}", force_field=force_field)
    assert sorted(ligand_of(molecule).charges) == pytest.approx(mmff(DRUG))
    assert "LIG from MMFF94" in molecule.charges_source
    assert molecule.left_out == ()


def test_hydrogens_on_carbon_lie_where_a_force_field_puts_them(prepare):
    molecule, _ = prepare(*compound(DRUG), ligand_structure={"LIG": DRUG})
    mol = conformer(DRUG)
    relaxed = mol.GetConformer().GetPositions()
    for one in mol.GetAtoms():
        if one.GetSymbol() == "H" and one.GetNeighbors()[0].GetSymbol() == "C":
            assert np.linalg.norm(molecule.positions - relaxed[one.GetIdx()], axis=1).min() < 0.3


def test_the_longer_bond_of_an_acid_gets_the_hydrogen(prepare):
    for smiles, hydroxyl in ("CC(=O)O", "O4"), ("CC(O)=O", "O3"):
        molecule, _ = prepare(*compound(smiles), ligand_structure="LIG=OC(C)=O")
        distances = np.linalg.norm(molecule.positions - atom(molecule, hydroxyl, 90), axis=1)
        assert np.sort(distances)[1] == pytest.approx(0.96)


def test_the_ligands_own_hydrogens_decide_its_protonation(prepare):
    lines = compound("[NH3+]CCC(=O)[O-]", hydrogens=True)
    molecule, said = prepare(*lines, ligand_structure="LIG=NCCC(=O)O")
    assert "LIG A 90 is protonated as its hydrogens state" in said
    assert sorted(molecule.charges) == pytest.approx(mmff("[NH3+]CCC(=O)[O-]"))
    assert molecule.lines.all()


def test_an_omitted_hydrogen_makes_no_anion_of_an_alcohol_or_an_amide(prepare):
    lines = compound("OCC(=O)NC", hydrogens=True)
    del lines[9], lines[6]  # those on N and O
    molecule, _ = prepare(*lines, ligand_structure="LIG=OCC(=O)NC")
    assert sorted(molecule.charges) == pytest.approx(mmff("OCC(=O)NC"))


def test_a_file_of_structures_serves_whichever_residue_it_fits(prepare, tmp_path):
    with Chem.SDWriter(tmp_path / "two.sdf") as writer:
        writer.write(conformer("CCN"))
        writer.write(methanol := conformer("OC"))
    methanol_charges = [-0.6, 0.05, 0.4, 0.05, 0.05, 0.05]
    lines = *compound("CO", "MOH", number=1), *compound("NCC", "ETN", shift=9)
    molecule, _ = prepare(*lines, ligand_structure=tmp_path / "two.sdf")
    assert sorted(molecule.charges) == pytest.approx(sorted(mmff("CO") + mmff("CCN")))

    methanol.SetProp("atom.dprop.PartialCharge", " ".join(map(str, methanol_charges)))
    with Chem.SDWriter(tmp_path / "own.sdf") as writer:
        writer.write(methanol)
    molecule, _ = prepare(*compound("CO"), ligand_structure=[f"LIG={tmp_path / 'own.sdf'}"])
    assert molecule.charges == pytest.approx([0.05, -0.6, 0.05, 0.05, 0.05, 0.4])
    assert "own.sdf" in molecule.charges_source


def test_what_has_no_parameters_is_listed_with_how_to_keep_it(prepare):
    lines = *polymer("AGA"), *compound("CCCCO", shift=30)
    molecule, said = prepare(*lines, ligand_structure="LGI=CCCCO")
    assert str(molecule.left_out[0]) == "no parameters in amber14: 5 atoms (LIG A 90)"
    assert "To keep LIG, give `ligand_structure`" in said
    assert "'LGI=CCCCO', so this `ligand_structure` is not used" in said


@pytest.mark.parametrize(
    ("structure", "cause"),
    [
        ("LIG=CCCO", r"LIG A 90 .*5 heavy atoms.* not the compound of 'LIG=CCCO' \(4\)"),
        ("LIG=CCCCCO", "not the compound"),
        ("LIG=CC(C)CO", "not the compound"),
        ("LIG=C1CCCO1", "not the compound"),
        ("LIG=CCCC(O", "not the SMILES"),
        ("CCCCO", "residue's name and a SMILES"),
        ("absent.sdf", "Cannot read absent.sdf"),
    ],
)
def test_a_wrong_structure_is_refused(prepare, structure, cause):
    with pytest.raises(InputError, match=cause):
        prepare(*compound("CCCCO"), ligand_structure=structure)


@pytest.mark.parametrize(
    ("neutral", "ph", "charged"),
    [
        ("NCCC(=O)O", 7, "[NH3+]CCC(=O)[O-]"),
        ("NCCC(=O)O", 2, "[NH3+]CCC(=O)O"),
        ("COP(=O)(O)OP(=O)(O)O", 7, "COP(=O)([O-])OP(=O)([O-])[O-]"),
        ("OP(=O)(O)O", 6, "OP(=O)([O-])O"),
        ("[O-]P(=O)([O-])[O-]", 8, "OP(=O)([O-])[O-]"),
        ("[O-]S(=O)(=O)[O-]", 7, "[O-]S(=O)(=O)[O-]"),
        ("N=C(N)c1ccc(N)cc1", 7, "[NH2+]=C(N)c1ccc(N)cc1"),
        ("C1CNCCN1", 7, "C1C[NH2+]CCN1"),
        ("C[N+](=O)[O-]", 7, "C[N+](=O)[O-]"),
    ],
)
def test_an_mmcif_files_own_bonds_keep_a_ligand(file, neutral, ph, charged):
    mol = conformer(neutral)
    Chem.Kekulize(mol, clearAromaticFlags=True)
    structure = gemmi.read_pdb_string("\n".join(compound(neutral)))
    structure.setup_entities()
    block = (document := structure.make_mmcif_document()).sole_block()
    names = [f"{one.GetSymbol().upper()}{one.GetIdx() + 1}" for one in mol.GetAtoms()]
    loop = block.init_loop("_chem_comp_atom.", ["comp_id", "atom_id", "type_symbol"])
    for name, one in zip(names, mol.GetAtoms(), strict=True):
        loop.add_row(["LIG", name, one.GetSymbol()])
    loop = block.init_loop("_chem_comp_bond.", ["comp_id", "atom_id_1", "atom_id_2", "value_order"])
    for bond in mol.GetBonds():
        ends = names[bond.GetBeginAtomIdx()], names[bond.GetEndAtomIdx()]
        loop.add_row(["LIG", *ends, str(bond.GetBondType())[:4].lower()])
    molecule, said = prepared(file("x.cif", document.as_string()), ph=ph)
    assert formula(molecule) == formula_of(charged)
    assert sorted(molecule.charges) == pytest.approx(mmff(charged))
    assert "MMFF94 gives the charges of LIG A 90" in said


@pytest.mark.parametrize(
    ("smiles", "parts", "structure", "charges"),
    [
        (
            "[NH3+]CC(=O)NC(COP(=O)([O-])[O-])C(=O)NCC(=O)[O-]",
            ["GLY 1 N CA C O", "SEP 2 N CA CB OG P O1P O2P O3P C O", "GLY 3 N CA C O OXT"],
            None,
            [1, -2, -1],
        ),
        (
            "[NH3+]CC(=O)NC(COP(=O)([O-])[O-])C(=O)[O-]",
            ["GLY 1 N CA C O", "SEP 2 N CA CB OG P O1P O2P O3P C O OXT"],
            None,
            [1, -3],
        ),
        (
            "[NH3+]CC(=O)NC(CF)C(=O)NCC(=O)[O-]",
            ["GLY 1 N CA C O", "FAL 2 N CA CB F C O", "GLY 3 N CA C O OXT"],
            "FAL=[NH3+]C(CF)C(=O)[O-]",
            [1, 0, -1],
        ),
        (
            "[NH3+]C(CSCC(N)=O)C(=O)[O-]",
            ["CYS 1 N CA CB SG", "ACM 2 C1 C2 N O", "CYS 1 C O OXT"],
            "ACM=ICC(N)=O",
            [0, 0],
        ),
        (
            "[NH3+]CC(=O)N1CC(O)CC1C(=O)NCC(=O)[O-]",
            ["GLY 1 N CA C O", "HYP 2 N CD CG OD1 CB CA C O", "GLY 3 N CA C O OXT"],
            None,
            [1, 0, -1],
        ),
    ],
    ids=["phosphoserine", "at an end", "given", "covalent", "the force field's"],
)
def test_a_modified_residue_stays_in_its_chain(
    prepare, force_field, smiles, parts, structure, charges
):
    lines = residues(smiles, *parts)
    molecule, _ = prepare(*lines, ligand_structure=structure, force_field=force_field)
    assert formula(molecule) == formula_of(smiles)
    assert residue_charges(molecule) == charges


def test_a_modified_nucleotide_at_an_end_leaves_a_whole_charge(prepare, force_field):
    lines = [line.replace(" DT A", "5MU A") for line in polymer("TGCA", flavor=6)]
    thymidine = "5MU=Cc1cn(C2CC(O)C(CO)O2)c(=O)[nH]c1=O"
    molecule, _ = prepare(*lines, ligand_structure=thymidine, force_field=force_field)
    assert molecule.charges.sum() == pytest.approx(-3)
    assert formula(molecule) == formula(prepare(*polymer("TGCA", flavor=6))[0])


def test_foreign_atoms_on_a_standard_residue_are_refused(prepare):
    lines = residues("NCC(=O)NC(CF)C(=O)O", "GLY 1 N CA C O", "ALA 12 N CA CB F C O OXT")
    with pytest.raises(InputError, match=r"ALA A 12 has atoms that ALA lacks.*: F\."):
        prepare(*lines)


def test_pdb2pqr_cuts_nothing_out_of_a_chain(prepare):
    lines = residues("CC(=O)NCC(=O)O", "ACE 7 CH3 C O", "GLY 8 N CA C O OXT")
    with pytest.raises(InputError, match=r"amber lacks ACE A 7.*amber14"):
        prepare(*lines, force_field="amber")


def test_a_lipid(prepare, force_field):
    text = files("openmm.app").joinpath("data", "POPC.pdb").read_text()
    lines = [line for line in text.splitlines() if line.startswith(("ATOM", "HETATM"))][:134]
    heavy = [f"{line[:17]}POPC{line[21:]}" for line in lines if line[76:78].strip() != "H"]
    molecule, _ = prepare(*heavy, force_field=force_field)
    assert formula(molecule) == {"C": 42, "H": 82, "N": 1, "O": 8, "P": 1}
    assert molecule.charges.sum() == pytest.approx(0, abs=1e-3)


def test_a_free_sugar(prepare, force_field):
    molecule, _ = prepare(*compound(GLUCOSE, "BGC"), force_field=force_field)
    assert formula(molecule) == {"C": 6, "H": 12, "O": 6}
    assert molecule.charges.sum() == pytest.approx(0, abs=1e-3)


def test_a_glycan_on_asparagine(prepare):
    smiles = "[NH3+]C(C(=O)[O-])CC(=O)NC1OC(CO)C(OC2OC(CO)C(O)C(O)C2O)C(O)C1NC(C)=O"
    parts = ["ASN 1 N CA C O OXT CB CG OD1 ND2", "NAG 2 C1 O5 C5 C6 O6 C4 O4"]
    parts += ["BMA 3 C1 O5 C5 C6 O6 C4 O4 C3 O3 C2 O2", "NAG 2 C3 O3 C2 N2 C7 C8 O7"]
    molecule, _ = prepare(*residues(smiles, *parts))
    assert formula(molecule) == formula_of(smiles)
    assert molecule.charges.sum() == pytest.approx(0, abs=1e-3)
    # Without its outer sugar the inner one would be a fragment, so both go.
    molecule, _ = prepare(*(line.replace("BMA", "XXX") for line in residues(smiles, *parts)))
    assert molecule.left_out[0].residues == ("NAG A 2", "XXX A 3")
    assert formula(molecule) == formula_of("NC(CC(N)=O)C(=O)O")
