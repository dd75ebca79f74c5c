"""A solve as a function from one plain array to another."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from meshing.arrays import Floats

from ..medium import Medium
from ..molecule import Molecule
from ..solver.solve import solve


@dataclass(frozen=True, eq=False)
class Task:
    """The arguments of `solvation_energy` that have no derivative."""

    medium: Medium | None
    nonpolar: bool
    options: dict[str, Any]

    def __call__(self, atoms: Floats, gradient: bool) -> Floats:
        """For (N, 5) rows of x, y, z, radius and charge: the energy, then its 5N derivatives."""
        molecule = Molecule(atoms[:, :3], atoms[:, 3], atoms[:, 4])
        found: Any = solve(molecule, self.medium, forces=gradient, **self.options)
        energy = found.polar_energy + self.nonpolar * found.nonpolar_energy
        if not gradient:
            return np.array([energy])
        forces = found.forces + self.nonpolar * found.nonpolar_forces
        radii = found.radius_gradient + self.nonpolar * found.nonpolar_radius_gradient
        return np.append(energy, np.column_stack([-forces, radii, found.charge_gradient]))
