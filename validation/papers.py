"""The atoms' volumes, the topology of the trimmed `ses`, and the polygons' image on the `sas`.

python -m validation.papers DATA [STUDY...]

DATA holds reference.json, degenerate/ and molecules/.
"""

import json
from pathlib import Path

import bemsolv
from bemsolv.workflows.inspection import inspect_mesh
from bemsolv.workflows.meshes import Meshing
from meshing import sas_image
from validation.tables import chosen_studies, print_header, print_row


def volumes(data: Path) -> None:
    """The largest relative difference between the sum over the atoms and the reference."""
    reference = json.loads((data / "reference.json").read_text())
    print_header("Inputs", "`vdw`", "`sas`")
    for group in "degenerate", "molecules":
        errors: dict[str, list[float]] = {"vdw": [], "sas": []}
        for name, case in reference[group]["cases"].items():
            molecule = bemsolv.read(data / group / name)
            for surface, found in errors.items():
                total = bemsolv.measure(molecule, surface=surface).atom_volumes.sum()
                found.append(abs(total / case[surface]["volume"] - 1))
        print_row(f"{len(errors['vdw'])} {group}", *(f"{max(e):.0e}" for e in errors.values()))


def topology(data: Path) -> None:
    """`mesh --surface ses --check` on every shape and molecule."""
    print_header("Input", "From the Betti numbers", "From the patches", "Of the mesh", "Check")
    paths = [*data.glob("degenerate/*.xyzr"), *data.glob("molecules/*.p[qd][rb]")]
    for path in sorted(paths, key=lambda path: path.stat().st_size):
        molecule = bemsolv.read(path)
        mesh = bemsolv.mesh(molecule, surface="ses", threads=1)
        found = inspect_mesh(mesh, molecule, Meshing()).values
        β0, β1, β2 = mesh.surface.dual.betti
        verdict = " ".join(found["problems"]) or "passes"
        print_row(path.name, 2 * (β0 - β1 + β2), found["expected_euler"], found["euler"], verdict)


def images(data: Path) -> None:
    """The sum of the polygons' `sas_area`, against the area of the `sas`."""
    surfaces = "ses", "smooth", "rolled"
    print_header("Molecule", *(f"`{surface}`" for surface in surfaces))
    pair = bemsolv.Molecule([[0, 0, 0], [0, 0, 6]], 1.8, name="two 1.8 Å atoms at 6 Å")
    for molecule in pair, bemsolv.read(data / "molecules" / "1ajj.pqr"):
        exact = bemsolv.measure(molecule, surface="sas").area
        areas = (sas_image(bemsolv.mesh(molecule, surface=name)).areas.sum() for name in surfaces)
        print_row(molecule.name, *(f"{area / exact - 1:+.0e}" for area in areas))


def main() -> None:
    data, studies = chosen_studies(__doc__, [images, volumes, topology])
    for study in studies:
        study(data)


if __name__ == "__main__":
    main()
