import csv
from pathlib import Path

import pytest

PAIR = "ATOM 1 CL CL B 2 3.0 0.0 0.0 -1 2\nATOM 2 NA NA A 1 0.0 0.0 0.0 1 2\n"


def test_two_files_and_a_selection_agree(run):
    Path("anion.xyzqr").write_text("3 0 0 -1 2\n")
    Path("pair.pqr").write_text(PAIR)
    files = run.json("bind", "ion.xyzqr", "anion.xyzqr", "--eps-in", 4)
    chosen = run.json("bind", "pair.pqr", "--chain", "B", "--eps-in", 4, "--per-residue")
    assert files["coulomb_energy"] == pytest.approx(-332.0637133 / 12)
    assert files["binding_energy"] == files["polar_energy"] + files["coulomb_energy"]
    assert files["error_estimate"] <= files["settings"]["tolerance"] == 0.2
    assert chosen["binding_energy"] == pytest.approx(files["binding_energy"], abs=0.02)
    assert sum(chosen["residue_energies"]) == pytest.approx(chosen["binding_energy"])
    assert chosen["residues"]["residue_name"] == ["CL", "NA"]
    assert [part["name"] for part in files["inputs"]] == ["ion", "anion"]


def test_the_table_of_atoms(run):
    Path("pair.pqr").write_text(PAIR)
    assert (
        "Binding energy"
        in run("bind", "pair.pqr", "--residue", "CL", "--forces", "-o", "a.csv").stdout
    )
    anion, cation = csv.DictReader(Path("a.csv").read_text().splitlines())
    assert (anion["part"], cation["part"]) == ("2", "1")
    assert float(anion["coulomb"]) == pytest.approx(-332.0637133 / 12)
    assert float(anion["force_x"]) == pytest.approx(-float(cation["force_x"]), abs=0.05)


def test_a_warning_reaches_the_report(run):
    Path("far.xyzqr").write_text("20 0 0 -1 2\n")
    [warning] = run.json("bind", "ion.xyzqr", "far.xyzqr", "--report", "r.html")["warnings"]
    assert "do not touch" in warning
    assert f'<p class="warning">{warning}</p>' in Path("r.html").read_text("utf-8")


def test_bad_input_names_the_flags(run):
    assert "--chain or --residue" in run.error("bind", "ion.xyzqr")
    assert "select by --residue" in run.error("bind", "ion.xyzqr", "--chain", "A")
    assert "coincide" in run.error("bind", "ion.xyzqr", "ion.xyzqr")
