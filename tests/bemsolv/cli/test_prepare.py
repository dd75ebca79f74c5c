"""`bemsolv prepare`, the PQR files that it writes, and preparation in the other commands."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import bemsolv
from tests.bemsolv.preparation.models import compound, polymer


@pytest.fixture
def entry(run):
    """x.pdb holds a peptide and acetate."""
    Path("x.pdb").write_text("\n".join([*polymer("AKA"), *compound("CC(=O)[O-]", shift=12)]))


def test_the_file_holds_what_info_shows(run, entry):
    options = "--ligand-structure", "LIG=CC(=O)[O-]", "--ph", 12
    found = run.json("prepare", "x.pdb", "-o", "x.pqr", *options)
    shown = run.json("info", "x.pdb", "--force-field", "amber14", *options)
    assert shown.keys() | {"files"} == found.keys()
    assert "Charges: amber14" in found["warnings"][-1]
    # Ala-Lys-Ala as an anion is C12 H23 N4 O4, and acetate C2 H3 O2.
    for result in found, shown, run.json("info", "x.pqr"):
        assert (result["atoms"], result["net_charge"]) == (50, pytest.approx(-2, abs=1e-6))
        assert result["radius_sum"] == pytest.approx(shown["radius_sum"])
    assert bemsolv.read("x.pqr").label(49).endswith("LIG A 90")
    assert run.json("info", "x.pdb")["net_charge"] is None


def test_refusals(run, entry):
    assert "Name it .pqr" in run.error("prepare", "x.pdb", "-o", "y.pdb")
    assert "either a file or the option --smiles" in run.error("prepare", "-o", "x.pqr")
    assert "either a file" in run.error("info", "x.pdb", "--smiles", "C")
    assert "--smiles" in run.error("bind", "x.pdb", "--residue", "LIG", "--smiles", "C")
    assert "--assembly needs a PDB" in run.error("info", "ion.xyzqr", "--assembly", 1)
    assert "needs the option --force-field" in run.error(
        "info", "x.pdb", "--ligand-structure", "A=C"
    )
    Path("x.xyzr").write_text("0 0 0 1")
    assert "no residues or bonds" in run.error("prepare", "x.xyzr", "-o", "x.pqr")
    assert not Path("x.pqr").exists()


def test_selecting_what_was_left_out_says_how_to_keep_it(run, entry):
    for term in "LIG", "90", "A:90":
        message = run.error("bind", "x.pdb", "--residue", term)
        assert re.search(
            r"was left out of x \(no parameters in amber14\).*--ligand-structure", message
        )


def test_solve_prepares_an_ion_from_its_smiles(run):
    found = run.json("solve", "--smiles", "[Na+]", "--eps-in", 1, "--eps-out", 80)
    # Born's formula, with Rashin and Honig's radius.
    assert found["polar_energy"] == pytest.approx(-332.0637 / 2 / 1.68 * 79 / 80, rel=2e-3)
    assert "was prepared" in found["warnings"][0]


@pytest.mark.parametrize(
    ("chains", "codes"), [("AB", "  "), ("1B", "  "), ("A ", "  "), ("AA", " A")]
)
def test_apbs_reads_the_charges_and_their_places(tmp_path, recwarn, chains, codes):
    molecule = bemsolv.Molecule(
        [[-1000.5, -200, 0], [-1003.5, -204, 0]],
        2.0,
        [1.0, -2.0],
        atom_names=["C 1", "#"],
        residue_numbers=-5,
        chains=[chain.strip() for chain in chains],
        insertion_codes=[code.strip() for code in codes],
    )
    path = bemsolv.write_pqr(molecule, tmp_path / "x.pqr")
    assert len(recwarn) == (chains != "AB")
    again = bemsolv.read(path)
    assert (again.positions == molecule.positions).all()
    assert again.residue_index.tolist() == [0, 1]
    if shutil.which("apbs") is None:
        pytest.skip("APBS is not installed")
    (tmp_path / "x.in").write_text("read mol pqr x.pqr end\nquit\n")
    log = subprocess.run(["apbs", "x.in"], cwd=tmp_path, capture_output=True, text=True).stdout
    centre = re.search(r"2 atoms\s+Centered at \((.*)\)\s+Net charge -1.00e\+00", log)
    assert np.fromstring(centre[1], sep=",") == pytest.approx([-1002, -202, 0])
