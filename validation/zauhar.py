"""Zauhar's table 2: area and volume of the `smooth` surface at three angle parameters.

python -m validation.zauhar DATA

DATA holds molecules/1a63.pqr and mache.pqr. Exits with status 1 if area or volume changes by
more than 0.01% from one angle to the next.
"""

import argparse
from pathlib import Path

import numpy as np

import bemsolv
from meshing.build import build_mesh, build_surface
from meshing.integration.integrals import element_measures
from validation.tables import print_header

ORDER = 13
EDGE = 100.0  # Å; so long that only the angle counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="folder that holds molecules/")
    data = parser.parse_args().data
    print_header(
        "",
        "Angle",
        "Vertices",
        "Elements",
        "Vertices/Å²",
        "Area, Å²",
        "Change",
        "Volume, Å³",
        "Change",
    )
    worst = 0.0
    for name in ("1a63", "mache"):
        molecule = bemsolv.read(data / "molecules" / f"{name}.pqr")
        surface = build_surface(molecule.positions, molecule.radii, surface="smooth")
        last = None
        for angle in (90, 60, 30):
            mesh = build_mesh(surface, edge=EDGE, angle=angle)
            area, volume = found = np.sum(element_measures(mesh, order=ORDER), axis=1)
            changes = ["", ""]
            if last is not None:
                changes = [f"{change:.4%}" for change in abs(found / last - 1)]
                worst = max(worst, *abs(found / last - 1))
            print(
                f"| {name} | {angle}° | {len(mesh.vertices):,} | {len(mesh.triangles):,} "
                f"| {len(mesh.vertices) / area:.1f} | {area:,.2f} | {changes[0]} "
                f"| {volume:,.2f} | {changes[1]} |",
                flush=True,
            )
            last = found
    raise SystemExit(int(worst > 1e-4))


if __name__ == "__main__":
    main()
