import numpy as np
import pytest

from bemsolv import InputError
from bemsolv.analytic import (
    Arc,
    Profile,
    axisymmetric_energy,
    axisymmetric_potential,
    kirkwood_energy,
    kirkwood_potential,
)

HEIGHTS, CHARGES = [1.2, -0.5], [1, -0.4]
POSITIONS = np.outer(HEIGHTS, [0, 0, 1])


def ball(radius):
    return Profile((Arc(0, radius, np.pi, 0),))


@pytest.mark.parametrize(("kappa", "stern"), [(0, 0), (0.3, 0), (0.3, 1.5)])
def test_energy_and_potentials_in_every_region_are_kirkwoods(kappa, stern):
    medium = {"eps_in": 4, "eps_out": 20, "kappa": kappa}
    ours = ball(2), HEIGHTS, CHARGES
    theirs, ions = (POSITIONS, CHARGES, 2), ball(2 + stern) if stern else None
    energy = kirkwood_energy(*theirs, **medium, stern=stern)
    assert axisymmetric_energy(*ours, **medium, ions=ions) == pytest.approx(energy, rel=1e-8)
    points = [[0, 0, 0], [1, 1, 0.5], [0, 2.01, 0], [0, 0, -3], [3, 2, 1], [9, 0, 4]]
    expected = kirkwood_potential(points, *theirs, **medium, stern=stern)
    found = axisymmetric_potential(points, *ours, **medium, ions=ions)
    assert found == pytest.approx(expected, rel=1e-6)


def test_bad_layers_and_points_are_refused():
    medium = {"eps_in": 4, "eps_out": 20, "kappa": 0.1}
    with pytest.raises(InputError, match="does not enclose"):
        axisymmetric_energy(ball(2), HEIGHTS, CHARGES, **medium, ions=ball(1.9))
    for point in [2, 0, 0], POSITIONS[0]:
        with pytest.raises(InputError, match="Point 0 is on"):
            axisymmetric_potential([point], ball(2), HEIGHTS, CHARGES, **medium)
