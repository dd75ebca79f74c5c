import numpy as np
import pytest

import bemsolv
from tests.shapes import rotated, shifted


@pytest.mark.filterwarnings("ignore::bemsolv.InputWarning")
def test_the_energy_survives_rotation_and_distance(shared, reference):
    rng = np.random.default_rng(1)
    for name in reference["degenerate"]["cases"]:
        shape = bemsolv.read(shared / "degenerate" / name)
        charges = rng.uniform(-0.4, 0.5, len(shape))
        here, there = (
            bemsolv.solve(bemsolv.Molecule(positions, shape.radii, charges), accuracy=5e-3)
            for positions in (shape.positions, shifted(rotated(shape.positions, rng), rng))
        )
        allowed = here.error_estimate + there.error_estimate
        assert abs(here.polar_energy - there.polar_energy) < allowed < -0.01 * here.polar_energy
