"""From a molecule and a medium to a `Solution`."""

import warnings
from functools import partial
from itertools import chain, repeat
from typing import Any

import numpy as np

from bemsolv.errors import AccuracyWarning, InputError
from bemsolv.fields.forces import check_forces, with_forces
from bemsolv.fields.potentials import Potentials
from bemsolv.medium import Medium
from bemsolv.molecule import Molecule
from bemsolv.options import listing
from bemsolv.settings import Settings
from bemsolv.solution import Level, Solution
from bemsolv.solver.coulomb import coulomb_energy
from bemsolv.solver.problem import Problem, ion_mesh, solver_mesh
from bemsolv.solver.refinement import Target, refine
from bemsolv.solver.request import check_request, checked_target
from bemsolv.solver.rounds import Outcome, silent
from meshing.base.threads import using_threads
from meshing.build import build_surface
from meshing.choices import MESHERS
from meshing.dual import dual_complex
from meshing.elements.mesh import Mesh
from meshing.surfaces.measures import ClosedForms, measure_union
from meshing.surfaces.patched.molecular import enlarged_radii


@listing(Settings)
def solve(
    molecule: Molecule,
    medium: Medium | None = None,
    *,
    mesh: Mesh | None = None,
    progress: Any = None,
    **keywords: Any,
) -> Solution:
    """The solvation energy by the Poisson or the linearised Poisson-Boltzmann equation.

    surface, probe, cavities, mesher, surface_options
        The dielectric surface, as for `measure`.
    mesh
        A ready mesh in its place, from `read_mesh` or `mesh`.
    accuracy, tolerance
        The error allowed in the polar energy: relative (0.001 by default), or in kcal/mol.
        Where it cannot be met, there is an `AccuracyWarning` and `converged` is false.
    per_atom, forces
        Also compute the energies of atoms and residues, or the gradients.
    surface_tension, nonpolar_offset
        In kcal/(mol Å²) and kcal/mol, for the nonpolar energy.
    threads, memory
        The most threads and GB to use; by default, what is there.
    progress
        Is called with a short text at each stage.
    """
    medium, report = Medium() if medium is None else medium, progress or silent
    check_request(molecule, medium, mesh)
    s = Settings.of(keywords)
    target, threads, memory, forces, per_atom = (
        checked_target(s.accuracy, s.tolerance),
        s.threads,
        s.memory,
        s.forces,
        s.per_atom,
    )
    probe, cavities, surface_tension, nonpolar_offset = (
        s.probe,
        s.cavities,
        s.surface_tension,
        s.nonpolar_offset,
    )
    if mesh and (s.surface != "ses" or s.mesher):
        raise InputError("A ready `mesh` replaces the surface. Leave out `surface` and `mesher`.")
    mesher = None if mesh else s.mesher or MESHERS[s.surface][0]
    if forces:
        check_forces(None if mesh else s.surface, mesher)
    settings = s.record(medium) | ({"surface": "mesh", "mesher": None} if mesh else {})

    with using_threads(threads):
        report("building the surface")
        if mesh is None:
            shape = s.geometry()
            built = build_surface(molecule.positions, molecule.radii, **shape)
            mesh = solver_mesh(built, molecule.radii, mesher)
        outer = None
        if medium.stern and medium.screening:
            outer = ion_mesh(molecule, medium.stern, probe, cavities, mesh)
        problem = Problem(molecule, medium, mesh, outer)
        finer = partial(refine, problem, least_levels=3 + forces, memory=memory, progress=report)
        outcome = finer(target)
        extras: dict[str, Any] = {}
        if forces:
            report("evaluating the forces")
            outcome, extras = with_forces(problem, outcome, target, finer, settings)
        potentials = Potentials(problem, outcome, threads)
        if per_atom:
            report("evaluating at the atoms")
            extras |= _at_atoms(problem, outcome, potentials)
        sas_area = _sas_area(problem, settings)
        coulomb = coulomb_energy(molecule, medium.eps_in)

    area, volume = _size(mesh, outcome)
    return Solution(
        polar_energy=float(outcome.energy),
        error_estimate=float(outcome.error),
        converged=_warn_if_doubtful(mesh, outcome, target),
        coulomb_energy=coulomb,
        nonpolar_energy=surface_tension * sas_area + nonpolar_offset,
        area=area,
        volume=volume,
        sas_area=sas_area,
        unknowns=len(outcome.levels[-1].cells),
        iterations=outcome.levels[-1].iterations,
        levels=_levels(outcome),
        settings=settings,
        _potentials=potentials,
        **extras,
    )


def _at_atoms(problem: Problem, outcome: Outcome, potentials: Potentials) -> dict[str, Any]:
    molecule = problem.molecule
    energies = molecule.charges * potentials.reaction(molecule.positions)[0] / 2
    # This second route to the energy differs by about its error, which all atoms share.
    sizes = np.abs(energies)
    energies += (outcome.energy - energies.sum()) * sizes / (sizes.sum() or 1.0)
    return {
        "atom_energies": energies,
        "residue_energies": np.bincount(molecule.residue_index, energies),
    }


def _sas_area(problem: Problem, settings: dict[str, Any]) -> float:
    molecule, dual = problem.molecule, getattr(problem.mesh.surface, "dual", None)
    if dual is None or settings["surface"] in ("vdw", "mesh"):
        dual = dual_complex(molecule.positions, enlarged_radii(molecule.radii, settings["probe"]))
    return measure_union(dual, fill=settings["cavities"] == "fill").area


def _size(mesh: Mesh, outcome: Outcome) -> tuple[float, float]:
    if isinstance(mesh.surface, ClosedForms):
        areas, volumes = mesh.surface.patch_measures()
        return float(areas.sum()), float(volumes.sum())
    return outcome.samples.rule.area, outcome.samples.rule.volume


def _levels(outcome: Outcome) -> tuple[Level, ...]:
    bases = max(outcome.levels, [level.base for level in outcome.salt_levels], key=len)
    salts = chain((level.energy for level in outcome.salt_levels), repeat(None))
    return tuple(
        Level(len(base.cells), base.iterations, base.residual, base.energy, salt)
        for base, salt in zip(bases, salts, strict=False)
    )


def _warn_if_doubtful(mesh: Mesh, outcome: Outcome, target: Target) -> bool:
    """Whether the target was met."""
    if mesh.surface is None:
        warnings.warn(
            "The error estimate is for these flat triangles. It cannot cover their flatness: the "
            "energy on the curved surface that they stand for often differs by 1% or more.",
            AccuracyWarning,
            stacklevel=3,
        )
    if outcome.error <= (allowed := target.error(outcome.energy)):
        return True
    warnings.warn(
        f"The error estimate is {outcome.error:.2g} kcal/mol, not the {allowed:.2g} that was asked "
        f"for: refinement stopped at {len(outcome.levels[-1].cells):,} unknowns, at its limit of "
        "size, memory or quadrature. Sharp creases, thin walls and charges just under the surface "
        "converge slowly. Ask for less, or use another surface.",
        AccuracyWarning,
        stacklevel=3,
    )
    return False
