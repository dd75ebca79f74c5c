"""A small protein that needs no file."""

import numpy as np

from bemsolv import Molecule

# Cylindrical coordinates of an α-helix of alanines, about as in real ones: name, distance from the
# axis in Å, angle in degrees, height in Å, and then a radius in Å and a charge in e.
_RESIDUE = (
    ("N", 1.56, -26.8, -0.91, 1.55, -0.42),
    ("H", 1.55, -18.0, -1.88, 1.2, 0.27),
    ("CA", 2.28, 0.0, 0.0, 1.7, 0.03),
    ("HA", 3.0, -12.0, 0.5, 1.2, 0.08),
    ("CB", 3.3, 18.0, -0.8, 1.9, 0.01),
    ("C", 1.68, 26.8, 1.07, 1.7, 0.6),
    ("O", 1.93, 20.5, 2.26, 1.5, -0.57),
)


def helix(residues):
    """Every third residue has a charged end on its side chain, of alternating sign."""
    rows = []
    for k in range(residues):
        ends = [("X", 4.7, 14.0, -0.9, 1.7, (-1.0) ** k)] * (k % 3 == 0)
        for name, distance, angle, height, radius, charge in (*_RESIDUE, *ends):
            turn = np.radians(angle + 100 * k)
            at = distance * np.cos(turn), distance * np.sin(turn), height + 1.5 * k
            rows.append((at, radius, charge, name, k + 1))
    positions, radii, charges, names, numbers = zip(*rows, strict=True)
    return Molecule(positions, radii, charges, atom_names=names, residue_numbers=numbers)
