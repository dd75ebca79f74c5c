"""The examples that differentiate the energy."""

import runpy
from pathlib import Path

import numpy as np
import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_fit_radii():
    found = runpy.run_path(str(EXAMPLES / "fit_radii.py"))
    assert np.asarray(found["radii"]) == pytest.approx([1.10, 1.60, 1.45], abs=3e-3)
    assert found["step"] <= 4


def test_relax_pose():
    found = runpy.run_path(str(EXAMPLES / "relax_pose.py"))
    relaxed, (first, second) = found["relaxed"], found["bonds"]
    assert relaxed.fun < found["first"] - 1.5
    assert first == pytest.approx(second, abs=0.08)
    assert 2.85 < first < 3.05
    assert np.abs(found["atoms"][:, 2]).max() < 0.4  # from 0.9 Å
    # Energies alone, without any gradient, must agree that this is a minimum.
    for step in 0.15 * np.eye(6)[[0, 5]]:
        assert min(found["energy"](relaxed.x + sign * step) for sign in (1, -1)) > relaxed.fun
