"""A solve as a function from one plain array to another."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bemsolv.medium import Medium
from bemsolv.molecule import Molecule
from bemsolv.settings import Settings
from bemsolv.workflows.solvation import solve
from meshing.base.arrays import Floats


@dataclass(frozen=True, eq=False)
class Task:
    """The arguments of `solvation_energy` that have no derivative."""

    medium: Medium
    nonpolar: bool
    settings: Settings

    def __call__(self, atoms: Floats, gradient: bool) -> Floats:
        """For (N, 5) rows of x, y, z, radius and charge: the energy, then its 5N derivatives."""
        molecule = Molecule(atoms[:, :3], atoms[:, 3], atoms[:, 4])
        found: Any = solve(molecule, self.medium, **vars(replace(self.settings, forces=gradient)))
        energy = found.polar_energy + self.nonpolar * found.nonpolar_energy
        if not gradient:
            return np.array([energy])
        forces = found.forces + self.nonpolar * found.nonpolar_forces
        radii = found.radius_gradient + self.nonpolar * found.nonpolar_radius_gradient
        return np.append(energy, np.column_stack([-forces, radii, found.charge_gradient]))
