"""The meshes that `bemsolv mesh FILE -o OUT` writes by default, and the front's on level sets.

python -m validation.front_quality DATA [--surface gaussian]

DATA holds molecules/*.pqr and degenerate/*.xyzr. Each mesh is judged as read back from its file.
Exits with status 1 if one fails `check_mesh`, has an angle under 10°, has over 1% of its triangles
under 25°, leaves out an atom, or is off the exact area or volume by over 0.1%.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import meshio
import numpy as np

import bemsolv
from meshing.base.arrays import Floats, Ints
from meshing.build import build_mesh, build_surface
from meshing.choices import MESH_SURFACE
from meshing.elements.flat import flat_mesh
from meshing.integration.polygonal import enclosing_surfaces
from meshing.integration.quadrature import quadrature
from meshing.surfaces.implicit.level_set import level_set
from meshing.triangles.check import check_mesh
from meshing.triangles.topology import corner_angles
from validation.tables import print_header

# Function, half the side of a box, Euler characteristic, and the area and volume where known.
LEVEL_SETS = {
    "torus": (
        lambda x: (x @ x + 8) ** 2 - 36 * (x[0] ** 2 + x[1] ** 2),
        4.5,
        0,
        (12 * np.pi**2, 6 * np.pi**2),
    ),
    "genus 2": (
        lambda x: ((x[0] ** 2 + x[1] ** 2) ** 2 - x[0] ** 2 + x[1] ** 2) ** 2 + x[2] ** 2 - 0.01,
        1.3,
        -2,
        None,
    ),
}


def judge(name: str, vertices: Floats, triangles: Ints, euler: int | None, errors: list) -> bool:
    """Print a row of the table, given the relative errors of area and volume, if any."""
    report = check_mesh(vertices, triangles, euler=euler)
    angles = corner_angles(vertices, triangles).min(axis=1)
    good = np.mean(angles > 25)
    cells = [name, f"{len(triangles):,}", str(report.components), f"{report.min_angle:.1f}°"]
    cells += [f"{good:.3%}", *([f"{error:+.0e}" for error in errors] or ["", ""])]
    print("|", " | ".join(cells), "|", *report.problems, flush=True)
    accurate = all(abs(error) < 1e-3 for error in errors)
    return report.ok and report.min_angle >= 10 and good >= 0.99 and accurate


def judge_file(path: Path, kind: str | None) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "mesh.ply"
        command = [Path(sys.executable).with_name("bemsolv"), "mesh", path, "-o", output, "--json"]
        run = subprocess.run(command + ["--surface", kind] * bool(kind), capture_output=True)
        if run.returncode:
            print(f"| {path.stem} | failed |", run.stderr.decode().splitlines()[-1])
            return False
        written, summary = meshio.read(output), json.loads(run.stdout)
    vertices, triangles = written.points, written.cells_dict["triangle"].astype(np.int64)
    molecule = bemsolv.read(path)
    surface = build_surface(molecule.positions, molecule.radii, surface=kind or MESH_SURFACE)
    errors = []
    if hasattr(surface, "patch_measures"):
        areas, volumes = surface.patch_measures()
        errors = [
            summary["curved_area"] / areas.sum() - 1,
            summary["curved_volume"] / volumes.sum() - 1,
        ]
    counts = enclosing_surfaces(
        flat_mesh(vertices, triangles), molecule.positions[molecule.radii > 0]
    )
    if (counts != 1).any():
        print(f"{np.count_nonzero(counts != 1)} atoms of {path.stem} are not in one outer surface.")
    return judge(path.stem, vertices, triangles, surface.euler, errors) and (counts == 1).all()


def judge_level_set(name: str) -> bool:
    function, half, euler, exact = LEVEL_SETS[name]
    mesh = build_mesh(level_set(function, [[-half] * 3, [half] * 3]), mesher="front")
    rule = quadrature(mesh)
    errors = [rule.area / exact[0] - 1, rule.volume / exact[1] - 1] if exact else []
    return judge(name, mesh.vertices, mesh.triangles, euler, errors)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="folder that holds molecules/ and degenerate/")
    parser.add_argument("--surface", help="in place of the default")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bemsolv.InputWarning)
    paths = sorted(arguments.data.glob("molecules/*.pqr"), key=lambda path: path.stat().st_size)
    if not paths:
        parser.error(f"{arguments.data} holds no molecules/*.pqr")
    paths += sorted(arguments.data.glob("degenerate/*.xyzr"))
    print_header("Input", "Triangles", "Components", "Least angle", "Over 25°", "Area", "Volume")
    passed = [judge_file(path, arguments.surface) for path in paths]
    if not all(passed + [judge_level_set(name) for name in LEVEL_SETS]):
        raise SystemExit("A target is missed.")


if __name__ == "__main__":
    main()
