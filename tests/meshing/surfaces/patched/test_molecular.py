import numpy as np
import pytest

import bemsolv
from bemsolv.analytic import two_atom_profile
from meshing.base.vectors import norm
from meshing.errors import ComputationError
from meshing.integration.quadrature import quadrature
from meshing.meshers.patches.mesher import mesh_patches
from meshing.surfaces.patched import molecular
from meshing.surfaces.patched.molecular import molecular_surface
from tests.properties import deviations, faults, surfaces_of
from tests.shapes import PROBE, random_case, rotated, shifted


def totals(surface):
    return tuple(values.sum() for values in surface.patch_measures())


@pytest.mark.parametrize("seed", range(252))
def test_the_routes_agree_and_the_mesh_passes_its_check(seed):
    _, centres, radii = random_case(seed)
    for surface in surfaces_of(seed):
        assert faults(*deviations(centres, radii, surface)) == []


@pytest.mark.parametrize(
    ("seed", "surface"),
    [
        pytest.param(451, "sas", id="thin ring"),
        pytest.param(495, "vdw", id="merged corners that turn by over pi"),
        pytest.param(687, "sas", id="a face as small as the resolution"),
        pytest.param(1083, "ses", id="the probe just fits a void"),
        pytest.param(1191, "vdw", id="voids opened by rounding"),
        pytest.param(7639, "ses", id="close probes far from the origin"),
    ],
)
def test_rare_degeneracies(seed, surface):
    assert faults(*deviations(*random_case(seed)[1:], surface)) == []


@pytest.mark.parametrize("seed", [862, 2115, 2416])
def test_a_retry_moves_the_numbers_by_less_than_its_resolution(seed, monkeypatch):
    _, centres, radii = random_case(seed)
    retried = molecular_surface(centres, radii)
    assert retried.resolution != molecular.RESOLUTIONS[0]
    monkeypatch.setattr(molecular, "RESOLUTIONS", (1e-4,))
    coarser = totals(molecular_surface(centres, radii))
    assert totals(retried) == pytest.approx(coarser, rel=retried.resolution)
    monkeypatch.setattr(molecular, "RESOLUTIONS", (3e-8,))
    with pytest.raises(ComputationError, match="change the probe slightly"):
        molecular_surface(centres, radii)


@pytest.mark.parametrize("surface", ["ses", "vdw", "sas"])
@pytest.mark.parametrize("radii", [(1.8, 1.8), (1.7, 1.2)])
@pytest.mark.parametrize("distance", [0.3, 1.1, 2.9, 4.0, 5.2, 5.69, 6.0, 7.0])
def test_two_atoms_from_nested_to_apart(surface, radii, distance):
    profile = two_atom_profile(radii, distance, surface=surface)
    centres = np.outer([0, distance], [2 / 7, 3 / 7, 6 / 7])
    shape = molecular_surface(centres, radii, surface=surface)
    assert totals(shape) == pytest.approx((profile.area, profile.volume), rel=1e-12)
    rule = quadrature(mesh_patches(shape), order=11)
    assert (rule.area, rule.volume) == pytest.approx((profile.area, profile.volume), rel=1e-8)


@pytest.mark.parametrize("seed", [0, 7, 14, 21, 1, 8, 2, 9, 5])
def test_a_probe_touches_every_point_and_none_covers_one(seed):
    _, centres, radii = random_case(seed)
    rule = quadrature(mesh_patches(molecular_surface(centres, radii)), order=1)
    probes = rule.points + PROBE * rule.normals
    gaps = (norm(probes[:, None] - centres) - radii - PROBE).min(axis=1)
    nearest = molecular_surface(centres, radii, surface="sas").project(rule.points).points
    # What is left of the folds may reach a little beyond the surface.
    astray = (np.abs(gaps) > 1e-7) | (np.abs(norm(nearest - rule.points) - PROBE) > 1e-7)
    assert np.abs(rule.weights[astray]).sum() < 1e-3 * rule.area


def test_the_untrimmed_surface_counts_the_spindle_of_a_torus_negatively():
    r, ρ = 1.8, 1.1
    half = np.sqrt((r + PROBE) ** 2 - ρ**2)
    shape = molecular_surface([[0, 0, -half], [0, 0, half]], [r, r], trim=False)
    θ = np.arctan2(half, ρ)
    # Liang's formula for each half of the torus, and two caps.
    halves = 2 * np.pi * PROBE * (ρ * θ - PROBE * np.sin(θ)) + 2 * np.pi * r**2 * (1 + np.sin(θ))
    assert totals(shape)[0] == pytest.approx(2 * halves, rel=1e-12)
    assert shape.euler == 2


@pytest.mark.filterwarnings("ignore:.*atoms 1 and 2 coincide")
def test_degenerate_shapes_also_rotated_and_far_away(shared, reference):
    rng = np.random.default_rng(0)
    for name, case in reference["degenerate"]["cases"].items():
        molecule = bemsolv.read(shared / "degenerate" / name)
        centres, radii = molecule.positions, molecule.radii
        expected = case["ses"]
        upright = totals(molecular_surface(centres, radii))
        assert upright == pytest.approx(
            (expected["area"], expected["volume"]), rel=expected["uncertainty"]
        )
        far = shifted(rotated(centres, rng), rng)
        assert totals(molecular_surface(far, radii)) == pytest.approx(upright, rel=1e-8)
        for surface in "ses", "vdw", "sas":
            assert faults(*deviations(far, radii, surface)) == [], (name, surface)
