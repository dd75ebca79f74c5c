"""The gradient of the polar energy, by the shape derivative.

Moving a charge costs q ∇φ_reaction. Moving the dielectric surface outwards by V costs ∫ p V dA:

    p = ½ (ε_out − ε_in) (|∇ₛφ|² + e χ²)

with χ the outer normal derivative, from the adjoint solve. Moving the ions' surface adds the
osmotic pressure ½ ε_out κ² φ².
"""

from dataclasses import dataclass
from math import hypot, sqrt

import numpy as np

from bemsolv.constants import ENERGY_UNIT
from bemsolv.fields.potentials import Potentials
from bemsolv.fields.traces import Trace, poisson_trace, salt_trace
from bemsolv.solver.problem import Problem
from bemsolv.solver.rounds import Outcome
from meshing.base.arrays import Floats, Ints
from meshing.integration.quadrature import Quadrature
from meshing.surfaces.patched.molecular import MolecularSurface
from meshing.surfaces.patched.motion import SampledMotion

# The error as a multiple of the change over two levels; docs/forces.md has the study.
_SMOOTH, _VALLEYS = 0.4, 2.0
_SETTLED = 0.015  # that change, as a share of the forces
_SHALLOW = 1.3  # Å; an atom's centre that is less deep may be too near the samples


@dataclass(frozen=True)
class PolarGradient:
    """In kcal/mol per Å or per e."""

    positions: Floats  # (N, 3)
    radii: Floats  # (N,)
    charges: Floats  # (N,)
    error: float  # of `positions`, as the root of the sum of squares
    kinked_atoms: Ints


def polar_gradient(problem: Problem, outcome: Outcome, potentials: Potentials) -> PolarGradient:
    """From the last level and the last but two; neighbours would magnify their noise more."""
    medium, molecule, rule = problem.medium, problem.molecule, outcome.samples.rule
    assert molecule.charges is not None
    if outcome.energy == 0:  # no charges, or nothing to polarise
        zeros = np.zeros((len(molecule), 5))
        return PolarGradient(zeros[:, :3], zeros[:, 3], zeros[:, 4], 0.0, np.empty(0, np.int64))
    first, middle, last = outcome.levels[-3:]
    e, salt = last.operator.e, salt_trace(outcome)
    traces = [poisson_trace(level) + salt for level in (first, last)]
    squares = _squares(traces, middle.flux() / e + salt.values[1], e)
    loads = ENERGY_UNIT * (medium.eps_out - medium.eps_in) / 2 * squares * rule.weights
    motion = _motion(rule, squares[1] * rule.weights)
    reactions = [-ENERGY_UNIT * trace.layers(molecule.positions, jump=e) for trace in traces]
    coarse, fine = levels = np.array([motion.gradient(load) for load in loads])
    levels[..., :3] += (molecule.charges * np.array(reactions)[:, 1:]).mT

    # Errors go as the cells' area. Along valleys, where p is singular, a part that goes at best as
    # their width is left once the levels have settled; before that, a longer step only adds noise.
    change = float(np.linalg.norm((fine - coarse)[:, :3]))
    slow = problem.has_valleys and change < _SETTLED * np.linalg.norm(fine[:, :3])
    ratio = min(last.cells.inertia / (first.cells.inertia or 1.0), 0.4)
    step, slow_step = ratio / (1 - ratio), sqrt(ratio) / (1 - sqrt(ratio))
    gradient = fine + (slow_step if slow else step) * (fine - coarse)
    error = (_VALLEYS if problem.has_valleys else _SMOOTH) * change

    if medium.screening:
        trace = traces[1].beyond(traces[0], step)
        if problem.ion_mesh:
            trace = potentials.regions.boundaries[-1].trace
        load = trace.values[0] ** 2 * trace.samples.rule.weights
        ions = _motion(trace.samples.rule, load) if problem.ion_mesh else motion
        osmotic = ENERGY_UNIT * medium.eps_out * medium.screening**2 / 2 * ions.gradient(load)
        gradient += osmotic
        # Salt has its own, coarser levels. Its forces are about as large as the osmotic ones.
        doubt = outcome.salt_limit.error / (abs(outcome.salt_limit.energy) or 1.0)
        error += min(doubt, 1) * float(np.linalg.norm(osmotic[:, :3]))

    potential = reactions[1][0] + step * (reactions[1][0] - reactions[0][0])
    # The samples resolve the field at every charge, but not at other centres near the surface.
    if len(shallow := np.flatnonzero((molecule.charges == 0) & (molecule.radii < _SHALLOW))):
        potential[shallow] = potentials.reaction(molecule.positions[shallow])[0]
    # The true forces add up to zero, so their sum shows errors that the levels have in common.
    error = hypot(error, *gradient[:, :3].sum(axis=0))
    return PolarGradient(gradient[:, :3], gradient[:, 3], potential, error, motion.kinked_atoms)


def _squares(traces: list[Trace], between: Floats, e: float) -> Floats:
    """(2, Q) |∇ₛφ|² + e χ² of two levels, given χ on the level between them.

    Now and then two close cells trade a flux far beyond the true one. That cancels in all that is
    linear in χ, but not in χ². So the square of a level's departure from the median is bounded.
    """
    χ, weights = np.array([trace.values[1] for trace in traces]), traces[0].samples.rule.weights
    median = np.clip(between, χ.min(axis=0), χ.max(axis=0))
    bound = (median**2 + np.average(median**2, weights=np.abs(weights))) / 2
    along = [np.einsum("iq,iq->q", trace.values[2:], trace.values[2:]) for trace in traces]
    return along + e * (χ**2 - np.maximum((χ - median) ** 2 - bound, 0))


def _motion(rule: Quadrature, loads: Floats) -> SampledMotion:
    surface, atoms = rule.mesh.surface, rule.mesh.atoms
    assert isinstance(surface, MolecularSurface)
    return SampledMotion(surface, rule.points, rule.normals, rule.elements, atoms, np.abs(loads))
