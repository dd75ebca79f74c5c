"""One round of refinement: a fine quadrature, and ever finer cells on it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from math import ceil, log2, sqrt
from typing import Any

import numpy as np

from bemsolv.constants import ENERGY_UNIT
from bemsolv.errors import InputError
from bemsolv.operators.enclosure import find_enclosure
from bemsolv.operators.samples import Samples, Survey, survey
from bemsolv.solver.extrapolation import Limit, extrapolate, extrapolate_salt
from bemsolv.solver.poisson import PoissonLevel
from bemsolv.solver.problem import Problem
from bemsolv.solver.salt import SaltLevel, SternLevel
from bemsolv.summation import precision_for
from meshing.base.arrays import Floats
from meshing.integration.cells import Splitter

Progress = Callable[[str], None]

_RESIDUAL = 0.05  # at which iterations stop, as a share of the round's accuracy
_POINTWISE_CELLS = 4000


def silent(stage: str) -> None:
    """No display of progress."""


@dataclass(frozen=True)
class Effort:
    """The plan of a round."""

    accuracy: float  # relative; it sets the precision of sums and iterations
    first_cells: float
    levels: int  # each has twice the cells of the one before
    rule_error: float

    @property
    def cells(self) -> float:
        """On the last level."""
        return self.first_cells * 2 ** (self.levels - 1)


class Round:
    """Solves each level when it is first asked for."""

    def __init__(self, problem: Problem, inner: Survey, effort: Effort, progress: Progress) -> None:
        self.problem, self.survey, self.effort, self.progress = problem, inner, effort, progress
        self._usual_cells = problem.usual_cells(inner.area)
        progress("integrating the charges' field")
        samples = inner.sample(effort.cells, effort.rule_error, precision_for(effort.accuracy))
        self._defects = _gauss_defects(problem, samples)
        self._enclosure = find_enclosure(samples)
        self.samples = self._enclosure.balanced(samples)
        self._splitter = Splitter(self.samples.rule, self.samples.importance)
        self._levels: list[PoissonLevel] = []
        self._salt_levels: list[SaltLevel | SternLevel] = []

    def outcome(self, count: int) -> "Outcome":
        """Of so many levels, without salt."""
        levels = self.levels(count)
        floor = _quadrature_error(self.problem, levels[-1], self._defects)
        floor += max(level.residual for level in levels[-2:]) * abs(levels[-1].energy)
        limit = extrapolate(
            levels, usual_cells=self._usual_cells, singular=self.problem.is_singular
        )
        return Outcome(self, levels, limit, floor, [], Limit(0.0, 0.0, 0.0))

    def with_salt(self, outcome: "Outcome", count: int) -> "Outcome":
        """Add so many levels of salt."""
        medium, found = self.problem.medium, self._salt_levels
        for base in self.levels(count)[len(found) :]:
            self.progress(f"adding salt on {len(base.cells):,} cells")
            coarser: Any = found[-1] if found else None
            if self.problem.ion_mesh:
                samples, splitter = self._outer
                cells = splitter.cells(len(base.cells))
                found.append(SternLevel(base, samples, cells, medium, coarser))
            else:
                found.append(SaltLevel(base, medium, coarser))
        limit = extrapolate_salt(found[:count], medium.screening)
        return replace(outcome, salt_levels=found[:count], salt_limit=limit)

    def levels(self, count: int) -> list[PoissonLevel]:
        """The first so many levels without salt."""
        found, residual = self._levels, _RESIDUAL * self.effort.accuracy
        while len(found) < count:
            cells = self._splitter.cells(round(self.effort.first_cells * 2 ** len(found)))
            self.progress(f"solving on {len(cells):,} cells")
            medium, coarser = self.problem.medium, found[-1] if found else None
            found.append(
                PoissonLevel(self.samples, self._enclosure, cells, medium, residual, coarser)
            )
        return found[:count]

    @cached_property
    def _outer(self) -> tuple[Samples, Splitter]:
        """On the ions' surface, which is further from the charges."""
        assert self.problem.ion_mesh
        effort, precision = self.effort, self.samples.points.precision
        outer = survey(self.problem.ion_mesh, self.problem.charges, precision)
        samples = outer.sample(effort.cells, 10 * effort.rule_error, precision)
        return samples, Splitter(samples.rule, samples.importance)


@dataclass(frozen=True)
class Outcome:
    """Some levels of a round, and their limits. Errors are in kcal/mol."""

    round: Round
    levels: list[PoissonLevel]
    limit: Limit
    quadrature_error: float  # what finer cells would not reduce
    salt_levels: list[SaltLevel | SternLevel]
    salt_limit: Limit

    @property
    def samples(self) -> Samples:
        return self.round.samples

    @property
    def energy(self) -> float:
        return self.limit.energy + self.salt_limit.energy

    @property
    def error(self) -> float:
        return self.limit.error + self.quadrature_error + self.salt_limit.error

    def for_potentials(self) -> "Outcome":
        """A value at a point needs more than an energy: many cells, and salt on all of them."""
        round_, effort = self.round, self.round.effort
        count = max(len(self.levels), 1 + ceil(log2(_POINTWISE_CELLS / effort.first_cells)))
        if count > effort.levels:
            round_ = Round(
                round_.problem, round_.survey, replace(effort, levels=count), round_.progress
            )
        outcome = round_.outcome(count)
        return round_.with_salt(outcome, count) if self.salt_levels else outcome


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
