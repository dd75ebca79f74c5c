import numpy as np
import pytest

from meshing import ComputationError, InputError
from meshing.base.vectors import dot, norm
from meshing.build import build_mesh, build_surface
from meshing.integration.quadrature import quadrature
from meshing.meshers.tetrahedra.grading import refined_at
from meshing.meshers.tetrahedra.slivers import closed_net
from meshing.meshers.tetrahedra.solids import solid_of
from meshing.surfaces.implicit.lattice import lattice_near
from meshing.triangles.check import check_mesh
from meshing.triangles.topology import corner_angles, vector_areas
from tests.shapes import random_case

CAGE = 3.3 * np.vstack([np.eye(3), -np.eye(3)]), np.full(6, 1.8)


def pair(distance, **options):
    return build_surface(np.outer([0, distance], [2 / 7, 3 / 7, 6 / 7]), np.full(2, 1.8), **options)


def closed_forms(surface):
    return np.sum(surface.patch_measures(), axis=1)


def sound_rule(surface, euler=None):
    """The quadrature of a mesh that is closed, free of crossings, and on the surface."""
    mesh = build_mesh(surface, mesher="tetrahedra")
    assert check_mesh(mesh.vertices, mesh.triangles, euler=euler).problems == ()
    assert norm(surface.project(mesh.vertices).points - mesh.vertices).max() < 1e-3
    return quadrature(mesh, order=5)


@pytest.mark.parametrize(("spacing", "area", "volume"), [(0.6, 0.006, 0.014), (1.2, 0.02, 0.045)])
def test_raw_triangles_fall_as_short_as_the_papers(spacing, area, volume):
    surface = pair(4.0)
    mesh = build_mesh(surface, mesher="tetrahedra", edge=spacing, raw=True)
    areas = vector_areas(mesh.vertices, mesh.triangles)
    flat = norm(areas).sum(), dot(mesh.vertices[mesh.triangles[:, 0]], areas).sum() / 3
    assert 1 - flat / closed_forms(surface) == pytest.approx([area, volume], rel=0.4)
    assert check_mesh(mesh.vertices, mesh.triangles, euler=2).ok
    assert norm(surface.project(mesh.vertices).points - mesh.vertices).max() <= spacing / 64


@pytest.mark.parametrize("name", ["ses", "rolled", "sas", "vdw"])
@pytest.mark.parametrize("distance", [3.0, 3.59, 5.44, 5.76, 6.2, 6.39, 6.6])
def test_two_atoms_from_saddle_through_cusp_to_apart(name, distance):
    surface = pair(distance, surface=name)
    rule = sound_rule(surface)
    assert [rule.area, rule.volume] == pytest.approx(closed_forms(surface), rel=1e-3)
    assert norm(rule.weights @ rule.normals) < 2e-4 * rule.area
    assert rule.weights @ (dot(rule.points, rule.normals) / norm(rule.points) ** 3) == (
        pytest.approx(4 * np.pi, rel=2e-4)
    )


@pytest.mark.parametrize("name", ["sas", "vdw"])
@pytest.mark.parametrize("seed", range(14))
def test_a_union_keeps_every_crease_tunnel_and_void(name, seed):
    surface = build_surface(*random_case(seed)[1:], surface=name)
    # Every other kind has tangencies, which the mesh may open or close.
    rule = sound_rule(surface, surface.euler if seed % 7 == 0 else None)
    assert [rule.area, rule.volume] == pytest.approx(closed_forms(surface), rel=1e-4)
    owners = rule.atoms[:, 0]
    assert norm(rule.points - surface.centres[owners]) == pytest.approx(surface.radii[owners])


def test_the_clean_up_leaves_no_sliver_and_no_long_edge():
    surface = build_surface(*random_case(0)[1:], surface="gaussian")
    raw, clean = (build_mesh(surface, mesher="tetrahedra", raw=raw) for raw in (True, False))
    corners = clean.vertices[clean.triangles]
    assert corner_angles(raw.vertices, raw.triangles).min() < 3
    assert corner_angles(clean.vertices, clean.triangles).min() > 10
    assert np.mean(norm(corners - np.roll(corners, 1, axis=1)) > 1) < 0.01


def test_a_blade_is_cleaned_without_crossings():
    # The probes above and below these three atoms barely overlap.
    angles = 2 * np.pi * np.arange(3) / 3
    centres = 2.9 * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    surface = build_surface(centres, np.full(3, 1.8))
    assert sound_rule(surface).volume == pytest.approx(closed_forms(surface)[1], rel=1e-3)


@pytest.mark.parametrize("name", ["ses", "rolled", "sas"])
@pytest.mark.parametrize(("cavities", "count"), [("solvent", 2), ("fill", 1)])
def test_a_cavity_is_meshed_unless_it_is_filled(name, cavities, count):
    surface = build_surface(*CAGE, surface=name, cavities=cavities)
    rule = sound_rule(surface)
    assert rule.components.max() + 1 == count
    assert rule.volume == pytest.approx(closed_forms(surface)[1], rel=1e-3)


def test_distant_atoms_take_no_memory_between_them():
    near, far = (len(lattice_near(solid_of(pair(d)), 0.7).keys) for d in (10, 5000))
    assert far == pytest.approx(near, rel=0.1)


def test_a_refined_lattice_fills_the_same_space_and_has_no_hanging_point():
    coarse = lattice_near(solid_of(pair(4.0)), 1.0)
    fine = refined_at(coarse, np.array([[0, 0, -1.8]]), np.array([0.05]))

    def volumes_and_outline(lattice):
        corners = lattice.positions(lattice.keys[lattice.tetrahedra])
        faces = np.concatenate([np.delete(lattice.tetrahedra, k, axis=1) for k in range(4)])
        faces, uses = np.unique(np.sort(faces), axis=0, return_counts=True)
        outline = vector_areas(lattice.positions(lattice.keys), faces[uses == 1])
        return np.linalg.det(corners[:, 1:] - corners[:, :1]) / 6, norm(outline).sum()

    (before, outline), (after, same_outline) = map(volumes_and_outline, (coarse, fine))
    assert 0 < after.min() < 0.05**3
    assert (after.sum(), same_outline) == pytest.approx((before.sum(), outline))


def test_an_open_net_is_an_error_and_not_an_endless_walk():
    with pytest.raises(ComputationError, match="do not close"):
        closed_net(np.eye(3), np.ones(3), np.array([[0, 1, 2]]), np.ones((1, 3)), np.zeros(1, int))


@pytest.mark.parametrize("name", ["ses", "vdw"])
def test_a_lattice_that_is_too_fine_is_refused(name):
    with pytest.raises(InputError, match="Give a longer edge"):
        build_mesh(pair(4.0, surface=name), mesher="tetrahedra", edge=1e-5)


@pytest.mark.parametrize("name", ["ses", "vdw"])
def test_a_lattice_that_misses_the_body_is_refused(name):
    with pytest.raises(InputError, match="Give a shorter edge"):
        build_mesh(pair(4.0, surface=name), mesher="tetrahedra", edge=1e4)
