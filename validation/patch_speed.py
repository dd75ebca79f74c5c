"""Time and memory of the exact solvent-excluded surface and its coarse mesh.

python -m validation.patch_speed DATA

DATA holds molecules/. Exits with status 1 if ten copies of 3wip cost more than 13 times the
time or memory of one.
"""

import argparse
from pathlib import Path

import numpy as np

import bemsolv
from meshing.base.arrays import Floats
from meshing.build import build_mesh, build_surface
from validation.exact_speed import COPIES, LARGEST_RATIO, cost, side_by_side
from validation.tables import print_header


def triangles(centres: Floats, radii: Floats) -> int:
    return len(build_mesh(build_surface(centres, radii), edge=2.0, angle=60.0).triangles)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="folder that holds molecules/")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()

    cases = {}
    for name in "acetazolamide", "1a63", "3wip":
        molecule = bemsolv.read(arguments.data / "molecules" / f"{name}.pqr")
        cases[name] = molecule.positions, molecule.radii
    cases[f"3wip × {COPIES}"] = side_by_side(molecule.positions), np.tile(molecule.radii, COPIES)
    triangles(*cases["1a63"])  # compile, or load from the cache

    print_header("Molecule", "Atoms", "Triangles", "Time (ms)", "Memory (MB)")
    costs = []
    for name, (centres, radii) in cases.items():
        count, seconds, memory = cost(triangles, centres, radii, arguments.repeats)
        print(f"| {name} | {len(radii):,} | {count:,} | {1e3 * seconds:,.1f} | {memory:,.0f} |")
        costs.append((seconds, memory))
    ratios = np.divide(costs[-1], costs[-2])
    print(f"\nTen times the atoms: {ratios[0]:.1f} times the time, {ratios[1]:.1f} the memory.")
    if ratios.max() > LARGEST_RATIO:
        raise SystemExit("A target is missed.")


if __name__ == "__main__":
    main()
