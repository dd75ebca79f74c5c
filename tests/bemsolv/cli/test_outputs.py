"""Points, maps, surfaces and reports, seen through `solve`."""

import os
from pathlib import Path

import gridData
import meshio
import numpy as np
import pytest

from bemsolv import ComputationError

COULOMB, KT = 332.0637133, 0.592485


def test_potential_and_field_inside_and_outside(run):
    Path("p.csv").write_text("x,y,z\n1,0,0  # inside\n\n0 0 5\n")
    found = run.json("solve", "ion.xyzqr", "--points", "p.csv", "--points-output", "out.csv")
    potentials = COULOMB * np.array([(1 - 1 / 2) / 2 + 1 / (2 * 78.54), 1 / (5 * 78.54)])
    fields = COULOMB * np.array([[1 / 2, 0, 0], [0, 0, 1 / (25 * 78.54)]])
    assert found["potentials"] == pytest.approx(potentials, rel=2e-3)
    for field, expected in zip(found["fields"], fields, strict=True):
        assert field == pytest.approx(expected, abs=2e-3 * expected.max())
    assert found["units"]["potential"] == "kcal/mol/e"
    rows = np.loadtxt("out.csv", delimiter=",", skiprows=1)
    assert rows[1].tolist() == [0, 0, 5, found["potentials"][1], *found["fields"][1]]
    assert "field_z" in run("solve", "ion.xyzqr", "--points", "p.csv").stdout


def test_map_and_surface_are_in_thermal_units(run):
    words = ["--map", "m.dx", "--spacing", 2, "--margin", 1, "--surface-potential", "s.vtu"]
    found = run.json("solve", "ion.xyzqr", *words)
    assert found["map"] == {"origin": [-6] * 3, "spacing": 2, "counts": [7] * 3}
    assert gridData.Grid("m.dx").grid[0, 3, 3] == pytest.approx(COULOMB / 78.54 / 6 / KT, rel=2e-3)
    values = meshio.read("s.vtu").point_data["potential_kT_e"]
    assert values == pytest.approx(COULOMB / 78.54 / 2 / KT, rel=5e-3)
    assert found["files"] == ["s.vtu", "m.dx"]


def test_if_one_file_fails_none_is_written(run, monkeypatch):
    def fail(*_):
        raise ComputationError("No map.")

    monkeypatch.setattr("bemsolv.views.maps._leave_charges", fail)
    run.error("solve", "ion.xyzqr", "-o", "a.csv", "--map", "m.dx", status=1)
    assert os.listdir() == ["ion.xyzqr"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--map m.dx --spacing 0.01", "Give a --spacing of 0.0"),
        ("--map m.dx --margin -1", "--margin cannot be -1"),
        ("--spacing 1", "--spacing has no effect without --map"),
        ("--points-output p.csv", "--points-output has no effect without --points"),
        ("--map m.mrc", "End it in .dx"),
        ("--surface-potential s.off", "--surface-potential cannot be 's.off'"),
        ("--report no/r.html", "no folder"),
        ("--surface-potential a.csv -o ./a.csv", "Two outputs"),
        ("--points ion.xyzqr", "line 1 of ion.xyzqr"),
        ("--points nan.csv", "line 2 of nan.csv"),
        ("--points empty", "no points"),
        ("--points nan.csv -o nan.csv", "is an input"),
    ],
)
def test_bad_input_is_refused_before_the_solve(run, monkeypatch, words, message):
    monkeypatch.setattr("bemsolv.cli.commands.solve.start_engine", None)
    Path("nan.csv").write_text("0 0 0\n0 nan 0\n")
    Path("empty").touch()
    assert message in run.error("solve", "ion.xyzqr", *words.split())
