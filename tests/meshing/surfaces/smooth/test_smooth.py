from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree

from bemsolv.analytic import two_atom_profile
from meshing import InputError
from meshing.base.vectors import norm, unit
from meshing.build import build_mesh, build_surface
from meshing.integration.quadrature import quadrature
from meshing.surfaces.smooth.deformable_probe import BLENDED
from meshing.triangles.check import check_mesh
from validation.smoothness import FLAT_TRIANGLE, degrees_between, seams

RNG = np.random.default_rng(3)
CLUSTER = RNG.uniform(0, 10, (20, 3)), RNG.choice([0.45, 0.6, 1.2, 1.8], 20)
SQUARE = 2.05 * np.array([[1, 1, 0], [1, -1, 0], [-1, 1, 0], [-1, -1, 0]]), np.full(4, 1.8)
CASES = {"triangle": (FLAT_TRIANGLE, np.full(3, 1.8)), "square": SQUARE, "cluster": CLUSTER}


def smooth(centres, radii, **options):
    return build_surface(np.array(centres, float), np.array(radii), surface="smooth", **options)


@pytest.fixture(scope="module", params=CASES)
def mesh(request):
    surface = smooth(*CASES[request.param])
    assert len(surface.deformation.concave)
    return build_mesh(surface, edge=0.6, angle=30)


@pytest.mark.parametrize("options", [{}, {"delta1": 0.2, "delta2": 0.5}])
@pytest.mark.parametrize("radii", [(1.8, 1.8), (1.8, 0.6)])
@pytest.mark.parametrize("distance", [1.5, 4, 5, 5.44, 5.6, 5.8, 6.39, 6.6])
def test_two_atoms_match_their_profile(radii, distance, options):
    surface = smooth([[0, 0, 0], [0, 0, distance]], radii, **options)
    profile = two_atom_profile(radii, distance, surface="smooth", **options)
    rule = quadrature(build_mesh(surface))
    assert [rule.area, rule.volume] == pytest.approx([profile.area, profile.volume], rel=2e-5)
    t = np.array([0.3, 0.8])
    x, velocity = np.hstack([[curve.point(t), curve.velocity(t)] for curve in profile.curves])
    n = 1j * velocity / abs(velocity)
    points, normals = (np.column_stack([0.6 * a.imag, 0.8 * a.imag, a.real]) for a in (x, n))
    assert surface.project(points).points == pytest.approx(points, abs=1e-6)
    assert surface.contains(points - 1e-6 * normals).all()
    assert not surface.contains(points + 1e-6 * normals).any()


def test_the_probe_stops_delta1_short_of_the_plane_of_three_atoms():
    angles = 2 * np.pi * np.arange(3) / 3
    centres = 3 * np.column_stack([np.cos(angles), np.sin(angles), np.zeros(3)])
    surface = smooth(centres, np.full(3, 1.8), delta1=0.15)
    feet = surface.project(np.array([[0, 0, 0.2], [0, 0, -0.05]]))
    assert feet.points == pytest.approx(np.array([[0, 0, 0.15], [0, 0, -0.15]]), abs=1e-7)
    # The conchoid r = h/cos θ − δ₁ has curvature δ₁/(h − δ₁)² at its apex.
    assert feet.curvatures == pytest.approx(0.15 / (np.sqrt(3.2**2 - 9) - 0.15) ** 2, rel=1e-4)


def test_the_mesh_is_closed_and_smooth_and_does_not_cross_itself(mesh):
    assert check_mesh(mesh.vertices, mesh.triangles, euler=mesh.surface.euler).problems == ()
    gap, jump = seams(mesh)
    assert gap < 1e-9
    assert jump < 1e-3


def test_without_the_blend_the_normal_jumps():
    surface = smooth(*CASES["triangle"])
    sides = surface.deformation.sides.copy()
    sides[..., BLENDED] = 0
    published = replace(surface, deformation=replace(surface.deformation, sides=sides))
    assert seams(build_mesh(published))[1] > 10


def test_normals_are_those_of_the_points(mesh):
    steps = 1 / 3 + 1e-6 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    count = len(mesh.triangles)
    samples = mesh.chart(np.arange(count), np.tile(steps, (count, 1, 1)))
    du, dv = (samples[:, :2, :3] - samples[:, 2:, :3]).swapaxes(0, 1) / 2e-6
    middles = samples.mean(axis=1)
    assert np.cross(du, dv) == pytest.approx(middles[:, 3:6] * middles[:, 6:], abs=1e-6)


def test_projection_and_inside_agree_with_the_mesh(mesh):
    surface, rule = mesh.surface, quadrature(mesh, order=3)
    sample = np.random.default_rng(0).choice(len(rule), 2000)
    deformed = sample[
        np.isin(surface.project(rule.points[sample]).patches, surface.deformation.concave)
    ]
    points, normals = rule.points[deformed], rule.normals[deformed]
    feet = surface.project(points)
    assert norm(feet.points - points).max() < 1e-8
    assert degrees_between(unit(feet.normals), normals).max() < 0.01
    assert surface.contains(points - 1e-4 * normals).all()
    assert not surface.contains(points + 1e-4 * normals).any()

    away = np.random.default_rng(0).normal(points, 0.2)
    excess = norm(surface.project(away).points - away) - KDTree(rule.points).query(away)[0]
    assert np.quantile(excess, 0.995) < 1e-6


def test_the_inside_has_the_volume_of_the_mesh(mesh):
    low, high = mesh.vertices.min(axis=0) - 0.1, mesh.vertices.max(axis=0) + 0.1
    points = low + (high - low) * (np.arange(50_000)[:, None] * np.cbrt([2, 3, 5]) % 1)
    volume = mesh.surface.contains(points).mean() * np.prod(high - low)
    assert volume == pytest.approx(quadrature(mesh).volume, rel=0.02)


def test_subdivision_stays_on_the_surface():
    surface = smooth(*CASES["triangle"])
    coarse = build_mesh(surface, angle=90, edge=5)
    fine = coarse.subdivided()
    assert norm(surface.project(fine.vertices).points - fine.vertices).max() < 1e-7
    assert quadrature(fine).area == pytest.approx(quadrature(coarse, subdivision=2).area, rel=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"delta1": 0}, "`delta[12]` is"),
        ({"delta1": 0.3}, "`delta[12]` is"),
        ({"delta2": np.inf}, "`delta[12]` is"),
        ({"probe": 0}, "`probe` is 0"),
        ({"delta2": 0.7}, "atom 1 .* has radius 0.6 Å"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        smooth([[0, 0, 0], [0, 0, 3]], [1.8, 0.6], **options)
