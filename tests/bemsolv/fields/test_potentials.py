"""Potentials and fields against Kirkwood's series."""

import pickle
from functools import cache, partial

import numpy as np
import pytest

from bemsolv import InputError, Medium, Molecule, solve
from bemsolv.analytic import kirkwood_potential

AT = [1, 1, 2**0.5]
DIRECTIONS = np.random.default_rng(0).normal(size=(100, 3))
DIRECTIONS /= np.linalg.norm(DIRECTIONS, axis=1, keepdims=True)


@cache
def sphere(kappa, stern):
    medium = {"eps_in": 4, "eps_out": 80, "kappa": kappa, "stern": stern}
    solution = solve(Molecule([[0, 0, 0], AT], [4, 0], [0, 1]), Medium(**medium))
    return solution, partial(kirkwood_potential, positions=[AT], charges=[1], radius=4, **medium)


MEDIA = pytest.mark.parametrize(("kappa", "stern"), [(0, 0), (0.125, 0), (0.125, 1)])


@MEDIA
def test_the_potential_up_to_the_surface_from_either_side(kappa, stern):
    solution, series = sphere(kappa, stern)
    radii = [1, 3.5, 3.8, 3.95, 4 - 1e-9, 4.05, 4.3, 4.5, 4.95, 5.05, 8, 60]
    points = np.vstack([r * DIRECTIONS for r in radii])
    assert solution.potential(points) == pytest.approx(series(points), rel=5e-3)


@MEDIA
@pytest.mark.parametrize("radius", [3.0, 3.95, 4.05, 7.0])
def test_the_field(kappa, stern, radius):
    (solution, series), points = sphere(kappa, stern), radius * DIRECTIONS
    exact = np.column_stack([series(points - h) - series(points + h) for h in 1e-4 * np.eye(3)])
    errors = np.linalg.norm(solution.field(points) - exact / 2e-4, axis=1)
    errors /= np.linalg.norm(exact / 2e-4, axis=1)
    typical, worst = (0.01, 0.04) if radius == 4.05 else (0.001, 0.005)
    assert np.median(errors) < typical
    assert errors.max() < worst


def test_a_solution_can_go_to_another_process():
    solution, _ = sphere(0.125, 1)
    copy = pickle.loads(pickle.dumps(solution))
    assert copy.to_dict() == solution.to_dict()
    assert np.array_equal(copy.potential(DIRECTIONS), solution.potential(DIRECTIONS))


def test_a_far_point_does_not_spoil_a_near_one():
    solution, series = sphere(0, 0)
    points = np.array([[-9e6] * 3, [0.3, 0.1, 6.2]])
    assert solution.potential(points) == pytest.approx(series(points), rel=1e-3)
    assert solution.field([]).shape == (0, 3)


def test_at_a_charge_its_own_term_is_left_out():
    solution, _ = sphere(0.125, 0)
    assert solution.potential(AT) / 2 == pytest.approx([solution.polar_energy], rel=1e-3)


@pytest.mark.parametrize("points", [[[1, 2]], [[0, 0, np.nan]], [["a", "b", "c"]], [[1e30, 0, 0]]])
def test_bad_points(points):
    with pytest.raises(InputError, match=r"(?i)point"):
        sphere(0, 0)[0].potential(points)
