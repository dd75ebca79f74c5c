"""The energy on straddling triangles against that on the exact surface.

python -m validation.straddling DATA [STUDY...]

DATA holds reference.json and molecules/. `molecules` exits with status 1 unless every mesh is
within 0.5%, passes the check and has no angle under 10°. `built` uses no data.
"""

import json
import tarfile
import tempfile
import warnings
from pathlib import Path

import numpy as np

import bemsolv
from bemsolv.workflows.inspection import inspect_mesh
from bemsolv.workflows.meshes import Meshing
from meshing.elements.flat import flat_mesh
from validation.tables import chosen_studies, print_header, print_row

MEDIUM = bemsolv.Medium(eps_in=2, eps_out=80)
MOST_ATOMS = 2500
COLUMNS = ("Molecule", "Triangles", "Straddling", "Least angle", "Check", "Error", "Straddling")


def energy(molecule: bemsolv.Molecule, **options: object) -> float:
    accuracy = 2e-4 if len(molecule) < 100 else 1e-3
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bemsolv.AccuracyWarning)  # that the triangles are flat
        return bemsolv.solve(molecule, MEDIUM, accuracy=accuracy, threads=1, **options).polar_energy


def compare(molecule: bemsolv.Molecule, ses: float | None = None) -> bool:
    """Print a row, and say whether it is good."""
    plain, moved = (bemsolv.mesh(molecule, straddle=flag, threads=1) for flag in (False, True))
    found = inspect_mesh(moved, molecule, Meshing(straddle=True)).values
    exact, ours = energy(molecule, surface="rolled"), energy(molecule, mesh=moved)
    usual = energy(molecule, mesh=flat_mesh(plain.vertices, plain.triangles))
    print_row(
        molecule.name,
        f"{len(plain.triangles):,}",
        f"{len(moved.triangles) / len(plain.triangles) - 1:+.0%}",
        f"{found['min_angle']:.1f}°",
        "passes" if found["ok"] else "FAILS",
        f"{usual / exact - 1:+.2%}",
        f"{ours / exact - 1:+.2%}",
        *([f"{ours / ses - 1:+.2%}"] if ses else []),
    )
    return found["ok"] and found["min_angle"] >= 10 and abs(ours / exact - 1) < 0.005


def molecules(data: Path) -> None:
    """The last column is against the reference energy, which is of the `ses`."""
    cases = json.loads((data / "reference.json").read_text())["molecules"]["cases"]
    print_header(*COLUMNS, "Against the `ses`")
    good = [
        compare(molecule, case["energy"]["no_salt"])
        for name, case in cases.items()
        if len(molecule := bemsolv.read(data / "molecules" / name)) <= MOST_ATOMS
    ]
    if not all(good):
        raise SystemExit("A straddling mesh misses its target.")


def built(_: Path) -> None:
    """Random neutral chains, each link with a small charged ball, as a polar hydrogen has."""
    print_header(*COLUMNS)
    for seed, links in enumerate((1, 1, 2, 3, 5, 8, 13, 21, 34, 55)):
        rng = np.random.default_rng(seed)
        steps, arms = (
            v / np.linalg.norm(v, axis=1)[:, None] for v in rng.normal(size=(2, links, 3))
        )
        heavy = np.cumsum(1.5 * steps, axis=0)
        radii = np.append(rng.uniform(1.5, 1.9, links), rng.choice([0.2, 0.6, 1.2], links))
        charges = rng.uniform(0.05, 0.45, links)
        positions = np.vstack([heavy, heavy + arms])
        name = f"{2 * links} atoms, seed {seed}"
        compare(bemsolv.Molecule(positions, radii, np.append(-charges, charges), name=name))


def freesolv(data: Path) -> None:
    """Every 16th of FreeSolv's neutral molecules, with Bondi's radii. None set a constant."""
    print_header(*COLUMNS)
    archive = data / "molecules" / "freesolv-mol2.tar.gz"
    with tempfile.TemporaryDirectory() as folder, tarfile.open(archive) as members:
        members.extractall(folder, filter="data")
        for path in sorted(Path(folder).rglob("*.mol2"))[::16]:
            compare(bemsolv.read(path, radii="bondi"))


def main() -> None:
    data, studies = chosen_studies(__doc__, [molecules, freesolv, built])
    for study in studies:
        study(data)


if __name__ == "__main__":
    main()
