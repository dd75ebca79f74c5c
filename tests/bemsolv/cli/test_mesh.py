import os
from dataclasses import replace
from math import pi
from pathlib import Path

import numpy as np
import pytest

from bemsolv import ComputationError
from bemsolv.workflows import meshes

SES = "--surface", "ses"


def test_the_figures_are_those_of_the_file_and_of_the_sphere(run):
    found = run.json("mesh", "ion.xyzqr", "-o", "m.off", *SES, "--edge", 0.5, "--check")
    points = np.loadtxt("m.off", skiprows=2, max_rows=found["vertices"])
    a, b, c = points[np.loadtxt("m.off", int, skiprows=2 + len(points))[:, 1:].T]
    assert len(a) == found["triangles"]
    assert found["area"] == pytest.approx(np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2)
    assert found["volume"] == pytest.approx((a * np.cross(b, c)).sum() / 6)
    assert [found["curved_area"], found["curved_volume"]] == pytest.approx([16 * pi, 32 * pi / 3])
    assert np.linalg.norm(b - a, axis=1).mean() == pytest.approx(0.5, rel=0.25)
    assert (found["check"]["ok"], found["check"]["euler"], found["files"]) == (True, 2, ["m.off"])


def test_the_summary_names_surface_and_mesher_and_the_surface_follows_the_mesher(run):
    summary = run("mesh", "ion.xyzqr", "-o", "m.vert", "--mesher", "patches").stdout
    assert "Surface   ses, probe 1.4 Å" in summary
    assert "Mesher    patches" in summary
    assert "m.vert, m.face (msms)" in summary


def test_the_default_is_the_front_on_the_rolled_surface(run, monkeypatch):
    def refuse(_, *, surface, mesher, secondary, **__):
        raise ComputationError(f"{mesher} on {surface}, {secondary}")

    monkeypatch.setattr(meshes, "mesh", refuse)
    assert "front on rolled, 0.3" in run.error("mesh", "ion.xyzqr", "-o", "m.off", status=1)


def test_the_angle_refines(run):
    coarse, fine = (
        run.json("mesh", "ion.xyzqr", "-o", "m", *SES, "--edge", 9, "--angle", angle)["triangles"]
        for angle in (30, 15)
    )
    assert 3 < fine / coarse < 5


def test_a_failed_check_is_reported_with_status_1(run, monkeypatch):
    def holed(*molecule, whole=meshes.mesh, **options):
        mesh = whole(*molecule, **options)
        return replace(mesh, triangles=mesh.triangles[:-1])

    monkeypatch.setattr(meshes, "mesh", holed)
    result = run("mesh", "ion.xyzqr", "-o", "m.off", *SES, "--check")
    assert result.exit_code == 1
    assert "the surface is open" in result.stderr


def test_only_a_raw_mesh_may_miss_a_neck(run, monkeypatch):
    Path("neck.xyzr").write_text("0 0 0 1.8\n3.14 3.14 3.14 1.8\n")
    words = "mesh", "neck.xyzr", "-o", "m.off", *SES, "--mesher", "tetrahedra", "--check"
    found = run.json(*words, "--raw")
    assert (found["check"]["ok"], found["check"]["euler"]) == (True, 4)

    def always_raw(molecule, whole=meshes.mesh, **options):
        return whole(molecule, **options | {"raw": True})

    monkeypatch.setattr(meshes, "mesh", always_raw)
    result = run(*words)
    assert result.exit_code == 1
    assert "Euler" in result.stderr


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("-o m.xyz", "set the option --format"),
        ("-o no/m.off", "no folder"),
        ("-o ion.xyzqr --format off", "it is an input"),
        ("-o m.off --edge 0", "--edge is 0"),
        ("-o m.off --edge nan", "--edge cannot be nan"),
        ("-o m.off --edge 1e-4", "--edge asks for more than the limit"),
        ("-o m.off --angle 0.001", "--angle asks for more than the limit"),
        ("-o m.off --angle 180", "--angle is 180"),
        ("-o m.off --probe -1", "--probe is -1"),
        ("-o m.off --raw", "no option --raw"),
        ("-o m.off --decay 2", "--decay. Leave it out, or use gaussian"),
        ("-o m.off --eps-in 4", "--eps-in is for --format pygbe only"),
    ],
)
def test_a_bad_request_leaves_the_old_file(run, words, message):
    Path("m.off").write_text("old")
    assert message in run.error("mesh", "ion.xyzqr", *SES, *words.split())
    assert (sorted(os.listdir()), Path("m.off").read_text()) == (["ion.xyzqr", "m.off"], "old")
