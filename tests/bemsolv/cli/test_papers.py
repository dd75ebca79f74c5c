"""What the commands take from the five papers."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import bemsolv
from bemsolv.analytic import two_atom_profile
from bemsolv.workflows import meshes
from meshing import build_mesh, build_surface, check_mesh, euler_characteristic, sas_image

MESH = "mesh", "pair.xyzqr", "-o", "m.off"


@pytest.fixture(autouse=True)
def cusps(run):
    Path("pair.xyzqr").write_text("0 0 0 1 1.8\n0 0 6 -1 1.8\n")


def test_polygons_default_to_rolled_but_a_named_ses_is_refused(run):
    found = run.json("solve", "ion.xyzqr", "--elements", "polygons")
    assert found["settings"]["surface"] == "rolled"
    words = "solve", "ion.xyzqr", "--elements", "polygons", "--surface", "ses"
    assert "--elements" in run.error(*words)


def test_the_check_knows_that_cusps_part_two_atoms(run):
    check = run.json(*MESH, "--surface", "ses", "--check", "--threads", 1)["check"]
    assert (check["expected_euler"], check["unenclosed_atoms"], check["unchecked"]) == (4, 0, [])


def test_the_patches_count_the_hole_that_two_probes_cut():
    angles = 2 * np.pi * np.arange(3) / 3
    ring = 2.9 * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    surface = build_surface(ring, np.full(3, 1.8))
    assert surface.euler is None
    assert euler_characteristic(surface) == 0


def test_the_check_finds_a_lost_piece_and_its_atom(run, monkeypatch):
    whole = bemsolv.mesh(bemsolv.read("pair.xyzqr"), surface="ses")
    half = replace(bemsolv.mesh(bemsolv.read("ion.xyzqr"), surface="ses"), surface=whole.surface)
    monkeypatch.setattr(meshes, "mesh", lambda *_, **__: half)
    assert "Euler characteristic is 2 instead of 4" in run(*MESH, "--check").stderr
    ion = build_mesh(build_surface(np.zeros((1, 3)), np.array([2.0])))
    monkeypatch.setattr(meshes, "mesh", lambda *_, **__: ion)
    result = run(*MESH, "--check")
    assert result.exit_code == 1
    assert "not in exactly one outer surface" in result.stderr


def test_the_check_warns_of_slivers_and_says_what_it_skips(run):
    Path("pair.xyzqr").write_text("0 0 0 1 1.8\n0 0 0.001 -1 1.8\n")
    found = run.json(*MESH, "--surface", "ses", "--check")
    assert found["check"]["slivers"] > 0
    assert "angle under 1°" in found["warnings"][0]
    assert "not checked: the Euler" in run(*MESH, "--raw", "--check").stdout


def test_the_untrimmed_mesh_joins_the_atoms_through_the_axis(run):
    found = run.json(*MESH, "--untrimmed", "--check")
    assert (found["components"], found["check"]["euler"], found["check"]["ok"]) == (1, 2, True)
    exact = run.json("measure", "pair.xyzqr", "--untrimmed")
    assert found["curved_area"] == pytest.approx(exact["area"], rel=1e-4)
    assert "--untrimmed" in run.error(*MESH, "--untrimmed", "--surface", "rolled")
    assert "--straddle" in run.error(*MESH, "--untrimmed", "--straddle")


@pytest.mark.parametrize("bisections", [3, 12])
def test_each_bisection_halves_the_distance_from_the_surface(run, bisections):
    words = "mesh", "ion.xyzqr", "-o", "m.off", "--mesher", "tetrahedra", "--bisections", bisections
    assert "--raw" in run.error(*words)
    run.json(*words, "--raw")
    gap = abs(np.linalg.norm(bemsolv.read_mesh("m.off").vertices, axis=1) - 2).max()
    assert 2.0 ** -(bisections + 4) < gap <= 2.0 ** -(bisections + 1)


def test_a_pygbe_folder_straddles_both_surfaces(run):
    medium = "--kappa", 0.1, "--stern", 1
    run.json("mesh", "ion.xyzqr", "-o", "job", "--format", "pygbe", "--straddle", *medium)
    for name, radius in ("surface_0", 3), ("surface_1", 2):
        mesh = bemsolv.read_mesh(f"job/{name}.vert")
        volume = np.linalg.det(mesh.vertices[mesh.triangles]).sum() / 6
        assert volume == pytest.approx(4 * np.pi * radius**3 / 3, rel=3e-4)


def test_atoms_have_their_balls_less_the_caps_beyond_the_radical_plane(run):
    Path("pair.xyzqr").write_text("0 0 0 1 2\n0 0 2.5 -1 1.5\n")
    found = run.json("measure", "pair.xyzqr", "--surface", "vdw", "--per-atom", "--per-residue")
    radii, heights = np.array([2, 1.5]), np.array([2 - 1.6, 1.5 - 0.9])
    expected = np.pi / 3 * (4 * radii**3 - heights**2 * (3 * radii - heights))
    assert found["atom_volumes"] == pytest.approx(expected, rel=1e-12)
    assert sum(found["residue_volumes"]) == pytest.approx(expected.sum())
    assert "atom_volumes" not in run.json("measure", "pair.xyzqr", "--per-atom")


def test_a_filled_void_is_shared_by_the_atoms_that_line_it():
    cage = bemsolv.Molecule(2.0 * np.vstack([np.eye(3), -np.eye(3)]), 1.8)
    hollow, full = (bemsolv.measure(cage, surface="vdw", cavities=c) for c in ("solvent", "fill"))
    [void] = hollow.cavities
    assert full.atom_volumes == pytest.approx(hollow.atom_volumes + void.volume / 6, rel=1e-10)


def test_deformed_patches_have_no_area_on_the_sas():
    mesh = bemsolv.mesh(bemsolv.read("pair.xyzqr"), surface="smooth")
    exact = two_atom_profile([1.8, 1.8], 6, surface="sas").area
    assert sas_image(mesh).areas.sum() == pytest.approx(exact, rel=1e-6)


def test_sides_that_touch_at_their_middles_give_no_collapsed_triangle(shared):
    mesh = bemsolv.mesh(bemsolv.read(shared / "degenerate/probe_fits_tube.xyzr"), surface="ses")
    assert check_mesh(mesh.vertices, mesh.triangles, euler=2).ok
