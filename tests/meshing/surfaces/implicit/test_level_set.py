import jax
import jax.numpy as jnp
import numpy as np
import pytest

from meshing import InputError
from meshing.base.vectors import norm, unit
from meshing.build import build_mesh, build_surface
from meshing.integration.quadrature import quadrature
from meshing.surfaces.implicit.level_set import level_set
from meshing.triangles.check import check_mesh
from tests.shapes import random_case

BOX = [[-3, -3, -3], [3, 3, 3]]
AXES = np.vstack([np.eye(3), -np.eye(3)])


@pytest.fixture(scope="module")
def torus():
    return level_set(lambda x: (jnp.hypot(x[0], x[1]) - 2) ** 2 + x[2] ** 2 - 0.7**2, BOX)


def test_projection_onto_a_torus_has_its_feet_normals_and_curvatures(torus):
    points = np.random.default_rng(0).uniform(-3, 3, (300, 3))
    radials = unit(points * [1, 1, 0])
    normals = unit(points - 2 * radials)
    cosines = np.sum(normals * radials, axis=1)
    feet = torus.project(points)
    assert feet.points == pytest.approx(2 * radials + 0.7 * normals, abs=1e-7)
    assert feet.normals == pytest.approx(normals, abs=1e-6)
    assert feet.curvatures[:, 0] == pytest.approx(cosines / (2 + 0.7 * cosines), abs=1e-6)
    assert feet.curvatures[:, 1] == pytest.approx(1 / 0.7)
    assert np.array_equal(torus.contains(points), norm(points - 2 * radials) < 0.7)
    assert not jax.config.jax_enable_x64


def test_the_mesh_of_a_torus_has_the_area_and_volume_of_pappus(torus):
    mesh = build_mesh(torus, mesher="tetrahedra")
    rule = quadrature(mesh)
    assert check_mesh(mesh.vertices, mesh.triangles, euler=0).ok
    assert rule.area == pytest.approx(4 * np.pi**2 * 2 * 0.7, rel=1e-5)
    assert rule.volume == pytest.approx(2 * np.pi**2 * 2 * 0.7**2, rel=1e-5)


def test_filling_removes_a_cavity_and_the_island_in_it():
    def onion(x):
        return (x @ x - 0.8**2) * (x @ x - 1.6**2) * (x @ x - 2.4**2)

    for cavities, squares in ("solvent", 0.8**2 + 1.6**2 + 2.4**2), ("fill", 2.4**2):
        surface = level_set(onion, BOX, cavities=cavities, resolution=0.3)
        rule = quadrature(build_mesh(surface, mesher="tetrahedra"))
        assert rule.area == pytest.approx(4 * np.pi * squares, rel=1e-5)
        inside = surface.contains([[1.2, 0, 0], [2, 0, 0], [2.6, 0, 0]])
        assert inside.tolist() == [cavities == "fill", True, False]


def test_the_gaussian_surface_of_one_atom_is_its_sphere():
    surface = build_surface([[9, 9, 9], [0, 0, 0]], [0, 1.5], surface="gaussian")
    feet = surface.project(np.vstack([0.1 * AXES, 40 * AXES]))
    assert feet.points == pytest.approx(1.5 * np.vstack([AXES, AXES]), abs=1e-6)
    assert feet.curvatures == pytest.approx(1 / 1.5)
    assert (feet.atoms == 1).all()


@pytest.mark.parametrize("decay", [1.0, 2.5])
def test_the_gaussian_surface_obeys_its_equation(decay):
    _, centres, radii = random_case(0)
    rng = np.random.default_rng(1)
    points = rng.choice(centres, 1000) + 1.5 * rng.normal(size=(1000, 3))

    def terms(x):
        return np.exp(-decay * (norm(x[:, None] - centres) ** 2 / radii**2 - 1))

    surface = build_surface(centres, radii, surface="gaussian", decay=decay)
    feet = surface.project(points)
    outward = np.einsum("pa,pai->pi", terms(feet.points) / radii**2, feet.points[:, None] - centres)
    assert np.array_equal(surface.contains(points), terms(points).sum(axis=1) > 1)
    assert terms(feet.points).sum(axis=1) == pytest.approx(1, abs=1e-8)
    assert feet.normals == pytest.approx(unit(outward), abs=1e-5)
    assert np.array_equal(feet.atoms, terms(feet.points).argmax(axis=1))


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (lambda x: 1 - x @ x, {}, "on the wall of the box"),
        (lambda x: x, {}, "Return one number"),
        (lambda x: jnp.sqrt(x[0]), {}, "NaN"),
        (lambda x: x @ x + 1, {}, "encloses no point"),
        (lambda x: x @ x - 1, {"box": BOX[::-1]}, "the least and then the greatest"),
        (lambda x: x @ x - 1, {"resolution": 0}, "resolution is 0"),
        (lambda x: x @ x - 1, {"cavities": "drop"}, "solvent or fill"),
    ],
)
def test_bad_level_sets_are_refused(function, options, message):
    with pytest.raises(InputError, match=message):
        build_mesh(level_set(function, **{"box": BOX} | options), mesher="tetrahedra")


def test_a_bad_decay_is_refused():
    with pytest.raises(InputError, match="`decay` is 0"):
        build_surface([[0, 0, 0]], [1], surface="gaussian", decay=0)
