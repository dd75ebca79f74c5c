"""Gradients of area and volume, against central differences of the closed forms."""

import numpy as np
import pytest

from meshing.surfaces.patched.molecular import molecular_surface
from meshing.surfaces.patched.size_gradients import size_gradients
from tests.shapes import grid
from tests.symmetric import benzene


def sizes(balls, **options):
    surface = molecular_surface(balls[:, :3], balls[:, 3], **options)
    return np.sum(surface.patch_measures(), axis=1)


def assert_derivative(balls, direction, **options):
    surface = molecular_surface(balls[:, :3], balls[:, 3], **options)
    found, step = size_gradients(surface), 1e-6 * direction
    expected = (sizes(balls + step, **options) - sizes(balls - step, **options)) / 2e-6
    slopes = [np.sum(gradient * direction) for gradient in (found.area, found.volume)]
    assert slopes == pytest.approx(expected, rel=1e-5, abs=1e-4)
    return surface, found


@pytest.mark.parametrize("name", ["ses", "vdw", "sas"])
@pytest.mark.parametrize("seed", range(3))
def test_random_balls(name, seed):
    rng = np.random.default_rng(seed)
    balls = np.column_stack([rng.uniform(0, 12, (40, 3)), rng.uniform(1, 2, 40)])
    surface, found = assert_derivative(balls, rng.normal(size=balls.shape), surface=name)
    assert surface.patches.is_trimmed == (name == "ses")
    assert len(found.kinked_atoms) == 0


@pytest.mark.parametrize("distance", [0.1, 2, 6, 7])
def test_nested_joined_cusped_and_parted_pairs(distance):
    balls = np.array([[0, 0, 0, 1.9], [0, 0, distance, 1.7]])
    assert_derivative(balls, np.random.default_rng(0).normal(size=(2, 4)))


@pytest.mark.parametrize("cavities", ["solvent", "fill"])
def test_cavity(cavities):
    rng, points = np.random.default_rng(0), grid(4, 4, 4)
    centres = 2.4 * points[np.any(points % 3 == 0, axis=1)]
    balls = np.column_stack([centres + rng.normal(0, 0.1, centres.shape), np.full(56, 1.7)])
    surface, _ = assert_derivative(balls, rng.normal(size=balls.shape), cavities=cavities)
    assert surface.regions.any() == (cavities == "solvent")


def test_ball_and_atom_without_radius():
    found = size_gradients(molecular_surface(np.eye(3)[:2], np.array([2.0, 0]), surface="sas"))
    assert found.area == pytest.approx(np.array([[0, 0, 0, 8 * np.pi * 3.4], [0, 0, 0, 0]]))
    assert found.volume[0, 3] == pytest.approx(4 * np.pi * 3.4**2)


@pytest.mark.parametrize("name", ["ses", "sas"])
def test_twins_share_equally(name):
    balls = np.array([[0, 0, 0, 2], [0, 0, 0, 2], [3, 0, 0, 1.5]])
    together = np.random.default_rng(0).normal(size=(2, 4))[[0, 0, 1]]
    _, found = assert_derivative(balls, together, surface=name)
    assert found.area[0] == pytest.approx(found.area[1], abs=1e-5)
    assert sorted(found.kinked_atoms) == [0, 1]


def test_balls_that_just_touch_are_kinked_unless_a_third_covers_the_point():
    centres, radii = np.array([[0, 0, 0], [3, 0, 0], [1.5, 0.2, 0]]), np.array([1.5, 1.5, 1])
    bare, covered = (molecular_surface(centres[:n], radii[:n], surface="vdw") for n in (2, 3))
    assert size_gradients(bare).kinked_atoms.tolist() == [0, 1]
    assert size_gradients(covered).kinked_atoms.tolist() == []


def test_benzene_is_right_for_motions_that_keep_its_symmetry():
    centres, radii = benzene()
    stretches = np.repeat([[1, 1, 1, 0.2], [0.3, 0.3, 0.3, -0.5]], 6, axis=0)
    balls = np.column_stack([centres, radii])
    _, found = assert_derivative(balls, stretches * balls)
    assert set(range(6)) <= set(found.kinked_atoms)
    assert found.area[:6, 3] == pytest.approx(found.area[0, 3])
