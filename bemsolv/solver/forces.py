"""The gradient of the polar energy, by the shape derivative.

Moving a charge costs q ∇φ_reaction. Moving the dielectric surface outwards by V costs ∫ p V dA:

    p = ½ (ε_out − ε_in) (|∇ₛφ|² + e χ²)

with χ the outer normal derivative, from the adjoint solve. Moving the ions' surface adds the
osmotic pressure ½ ε_out κ² φ².
"""

import warnings

import numpy as np

from meshing.arrays import Floats
from meshing.surfaces.molecular import MolecularSurface
from meshing.surfaces.motion import shape_gradient

from ..constants import ENERGY_UNIT
from ..errors import AccuracyWarning, InputError
from .fields import Trace
from .potentials import Potentials
from .problem import Problem


def check_forces(surface: str | None, mesher: str | None) -> None:
    """Refuse what has no forces. A ready mesh has no `surface`."""
    if surface not in ("ses", "vdw", "sas") or mesher != "patches":
        what = f"the {surface} surface with the {mesher} mesher" if surface else "a ready mesh"
        raise InputError(
            f"There are no forces on {what}. Use ses, vdw or sas with the patches mesher."
        )


def polar_gradient(
    problem: Problem, potentials: Potentials, step: float, reaction: Floats
) -> tuple[Floats, Floats]:
    """∂E/∂positions (N, 3) and ∂E/∂radii (N,), given the (4, N) reaction potential at the atoms."""
    medium, molecule = problem.medium, problem.molecule
    contrast, e = medium.eps_out - medium.eps_in, medium.eps_out / medium.eps_in

    def pressure(trace: Trace) -> Floats:
        return contrast / 2 * (np.sum(trace.values[2:] ** 2, axis=0) + e * trace.values[1] ** 2)

    coarse, fine = map(pressure, potentials.level_traces)
    boundaries = potentials.regions.boundaries
    pressures = [fine + step * (fine - coarse), *(np.zeros(1) for _ in boundaries[1:])]
    osmotic = medium.eps_out * medium.screening**2 / 2 * boundaries[-1].trace.values[0] ** 2
    pressures[-1] = pressures[-1] + osmotic

    assert molecule.charges is not None
    positions, radii = molecule.charges[:, None] * reaction[1:].T, np.zeros(len(molecule))
    for boundary, p in zip(boundaries, pressures, strict=True):
        rule = boundary.trace.samples.rule
        assert isinstance(rule.mesh.surface, MolecularSurface)
        loads = ENERGY_UNIT * p * rule.weights
        gradient = shape_gradient(rule.mesh.surface, rule.points, rule.normals, loads)
        positions, radii = positions + gradient.positions, radii + gradient.radii
        if boundary is boundaries[0] and len(atoms := gradient.kinked_atoms):
            named = ", ".join(molecule.describe(atom) for atom in atoms[:4])
            warnings.warn(
                f"The energy has a kink, and so no gradient, at {named}"
                f"{' and others' * (len(atoms) > 4)}: a probe rests on more atoms than it needs. "
                "The forces there are a symmetric mean of the one-sided ones.",
                AccuracyWarning,
                stacklevel=3,
            )
    return positions, radii
