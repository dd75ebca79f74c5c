from itertools import pairwise

import numpy as np
import pytest

from bemsolv.analytic import Arc, Curve, Profile, two_atom_profile
from bemsolv.errors import InputError


def test_reference_areas_and_volumes(reference):
    for case in reference["two_atoms"]["cases"]:
        profile = two_atom_profile(case["radii"], case["distance"], surface=case["surface"])
        assert profile.area == pytest.approx(case["area"], abs=5e-10)
        assert profile.volume == pytest.approx(case["volume"], abs=5e-10)


@pytest.mark.parametrize("arc", [Arc(1, 2, 3, 0.5), Arc(1 + 2j, 1.4, -2.5, -0.2)])
def test_closed_forms_against_quadrature(arc):
    assert arc.area == pytest.approx(Curve.area.fget(arc), rel=1e-12)
    assert arc.volume == pytest.approx(Curve.volume.fget(arc), rel=1e-12)


@pytest.mark.parametrize(("surface", "a", "b"), [("vdw", 1.8, 1.2), ("sas", 3.2, 2.6)])
@pytest.mark.parametrize("d", [0.7, 2, 2.9])
def test_union_of_balls_against_the_lens(surface, a, b, d):
    profile = two_atom_profile([1.8, 1.2], d, surface=surface)
    lens = np.pi * (a + b - d) ** 2 * (d**2 + 2 * d * (a + b) - 3 * (a - b) ** 2) / (12 * d)
    caps = np.pi * (a + b - d) * (a * (b - a + d) + b * (a - b + d)) / d
    assert profile.volume == pytest.approx(4 / 3 * np.pi * (a**3 + b**3) - lens, rel=1e-13)
    assert profile.area == pytest.approx(4 * np.pi * (a**2 + b**2) - caps, rel=1e-13)


@pytest.mark.parametrize("radii", [(1.8, 0.4), (0.4, 1.8)])
@pytest.mark.parametrize(
    ("distance", "curves"), [(0, 1), (1.4, 1), (1.42, 3), (3, 3), (4.5, 4), (5, 2), (9, 2)]
)
def test_ses_is_where_the_nearest_free_probe_is_one_radius_away(radii, distance, curves):
    profile = two_atom_profile(radii, distance, surface="ses")
    assert len(profile.curves) == curves
    turn = np.exp(1j * np.linspace(0, np.pi, 50_001))
    a, b = np.add(radii, 1.4)
    first, second = a * turn, distance + b * turn
    free = np.append(first[abs(first - distance) >= b], second[abs(second) >= a])
    points = np.concatenate([curve.point(np.linspace(0, 1, 9)) for curve in profile.curves])
    assert abs(points[:, None] - free).min(axis=1) == pytest.approx(1.4, abs=3e-4)
    assert points.imag.min() > -1e-14


@pytest.mark.parametrize("change", [0.6, np.sqrt(3.2**2 - 1.96) + np.sqrt(2.6**2 - 1.96), 5.8])
def test_area_and_volume_are_continuous_from_regime_to_regime(change):
    before, at, after = (
        two_atom_profile([1.8, 1.2], change + step, surface="ses") for step in (-1e-9, 0, 1e-9)
    )
    assert len(before.curves) != len(after.curves)
    assert [before.area, after.area] == pytest.approx([at.area] * 2, rel=1e-8)
    assert [before.volume, after.volume] == pytest.approx([at.volume] * 2, rel=1e-8)


@pytest.mark.parametrize("surface", ["smooth", "rolled"])
@pytest.mark.parametrize("distance", [5.44, 5.6, 6, 6.39])
def test_smooth_and_rolled_profiles_have_no_kink(surface, distance):
    curves = two_atom_profile([1.8, 1.8], distance, surface=surface).curves
    t = np.linspace(0.1, 0.9, 9)
    for curve in curves:
        slopes = (curve.point(t + 1e-6) - curve.point(t - 1e-6)) / 2e-6
        assert curve.velocity(t) == pytest.approx(slopes, rel=1e-5)
    for before, after in pairwise(curves):
        if before.point(np.ones(1)).imag > 1e-9:
            assert abs(np.angle(after.velocity(np.zeros(1)) / before.velocity(np.ones(1)))) < 1e-9


@pytest.mark.parametrize("surface", ["smooth", "rolled"])
def test_a_wide_saddle_is_left_alone(surface):
    ses, other = (two_atom_profile([1.8, 1.2], 3, surface=name) for name in ("ses", surface))
    assert [other.area, other.volume] == pytest.approx([ses.area, ses.volume], rel=1e-11)


def test_the_waist_of_a_neck_is_delta1_from_the_axis():
    curves = two_atom_profile([1.8, 1.8], 6, surface="smooth", delta1=0.12).curves
    assert curves[len(curves) // 2].point(np.array([0.5])) == pytest.approx(3 + 0.12j)


def test_the_gap_between_cusps_is_solvent():
    profile = two_atom_profile([1.8, 1.8], 6, surface="ses")
    heights = [-2, -1.8, 0, 2, 3, 4, 6, 8]
    assert [z for z in heights if profile.contains(z)] == [0, 2, 4, 6]


@pytest.mark.parametrize(
    ("curves", "message"),
    [
        ((), "empty"),
        ((Arc(0, 1, np.pi, 1),), "open after 1 "),
        ((Arc(0, 1, 3, 0),), "open after 0 "),
        ((Arc(0, 1, np.pi, 1), Arc(0, 1, 0.9, 0)), "open after 1 "),
        ((Arc(0, 1, 0, np.pi),), "inside out"),
    ],
)
def test_bad_profiles(curves, message):
    with pytest.raises(InputError, match=message):
        Profile(curves)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"radii": [1, 0]}, "radius is 0"),
        ({"radii": [1]}, "radii has shape"),
        ({"distance": -1}, "distance is -1"),
        ({"probe": np.nan}, "probe is nan"),
        ({"surface": "skin"}, "choose 'ses', 'smooth', 'rolled', 'vdw' or 'sas'"),
        ({"surface": "smooth", "delta2": 1.1}, "delta2 is 1.1"),
        ({"surface": "rolled", "secondary": 0}, "secondary is 0"),
    ],
)
def test_bad_atoms(change, message):
    with pytest.raises(InputError, match=message):
        two_atom_profile(**{"radii": [1, 1], "distance": 1, "surface": "ses"} | change)
