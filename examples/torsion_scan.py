"""How water shifts the conformers of 1,2-dichloroethane: a batch over its torsion angle.

The two C–Cl dipoles cancel at 180° (anti) and add up near 60° (gauche), so water favours gauche.
The geometry is ideal and the charges are round numbers. Run it twice: the second run finds every
row in torsion_scan.csv and computes none.
"""

import numpy as np

import bemsolv

BONDS = np.array([1.79, 1.09, 1.09])  # Å, from a carbon to Cl, H and H
RADII = [1.70, 1.75, 1.20, 1.20]  # Bondi's, for C, Cl, H and H
CHARGES = [0.0, -0.2, 0.1, 0.1]


def half(side: int, turn: float) -> np.ndarray:
    """A tetrahedral CH₂Cl group on one side of the origin, turned about the C–C bond."""
    angles = np.radians(turn + np.array([0, 120, 240]))
    directions = np.c_[np.cos(angles), np.sin(angles), np.full(3, side / 8**0.5)] * 8**0.5 / 3
    return np.vstack([np.zeros(3), BONDS[:, None] * directions]) + np.array([0, 0, 0.76 * side])


conformers = [
    bemsolv.Molecule(np.vstack([half(-1, 0), half(1, t)]), RADII * 2, CHARGES * 2, name=f"{t}°")
    for t in range(0, 360, 60)
]
summary = bemsolv.batch(conformers, "torsion_scan.csv", bemsolv.Medium(eps_in=1), threads=2)
print(f"{summary.rows} rows, {summary.resumed} of them from an earlier run")

rows = bemsolv.read_batch("torsion_scan.csv")
for row in rows:
    print(f"{row['name']:>4}  {row['polar_energy']:.3f} ± {row['error_estimate']:.3f} kcal/mol")
