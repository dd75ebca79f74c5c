import numpy as np
import pytest
from scipy.spatial import KDTree

from meshing.base.vectors import norm
from meshing.build import build_mesh, build_surface
from meshing.integration.quadrature import quadrature
from meshing.surfaces.patched.nearest import find_foot

RNG = np.random.default_rng(5)
CENTRES, RADII = RNG.uniform(0, 10, (25, 3)), RNG.choice([0.6, 1.2, 1.8], 25)
POINTS = RNG.uniform(-5, 15, (3000, 3))


@pytest.mark.parametrize("name", ["ses", "vdw", "sas"])
def test_no_sample_of_the_surface_is_nearer_than_the_foot(name):
    surface = build_surface(CENTRES, RADII, surface=name)
    rule = quadrature(build_mesh(surface, edge=0.4))
    samples = KDTree(rule.points)
    feet = surface.project(POINTS).points
    # Only the folds of thin elements reach off their patch.
    assert np.all(norm(feet - POINTS) < samples.query(POINTS)[0] + 1e-3)
    assert samples.query(feet)[0].max() < 0.15


@pytest.mark.parametrize(("name", "margin"), [("vdw", 0), ("sas", 1.4)])
def test_the_inside_of_a_union_of_balls(name, margin):
    expected = (norm(POINTS[:, None] - CENTRES) < RADII + margin).any(axis=1)
    assert np.array_equal(build_surface(CENTRES, RADII, surface=name).contains(POINTS), expected)


def test_neither_the_hint_nor_the_early_exit_changes_the_foot():
    index = build_surface(CENTRES, RADII, surface="rolled").index
    patient = index._replace(reaches=0 * index.reaches)
    hints = np.random.default_rng(0).integers(len(index.order), size=len(POINTS))
    for point, hint in zip(map(tuple, POINTS), hints, strict=True):
        assert find_foot(index, point, hint)[0] == pytest.approx(find_foot(patient, point, 0)[0])
