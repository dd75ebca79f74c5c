"""Triangles a second from each mesher, and how that holds up as the molecule grows.

python -m validation.mesher_speed DATA

DATA holds molecules/ with 1a63.pqr, mache.pqr and 3wip.pqr. The time is the processor time of
`build_mesh` on a new surface, after compilation. Exits with status 1 if a mesher makes under 50,000
triangles a second on mache, or if ten copies of 1a63 take over 13 times as long as one. Copies
measure the growth, since different proteins have different shares of creases.
"""

import argparse
import time
from pathlib import Path

import numpy as np

import bemsolv
from meshing.build import build_mesh, build_surface
from validation.exact_speed import COPIES, LARGEST_RATIO, side_by_side
from validation.tables import print_header

PAIRS = {"patches": "ses", "front": "rolled", "tetrahedra": "ses"}
NAMES = ("1a63", "mache", "3wip")
LEAST_RATE = 50_000


def cost(molecule: bemsolv.Molecule, mesher: str) -> tuple[float, float, int]:
    """Seconds for the mesh, seconds for the surface before it, and triangles."""
    start = time.process_time()
    surface = build_surface(molecule.positions, molecule.radii, surface=PAIRS[mesher])
    built = time.process_time()
    count = len(build_mesh(surface, mesher=mesher).triangles)
    return time.process_time() - built, built - start, count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="folder that holds molecules/")
    parser.add_argument("--meshers", nargs="+", choices=PAIRS, default=list(PAIRS))
    parser.add_argument("--repeats", type=int, default=2)
    arguments = parser.parse_args()
    molecules = {name: bemsolv.read(arguments.data / "molecules" / f"{name}.pqr") for name in NAMES}
    one, copies = molecules["1a63"], f"1a63 × {COPIES}"
    molecules[copies] = bemsolv.Molecule(side_by_side(one.positions), np.tile(one.radii, COPIES))

    print_header(
        "Mesher", "Molecule", "Atoms", "Triangles", "Surface (s)", "Mesh (s)", "Triangles a second"
    )
    verdicts, missed = [], False
    for mesher in arguments.meshers:
        cost(one, mesher)  # compile, or load from the cache
        rates, times = {}, {}
        for name, molecule in molecules.items():
            seconds, before, count = min(cost(molecule, mesher) for _ in range(arguments.repeats))
            rates[name], times[name] = count / seconds, seconds
            print(
                f"| `{mesher}` on `{PAIRS[mesher]}` | {name} | {len(molecule.radii):,} | {count:,} "
                f"| {before:.2f} | {seconds:.2f} | {rates[name]:,.0f} |",
                flush=True,
            )
        ratio = times[copies] / times["1a63"]
        verdicts.append(f"{mesher}: ten times the atoms take {ratio:.1f} times as long.")
        missed |= rates["mache"] < LEAST_RATE or ratio > LARGEST_RATIO
    print("", *verdicts, sep="\n")
    if missed:
        raise SystemExit("A target is missed.")


if __name__ == "__main__":
    main()
