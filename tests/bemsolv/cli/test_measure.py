import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

# Three atoms too far apart to touch, with names that a spreadsheet would run.
PQR = """\
ATOM 1 =1+1 ALA A 7 0 0 0 0.0 1.0
ATOM 2 CA ALA A 7 10 0 0 0.0 2.0
ATOM 3 O @SUM B 8 20 0 0 0.0 1.5
"""
AREAS = 4 * np.pi * np.array([1.0, 4.0, 2.25])


@pytest.fixture
def three(run):
    Path("three.pqr").write_text(PQR)
    return "three.pqr"


def rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def test_an_ion(run):
    found = run.json("measure", "ion.xyzqr", "--surface", "sas", "--probe", 1, "--check")
    assert (found["area"], found["volume"]) == pytest.approx((36 * np.pi, 36 * np.pi))
    assert (found["cavities"], found["betti"]) == ([], [1, 0, 0])
    assert found["settings"]["probe"] == 1
    assert max(found["check"].values()) < 1e-9
    assert "atom_areas" not in found


def test_a_cavity_is_listed_or_filled(run):
    corners = 2 * np.indices((2, 2, 2)).reshape(3, -1).T
    np.savetxt("cube.xyzr", np.column_stack([corners, np.full(8, 1.5)]))
    words = "measure", "cube.xyzr", "--surface", "vdw"
    hollow, filled = run.json(*words), run.json(*words, "--cavities", "fill")
    [cavity] = hollow["cavities"]
    assert cavity["atoms"] == list(range(8))
    assert filled["volume"] == pytest.approx(hollow["volume"] + cavity["volume"])
    assert filled["cavities"] == []
    assert "lined by 8 atoms" in run(*words).stdout


def test_areas_by_atom_and_residue(run, three):
    found = run.json("measure", three, "--per-atom", "--per-residue")
    assert found["atom_areas"] == pytest.approx(AREAS)
    assert found["residue_areas"] == pytest.approx([AREAS[:2].sum(), AREAS[2]])
    assert found["residues"]["residue_name"] == ["ALA", "@SUM"]
    lines = run("measure", three, "--per-atom").stdout.splitlines()
    assert lines[-2].split() == ["1", "CA", "ALA", "A", "7", "2.0000", "50.2655"]


def test_csv_keeps_names_as_text(run, three):
    assert run.json("measure", three, "-o", "atoms.csv")["files"] == ["atoms.csv"]
    assert [float(row["area"]) for row in rows("atoms.csv")] == pytest.approx(AREAS)
    assert rows("atoms.csv")[0]["atom_name"] == "'=1+1"
    run("measure", three, "--per-residue", "-o", "residues.csv")
    assert [(r["residue_name"], r["chain"], r["atoms"]) for r in rows("residues.csv")] == [
        ("ALA", "A", "2"),
        ("'@SUM", "B", "1"),
    ]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--probe", "-1"], "--probe is -1"),
        (["--surface", "vdw", "--untrimmed"], "Only ses"),
        (["-o", "three.pqr"], "it is an input"),
        (["-o", "areas.json"], "would hold CSV"),
        (["-o", "absent/areas.csv"], "no folder"),
        (["-o", "areas.csv", "--per-atom", "--per-residue"], "one table"),
    ],
)
def test_bad_requests_are_refused_and_write_nothing(run, three, words, message):
    assert message in run.error("measure", three, *words)
    assert sorted(path.name for path in Path().iterdir()) == ["ion.xyzqr", three]
    assert Path(three).read_text() == PQR


def test_closed_forms_do_without_jax():
    code = (
        "import sys, bemsolv.cli.commands.measure; bemsolv.measure; sys.exit('jax' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
