import numpy as np
import pytest

from meshing import InputError, accessible
from meshing.surfaces.accessibility import Criterion, accessibility
from meshing.surfaces.patched.molecular import molecular_surface
from tests.shapes import random_case

AXES = np.vstack([np.eye(3), -np.eye(3)])


def criteria(points, centres, radii):
    surface = molecular_surface(centres, radii)
    return accessibility(surface.dual, surface.radii, 1.4).criteria(np.array(points, float))


def test_the_waist_of_two_atoms_is_where_the_probe_leaves_it():
    waist = np.sqrt(3.2**2 - 2**2) - 1.4
    points = [[0, waist - 1e-9, 0], [0, waist + 1e-9, 0]]
    assert accessible(points, [[-2, 0, 0], [2, 0, 0]], [1.8, 1.8]).tolist() == [False, True]


def test_each_place_round_two_atoms_is_settled_by_its_own_criterion():
    points = [[2, 0, 0], [9, 0, 0], [4, 0, 0], [0, 0, 0], [0, 1.2, 0]]
    expected = [Criterion.ATOM, Criterion.FREE, Criterion.A, Criterion.B, Criterion.C]
    assert criteria(points, 2 * AXES[::3], np.full(2, 1.8)).tolist() == expected


def test_a_small_cavity_has_no_solid_core():
    # Its free probe centres lie within 0.2 Å of the middle, so none is 1.4 Å from these points.
    points, cage = [[0, 0, 0], [0.5, 0.2, 0]], (3.3 * AXES, np.full(6, 1.8))
    assert criteria(points, *cage).tolist() == [Criterion.FREE, Criterion.CAVITY]
    assert not accessible(points, *cage, probe=1.6).any()


@pytest.mark.parametrize("seed", range(21))
def test_it_agrees_with_the_exact_surface(seed):
    _, centres, radii = random_case(seed)
    rng = np.random.default_rng(seed)
    points = rng.choice(centres, 4000) + 1.5 * rng.normal(size=(4000, 3))
    inside = molecular_surface(centres, radii).contains(points)
    assert np.array_equal(accessible(points, centres, radii), ~inside)


def test_the_fullerene_has_its_cavity(shared):
    table = np.loadtxt(shared / "degenerate" / "fullerene.xyzr")
    centres, radii = table[:, :3], table[:, 3]
    points = centres.mean(axis=0) + np.random.default_rng(0).normal(size=(5000, 3))
    found = criteria(points, centres, radii)
    assert np.count_nonzero(found == Criterion.CAVITY) > 100
    assert np.array_equal(found < 0, molecular_surface(centres, radii).contains(points))


def test_no_probe_leaves_the_balls_and_no_radius_leaves_no_ball():
    points, centres = [[0, 0, 0], [0.3, 0, 0]], [[-2, 0, 0], [2, 0, 0], [0, 0, 0]]
    assert accessible(points, centres, [1.8, 1.8, 0], probe=0).tolist() == [True, False]
    assert accessible(np.empty((0, 3)), centres, [1, 1, 1]).shape == (0,)


@pytest.mark.parametrize(
    ("points", "radii", "probe", "message"),
    [
        ([0, 0, 0], [1], 1.4, "shape"),
        ([[np.nan, 0, 0]], [1], 1.4, "finite"),
        ([[0, 0, 0]], [1, 1], 1.4, "one for each centre"),
        ([[0, 0, 0]], [0], 1.4, "no atom has a radius"),
        ([[0, 0, 0]], [1], -1, "`probe` is -1"),
    ],
)
def test_bad_input_is_refused(points, radii, probe, message):
    with pytest.raises(InputError, match=message):
        accessible(points, [[0, 0, 0]], radii, probe=probe)
