"""The folder for PyGBe, read by PyGBe's rules."""

import os
from pathlib import Path

import numpy as np
import pytest

from tests.meshing import polyhedra


def written(run, name, *options):
    """The signed volume and type of each surface, and the words of each region."""
    run.json("mesh", name, "-o", "job", "--format", "pygbe", "--surface", "ses", *options)
    [config], [param] = (list(Path("job").glob(f"*.{end}")) for end in ("config", "param"))
    precision, *values = (line.split()[1] for line in param.read_text().splitlines())
    assert (precision, len(list(map(float, values)))) == ("double", 13)
    lines = [line.split() for line in config.read_text().splitlines()]
    surfaces = []
    for _, stem, kind in (words for words in lines if words[0] == "FILE"):
        points, faces = np.loadtxt(f"job/{stem}.vert"), np.loadtxt(f"job/{stem}.face", int)
        surfaces.append((np.linalg.det(points[faces[:, :3] - 1, :3]).sum() / 6, kind))
    return surfaces, [words[1:] for words in lines if words[0] == "FIELD"]


def charges(name):
    rows = [line.replace("-", " -").split() for line in Path("job", name).read_text().splitlines()]
    assert {(row[0], len(row)) for row in rows} == {("ATOM", 10)}
    return np.array([row[5:9] for row in rows], float)


def test_a_shell_with_a_cavity_and_an_ion_in_it(run):
    shell = np.column_stack([polyhedra.sphere(8)[0], np.full(60, -0.1), np.full(60, 2.5)])
    np.savetxt("shell.xyzqr", [*shell, [0, 0, 1e-7, 1, 1]])
    options = "--eps-in", 4, "--eps-out", 80, "--kappa", 0.125, "--edge", 2
    surfaces, regions = written(run, "shell.xyzqr", *options)
    assert [(volume > 0, kind) for volume, kind in surfaces] == [
        (True, "dielectric_interface"),
        (False, "internal_cavity"),
        (True, "dielectric_interface"),
    ]
    assert [" ".join(words) for words in regions] == [
        "2 0 80.0 0.125 0 0 NA 0 NA 1 0",
        "1 1 4.0 1e-12 1 1 charges_0.pqr 1 0 1 1",
        "2 0 80.0 0.125 0 0 NA 1 1 1 2",
        "1 1 4.0 1e-12 1 1 charges_2.pqr 1 2 0 NA",
    ]
    assert charges("charges_0.pqr") == pytest.approx(shell[:, :4], abs=1e-8)
    assert charges("charges_2.pqr").tolist() == [[0, 0, 1e-7, 1]]


def test_a_stern_layer_is_a_region_without_ions(run):
    Path("ion.pqr").write_text("HETATM    1  CL- CL- A  -5   -100.000   0.000   0.000 -1.0 2.0\n")
    surfaces, regions = written(
        run, "ion.pqr", "--ionic-strength", 0.15, "--stern", 2, "--edge", 0.5
    )
    volumes, kinds = zip(*surfaces, strict=True)
    assert kinds == ("stern_layer", "dielectric_interface")
    assert volumes == pytest.approx([4 / 3 * np.pi * 4**3, 4 / 3 * np.pi * 2**3], rel=0.06)
    assert 1 / float(regions[0][3]) == pytest.approx(7.8566, rel=1e-4)
    assert " ".join(regions[1]) == "1 0 78.54 1e-12 0 0 NA 1 0 1 1"
    assert charges("charges_1.pqr").tolist() == [[-100, 0, 0, -1]]


@pytest.mark.parametrize(
    ("atoms", "folder", "message"),
    [
        ("0 0 0 0 2", "job", "no charges"),
        ("0 0 0 1 2\n5 0 0 1 0", "job", "atom 2 (line 2 of m.xyzqr) lies outside"),
        ("0 0 0 1 2", "ion.xyzqr", "needs a folder"),
        ("0 0 0 1 2", ".", "might take other.config"),
    ],
)
def test_a_folder_that_could_not_run_is_not_written(run, atoms, folder, message):
    Path("m.xyzqr").write_text(atoms)
    Path("other.config").touch()
    words = "-o", folder, "--format", "pygbe", "--surface", "ses"
    assert message in run.error("mesh", "m.xyzqr", *words)
    assert len(os.listdir()) == 3
