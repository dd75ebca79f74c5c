import re

import jax.numpy as jnp
import numpy as np
import pytest

import bemsolv
from meshing import ComputationError, InputError
from meshing.base.vectors import norm
from meshing.build import build_mesh, build_surface
from meshing.integration.polygonal import check_enclosure, sas_image
from meshing.integration.quadrature import quadrature
from meshing.meshers.front import advancing, mesher
from meshing.meshers.front.mesher import mesh_front
from meshing.meshers.front.sizing import GRADE, Sizing
from meshing.surfaces.implicit.level_set import level_set
from meshing.triangles.check import check_mesh
from meshing.triangles.topology import corner_angles, find_edges
from tests.shapes import grid, random_case


def sound_mesh(surface, *, euler=None, **options):
    mesh = build_mesh(surface, mesher="front", **options)
    euler = surface.euler if euler is None else euler
    assert check_mesh(mesh.vertices, mesh.triangles, euler=euler).problems == ()
    angles = corner_angles(mesh.vertices, mesh.triangles).min(axis=1)
    assert angles.min() > 20
    assert np.mean(angles > 25) >= 0.99
    return mesh


def assert_closed_forms(mesh):
    rule = quadrature(mesh)
    areas, volumes = mesh.surface.patch_measures()
    assert (rule.area, rule.volume) == pytest.approx((areas.sum(), volumes.sum()), rel=3e-4)


def pair(distance):
    centres = np.outer([-0.5, 0.5], [0, 0, distance])
    return build_surface(centres, np.full(2, 1.8), surface="rolled")


def cube(half):
    return [[-half] * 3, [half] * 3]


def edges_of(mesh):
    a, b = mesh.vertices[find_edges(mesh.triangles).ends.T]
    return (a + b) / 2, norm(b - a)


@pytest.mark.parametrize("distance", [2.0, 5.0, 5.4, 5.42, 5.44, 5.46, 5.6, 6.0, 6.39, 7.0])
def test_two_atoms_from_saddle_to_apart(distance):
    assert_closed_forms(sound_mesh(pair(distance)))


@pytest.mark.parametrize("seed", range(14))
def test_degenerate_sets_of_balls(seed):
    _, centres, radii = random_case(seed)
    mesh = sound_mesh(build_surface(centres, radii, surface="rolled"))
    assert_closed_forms(mesh)
    check_enclosure(mesh, centres[radii > 0])
    sound_mesh(build_surface(centres, radii, surface="gaussian"))


def test_a_protein(shared, reference):
    protein = bemsolv.read(shared / "molecules" / "1crn.pqr")
    mesh = sound_mesh(build_surface(protein.positions, protein.radii, surface="rolled"))
    assert_closed_forms(mesh)
    expected = reference["molecules"]["cases"]["1crn.pqr"]["sas"]["area"]
    assert sas_image(mesh).areas.sum() == pytest.approx(expected, rel=2e-3)


def test_every_one_of_many_close_components_is_seeded():
    centres = 2.7 * grid(5, 5, 5)
    surface = build_surface(centres, np.ones(125), surface="rolled", probe=0.3)
    sound_mesh(surface, euler=250, edge=5.0)


@pytest.mark.parametrize("surface", ["rolled", "gaussian"])
@pytest.mark.parametrize(("cavities", "pieces"), [("solvent", 3), ("fill", 1)])
def test_a_cavity_with_an_island(surface, cavities, pieces):
    points = grid(7, 7, 7) - 3
    centres = 2.2 * points[np.isin(np.abs(points).max(axis=1), [0, 3])]
    hollow = build_surface(centres, np.full(len(centres), 1.7), surface=surface, cavities=cavities)
    assert sound_mesh(hollow, euler=2 * pieces).components.max() + 1 == pieces


def test_edges_have_the_length_asked_for():
    _, lengths = edges_of(sound_mesh(pair(3.0), edge=0.2))
    assert lengths.mean() == pytest.approx(0.2, rel=0.1)


def test_a_torus():
    torus = level_set(lambda x: (x @ x + 8) ** 2 - 36 * (x[0] ** 2 + x[1] ** 2), cube(4.5))
    rule = quadrature(sound_mesh(torus, euler=0))
    assert (rule.area, rule.volume) == pytest.approx((12 * np.pi**2, 6 * np.pi**2), rel=1e-6)


def test_genus_two():
    def pretzel(x):
        return ((x[0] ** 2 + x[1] ** 2) ** 2 - x[0] ** 2 + x[1] ** 2) ** 2 + x[2] ** 2 - 0.01

    sound_mesh(level_set(pretzel, cube(1.3)), euler=-2)


def test_the_step_shrinks_at_a_neck_far_under_the_resolution():
    dumbbell = level_set(lambda x: x[0] ** 4 - 2 * x[0] ** 2 + x @ x - 1e-6, cube(1.5))
    middles, lengths = edges_of(sound_mesh(dumbbell, euler=2))
    assert lengths[norm(middles) < 1.5e-3].max() < 1.5e-3 < 0.2 < lengths.max()


def test_the_step_shrinks_on_a_thin_wall():
    shell = level_set(lambda x: (x @ x - 2.0**2) * (x @ x - 1.9**2), cube(2.2))
    mesh = sound_mesh(shell, euler=4)
    assert edges_of(mesh)[1].mean() < 0.3
    assert quadrature(mesh).volume == pytest.approx(4 / 3 * np.pi * (2.0**3 - 1.9**3), rel=1e-6)


def test_a_crease_ends_in_an_error_that_names_a_point_of_it(monkeypatch):
    monkeypatch.setattr(mesher, "_PATIENCE", 4)

    def balls(x):
        return jnp.minimum((x[0] - 0.7) ** 2, (x[0] + 0.7) ** 2) + x[1] ** 2 + x[2] ** 2 - 1

    with pytest.raises(ComputationError, match="cannot close near") as error:
        mesh_front(level_set(balls, cube(2.2)))
    x, y, z = map(float, re.findall(r"-?\d+\.\d+", str(error.value))[:3])
    assert (x, np.hypot(y, z)) == pytest.approx((0, np.sqrt(0.51)), abs=0.02)


def test_a_point_of_contact_ends_in_an_error_that_names_it():
    cones = level_set(lambda x: x[0] ** 4 - 2 * x[0] ** 2 + x @ x, cube(1.5))
    with pytest.raises(ComputationError, match=r"near \(0.000, 0.000, 0.000\): the step has"):
        mesh_front(cones)


def test_repair_makes_up_for_a_step_that_foresees_nothing(monkeypatch):
    monkeypatch.setattr(Sizing, "survey", lambda self, surface, nodes: nodes[:0])
    cuts, cut = [], mesher._cut
    monkeypatch.setattr(mesher, "_cut", lambda *arguments: cuts.append(1) or cut(*arguments))
    assert_closed_forms(sound_mesh(pair(6.0), euler=4))
    assert cuts


def test_raw_is_closed_but_not_settled():
    raw, settled = (build_mesh(pair(5.0), edge=0.4, raw=flag) for flag in (True, False))
    assert check_mesh(raw.vertices, raw.triangles, euler=2).ok
    before, after = (corner_angles(m.vertices, m.triangles).min(axis=1) for m in (raw, settled))
    assert np.percentile(before, 5) + 3 < np.percentile(after, 5)


def test_refusals(monkeypatch):
    with pytest.raises(InputError, match="rolled"):
        mesh_front(build_surface(np.zeros((1, 3)), np.ones(1)))
    monkeypatch.setattr(advancing, "MOST_NODES", 1000)
    with pytest.raises(InputError, match=r"`edge` is .* Raise it"):
        mesh_front(pair(3.0), edge=1e-3)


def test_the_step_is_the_least_over_all_centres():
    rng = np.random.default_rng(0)
    centres, points = rng.uniform(0, 8, (600, 7)), rng.uniform(-1, 9, (500, 3))
    centres[:, 6] /= 8
    sizing = Sizing(0.9)
    for part in np.split(centres, [500, 550, 595]):
        sizing.add(part)
    cones = centres[:, 6] + GRADE * norm(points[:, None] - centres[:, :3])
    assert sizing(points) == pytest.approx(np.minimum(cones.min(axis=1), 0.9))
