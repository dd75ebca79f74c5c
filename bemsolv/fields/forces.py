"""A solve with forces: refine until they too are accurate, and say where they are not."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from bemsolv.errors import AccuracyWarning, ComputationError, InputError, warn
from bemsolv.fields.kinks import kink_notes
from bemsolv.fields.potentials import Potentials
from bemsolv.fields.pressure import PolarGradient, polar_gradient
from bemsolv.solver.problem import Problem
from bemsolv.solver.refinement import Target
from bemsolv.solver.rounds import Outcome
from meshing.surfaces.patched.molecular import molecular_surface
from meshing.surfaces.patched.size_gradients import size_gradients

_RETRIES = 2


def check_forces(surface: str | None, mesher: str | None) -> None:
    """Refuse what has no forces. A ready mesh has no `surface`."""
    if surface not in ("ses", "vdw", "sas") or mesher != "patches":
        what = f"the {surface} surface with the {mesher} mesher" if surface else "a ready mesh"
        raise InputError(
            f"There are no forces on {what}. Use ses, vdw or sas with the patches mesher."
        )


def with_forces(
    problem: Problem,
    outcome: Outcome,
    target: Target,
    refine: Callable[[Target], Outcome],
    settings: dict[str, Any],
) -> tuple[Outcome, dict[str, Any]]:
    """This outcome or a finer one, and the gradient fields of a `Solution`.

    The error of the forces falls as the ⅔ power of the energy's, so that power of the accuracy is
    what they may have: 1% by default. Along valleys more cells would gain too little.
    """
    accuracy = min(target.error(outcome.energy) / (abs(outcome.energy) or 1.0), 0.5) or 0.5
    allowed, retries = accuracy ** (2 / 3), 0 if problem.has_valleys else _RETRIES
    while True:
        polar = polar_gradient(problem, outcome, Potentials(problem, outcome, None))
        doubt = _relative_error(polar)
        if doubt <= allowed or not retries or outcome.error > target.error(outcome.energy):
            break
        gain = np.clip((allowed / doubt) ** 1.5, 0.05, 0.5)
        try:
            outcome = refine(Target(max(gain * outcome.error / abs(outcome.energy), 1e-9), None))
        except ComputationError:  # out of memory, and what there is beats nothing
            break
        retries -= 1
    if doubt > allowed:
        _warn_of_error(doubt, allowed, problem.has_valleys)

    molecule, options = problem.molecule, {key: settings[key] for key in ("probe", "cavities")}
    sas = size_gradients(
        molecular_surface(molecule.positions, molecule.radii, surface="sas", **options)
    )
    kinked = polar.kinked_atoms if len(polar.kinked_atoms) else sas.kinked_atoms
    warn(*kink_notes("energy", molecule, kinked))
    nonpolar = settings["surface_tension"] * sas.area
    return outcome, {
        "forces": -polar.positions,
        "force_error_estimate": polar.error / len(molecule) ** 0.5,
        "nonpolar_forces": -nonpolar[:, :3],
        "charge_gradient": polar.charges,
        "radius_gradient": polar.radii.copy(),
        "nonpolar_radius_gradient": nonpolar[:, 3].copy(),
    }


def _relative_error(polar: PolarGradient) -> float:
    """Where symmetry cancels the forces, as on one ion, the pressure on the atoms gives a scale."""
    size = max(np.linalg.norm(polar.positions), np.linalg.norm(polar.radii) / 3)
    return float(polar.error / size) if size else 0.0


def _warn_of_error(doubt: float, allowed: float, valleys: bool) -> None:
    cause = (
        "The pressure is singular in the valleys between bare balls, so finer cells gain little. "
        "Use the ses surface with a probe, where it is not."
        if valleys
        else "Refinement stopped at its limit of rounds, size or memory."
    )
    warnings.warn(
        f"The forces may be off by {100 * doubt:.2g}% of their root-mean-square size, not the "
        f"{100 * allowed:.2g}% that goes with this accuracy. {cause}",
        AccuracyWarning,
        stacklevel=4,
    )
