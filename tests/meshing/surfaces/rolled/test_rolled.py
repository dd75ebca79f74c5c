from dataclasses import replace

import numpy as np
import pytest

from bemsolv.analytic import two_atom_profile
from meshing import InputError
from meshing.base.vectors import norm
from meshing.build import build_surface
from meshing.surfaces.patched.closed_forms import patch_measures
from tests.shapes import grid, random_case
from validation.smoothness import FLAT_TRIANGLE, STEP, clearances, rolled_seams


def rolled(centres, radii, **options):
    return build_surface(np.array(centres, float), np.array(radii), surface="rolled", **options)


def loose_cluster(seed):
    rng = np.random.default_rng(seed)
    return rng.uniform(0, 12, (40, 3)), rng.choice([0.45, 0.6, 1.2, 1.5, 1.8], 40)


@pytest.mark.parametrize("secondary", [0.1, 0.3, 0.5])
@pytest.mark.parametrize("radii", [(1.8, 1.8), (1.8, 0.6)])
@pytest.mark.parametrize("distance", [0.5, 1.5, 4, 5, 5.3, 5.44, 5.6, 6.39, 6.6])
def test_two_atoms_match_their_profile(radii, distance, secondary):
    surface = rolled([[0, 0, 0], [0, 0, distance]], radii, secondary=secondary)
    profile = two_atom_profile(radii, distance, surface="rolled", secondary=secondary)
    assert np.sum(surface.patch_measures(), axis=1) == pytest.approx(
        [profile.area, profile.volume], rel=1e-10
    )
    poles = np.sum(abs(profile.ends.imag) < 1e-9)
    assert surface.euler == poles
    for curve in profile.curves:
        x, velocity = curve.point(np.array([0.3])), curve.velocity(np.array([0.3]))
        n = 1j * velocity / abs(velocity)
        point, normal = (np.column_stack([0.6 * a.imag, 0.8 * a.imag, a.real]) for a in (x, n))
        foot = surface.project(point + 0.01 * normal)
        assert np.hstack([foot.points, foot.normals]) == pytest.approx(np.hstack([point, normal]))
        expected = [np.sign(curve.start - curve.stop) / curve.radius, n.imag[0] / x.imag[0]]
        assert foot.curvatures[0] == pytest.approx(sorted(expected))


def test_a_neck_is_kept_where_its_caps_would_meet():
    surface = rolled([[0, 0, 0], [0, 0, 5.44]], [1.8, 1.8])
    assert surface.euler == 2
    assert surface.contains(np.array([[0, 0, 2.72]])).all()


@pytest.mark.parametrize(
    "case",
    [(FLAT_TRIANGLE, np.full(3, 1.8))]
    + [loose_cluster(seed) for seed in range(6)]
    + [random_case(seed)[1:] for seed in range(28)],
)
def test_patches_join_smoothly_and_keep_clear_of_each_other(case):
    surface = rolled(*case)
    gap, jump = rolled_seams(surface)
    under, over = clearances(surface)
    assert gap < STEP / 2
    assert jump < 0.1
    assert under > 0.5 * surface.secondaries.min()
    assert over > 0.2 * surface.secondaries.min()


def test_the_checks_notice_a_hole_and_a_crossing():
    surface = rolled(FLAT_TRIANGLE, np.full(3, 1.8))
    tubes = surface.tubes
    assert (
        rolled_seams(replace(surface, tubes=replace(tubes, spans=0.9 * tubes.spans)))[0] > STEP / 2
    )
    shifted = replace(tubes.paths, centres=tubes.paths.centres + 0.2)
    assert max(clearances(replace(surface, tubes=replace(tubes, paths=shifted)))) < 0.05


def test_it_is_what_the_ball_can_reach_within_the_ses():
    centres, radii = loose_cluster(1)
    surface, ses = rolled(centres, radii), build_surface(centres, radii)
    sharp = np.random.default_rng(0).normal(
        ses.patches.vertices, 0.2, (4, *ses.patches.vertices.shape)
    )
    feet = surface.project(sharp.reshape(-1, 3))
    # The ball under every point lies in the ses, and touches it.
    s = surface.secondaries[feet.patches]
    hubs = feet.points - s[:, None] * feet.normals
    assert ses.contains(hubs).all()
    assert norm(ses.project(hubs).points - hubs) == pytest.approx(s, abs=1e-9)
    on_ses = norm(ses.project(feet.points).points - feet.points) < 1e-9
    assert np.all(on_ses | surface.is_reshaped[feet.patches])
    assert not on_ses.all()


def test_it_tends_to_the_ses():
    centres, radii = loose_cluster(2)
    area, volume = np.sum(patch_measures(build_surface(centres, radii).patches), axis=1)
    small = np.sum(rolled(centres, radii, secondary=1e-3).patch_measures(), axis=1)
    assert 0 < 1 - small[0] / area < 1e-3
    assert 0 < 1 - small[1] / volume < 1e-6


def test_a_cavity_holds_solvent_or_is_filled():
    points = 2.5 * (grid(5, 5, 5) - 2)
    box = points[np.abs(points).max(axis=1) > 4]
    hollow, filled = (rolled(box, np.full(98, 1.8), cavities=c) for c in ("solvent", "fill"))
    assert (hollow.euler, filled.euler, hollow.regions.max(), filled.regions.max()) == (4, 2, 1, 0)
    assert [s.contains(np.zeros((1, 3)))[0] for s in (hollow, filled)] == [False, True]
    outer = hollow.patch_measures()[0][hollow.regions == 0].sum()
    assert filled.patch_measures()[0].sum() == pytest.approx(outer)


def test_an_exposed_atom_smaller_than_the_ball_is_kept_with_a_warning():
    with pytest.warns(UserWarning, match="exposed atom 1 .* rolled with 0.192 Å"):
        surface = rolled([[0, 0, 0], [0, 0, 3.7]], [1.8, 0.2245])
    profile = two_atom_profile([1.8, 0.2245], 3.7, surface="rolled")
    assert surface.patch_measures()[0].sum() == pytest.approx(profile.area, rel=1e-10)
    assert surface.contains(np.array([[0, 0, 3.7]])).all()
    assert rolled([[0, 0, 0], [0, 0, 1]], [1.8, 0.2245]).secondaries.min() == 0.3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"secondary": 0}, "`secondary` is 0"),
        ({"secondary": np.nan}, "`secondary` is nan"),
        ({"probe": 0}, "`probe` is 0"),
        ({"radii": [0.0]}, "no atom has a positive radius"),
        ({"radii": [1.0, 1.0]}, "radii"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        rolled(**{"centres": [[0, 0, 0]], "radii": [1.0]} | options)
