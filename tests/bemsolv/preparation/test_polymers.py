"""Proteins and nucleic acids: their ends, missing atoms and charges."""

import socket
import subprocess
import sys
from functools import cache

import numpy as np
import openmm
import pytest
from openmm import app, unit
from rdkit import Chem

import bemsolv
from bemsolv import InputError
from tests.bemsolv.preparation.models import (
    atom,
    compound,
    formula,
    formula_of,
    name_of,
    number_of,
    polymer,
    residue_charges,
    residues,
    site,
)

ALL = ("ACDEFGH", "PIKLMNQ", "GRSTVWY")
RNA, DNA, PHOSPHORYLATED_DNA = 2, 6, 7  # RDKit's flavors


openmms = cache(app.ForceField)


def system_of(molecule, path, *files):
    """OpenMM's own matching of the atoms to its templates, and their positions."""
    labels = molecule.atom_names, molecule.residue_names, molecule.residue_numbers
    rows = zip(*labels, molecule.positions, molecule.elements, strict=True)
    path.write_text("\n".join(site(*row) for row in rows) + "\nEND\n")
    model = app.PDBFile(str(path))
    return openmms(*files).createSystem(model.topology), model.positions


def force(system, kind):
    return next(one for one in system.getForces() if isinstance(one, kind))


@pytest.mark.parametrize(
    ("sequence", "flavor", "name"),
    [(s, 0, name) for s in ALL for name in ("amber14", "charmm36")]
    + [("ACGU", RNA, "amber14"), ("TGCA", DNA, "amber14")],
)
def test_charges_are_openmms_and_hydrogens_have_its_geometry(
    prepare, tmp_path, sequence, flavor, name
):
    molecule, _ = prepare(*polymer(sequence, flavor=flavor), force_field=name)
    files = {"amber14": "amber14-all.xml", "charmm36": "charmm36.xml"}
    system, _ = system_of(molecule, tmp_path / "out.pdb", files[name])
    nonbonded = force(system, openmm.NonbondedForce)
    theirs = [nonbonded.getParticleParameters(k)[0]._value for k in range(len(molecule))]
    # The two hydrogens of one of CHARMM's amides differ by 0.02 e, and either may match either.
    assert molecule.charges == pytest.approx(theirs, abs=1e-9 if name == "amber14" else 0.021)
    assert sorted(molecule.charges) == pytest.approx(sorted(theirs), abs=1e-9)
    if name == "amber14":
        angles, x = force(system, openmm.HarmonicAngleForce), molecule.positions
        for i, j, k, ideal, _ in map(angles.getAngleParameters, range(angles.getNumAngles())):
            if "H" in molecule.elements[[i, k]]:
                u, v = x[i] - x[j], x[k] - x[j]
                angle = np.degrees(np.arccos(u @ v / np.linalg.norm(u) / np.linalg.norm(v)))
                assert angle == pytest.approx(ideal.value_in_unit(unit.degree), abs=14)


@pytest.mark.parametrize(
    ("smiles", "parts"),
    [
        ("CC(=O)NC(C)C(=O)NC", ["ACE 1 CH3 C O", "ALA 2 N CA CB C O", "NME 3 N C"]),
        ("CC(=O)NC(C)C(=O)NC", ["ALA 1 CAY CY OY N CA CB C O NT CAT"]),
        ("CC(=O)NCC(=O)N", ["ACE 1 CH3 C O", "GLY 2 N CA C O", "NH2 3 N"]),
        ("N1CC(=O)NCC(=O)NCC(=O)NCC1=O", [f"GLY {k} N CA C O" for k in range(1, 5)]),
        ("[NH3+]C(CCC(=O)[O-])C(=O)[O-]", ["GLU 1 N CA CB CG CD OE1 OE2 C OT1 OT2"]),
        (
            "[NH3+]C(CSSCC([NH3+])C(=O)[O-])C(=O)[O-]",
            ["CYS 1 N CA CB SG", "CYS 2 SG CB CA N C O OXT", "CYS 1 C O OXT"],
        ),
        (
            "[NH3+]CC(=O)NCCCCC([NH3+])C(=O)[O-]",
            ["GLY 1 N CA C O", "LYS 5 NZ CE CD CG CB CA N C O OXT"],
        ),
    ],
    ids=["caps", "patched caps", "amide", "ring", "free", "disulphide", "isopeptide"],
)
def test_peptides_have_the_formula_of_their_smiles(prepare, force_field, smiles, parts):
    molecule, said = prepare(*residues(smiles, *parts), force_field=force_field)
    assert formula(molecule) == formula_of(smiles)
    charge = Chem.GetFormalCharge(Chem.MolFromSmiles(smiles))
    assert molecule.charges.sum() == pytest.approx(charge, abs=1e-3)
    assert said == ""


@pytest.mark.parametrize("between", [[], ["TER"]])
def test_a_gap_has_no_charged_ends(prepare, force_field, between):
    lines = polymer("AGAGAGA")
    before, after = (
        [line for line in lines if number_of(line) in part] for part in ((1, 2), (6, 7))
    )
    molecule, said = prepare(*before, *between, *after, force_field=force_field)
    assert residue_charges(molecule) == [1, 0, 0, -1]
    assert "1 gap (GLY A 2 to GLY A 6)" in said


def test_segments_and_chains_have_their_own_ends(prepare):
    def part(segment, shift, chain="A"):
        lines = polymer("AGA", shift=shift, chain=chain)
        lines = [f"{line[:22]}{number_of(line) + shift:4}{line[26:]}" for line in lines]
        return [f"{line[:72]}{segment}" for line in lines if name_of(line) != "OXT"]

    molecule, said = prepare(*part("PROA", 0), *part("PROB", 30), *part("PROB", 60, "B"))
    assert residue_charges(molecule) == [1, 0, -1] * 3
    assert "gap" not in said


@pytest.mark.parametrize(("sequence", "flavor"), [("ACGU", RNA), ("TGCA", DNA), ("G", RNA)])
def test_nucleic_acids_have_a_charge_for_each_phosphate(prepare, force_field, sequence, flavor):
    molecule, _ = prepare(*polymer(sequence, flavor=flavor), force_field=force_field)
    neutral = formula_of(Chem.MolToSmiles(Chem.MolFromSequence(sequence, flavor=flavor)))
    assert formula(molecule) == neutral | {"H": neutral["H"] - len(sequence) + 1}
    assert molecule.charges.sum() == pytest.approx(1 - len(sequence), abs=1e-3)


def test_a_gap_and_a_terminal_phosphate_in_dna(prepare, force_field):
    lines = [line for line in polymer("TGCA", flavor=PHOSPHORYLATED_DNA) if number_of(line) != 3]
    molecule, said = prepare(*lines, force_field=force_field)
    assert molecule.charges.sum() == pytest.approx(-2, abs=1e-3)
    assert "gap (DG A 2 to DA A 4)" in said
    assert molecule.left_out[0].residues == ("DT A 1",)
    assert "phosphate" in molecule.left_out[0].reason


@pytest.mark.parametrize("sequence", ALL)
def test_side_chains_are_rebuilt_with_their_bonds_and_hands(prepare, sequence):
    lines = polymer(sequence)
    backbone = [line for line in lines if name_of(line) in ("N", "CA", "C")]
    molecule, said = prepare(*backbone)
    assert f"Built {len(lines) - len(backbone)} heavy atoms" in said
    heavy = molecule.subset(molecule.elements != "H")
    rows = zip(heavy.atom_names, heavy.residue_names, heavy.residue_numbers, strict=True)
    block = [site(*row, x, row[0][0]) for row, x in zip(rows, heavy.positions, strict=True)]
    # RDKit finds the bonds by distance, and the hands from the coordinates.
    rebuilt, whole = (Chem.MolFromPDBBlock("\n".join(text)) for text in (block, lines))
    assert Chem.MolToSmiles(rebuilt) == Chem.MolToSmiles(whole)


def test_a_side_chain_is_built_where_there_is_room(prepare):
    lines = [line for line in polymer("GKG") if name_of(line) not in ("CG", "CD", "CE", "NZ")]
    end = atom(prepare(*lines)[0], "CE", 2)
    molecule, _ = prepare(*lines, site("CL", "CL", 9, end, "Cl"))
    assert min(np.linalg.norm(atom(molecule, name, 2) - end) for name in ("CD", "CE", "NZ")) > 2.8


def test_a_stub_is_left_out_only_at_an_end(prepare):
    lines = polymer("AGA")
    molecule, _ = prepare(*(line for line in lines if number_of(line) < 3 or name_of(line) == "N"))
    assert molecule.left_out[0].atoms == ("N ALA A 3",)
    assert residue_charges(molecule) == [1, -1]
    molecule, _ = prepare(*(line for line in lines if number_of(line) > 1 or name_of(line) == "CA"))
    assert molecule.left_out[0].atoms == ("CA ALA A 1",)
    molecule, said = prepare(*lines[1:])
    assert (molecule.left_out, residue_charges(molecule)) == ((), [1, 0, -1])
    assert "Built 1 heavy atom" in said
    with pytest.raises(InputError, match="missing to build ALA A 1, GLY A 2, ALA A 3"):
        prepare(*(line for line in lines if name_of(line) == "CA"))
    with pytest.raises(InputError, match="missing to build GLY A 2"):
        prepare(*(line for line in lines if (name_of(line), number_of(line)) != ("CA", 2)))


def test_ions_have_the_charge_of_their_code(prepare, force_field):
    ions = {"FE": ("Fe", 3), "FE2": ("Fe", 2), "CU1": ("Cu", 1), "SOD": ("Na", 1), "IOD": ("I", -1)}
    ions |= {"CA": ("Ca", 2), "CO": ("Co", 2), "CD": ("Cd", 2), "Cl-": ("Cl", -1)}
    lines = [site("X", code, k, (9 * k, 0, 0), ions[code][0]) for k, code in enumerate(ions)]
    molecule, _ = prepare(*lines, force_field=force_field)
    assert molecule.charges.tolist() == [charge for _, charge in ions.values()]


def test_selenomethionine_is_methionine_with_a_note(prepare):
    lines = [line.replace("MET", "MSE").replace(" SD ", "SE  ") for line in polymer("AMA")]
    for force_field in "amber14", "amber":
        molecule, said = prepare(*lines, force_field=force_field)
        assert formula(molecule) == {"C": 11, "H": 21, "N": 3, "O": 4, "S": 1}
        assert "MSE is taken as MET: MSE A 2" in said


def test_an_unknown_residue_is_refused_by_name_without_the_network(prepare, monkeypatch):
    attempts = []

    def refuse(*arguments, **_):
        attempts.append(arguments)
        raise OSError("no network in this test")

    for name in "socket", "create_connection", "getaddrinfo":
        monkeypatch.setattr(socket, name, refuse)
    with pytest.raises(InputError, match=r"ZZ9 A 2, which cannot be cut out.*ZZ9=SMILES"):
        prepare(*(line.replace("MET", "ZZ9") for line in polymer("AMA")))
    truncated = [line for line in polymer("AMA") if name_of(line) != "CE"]
    molecule, _ = prepare(*truncated, *compound("CCO", "ZZ8", shift=30))
    assert molecule.left_out[0].residues == ("ZZ8 A 90",)
    assert attempts == []


def test_every_process_gives_the_same_atoms(file, tmp_path, monkeypatch):
    lines = [line for line in polymer(ALL[2]) if name_of(line) in ("N", "CA", "C", "O")]
    path = file(
        "x.pdb", *lines, *compound("OCC(=O)O", shift=9), site("O", "HOH", 99, (0, 9, 0), "O")
    )
    for seed in "12":
        monkeypatch.setenv("PYTHONHASHSEED", seed)
        command = ["prepare", path, "--keep-water", "--ligand-structure", "LIG=OCC(=O)O"]
        command += ["-o", tmp_path / f"{seed}.pqr"]
        subprocess.run([sys.executable, "-m", "bemsolv", *command], check=True, capture_output=True)
    assert (tmp_path / "1.pqr").read_bytes() == (tmp_path / "2.pqr").read_bytes()


def test_a_missing_library_names_the_extra(file, monkeypatch):
    monkeypatch.setitem(sys.modules, "pdbfixer", None)
    with pytest.raises(InputError, match=r"PDBFixer.*pip install '\.\[preparation\]'"):
        bemsolv.prepare(file("x.pdb", *polymer("AGA")))
