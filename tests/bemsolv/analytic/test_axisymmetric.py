import numpy as np
import pytest
from scipy.special import lqn

from bemsolv.analytic import (
    Arc,
    Curve,
    Profile,
    axisymmetric_energy,
    born_energy,
    kirkwood_energy,
    two_atom_profile,
)
from bemsolv.constants import COULOMB
from bemsolv.errors import ComputationError, InputError

WATER = {"eps_in": 2, "eps_out": 80}
SPHERE = Profile((Arc(0, 4, np.pi, 0),))


class Spheroid(Curve):
    """Semi-axes 5 along z and 3 across, so the foci are at ±4."""

    def point(self, t):
        return -5 * np.cos(np.pi * t) + 3j * np.sin(np.pi * t)

    def velocity(self, t):
        return np.pi * (5 * np.sin(np.pi * t) + 3j * np.cos(np.pi * t))


@pytest.mark.parametrize("kappa", [0, 0.125])
def test_born(kappa):
    energy = axisymmetric_energy(SPHERE, [0], [-2], **WATER, kappa=kappa)
    assert energy == pytest.approx(born_energy(-2, 4, **WATER, kappa=kappa), rel=1e-9)


@pytest.mark.parametrize("kappa", [0, 0.125, 3])
@pytest.mark.parametrize("height", [2, 3.9, 3.99999])
@pytest.mark.parametrize(("eps_in", "eps_out"), [(2, 80), (4, 4), (10, 1)])
def test_kirkwood(kappa, height, eps_in, eps_out):
    medium = {"eps_in": eps_in, "eps_out": eps_out, "kappa": kappa}
    expected = kirkwood_energy([[0, 0, height], [0, 0, -1]], [1, -0.5], 4, **medium)
    energy = axisymmetric_energy(SPHERE, [height, -1], [1, -0.5], **medium)
    # With ε_out < ε_in, salt can cancel nearly all of the energy, but not of the error.
    unsalted = kirkwood_energy([[0, 0, height], [0, 0, -1]], [1, -0.5], 4, **medium | {"kappa": 0})
    assert energy == pytest.approx(expected, rel=1e-8, abs=1e-8 * abs(unsalted))


def test_reference_energies(reference):
    model = reference["two_atoms"]["model"]
    medium = {name: model[name] for name in ("eps_in", "eps_out", "kappa")}
    for case in reference["two_atoms"]["cases"]:
        d = case["distance"]
        profile = two_atom_profile(case["radii"], d, surface=case["surface"], probe=model["probe"])
        energy = axisymmetric_energy(profile, [0, d], case["charges"], **medium)
        # The reference has six decimals and is itself good to 1e-8.
        assert abs(energy - case["energy"]) < 5e-7 + 1e-8 * abs(energy)


def test_a_new_kind_of_curve_against_spheroidal_harmonics():
    profile = Profile((Spheroid(),))
    assert profile.volume == pytest.approx(4 / 3 * np.pi * 45, rel=1e-12)
    assert profile.area == pytest.approx(18 * np.pi * (1 + 25 / 12 * np.arcsin(0.8)), rel=1e-12)

    n, xi, z = np.arange(40), 5 / 4, 3
    Q, dQ = lqn(39, xi)
    harmonics = [np.polynomial.Legendre.basis(k) for k in n]
    P, dP, at_charge = np.array([[p(xi), p.deriv()(xi), p(z / 4)] for p in harmonics]).T
    reflection = (80 - 2) * Q * dQ / (2 * dP * Q - 80 * P * dQ)
    expected = COULOMB / (2 * 2 * 4) * np.sum((2 * n + 1) * reflection * at_charge**2)
    assert axisymmetric_energy(profile, [z], [1], **WATER) == pytest.approx(expected, rel=1e-9)


def test_a_crease_against_the_images_in_two_orthogonal_spheres():
    """As ε_in grows, the solute becomes a conductor of capacitance a + b − ab/d."""
    profile = two_atom_profile([3, 4], 5, surface="vdw")
    energy = axisymmetric_energy(profile, [0], [1], eps_in=1e9, eps_out=1)
    assert energy == pytest.approx(COULOMB / (2 * (3 + 4 - 12 / 5)), rel=1e-6)


def test_distant_ions_interact_as_debye_and_hueckel_say():
    kappa, d = 0.125, 40
    profile = two_atom_profile([1.8, 1.2], d, surface="ses")
    like, unlike = (
        axisymmetric_energy(profile, [0, d], [1, q], **WATER, kappa=kappa) for q in (1, -1)
    )
    screened = np.exp(-kappa * (d - 3)) / (80 * (1 + 1.8 * kappa) * (1 + 1.2 * kappa))
    assert (like - unlike) / 2 + COULOMB / (2 * d) == pytest.approx(COULOMB * screened / d, 1e-6)


@pytest.mark.parametrize(
    ("surface", "distance"), [("ses", 5.4), ("ses", 5.5), ("vdw", 3.2), ("vdw", 3.3)]
)
def test_necks_cusps_and_creases_are_the_same_from_either_end(surface, distance):
    forward, backward = (
        axisymmetric_energy(
            two_atom_profile(np.array([1.8, 1.5])[::way], distance, surface=surface),
            [0, distance],
            [1, -0.3][::way],
            **WATER,
        )
        for way in (1, -1)
    )
    assert forward == pytest.approx(backward, rel=1e-9)


def test_no_charge_no_energy():
    assert axisymmetric_energy(SPHERE, [1], [0], **WATER) == 0


def test_an_unresolved_potential_is_refused():
    with pytest.raises(ComputationError, match="not resolved near z = 4 Å"):
        axisymmetric_energy(SPHERE, [4 - 1e-9], [1], **WATER)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"heights": [4]}, "Charge 0 at z = 4 Å is not inside"),
        ({"heights": [-5]}, "Charge 0 at z = -5 Å is not inside"),
        ({"charges": [1, 1]}, "charges has shape"),
        ({"eps_out": 0}, "eps_out is 0"),
        ({"kappa": 30}, "give at most 25/Å"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(InputError, match=message):
        axisymmetric_energy(SPHERE, **{"heights": [0], "charges": [1], **WATER} | change)
