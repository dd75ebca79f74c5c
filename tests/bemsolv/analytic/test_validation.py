from dataclasses import replace

import numpy as np
import pytest

import bemsolv
from bemsolv import InputError
from bemsolv.analytic import born_energy
from bemsolv.analytic.suite import installation
from bemsolv.analytic.suite.cases import CASES
from bemsolv.constants import COULOMB


def inscribed(problem, salt_sign=1):
    """A solver of second order: Born's formula for the ball with the flat mesh's volume."""

    def radius(mesh):
        return np.cbrt(np.linalg.det(mesh.vertices[mesh.triangles]).sum() / (8 * np.pi))

    a, medium = radius(problem.mesh), problem.medium
    both = {"eps_in": medium.eps_in, "eps_out": medium.eps_out}
    stern = radius(problem.stern_mesh) - a if problem.stern_mesh else 0
    plain = born_energy(1, a, **both)
    return plain + salt_sign * (
        born_energy(1, a, **both, kappa=medium.screening, stern=stern) - plain
    )


def test_a_sound_solver_shows_order_two(tmp_path):
    found = bemsolv.validate(inscribed, cases="born*", plot=tmp_path / "e.svg")
    assert found.failed == 0
    assert [case["order"] for case in found.cases] == pytest.approx([2] * 3, abs=0.05)
    assert "born-stern" in (tmp_path / "e.svg").read_text()


def test_a_wrong_sign_of_salt_is_exposed():
    found = bemsolv.validate(lambda problem: inscribed(problem, -1), cases="born*")
    assert [case["passed"] for case in found.cases] == [True, False, False]
    assert found.cases[1]["quantities"]["salt"]["errors"][-1] == pytest.approx(-2, abs=0.01)


def test_a_stern_layer_that_is_ignored_is_exposed():
    found = bemsolv.validate(lambda p: inscribed(replace(p, stern_mesh=None)), cases="born*")
    assert [case["passed"] for case in found.cases] == [True, True, False]


def test_first_order_is_exposed_unless_it_is_expected():
    def rough(problem):
        return inscribed(problem) * (1 + 0.2 / 2**problem.level)

    [case] = bemsolv.validate(rough, cases="born").cases
    assert case["order"] == pytest.approx(1, abs=0.25)
    assert "and not 2" in case["faults"][0]
    assert bemsolv.validate(rough, cases="born", order=1).failed == 0


@pytest.mark.parametrize("bias", [0.004, -0.004])
def test_a_wrong_limit_is_exposed_on_either_side(bias):
    assert bemsolv.validate(lambda p: inscribed(p) * (1 + bias), cases="born").failed == 1


def test_forces_and_potentials_are_scored():
    def solver(problem):
        exact = CASES[problem.name].exact
        return {
            "energy": exact["energy"],
            "force": -exact["force"],
            "potentials": exact["potentials"],
        }

    [case] = bemsolv.validate(solver, cases="kirkwood", levels=2).cases
    verdicts = {name: each["passed"] for name, each in case["quantities"].items()}
    assert verdicts == {"energy": True, "force": False, "potentials": True}


def test_the_exact_force_is_that_of_an_image_series():
    n, s, a = np.arange(200), 2, 4
    terms = (n + 1) * (4 - 80) / (4 * (4 * n + 80 * (n + 1))) * n * s ** (2.0 * n - 1)
    force = -COULOMB * (terms / a ** (2.0 * n + 1)).sum()
    expected = np.array([[0, 0, -force], [0, 0, force]])
    assert CASES["kirkwood"].exact["forces"] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(
    "answer", [np.nan, None, "soon", {"energy": -1, "potentials": [1]}, {"e": 1}]
)
def test_a_bad_answer_is_placed(answer):
    with pytest.raises(InputError, match="answer to born at level 1"):
        bemsolv.validate(lambda _: answer, cases="born")


def test_the_installation_meets_the_axisymmetric_solver_beyond_a_stern_layer():
    [case] = bemsolv.validate(cases="fused-stern").cases
    assert case["passed"]
    assert abs(case["error"]) < case["error_estimate"]


def test_a_faulty_installation_fails(monkeypatch):
    def faulty(*arguments, **options):
        found = bemsolv.solve(*arguments, **options)
        return replace(found, polar_energy=1.0005 * found.polar_energy)

    monkeypatch.setattr(installation, "solve", faulty)
    [case] = bemsolv.validate(cases="born").cases
    assert case["faults"] == ["the energy's error is over 2 times its estimate"]
