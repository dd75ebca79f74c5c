import re

import gridData
import numpy as np
import pytest

from bemsolv import InputError, Medium, Molecule, solve, write_map
from bemsolv.analytic import kirkwood_potential
from bemsolv.formats import opendx

CHARGE = np.array([[0.5, 0.0, 1.0]])
SHIFT = np.array([[100.0, -20.0, 3.0]])


@pytest.fixture(scope="module")
def solution():
    """A charge off the centre of a ball, and exactly on a point of the map."""
    molecule = Molecule(np.vstack([SHIFT, SHIFT + CHARGE]), [2.9, 0], [0, 1])
    return solve(molecule, Medium(kappa=0.1, temperature=350))


def test_a_map_holds_kirkwoods_potential(solution, tmp_path, monkeypatch):
    monkeypatch.setattr("bemsolv.views.maps._BATCH", 3000)
    write_map(solution, tmp_path / "m.dx", margin=0)
    grid = gridData.Grid(str(tmp_path / "m.dx"))
    points, values = np.array(list(grid.centers())) - SHIFT, grid.grid.ravel()
    assert min(points.max(axis=0).min(), -points.min(axis=0).max()) > 2.9 + 1.4
    on_charge = np.linalg.norm(points - CHARGE, axis=1) < 1e-6
    assert on_charge.sum() == 1
    points[on_charge] += 0.25 / np.sqrt(3)
    expected = kirkwood_potential(points, CHARGE, [1], 2.9, eps_in=2, eps_out=78.54, kappa=0.1)
    assert values == pytest.approx(expected / (0.0019872043 * 350), rel=0.02)


def test_the_layout_is_that_of_apbs():
    grid = opendx.Grid(np.array([-123456.25, 0, 1]), 1 / 3, (1, 2, 2))
    lines = "".join(opendx.lines(grid, [np.array([1, -1e-120, -3.0]), np.ones(1)], "x")).split("\n")
    assert lines[:2] == ["# x", "object 1 class gridpositions counts 1 2 2"]
    assert lines[2:4] == [
        "origin -1.234562500000e+05 0.000000e+00 1.000000e+00",
        "delta 3.333333333333e-01 0.000000e+00 0.000000e+00",
    ]
    assert lines[6:11] == [
        "object 2 class gridconnections counts 1 2 2",
        "object 3 class array type double rank 0 items 4 data follows",
        "1.000000e+00 0.000000e+00 -3.000000e+00",
        "1.000000e+00",
        'attribute "dep" string "positions"',
    ]
    assert max(len(word) for line in lines for word in line.split()) <= 20


def test_a_map_that_is_too_large_names_a_spacing_that_fits(solution, tmp_path, monkeypatch):
    monkeypatch.setattr("bemsolv.views.maps.MAX_POINTS", 1000)
    with pytest.raises(InputError, match="beyond the limit") as refusal:
        write_map(solution, tmp_path / "m.dx")
    assert not list(tmp_path.iterdir())
    spacing = float(re.search(r"of (\S+) Å or more", str(refusal.value))[1])
    write_map(solution, tmp_path / "m.dx", spacing=spacing)
    assert 500 < gridData.Grid(str(tmp_path / "m.dx")).grid.size <= 1000


@pytest.mark.parametrize("option", ["spacing", "margin"])
@pytest.mark.parametrize("value", [-1, np.nan, 1e300])
def test_bad_lengths(solution, tmp_path, option, value):
    with pytest.raises(InputError, match=option):
        write_map(solution, tmp_path / "m.dx", **{option: value})


def test_a_molecule_without_charge_has_a_map_of_zeros(tmp_path):
    write_map(solve(Molecule([[0, 0, 0]], 2, 0)), tmp_path / "m.dx", spacing=3)
    assert not gridData.Grid(str(tmp_path / "m.dx")).grid.any()
