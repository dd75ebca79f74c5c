import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.spatial.transform import Rotation

from bemsolv.analytic import born_energy, kirkwood_energy, kirkwood_potential
from bemsolv.constants import COULOMB
from bemsolv.errors import InputError

WATER = {"eps_in": 4, "eps_out": 80}
POSITIONS = np.array([[1, 1, 1], [0, -2.5, 1], [0, 0, 0], [-3, 1, -1.5]])
CHARGES = np.array([1, -0.7, 0.2, 0.4])
DIRECTIONS = Rotation.random(12, np.random.default_rng(0)).apply([0, 0, 1])
SALTS = [(0, 0), (0, 1), (0.125, 0), (0.125, 1), (2, 0.3)]


def potential(points, kappa, stern):
    return kirkwood_potential(points, POSITIONS, CHARGES, 4, **WATER, kappa=kappa, stern=stern)


def test_born_by_hand():
    assert born_energy(2, 2, eps_in=1, eps_out=2) == pytest.approx(-COULOMB / 2)
    assert born_energy(1, 1, eps_in=1, eps_out=1, kappa=1, stern=2) == pytest.approx(-COULOMB / 8)


@pytest.mark.parametrize(("kappa", "stern"), SALTS)
def test_a_central_charge_is_borns_ion(kappa, stern):
    medium = {**WATER, "kappa": kappa, "stern": stern}
    energy = kirkwood_energy([[0, 0, 0]], [-2], 3, **medium)
    assert energy == pytest.approx(born_energy(-2, 3, **medium), rel=1e-14)


def test_reference_energies(reference):
    model = dict(reference["kirkwood"]["model"])
    charge = model.pop("charge")
    for case in reference["kirkwood"]["cases"]:
        energy = kirkwood_energy([case["at"]], [charge], **model, stern=case["stern"])
        assert energy == pytest.approx(case["energy"], abs=5e-8)


@pytest.mark.parametrize("depth", [0.5, 2.0**-7, 2.0**-13, 2.0**-20, 2.0**-34])
@pytest.mark.parametrize("angle", [1e-4, 2])
def test_shallow_charges_against_neumanns_line_image(depth, angle):
    """Without salt R_n = γ (1 + (1 − σ)/(n + σ)), and 1/(n + σ) = ∫ u^(n + σ − 1) du."""
    gamma, sigma = (4 - 80) / 84, 80 / 84
    s = 1 - depth
    gap = depth * (2 - depth)

    def reaction(angle):
        def kelvin(v):  # v = 1 − u
            rest = gap + s**2 * v
            return 1 / np.sqrt(rest**2 + 4 * (1 - rest) * np.sin(angle / 2) ** 2)

        def integrand(w):
            return (-np.expm1(w)) ** (sigma - 1) * kelvin(np.exp(w)) * np.exp(w)

        line = quad(integrand, -60, 0, epsabs=0, epsrel=1e-12, limit=500)[0]
        return COULOMB / 4 * gamma * (kelvin(0) + (1 - sigma) * line)

    positions = [[0, 0, s], [s * np.sin(angle), 0, s * np.cos(angle)]]
    # Rounding 1 − s², and the length of the second position, costs this much.
    tolerance = (1e-11 + 4e-16 / depth) * abs(reaction(0))
    energy = kirkwood_energy(positions, [1, -1], 1, **WATER)
    assert energy == pytest.approx(reaction(0) - reaction(angle), abs=tolerance)


@pytest.mark.parametrize(("kappa", "stern"), SALTS)
def test_potential_and_flux_are_continuous(kappa, stern):
    h = 1e-4
    for radius, inner in [(4, 4)] + [(4 + stern, 80)] * (stern > 0):
        below, above = (
            np.array(
                [potential((radius + k * side) * DIRECTIONS, kappa, stern) for k in range(1, 5)]
            )
            for side in (-h, h)
        )
        value, slope = np.array([4, -6, 4, -1]), np.array([-26, 57, -42, 11]) / (6 * h)
        assert_allclose(value @ below, value @ above, atol=1e-10)
        assert_allclose(-inner * slope @ below, 80 * slope @ above, atol=1e-6)


@pytest.mark.parametrize(("kappa", "stern"), SALTS)
@pytest.mark.parametrize("radius", [0.9, 4.2, 5.5])
def test_potential_obeys_its_equation(kappa, stern, radius):
    x, h = radius * DIRECTIONS, 2e-4
    steps = h * np.vstack([np.eye(3), -np.eye(3)])
    centre = potential(x, kappa, stern)
    laplacian = sum(potential(x + step, kappa, stern) - centre for step in steps) / h**2
    screening = kappa**2 * (radius > 4 + stern)
    assert_allclose(laplacian, screening * centre, atol=1e-5 * abs(centre).max())


def test_debye_hueckel_potential_far_away():
    r = np.array([6.0, 50, 2000])
    x = np.outer(r, [0, 0.6, 0.8])
    values = kirkwood_potential(x, [[0, 0, 0]], [1], 4, **WATER, kappa=0.125, stern=1)
    assert_allclose(values, COULOMB * np.exp(-0.125 * (r - 5)) / (80 * r * 1.625), rtol=1e-12)


@pytest.mark.parametrize(("kappa", "stern"), [(0, 0), (0.125, 0), (0.125, 1)])
def test_potential_is_continuous_over_a_shallow_charge(kappa, stern):
    x = np.array([[0, 0, 1], [0.01, 0, 1], [1, 0, 0]])
    x = 4 * x / np.linalg.norm(x, axis=1, keepdims=True)
    both = np.vstack([x * (1 - 1e-15), x * (1 + 1e-15)])
    values = kirkwood_potential(both, [[0, 0, 3.9999]], [1], 4, **WATER, kappa=kappa, stern=stern)
    assert_allclose(values[:3], values[3:], rtol=1e-7)


def test_energy_is_half_the_charges_times_the_reaction_potential():
    def reaction(x):
        coulomb = COULOMB / 4 * (1 / np.linalg.norm(x[:, None] - POSITIONS, axis=2)) @ CHARGES
        return potential(x, 0.125, 1) - coulomb

    expected = CHARGES @ (reaction(POSITIONS + 1e-5) + reaction(POSITIONS - 1e-5)) / 4
    energy = kirkwood_energy(POSITIONS, CHARGES, 4, **WATER, kappa=0.125, stern=1)
    assert energy == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"positions": [[0, 0, 4]]}, "Charge 0 is 4 Å from the centre"),
        ({"positions": [0, 0, 1]}, r"positions has shape \(3,\)"),
        ({"charges": [1, 2]}, r"charges has shape \(2,\)"),
        ({"charges": [np.nan]}, r"charges\[0\] is nan"),
        ({"radius": 0}, "radius is 0"),
        ({"eps_in": 0.5}, "eps_in is 0.5"),
        ({"eps_out": np.inf}, "eps_out is inf"),
        ({"kappa": -1}, "kappa is -1"),
        ({"stern": np.nan}, "stern is nan"),
        ({"points": [[5, 0, 0], [0, 0, 1]]}, "Point 1 is on charge 0"),
    ],
)
def test_bad_input(change, message):
    good = {"points": [[5, 0, 0]], "positions": [[0, 0, 1]], "charges": [1], "radius": 4, **WATER}
    with pytest.raises(InputError, match=message):
        kirkwood_potential(**good | change)


def test_bad_ion():
    with pytest.raises(InputError, match="radius is -1"):
        born_energy(1, -1, **WATER)
    with pytest.raises(InputError, match="charge is nan"):
        born_energy(np.nan, 1, **WATER)
