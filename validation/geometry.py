"""Area, volume and mesh of every reference shape and molecule.

python -m validation.geometry DATA

DATA holds reference.json, degenerate/ and molecules/. The shapes are also rotated and moved
10,000 Å. Exits with status 1 if a figure misses its reference or a mesh fails its check.
"""

import argparse
import json
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import bemsolv
from meshing.build import build_mesh, build_surface
from meshing.integration.integrals import element_measures
from meshing.integration.polygonal import enclosing_surfaces
from meshing.surfaces.euler import euler_characteristic
from meshing.triangles.check import check_mesh
from tests.shapes import rotated, shifted
from validation.tables import print_header

UNION_TOLERANCE = 1e-8


def difference(area: float, volume: float, expected: dict[str, float]) -> float:
    return max(abs(area / expected["area"] - 1), abs(volume / expected["volume"] - 1))


def study(molecule: bemsolv.Molecule, case: dict[str, Any]) -> tuple[list[float], list[str]]:
    """The errors of vdw, sas and ses, that of quadrature, and what is at fault."""
    errors, quadrature, faults = [], 0.0, []
    for surface in "vdw", "sas", "ses":
        found = bemsolv.measure(molecule, surface=surface)
        errors.append(difference(found.area, found.volume, case[surface]))
        if not errors[-1] <= case[surface].get("uncertainty", UNION_TOLERANCE):
            faults.append(f"{surface} misses its reference")

        shape = build_surface(molecule.positions, molecule.radii, surface=surface)
        mesh = build_mesh(shape, edge=2.0, angle=60.0)
        areas, volumes = element_measures(mesh, order=7)
        quadrature = max(quadrature, difference(areas.sum(), volumes.sum(), found.to_dict()))
        report = check_mesh(mesh.vertices, mesh.triangles, euler=euler_characteristic(shape))
        faults += [f"{surface}: {problem}" for problem in report.problems[-1:]]
        if np.any(enclosing_surfaces(mesh, molecule.positions[molecule.radii > 0]) != 1):
            faults.append(f"{surface}: an atom is outside")
    return [*errors, quadrature], faults


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="folder that holds reference.json")
    data = parser.parse_args().data
    reference = json.loads((data / "reference.json").read_text())
    warnings.simplefilter("ignore", bemsolv.InputWarning)
    rng, failed = np.random.default_rng(0), False

    print_header("Input", "Atoms", "vdw", "sas", "ses", "Its uncertainty", "Quadrature", "Faults")
    for group in "degenerate", "molecules":
        for name, case in reference[group]["cases"].items():
            molecule = bemsolv.read(data / group / name)
            poses = [molecule]
            if group == "degenerate":
                turned = rotated(molecule.positions, rng)
                places = turned, shifted(molecule.positions, rng), shifted(turned, rng)
                poses += [replace(molecule, positions=positions) for positions in places]
            results = [study(pose, case) for pose in poses]
            vdw, sas, ses, quadrature = np.max([errors for errors, _ in results], axis=0)
            faults = [fault for _, found in results for fault in found]
            failed |= bool(faults)
            figures = vdw, sas, ses, case["ses"]["uncertainty"], quadrature
            cells = molecule.name, f"{len(molecule):,}", *(f"{x:.0e}" for x in figures)
            print("|", " | ".join(cells), "|", " ".join(faults) or "none", "|", flush=True)
    raise SystemExit(failed)


if __name__ == "__main__":
    main()
