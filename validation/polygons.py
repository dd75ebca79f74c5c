"""The advancing front's polygons as unknowns, against the axisymmetric solver and against cells.

python -m validation.polygons DATA [STUDY...]

DATA holds molecules/1ajj.pqr.
"""

from pathlib import Path

import bemsolv
from bemsolv.analytic import axisymmetric_energy, two_atom_profile
from validation.tables import chosen_studies, print_header, print_row

COLUMNS = ("Polygons, first level", "Its error", "Last level", "Energy", "Error", "Estimate")


def row(found: bemsolv.Solution, exact: float) -> list[str]:
    first = found.levels[0]
    return [
        f"{first.unknowns:,}",
        f"{(first.energy + (first.salt_energy or 0)) / exact - 1:+.2%}",
        f"{found.unknowns:,}",
        f"{found.polar_energy:.3f}",
        f"{found.polar_energy / exact - 1:+.4%}",
        f"{found.error_estimate / abs(exact):.4%}",
    ]


def two_atoms(_: Path) -> None:
    print_header("Radii", "Distance", "Charges", "κ", "Stern", *COLUMNS)
    for radii, distance, charges, kappa, stern in (
        ((1.7, 1.2), 1.1, (-0.4, 0.4), 0, 0),
        ((1.8, 1.8), 4.0, (1, -1), 0, 0),
        ((1.8, 1.8), 4.0, (1, 1), 0, 0),
        ((1.8, 1.8), 5.5, (1, -1), 0, 0),
        ((1.8, 1.8), 6.0, (1, -1), 0, 0),
        ((1.8, 1.8), 7.0, (1, 1), 0, 0),
        ((1.8, 1.5), 4.0, (1, -0.5), 0.125, 0),
        ((1.8, 1.5), 4.0, (1, -0.5), 0.125, 1),
    ):
        profile = two_atom_profile(radii, distance, surface="rolled")
        ions = two_atom_profile(
            [r + stern for r in radii], distance, surface="ses", probe=1.4 - stern
        )
        medium = {"eps_in": 1, "eps_out": 80, "kappa": kappa}
        exact = axisymmetric_energy(
            profile, [0, distance], charges, **medium, ions=ions if stern else None
        )
        pair = bemsolv.Molecule([[0, 0, 0], [0, 0, distance]], radii, charges)
        solvent = bemsolv.Medium(**medium, stern=stern)
        found = bemsolv.solve(pair, solvent, elements="polygons", threads=1)
        print_row(radii, distance, charges, kappa, stern, *row(found, exact))


def molecules(data: Path) -> None:
    """Against cells on the same surface, at an accuracy of 1e-4."""
    print_header("Molecule", *COLUMNS)
    medium = bemsolv.Medium(eps_in=2, eps_out=80)
    for name in "methanol", "acetazolamide", "1ajj":
        molecule = bemsolv.read(data / "molecules" / f"{name}.pqr")
        cells = bemsolv.solve(molecule, medium, surface="rolled", accuracy=1e-4, threads=1)
        found = bemsolv.solve(molecule, medium, elements="polygons", threads=1)
        print_row(name, *row(found, cells.polar_energy))


def main() -> None:
    data, studies = chosen_studies(__doc__, [two_atoms, molecules])
    for study in studies:
        study(data)


if __name__ == "__main__":
    main()
