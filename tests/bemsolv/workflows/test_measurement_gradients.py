"""Gradients of area and volume as users of `measure` get them."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

from bemsolv import AccuracyWarning, InputError, Molecule, measure
from bemsolv.cli import main
from tests.symmetric import benzene


def test_two_balls_from_the_command_line(tmp_path):
    """Balls of radius R that are d apart have A = 4πR² + 2πRd and V = 4πR³/3 + πR²d − πd³/12."""
    file, table = tmp_path / "pair.xyzr", tmp_path / "atoms.csv"
    file.write_text("0 0 0 2\n0 0 3 2\n")
    words = ["measure", str(file), "--surface", "vdw", "--gradients", "--json", "-o", str(table)]
    found = json.loads(CliRunner().invoke(main, words).stdout)
    assert found["area_gradient"][1] == pytest.approx(np.pi * np.array([0, 0, 4, 11]))
    assert found["volume_gradient"][0] == pytest.approx(np.pi * np.array([0, 0, -1.75, 14]))
    rows = np.genfromtxt(table, delimiter=",", names=True)
    assert rows["darea_dz"] == pytest.approx([-4 * np.pi, 4 * np.pi])


def test_kink_is_named():
    with pytest.warns(AccuracyWarning, match="area has a kink, and so no gradient, at atom"):
        measure(Molecule(*benzene()), gradients=True)


@pytest.mark.parametrize("options", [{"surface": "rolled"}, {"untrimmed": True}])
def test_refusals(options):
    with pytest.raises(InputError, match=r"no `gradients` on the (rolled|untrimmed ses) surface"):
        measure(Molecule([[0, 0, 0]], 2), gradients=True, **options)
