import numpy as np
import pytest

from bemsolv import summation
from bemsolv.summation import Summation, cluster, flat, precision_for
from bemsolv.summation.tiles import compiled_kernel
from meshing.base.threads import using_threads

SINGLE, DOUBLE = precision_for(1e-3), precision_for(1e-9)


def wavy_sphere(count, seed=0):
    """Points and outward directions of a closed surface about 60 Å wide."""
    u = np.random.default_rng(seed).normal(size=(count, 3))
    u /= np.linalg.norm(u, axis=1, keepdims=True)
    return u * (25 + 5 * np.sin(5 * u[:, :1]) * np.cos(4 * u[:, 1:2])), u


def by_differences(targets, sources, q, p, κ, m):
    """Σ (q + p · ∇_y) (exp(−κr) − m)/(4πr) and its gradient, by central differences."""

    def green(x, y):
        r = np.linalg.norm(x[:, None] - y[None], axis=2)
        return (np.expm1(-κ * r) + 1 - m) / (4 * np.pi * r)

    def potential(x, h=1e-4):
        dipoles = green(x, sources + h * p) - green(x, sources - h * p)
        return green(x, sources) @ q + dipoles.sum(axis=1) / (2 * h)

    slopes = [(potential(targets + s) - potential(targets - s)) / 2e-3 for s in 1e-3 * np.eye(3)]
    return np.array([potential(targets), *slopes])


def relative_error(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


@pytest.mark.parametrize(
    ("kernel", "weights", "outputs", "κ", "m"),
    [
        (summation.CHARGE_JET, slice(1), slice(4), 0, 0),
        (summation.CHARGE_GRADIENT, slice(1), slice(1, 4), 0, 0),
        (summation.DIPOLE_POTENTIAL, slice(1, 4), slice(1), 0, 0),
        (summation.LAYERS_JET, slice(4), slice(4), 0, 0),
        (summation.LAYERS_JET, slice(4), slice(4), 0.125, 0),
        (summation.LAYERS_JET, slice(4), slice(4), 0.125, 1),
        (summation.LAYERS_JET, slice(4), slice(4), 0.005, 1),  # where single precision cancels
    ],
)
def test_kernels_are_derivatives_of_greens_function(kernel, weights, outputs, κ, m):
    rng = np.random.default_rng(1)
    sources, targets = rng.uniform(0, 3, (40, 3)), rng.uniform(4, 6, (30, 3))
    w = np.zeros((4, 40))
    w[weights] = rng.normal(size=(4, 40))[weights]
    found = Summation(cluster(targets, SINGLE), cluster(sources, SINGLE))(
        kernel, w[weights], (κ, m)
    )
    expected = by_differences(targets, sources, w[0], w[1:].T, κ, m)[outputs]
    for ours, theirs in zip(found, expected, strict=True):
        assert relative_error(ours, theirs) < 1e-4


@pytest.mark.parametrize(("accuracy", "error"), [(1e-3, 1e-3), (1e-4, 2e-4), (1e-5, 2e-5)])
@pytest.mark.parametrize("kernel", [summation.DIPOLE_POTENTIAL, summation.LAYERS_JET])
def test_fast_sums_match_the_direct_sum_with_fewer_pairs(accuracy, error, kernel):
    (sources, u), precision = wavy_sphere(16_000), precision_for(accuracy)
    targets = 1.1 * wavy_sphere(3_000, seed=2)[0]
    weights = (np.vstack([u[:, 0], u.T]) * np.cos(sources[:, 2] / 9))[-kernel.weights :]
    fast, direct = (
        Summation(f(targets, precision), f(sources, precision)) for f in (cluster, flat)
    )
    found, expected = (plan(kernel, weights, (0.125, 1)) for plan in (fast, direct))
    assert 0 < relative_error(found, expected) < error
    assert len(fast.jobs.tiles) < len(direct.jobs.tiles)


def test_the_work_grows_linearly():
    def jobs(count):
        tree = cluster(wavy_sphere(count)[0], SINGLE)
        return len(Summation(tree, tree).jobs.tiles)

    assert jobs(400_000) < 13 * jobs(40_000)


def test_against_fmm3d():
    fmm3dpy = pytest.importorskip("fmm3dpy", reason="it has no wheel for this machine")
    (points, u), q = wavy_sphere(6000), np.random.default_rng(3).normal(size=6000)
    targets = 0.7 * points[:2000]
    plan = Summation(cluster(targets, precision_for(1e-5)), cluster(points, precision_for(1e-5)))
    common = {"eps": 1e-7, "sources": points.T, "targets": targets.T, "pgt": 2}
    laplace = fmm3dpy.lfmm3d(charges=q, dipvec=u.T, **common)
    yukawa = fmm3dpy.hfmm3d(zk=1e-9 + 0.125j, charges=q + 0j, dipvec=u.T + 0j, **common)
    for κ, theirs in ((0, laplace), (0.125, yukawa)):
        ours = plan(summation.LAYERS_JET, np.vstack([q, u.T]), (κ, 0))
        assert relative_error(ours, np.vstack([theirs.pottarg, theirs.gradtarg]).real) < 5e-5


def test_a_source_does_not_meet_itself_and_distance_costs_no_digits():
    points = np.random.default_rng(4).uniform(0, 9, (300, 3))
    r = np.linalg.norm(points[:, None] - points[None], axis=2) + np.diag(np.full(300, np.inf))
    expected = (1 / r).sum(axis=1) / (4 * np.pi)
    for precision, kernel, error in (
        (SINGLE, summation.CHARGE_JET, 3e-6),
        (DOUBLE, summation.CHARGE_POTENTIAL, 1e-10),
    ):
        tree = cluster(points + 1e4, precision)
        assert relative_error(Summation(tree, tree)(kernel, np.ones((1, 300)))[0], expected) < error


@pytest.mark.parametrize("scale", [[0, 0, 0], [1, 0, 0], [1, 1, 0]])
def test_points_that_coincide_or_lie_on_a_line_or_a_plane(scale):
    sources = np.random.default_rng(5).integers(0, 40, (2000, 3)) * np.array(scale, float)
    target = np.array([[20.0, 90.0, 70.0]])
    plan = Summation(cluster(target, SINGLE), cluster(sources, SINGLE))
    expected = np.sum(1 / np.linalg.norm(sources - target, axis=1)) / (4 * np.pi)
    assert plan(summation.CHARGE_JET, np.ones((1, 2000)))[0, 0] == pytest.approx(expected, rel=1e-4)


def test_threads_do_not_change_the_digits_and_a_new_size_compiles_nothing():
    def total(count, threads):
        points, u = wavy_sphere(count)
        with using_threads(threads):
            tree = cluster(points, SINGLE)
            return Summation(tree, tree)(summation.DIPOLE_POTENTIAL, u.T)

    total(50, 1)
    compiled = compiled_kernel.cache_info().currsize
    assert np.array_equal(total(30_000, 1), total(30_000, 3))
    assert compiled_kernel.cache_info().currsize == compiled


@pytest.mark.parametrize("name", ["CHARGE_JET", "DIPOLE_POTENTIAL", "LAYERS_JET"])
def test_a_block_of_sets_gives_what_each_gives_alone(name):
    rng, kernel = np.random.default_rng(0), getattr(summation, name)
    tree = cluster(rng.uniform(0, 30, (2500, 3)), SINGLE)
    scales = np.logspace(-30, 30, 11)[:, None, None]
    plan, sets = Summation(tree, tree), scales * rng.normal(size=(11, kernel.weights, 2500))
    for found, weights in zip(plan(kernel, sets, (0.1, 1)), sets, strict=True):
        assert relative_error(found, plan(kernel, weights, (0.1, 1))) < 1e-4
