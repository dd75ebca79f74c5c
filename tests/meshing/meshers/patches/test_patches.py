import numpy as np
import pytest

from meshing.base.vectors import norm
from meshing.errors import InputError
from meshing.integration.quadrature import quadrature
from meshing.meshers.patches import mesher as patches
from meshing.meshers.patches.mesher import mesh_patches
from meshing.surfaces.patched.molecular import molecular_surface
from meshing.triangles.check import check_mesh
from meshing.triangles.topology import vector_areas
from tests.convergence import assert_order
from tests.properties import enclosure
from tests.shapes import random_case

CUSPED = random_case(7)[1:]


def ball(radius):
    return molecular_surface(np.zeros((1, 3)), [radius])


def test_the_elements_of_each_patch_add_up_to_its_closed_form():
    surface = molecular_surface(*CUSPED)
    assert surface.patches.is_trimmed
    mesh = mesh_patches(surface, edge=1.0, angle=45.0)
    owners = mesh.patches
    rule = quadrature(mesh, order=13)
    areas = surface.patch_measures()[0]
    np.testing.assert_allclose(np.bincount(owners[rule.elements], rule.weights), areas, atol=1e-8)


def test_the_vertices_are_the_corners_of_the_curved_elements():
    mesh = mesh_patches(molecular_surface(*CUSPED))
    vertices, nodes = mesh.six_nodes()
    finer = mesh.subdivided()
    assert check_mesh(finer.vertices, finer.triangles, crossings=False).ok
    feet = mesh.surface.project(vertices[nodes[:, :3]].reshape(-1, 3)).points
    np.testing.assert_allclose(feet, mesh.vertices[mesh.triangles].reshape(-1, 3), atol=1e-9)


def test_gausss_integral_tells_solute_from_solvent():
    centres, radii = CUSPED
    rule = quadrature(mesh_patches(molecular_surface(centres, radii)), order=9)
    np.testing.assert_allclose(enclosure(rule, centres), 1, atol=1e-4)
    np.testing.assert_allclose(enclosure(rule, [centres.max(axis=0) + 3]), 0, atol=1e-6)


@pytest.mark.parametrize("order", [1, 3, 5])
def test_quadrature_converges_at_its_order(order):
    mesh = mesh_patches(molecular_surface([[0, 0, 0], [0, 0, 4]], [1.8, 1.8]), edge=2, angle=60)
    area, parts = mesh.surface.patch_measures()[0].sum(), np.array([4, 6, 8])
    errors = [quadrature(mesh, order=order, subdivision=n).area / area - 1 for n in parts]
    assert_order(1 / parts, errors, order + 1, slack=0.3, finest=10.0 ** -(order + 1))


def test_flat_triangles_converge_at_second_order():
    edges, errors = [0.8, 0.4, 0.2, 0.1], []
    for edge in edges:
        mesh = mesh_patches(ball(2.0), edge=edge)
        errors.append(norm(vector_areas(mesh.vertices, mesh.triangles)).sum() / (16 * np.pi) - 1)
    assert_order(edges, errors, 2, slack=0.15, finest=1e-3)


@pytest.mark.parametrize(("edge", "angle"), [(2.0, 90.0), (0.5, 45.0), (5.0, 15.0)])
def test_edges_keep_to_their_length_and_angle(edge, angle):
    mesh = mesh_patches(molecular_surface(*CUSPED), edge=edge, angle=angle)
    corners = mesh.vertices[mesh.triangles]
    lengths = norm(corners - np.roll(corners, 1, axis=1))
    # The diagonal of a cell on a saddle is longer than its sides.
    assert lengths.max() < 2 * min(edge, np.radians(angle) * 3.4)


def test_a_large_ball_is_meshed_coarsely_and_subdivided():
    mesh = mesh_patches(ball(60.0), edge=2.0, angle=90.0)
    assert len(mesh.triangles) == pytest.approx(4 * np.pi * 60**2 / np.sqrt(3), rel=0.05)
    np.testing.assert_allclose(norm(mesh.vertices), 60)


def test_an_absurdly_fine_mesh_is_refused_at_once():
    with pytest.raises(InputError, match=r"`edge` is 1e-05.*triangles"):
        mesh_patches(ball(2.0), edge=1e-5, angle=1e-3)


def test_halving_segments_unfolds_pinched_patches(monkeypatch):
    surface = molecular_surface(*random_case(253)[1:])

    def folded():
        rule = quadrature(mesh_patches(surface, edge=2, angle=75), order=9)
        return -np.minimum(rule.weights, 0).sum() / rule.area

    assert folded() < 1e-3
    monkeypatch.setattr(patches, "_SPLITTING_ROUNDS", 0)
    assert folded() > 1e-2
