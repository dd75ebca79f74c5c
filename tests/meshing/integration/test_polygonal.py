from dataclasses import replace

import numpy as np
import pytest

from meshing import ComputationError, InputError
from meshing.base.vectors import dot, norm, unit
from meshing.build import build_mesh, build_surface
from meshing.elements.projected import projected_mesh
from meshing.integration.polygonal import check_enclosure, enclosing_surfaces, polygons, sas_image
from meshing.integration.quadrature import quadrature

R, PROBE, HALF = 1.8, 1.4, 2.0
CENTRES = np.array([[0, 0, -HALF], [0, 0, HALF]])
RING = np.sqrt((R + PROBE) ** 2 - HALF**2)


@pytest.fixture(scope="module")
def pair():
    return build_mesh(build_surface(CENTRES, np.full(2, R)), edge=0.7)


@pytest.fixture(scope="module")
def ball():
    mesh = build_mesh(build_surface(np.zeros((1, 3)), np.array([R])), edge=0.8)
    return projected_mesh(mesh.surface, mesh.vertices, mesh.triangles)


def test_spherical_polygons_have_thirds_of_girards_areas(ball):
    a = ball.vertices[ball.triangles] / R
    sides = [unit(np.cross(a, np.roll(a, shift, axis=1))) for shift in (1, -1)]
    girard = R**2 * (np.arccos(dot(*sides)).sum(axis=1) - np.pi)
    found = polygons(ball)
    expected = np.bincount(ball.triangles.ravel(), np.repeat(girard / 3, 3))
    assert found.areas == pytest.approx(expected, rel=1e-6)
    assert found.normals == pytest.approx(ball.vertices / R)


def test_toroidal_triangles_have_the_papers_areas(pair):
    """Between two parallels, a band has r φ [h α − r sin α], and a triangle the integral of it."""
    rim = HALF * PROBE / (R + PROBE)
    corners = pair.vertices[pair.triangles]
    saddle = np.flatnonzero((np.abs(corners[..., 2]) < rim + 1e-9).all(axis=1))
    α = np.arcsin(rim / PROBE)
    band = 2 * np.pi * PROBE * 2 * (RING * α - PROBE * np.sin(α))
    assert quadrature(pair, elements=saddle).area == pytest.approx(band, rel=1e-6)
    caps = 2 * 2 * np.pi * R**2 * (1 + HALF / (R + PROBE))
    assert polygons(pair).areas.sum() == pytest.approx(band + caps, rel=1e-6)

    # The paper's triangle ABE has straight sides in (φ, α). Ours differ by the sides' curvature.
    φ, low, high = 0.02, 0.3, 0.32
    turns, αs = np.array([0, φ, 0]), np.array([high, high, low])
    ρ = RING - PROBE * np.cos(αs)
    vertices = np.column_stack([ρ * np.cos(turns), ρ * np.sin(turns), PROBE * np.sin(αs)])
    triangle = projected_mesh(pair.surface, vertices, np.array([[0, 2, 1]]))
    width = high - low
    moment = RING * width**2 / 2 - PROBE * (width * np.sin(high) + np.cos(high) - np.cos(low))
    assert polygons(triangle).areas.sum() == pytest.approx(PROBE * φ * moment / width, rel=5e-3)


def test_the_image_lies_on_the_sas_and_has_its_area(pair):
    image = sas_image(pair, PROBE)
    distances = norm(image.points[:, None] - CENTRES).min(axis=1)
    assert distances == pytest.approx(R + PROBE)
    assert image.areas.sum() == pytest.approx(4 * np.pi * (R + PROBE) * (R + PROBE + HALF), 1e-6)
    with pytest.raises(InputError, match="probe"):
        sas_image(pair, -1.0)


def test_a_mesh_without_a_surface_has_mean_normals_and_a_flat_image(ball):
    image = sas_image(replace(ball, surface=None), PROBE)
    assert dot(image.normals, ball.vertices / R).min() > 0.98
    assert 0.9 < image.areas.sum() / (4 * np.pi * (R + PROBE) ** 2) < 1


def test_atoms_are_counted_in_outer_surfaces_only(ball):
    def spheres(*shapes):
        vertices = [scale * ball.vertices + [x, 0, 0] for x, scale in shapes]
        count = len(ball.vertices)
        triangles = [ball.triangles + k * count for k in range(len(shapes))]
        return replace(ball, vertices=np.vstack(vertices), triangles=np.vstack(triangles))

    points = np.array([[0.0, 0, 0], [1.5, 0, 0], [4, 0, 0], [9, 0, 0]])
    # A negative scale turns a sphere inside out, into a cavity.
    island = spheres((0, 1), (0, -0.6), (0, 0.3), (4, 1))
    assert enclosing_surfaces(island, points).tolist() == [1, 1, 1, 0]
    overlap = spheres((0, 1), (3, 1))
    assert enclosing_surfaces(overlap, points).tolist() == [1, 2, 1, 0]
    check_enclosure(island, points[:3])
    with pytest.raises(ComputationError, match=r"atom 1 at \[1.5, 0.0, 0.0\] lies in 2 "):
        check_enclosure(overlap, points)
