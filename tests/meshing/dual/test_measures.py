import numpy as np
import pytest
from scipy.integrate import dblquad

from meshing.dual import boundary, dual_complex, union_measures, void_measures
from meshing.errors import InputError
from tests.shapes import PROBE, grid, random_case, rotated, shifted

METHODS = ["short", "direct"]


def check_routes(centres, radii):
    """Both routes agree atom by atom, and the voids are a part of the whole."""
    complex = dual_complex(centres, radii)
    short, direct = (union_measures(complex, method=method) for method in METHODS)
    np.testing.assert_allclose(short.areas, direct.areas, rtol=0, atol=1e-8)
    np.testing.assert_allclose(short.volumes, direct.volumes, rtol=0, atol=1e-8)

    voids, edge = void_measures(complex), boundary(complex)
    faces = {(void, atom) for void, atom in zip(edge.face_voids, edge.face_atoms, strict=True)}
    lining = set(zip(voids.lining_voids, voids.lining_atoms, strict=True))
    assert lining == {face for face in faces if face[0] > 0}
    outer = direct.areas - np.bincount(voids.lining_atoms, voids.lining_areas, len(radii))
    inner = np.setdiff1d(np.arange(len(radii)), edge.face_atoms[edge.face_voids == 0])
    np.testing.assert_allclose(outer[inner], 0, atol=1e-8)
    return short


@pytest.mark.parametrize("seed", range(350))
def test_the_routes_agree_and_ignore_rotation(seed):
    _, centres, radii = random_case(seed)
    for probe in 0, PROBE:
        measures = check_routes(centres, radii + probe)
        moved = rotated(centres - centres[0], np.random.default_rng(seed))
        again = union_measures(dual_complex(moved, radii + probe))
        assert (again.area, again.volume) == pytest.approx((measures.area, measures.volume), 1e-9)


@pytest.mark.parametrize("seed", range(14))
def test_each_atom_has_the_share_that_rays_from_its_centre_find(seed):
    _, centres, radii = random_case(seed)
    measures = union_measures(dual_complex(centres, radii))
    steps = np.arange(20000) + 0.5
    z, turn = 1 - 2 * steps / len(steps), np.pi * (1 + np.sqrt(5)) * steps
    rays = np.column_stack([np.sqrt(1 - z**2) * np.cos(turn), np.sqrt(1 - z**2) * np.sin(turn), z])
    for atom, radius in enumerate(radii):
        offsets = centres - centres[atom]
        heights = ((offsets**2).sum(axis=1) + (radius - radii) * (radius + radii)) / 2
        # The power cell is where t · ray · offset ≤ height for every other ball.
        apart, slopes = offsets.any(axis=1), rays @ offsets.T
        if ((heights < 0) | (heights == 0) & (np.arange(len(radii)) < atom))[~apart].any():
            area = volume = 0.0
        else:
            limits = heights[apart] / slopes[:, apart]
            near = np.max(limits, axis=1, where=slopes[:, apart] < 0, initial=0)
            far = np.min(limits, axis=1, where=slopes[:, apart] > 0, initial=radius)
            area = 4 * np.pi * radius**2 * np.mean((near < far) & (far == radius))
            volume = 4 * np.pi / 3 * np.mean(np.maximum(far**3 - near**3, 0))
        assert measures.areas[atom] == pytest.approx(area, abs=0.05)
        assert measures.volumes[atom] == pytest.approx(volume, abs=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_two_balls_with_a_duplicate_and_an_empty_one(method):
    complex = dual_complex([[9, 9, 9], [0, 0, 0], [5, 0, 0], [0, 0, 0]], [0, 3, 4, 3])
    measures = union_measures(complex, method=method)
    radii, heights = np.array([0, 3, 4, 0]), np.array([0, 3 + 1.8, 4 + 3.2, 0])
    np.testing.assert_allclose(measures.areas, 2 * np.pi * radii * heights)
    np.testing.assert_allclose(measures.volumes, np.pi * heights**2 * (radii - heights / 3))


@pytest.mark.parametrize("method", METHODS)
def test_alpha_adds_to_every_squared_radius(method):
    _, centres, radii = random_case(7)
    measures = union_measures(dual_complex(centres, radii).at(1.5), method=method)
    grown = union_measures(dual_complex(centres, np.sqrt(radii**2 + 1.5)))
    np.testing.assert_allclose(measures.areas, grown.areas, atol=1e-10)
    np.testing.assert_allclose(measures.volumes, grown.volumes, atol=1e-10)


def test_the_void_in_a_cube_of_balls():
    radius = 1.5
    voids = void_measures(dual_complex(2 * grid(2, 2, 2), np.full(8, radius)))

    def over_an_octant(integrand):
        def lower(x):
            return np.sqrt(radius**2 - 1 - x**2)

        def at(y, x):
            return integrand(np.sqrt(radius**2 - x**2 - y**2))

        return dblquad(at, np.sqrt(radius**2 - 2), 1, lower, 1, epsabs=1e-12)[0]

    area = over_an_octant(lambda z: radius / z)
    assert voids.areas == pytest.approx([8 * area], rel=1e-9)
    assert voids.volumes == pytest.approx([8 * over_an_octant(lambda z: 1 - z)], rel=1e-9)
    assert voids.lining_areas == pytest.approx(8 * [area], rel=1e-9)


def test_filling_the_voids_swallows_a_hollow_island():
    points = 2 * grid(7, 7, 7) - 6
    wall = points[np.abs(points).max(axis=1) == 6]
    island = 2 * grid(2, 2, 2) - 1

    def filled(centres):
        complex = dual_complex(centres, np.full(len(centres), 1.5))
        union, voids = union_measures(complex), void_measures(complex)
        outer = union.areas - np.bincount(voids.lining_atoms, voids.lining_areas)
        return complex.betti, outer, union.volume + voids.volumes.sum()

    betti, areas, volume = filled(np.vstack([wall, island]))
    solid_betti, solid_areas, solid_volume = filled(points)
    assert (betti, solid_betti) == ((2, 0, 2), (1, 0, 216))
    assert volume == pytest.approx(solid_volume, rel=1e-12)
    np.testing.assert_allclose(areas[:-8], solid_areas[np.abs(points).max(axis=1) == 6], atol=1e-11)
    np.testing.assert_allclose(areas[-8:], 0, atol=1e-11)


def test_no_voids_give_empty_arrays():
    voids = void_measures(dual_complex([[0, 0, 0]], [1]))
    for values in voids.areas, voids.volumes, voids.lining_areas:
        assert (values.shape, values.dtype) == ((0,), float)


def test_an_unknown_method_is_refused():
    with pytest.raises(InputError, match="short or direct"):
        union_measures(dual_complex([[0, 0, 0]], [1]), method="long")


@pytest.mark.parametrize("group", ["degenerate", "molecules"])
@pytest.mark.parametrize(("surface", "probe"), [("vdw", 0.0), ("sas", PROBE)])
def test_reference_values_also_rotated_and_far_away(shared, reference, group, surface, probe):
    rng = np.random.default_rng(0)
    for name, case in reference[group]["cases"].items():
        columns = (5, 6, 7, 9) if name.endswith(".pqr") else None
        balls = np.loadtxt(shared / group / name, usecols=columns)
        centres, radii = balls[:, :3], np.where(balls[:, 3] > 0, balls[:, 3] + probe, 0)
        for moved in centres, shifted(rotated(centres, rng), rng):
            complex = dual_complex(moved, radii)
            for method in METHODS if len(radii) < 1000 else ["short"]:
                measures = union_measures(complex, method=method)
                assert measures.area == pytest.approx(case[surface]["area"], rel=1e-8), name
                assert measures.volume == pytest.approx(case[surface]["volume"], rel=1e-8), name
