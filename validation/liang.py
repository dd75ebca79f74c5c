"""The areas and volumes of 4pti and 2lyz beside those of Liang et al. (1995), tables 4.2 to 4.7.

python -m validation.liang DATA

DATA holds molecules/4pti.pdb and molecules/2lyz.pdb. The paper does not list its radii. Here
they are ProtOr's, then the same with one amount added to all, chosen to give its vdw volume.
"""

import argparse
import warnings
from dataclasses import replace
from pathlib import Path

from scipy.optimize import brentq

import bemsolv
from validation.tables import print_header

PROBE = 1.2
ROWS = [(surface, kind) for kind in ("area", "volume") for surface in ("vdw", "sas", "ses")]
VOLBL = {
    "4pti": (5939.1, 3974.5, 3346.5, 5836.5, 11323.0, 6964.2),
    "2lyz": (12734.3, 6703.8, 6323.1, 12681.7, 23378.5, 15627.9),
}


def figure(molecule: bemsolv.Molecule, surface: str, kind: str, **options: object) -> float:
    """The paper's molecular surface is untrimmed."""
    options = {"untrimmed": surface == "ses"} | options
    return getattr(bemsolv.measure(molecule, surface=surface, probe=PROBE, **options), kind)


def matched(molecule: bemsolv.Molecule, volume: float) -> bemsolv.Molecule:
    """With the one amount added to all radii that gives this vdw volume in Å³."""

    def grown(step: float) -> bemsolv.Molecule:
        return replace(molecule, radii=molecule.radii + step)

    return grown(brentq(lambda x: figure(grown(x), "vdw", "volume") - volume, -0.3, 0.3, xtol=1e-6))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="folder that holds molecules/")
    data = parser.parse_args().data
    warnings.simplefilter("ignore", bemsolv.InputWarning)

    print_header(
        "Protein", "Figure", "Paper", "Here", "Difference", "Radii matched", "Filled", "Trimmed"
    )
    notes = []
    for name, published in VOLBL.items():
        molecule = bemsolv.read(data / "molecules" / f"{name}.pdb", radii="protor")
        molecule = molecule.subset(molecule.radii > 0)
        other = matched(molecule, published[3])
        notes.append(f"{name}: {len(molecule)} atoms, {other.radii[0] - molecule.radii[0]:+.3f} Å")
        for (surface, kind), theirs in zip(ROWS, published, strict=True):
            ours = figure(molecule, surface, kind)
            variants = (
                ours,
                figure(other, surface, kind),
                figure(other, surface, kind, cavities="fill"),
                figure(other, surface, kind, untrimmed=False),
            )
            differences = " | ".join(f"{value / theirs - 1:+z.1%}" for value in variants)
            print(f"| {name} | `{surface}` {kind} | {theirs:,.1f} | {ours:,.1f} | {differences} |")
    print("\nAdded to the radii to match:", "; ".join(notes))


if __name__ == "__main__":
    main()
