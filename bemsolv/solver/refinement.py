"""Refine until the error estimate meets the target.

A round fixes one fine quadrature and doubles the cells on it, level by level. If its last level
falls short, the shortfall says how much finer the next round must be.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil, log2, sqrt

import numpy as np

from meshing.arrays import Floats
from meshing.cells import Splitter

from ..constants import ENERGY_UNIT
from ..errors import ComputationError, InputError
from ..summation import precision_for
from .enclosure import find_enclosure
from .extrapolation import Limit, extrapolate
from .memory import needed_memory, usable_memory
from .poisson import PoissonLevel
from .problem import Problem
from .salt import SaltLevel, SternLevel
from .samples import Samples, Survey, survey

Progress = Callable[[str], None]

_USUAL_ACCURACY, _USUAL_LEVELS = 1e-3, 4
# Each as a share of the relative accuracy of the round.
_RULE_ERROR, _RESIDUAL, _ROUNDING = 0.02, 0.1, 0.01
# Beyond both, a further level would take minutes and gain little.
_MOST_CELLS, _MOST_LEVELS = 700_000, 7
_LARGE = 1.0  # GB


@dataclass(frozen=True)
class Target:
    """A relative `accuracy` or an absolute `tolerance` in kcal/mol."""

    accuracy: float | None
    tolerance: float | None

    def error(self, energy: float) -> float:
        """The error in kcal/mol that this energy may have."""
        return self.tolerance or (self.accuracy or _USUAL_ACCURACY) * abs(energy)


@dataclass(frozen=True)
class Effort:
    """The plan of a round."""

    accuracy: float  # relative; it sets the precision of sums and iterations
    first_cells: float
    levels: int
    rule_error: float

    @property
    def cells(self) -> float:
        return self.first_cells * 2 ** (self.levels - 1)


@dataclass(frozen=True)
class Outcome:
    """The levels of the last round, and their limits."""

    samples: Samples
    levels: list[PoissonLevel]
    limit: Limit
    quadrature_error: float
    salt_levels: list[SaltLevel] | list[SternLevel]
    salt_limit: Limit

    @property
    def energy(self) -> float:
        return self.limit.energy + self.salt_limit.energy

    @property
    def error(self) -> float:
        return self.limit.error + self.quadrature_error + self.salt_limit.error


def refine(
    problem: Problem, target: Target, *, least_levels: int, memory: float | None, progress: Progress
) -> Outcome:
    """The first outcome that meets the target, or else the best that time and `memory` GB allow."""
    progress("surveying the surface")
    inner = survey(problem.mesh, problem.charges, precision_for(_USUAL_ACCURACY))
    usual = problem.usual_cells(inner.area)

    def size(effort: Effort) -> float:
        points = inner.point_count(effort.cells, effort.rule_error)
        return needed_memory(points * (2 if problem.ion_mesh else 1), effort.cells)

    def fits(effort: Effort) -> bool:
        return size(effort) <= (memory or (_LARGE if size(effort) < _LARGE else usable_memory()))

    accuracy = target.accuracy or _USUAL_ACCURACY
    if not fits(_expected(usual, accuracy)):
        raise ComputationError(_refusal(usual, accuracy, size, memory or usable_memory()))
    effort = _expected(usual, accuracy)
    effort = replace(effort, levels=min(effort.levels, _USUAL_LEVELS))
    while True:
        if (gigabytes := size(effort)) > _LARGE:
            progress(f"this round needs about {gigabytes:.1f} GB")
        outcome = _round(problem, inner, effort, target, least_levels, progress)
        if outcome.error <= target.error(outcome.energy):
            return outcome
        finer = _finer(effort, outcome, target, slow=problem.has_valleys)
        while finer.levels > effort.levels and not (_is_reasonable(finer) and fits(finer)):
            finer = replace(finer, levels=finer.levels - 1)
        sharper = finer.rule_error < effort.rule_error / 2 or finer.accuracy < effort.accuracy / 2
        if not (finer.levels > effort.levels or (sharper and fits(finer))):
            return outcome
        effort = finer
        del outcome


def _expected(usual: float, accuracy: float) -> Effort:
    """What an easy surface takes: the estimate falls by 2^1.5 a level."""
    gain = _USUAL_ACCURACY / accuracy
    return Effort(
        accuracy=min(accuracy, 0.01),
        first_cells=usual * min(1.0, max(sqrt(gain), 0.4)),
        levels=_USUAL_LEVELS + max(0, round(log2(gain) / 1.5) - 1),
        rule_error=_RULE_ERROR * min(accuracy, 0.01),
    )


def _finer(effort: Effort, outcome: Outcome, target: Target, *, slow: bool) -> Effort:
    allowed = target.error(outcome.energy) or 1e-300
    accuracy = max(min(effort.accuracy, allowed / (abs(outcome.energy) or 1.0)), 1e-9)
    shortfall = (outcome.limit.error + outcome.salt_limit.error) / (0.7 * allowed)
    levels = max(len(outcome.levels), len(outcome.salt_levels))
    if shortfall > 1:
        levels += min(ceil(log2(shortfall) / (0.6 if slow else 1.2)), 4)
    tightening = max(outcome.quadrature_error / (0.15 * allowed), 1.0)
    rule_error = max(min(effort.rule_error / tightening, _RULE_ERROR * accuracy), 1e-11)
    return Effort(accuracy, effort.first_cells, max(levels, effort.levels), rule_error)


def _is_reasonable(effort: Effort) -> bool:
    return effort.cells <= _MOST_CELLS or effort.levels <= _MOST_LEVELS


def _refusal(usual: float, accuracy: float, size: Callable[[Effort], float], memory: float) -> str:
    start = (
        f"An accuracy of {accuracy:g} needs about {size(_expected(usual, accuracy)):.3g} GB of "
        f"memory, but only {memory:.3g} GB can be used."
    )
    for coarser in (float(f"{digit}e{power}") for power in range(-12, -1) for digit in (1, 3)):
        if coarser > accuracy and (needed := size(_expected(usual, coarser))) <= memory:
            return f"{start} An `accuracy` of {coarser:g} would fit, in {needed:.3g} GB."
    return f"{start} No accuracy would fit: use a larger machine, or a part of the molecule."


def _round(
    problem: Problem,
    inner: Survey,
    effort: Effort,
    target: Target,
    least_levels: int,
    progress: Progress,
) -> Outcome:
    progress("integrating the charges' field")
    medium, usual = problem.medium, problem.usual_cells(inner.area)
    samples = inner.sample(effort.cells, effort.rule_error, precision_for(effort.accuracy))
    defects = _gauss_defects(problem, samples)
    enclosure, splitter = find_enclosure(samples), Splitter(samples.rule, samples.importance)
    levels: list[PoissonLevel] = []

    def level(k: int) -> PoissonLevel:
        if k == len(levels):
            cells = splitter.cells(round(effort.first_cells * 2**k))
            progress(f"solving on {len(cells):,} cells")
            coarser = levels[-1] if levels else None
            residual = _RESIDUAL * effort.accuracy
            levels.append(PoissonLevel(samples, enclosure, cells, medium, residual, coarser))
        return levels[k]

    level(0), level(1)
    floor = _quadrature_error(problem, levels[1], defects)
    floor += _ROUNDING * effort.accuracy * abs(levels[1].energy)
    for k in range(2, effort.levels):
        level(k)
        limit = extrapolate(levels, usual_cells=usual, valleys=problem.has_valleys)
        allowed = target.error(limit.energy) * (0.85 if medium.screening else 1)
        if k + 1 >= least_levels and limit.error + floor <= allowed:
            break

    outcome = Outcome(samples, levels[:], limit, floor, [], Limit(0.0, 0.0, 0.0))
    if medium.screening:
        outcome = _with_salt(problem, outcome, level, effort, target, progress)
    return outcome


def _with_salt(
    problem: Problem,
    outcome: Outcome,
    level: Callable[[int], PoissonLevel],
    effort: Effort,
    target: Target,
    progress: Progress,
) -> Outcome:
    """Salt changes the energy by little, so its own levels can stop early."""
    medium, precision = problem.medium, precision_for(effort.accuracy)
    residual = min(3 * effort.accuracy, 0.003) if outcome.limit.energy else effort.accuracy / 10
    if problem.ion_mesh:
        outer = survey(problem.ion_mesh, problem.charges, precision)
        samples = outer.sample(effort.cells / 2, 30 * effort.rule_error, precision)
        splitter = Splitter(samples.rule, samples.importance)
    found: list = []
    for k in range(effort.levels):
        base, coarser = level(k), found[-1] if found else None
        progress(f"adding salt on {len(base.cells):,} cells")
        if problem.ion_mesh:
            cells = splitter.cells(len(base.cells) // 2)
            found.append(SternLevel(base, samples, cells, medium, residual, coarser))
        else:
            found.append(SaltLevel(base, medium, residual, coarser))
        if k:
            limit = extrapolate(found, usual_cells=effort.first_cells, valleys=problem.has_valleys)
            limit = replace(limit, error=limit.error + residual * abs(limit.energy) / 3)
            outcome = replace(outcome, salt_levels=found, salt_limit=limit)
            allowed = target.error(outcome.energy)
            if outcome.error <= allowed or limit.error <= 0.15 * max(allowed, outcome.error):
                break
    return outcome


def _gauss_defects(problem: Problem, samples: Samples) -> Floats:
    """For each charged atom, its charge times the error of Gauss's integral, which must be −1."""
    molecule, charges = problem.molecule, problem.charges
    atoms = np.flatnonzero(charges.strengths)
    if not len(atoms):
        return np.zeros(1)
    errors = 1 + samples.double_layer(np.ones(len(samples.rule)), charges.positions[atoms])
    if len(outside := atoms[~(np.abs(errors) < 0.25)]):
        others = f", as do {len(outside) - 1:,} more" if len(outside) > 1 else ""
        raise InputError(
            f"The charge of {molecule.describe(outside[0])} lies outside the surface or on it"
            f"{others}. Give the atom a radius, or move its charge to a neighbour"
            + ("." if problem.mesh.surface else ", or check that the mesh is this molecule's.")
        )
    return charges.strengths[atoms] * errors


def _quadrature_error(problem: Problem, level: PoissonLevel, defects: Floats) -> float:
    """The energy is Gauss's integral of every charge, weighted by φ. Errors add up or scatter."""
    medium, masses = problem.medium, np.abs(level.Ψ_c) + 1e-300
    typical = sqrt(np.sum(masses * level.φ**2) / masses.sum())
    size = abs(defects.sum()) + sqrt(np.sum(defects**2))
    return ENERGY_UNIT * abs(medium.eps_out - medium.eps_in) / 2 * typical * size
