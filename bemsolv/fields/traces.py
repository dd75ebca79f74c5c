"""The solution at the samples of each surface, rebuilt from the values on cells."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bemsolv.operators.near_field import close_pairs
from bemsolv.operators.samples import Samples
from bemsolv.solver.poisson import PoissonLevel
from bemsolv.solver.rounds import Outcome
from bemsolv.solver.salt import SaltLevel, SternLevel
from bemsolv.summation import LAYERS_JET, Summation
from meshing.base.arrays import Floats
from meshing.base.graphs import sums_by
from meshing.base.vectors import dot, norm
from meshing.integration.cells import Cells


@dataclass(frozen=True)
class Trace:
    """The potential on a surface, and its derivatives on the solvent's side."""

    samples: Samples
    values: Floats  # (5, Q) φ, its normal derivative χ, and its gradient along the surface

    def __add__(self, other: Self) -> "Trace":
        return Trace(self.samples, self.values + other.values)

    def __sub__(self, other: Self) -> "Trace":
        return Trace(self.samples, self.values - other.values)

    def beyond(self, coarser: Self, step: float) -> "Trace":
        """Extrapolated as the energy is."""
        return Trace(self.samples, self.values + step * (self.values - coarser.values))

    def layers(self, points: Floats, *, jump: float = 1.0, κ: float = 0.0) -> Floats:
        """(4, P) D_κ φ − S_κ (jump · χ) and its gradient (Green's formula)."""
        rule, (φ, χ) = self.samples.rule, self.values[:2]
        weights = np.vstack([-jump * χ, rule.normals.T * φ]) * rule.weights
        sources, targets = self.samples.points.trees_with(points)
        return Summation(targets, sources)(LAYERS_JET, weights, (κ, 0))


class Slopes:
    """Gradients along the surface, by least squares over each cell's neighbours on its sheet."""

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        normals = cells.vector_areas / (norm(cells.vector_areas)[:, None] + 1e-300)
        rows, columns = close_pairs(cells)
        alike = dot(normals[rows], normals[columns]) > 0.3
        alike &= cells.components[rows] == cells.components[columns]
        self._rows, self._columns = rows, columns = rows[alike], columns[alike]
        steps = cells.centroids[columns] - cells.centroids[rows]
        steps -= dot(steps, normals[rows])[:, None] * normals[rows]
        weighted = steps / (dot(steps, steps) + 0.2 * cells.areas[rows])[:, None]
        # The small ridge settles the normal direction, and a cell with too few neighbours.
        moments = np.tile(0.01 * np.eye(3), (len(cells), 1, 1))
        for i, j in np.ndindex(3, 3):
            moments[:, i, j] += sums_by(rows, weighted[:, i] * steps[:, j], len(cells))
        self._stencils = np.einsum("pij,pj->ip", np.linalg.inv(moments)[rows], weighted)

    def rebuild(self, means: Floats) -> tuple[Floats, Floats]:
        """(Q,) values at the samples, linear in each cell with these means, and (3, Q) slopes."""
        cells = self.cells
        rises = means[self._columns] - means[self._rows]
        slopes = np.stack([sums_by(self._rows, s * rises, len(cells)) for s in self._stencils])
        at_origin = means - np.einsum("in,ni->n", slopes, cells.centroids)
        slopes = slopes.take(cells.labels, axis=1)
        return at_origin[cells.labels] + np.einsum("iq,qi->q", slopes, cells.rule.points), slopes


def _trace(samples: Samples, cells: Cells, φ: Floats, X: Floats, detail: float = 0.0) -> Trace:
    """From means φ and integrals X = ∫ χ dA, plus `detail` times the Coulomb field's own trace."""
    slopes, normals = Slopes(cells), samples.rule.normals
    values = np.empty((5, len(samples.rule)))
    values[1] = slopes.rebuild(X / cells.areas)[0] + detail * samples.flux
    values[0], values[2:] = slopes.rebuild(φ)
    values[0] += detail * samples.potential
    values[2:] += detail * samples.gradient
    values[2:] -= np.einsum("iq,qi->q", values[2:], normals) * normals.T
    return Trace(samples, values)


def poisson_trace(level: PoissonLevel) -> Trace:
    """One level without salt."""
    α, e = level.operator.detail, level.operator.e
    return _trace(
        level.samples, level.cells, level.φ - α * level.φ_c, level.Ψ / e - α * level.Ψ_c, α
    )


def salt_trace(outcome: Outcome) -> Trace:
    """What salt adds on the dielectric surface, extrapolated."""

    def one(level: SaltLevel | SternLevel) -> Trace:
        return _trace(outcome.samples, level.cells, level.δφ, level.δX)

    if not outcome.salt_levels:
        return Trace(outcome.samples, np.zeros((5, 1)))
    return one(outcome.salt_levels[-1]).beyond(
        one(outcome.salt_levels[-2]), outcome.salt_limit.step
    )


def stern_changes(outcome: Outcome) -> list[Trace]:
    """What salt adds on the ions' own surface on its last two levels, if they have one."""
    return [
        _trace(level.samples, level.outer, level.outer_δφ, level.outer_δX)
        for level in outcome.salt_levels[-2:]
        if isinstance(level, SternLevel)
    ]
