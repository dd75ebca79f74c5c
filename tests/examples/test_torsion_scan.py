import runpy
from pathlib import Path

import pytest


def test_water_favours_gauche_and_mirror_images_agree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = runpy.run_path(str(Path(__file__).parents[2] / "examples/torsion_scan.py"))
    energy = {row["name"]: row["polar_energy"] for row in found["rows"]}
    assert (found["summary"].rows, found["summary"].failed) == (6, 0)
    assert energy["60°"] == pytest.approx(energy["300°"], rel=2e-3)
    assert energy["120°"] == pytest.approx(energy["240°"], rel=2e-3)
    # The dipole grows as the cosine of half the torsion angle.
    assert energy["0°"] < energy["60°"] < energy["120°"] < energy["180°"] < 0
