"""The energy of the charges in a uniform dielectric."""

import numpy as np

from bemsolv.constants import ENERGY_UNIT
from bemsolv.errors import InputWarning
from bemsolv.molecule import Molecule
from bemsolv.summation import CHARGE_POTENTIAL, Precision, Summation, cluster

# Binding energies are small differences of these sums, so they take double precision throughout.
_PRECISION = Precision((9, 8, 7), 2.5, np.float64)


def coulomb_energy(molecule: Molecule, eps: float) -> tuple[float | None, list[Warning]]:
    """½ Σ qᵢ qⱼ/(4π ε rᵢⱼ) over all i ≠ j in kcal/mol; or None, and why, if charges coincide."""
    assert molecule.charges is not None
    atoms = np.flatnonzero(molecule.charges)
    if not len(atoms):
        return 0.0, []
    positions, charges = molecule.positions[atoms], molecule.charges[atoms]
    order = np.lexsort(positions.T)
    if len(same := np.flatnonzero(np.all(np.diff(positions[order], axis=0) == 0, axis=1))):
        first, second = (molecule.describe(atoms[order[same[0] + k]]) for k in (0, 1))
        text = f"The charges of {first} and {second} coincide, so there is no Coulomb energy."
        return None, [InputWarning(text)]
    tree = cluster(positions, _PRECISION)
    potentials = Summation(tree, tree)(CHARGE_POTENTIAL, charges[None])[0]
    return float(ENERGY_UNIT * np.sum(charges * potentials) / (2 * eps)), []
