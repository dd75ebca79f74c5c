"""From the energies of nested levels to their limit, and how far to trust it.

The error of a level is very nearly proportional to its cells' second moments. docs/accuracy.md
has the study of the estimate.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import sqrt

import numpy as np

from bemsolv.solver.poisson import PoissonLevel
from bemsolv.solver.salt import SaltLevel, SternLevel
from meshing.integration.cells import Cells


@dataclass(frozen=True)
class Limit:
    """energy = fine + step · (fine − coarse), for the last two levels; so for any linear result."""

    energy: float
    error: float
    step: float


def extrapolate(levels: Sequence[PoissonLevel], *, usual_cells: float, singular: bool) -> Limit:
    """The limit of three or more levels.

    The error has two parts, since either can vanish by chance: how far the limit still moves from
    level to level, and a share of the second-order terms that shrinks with the cells' width, as
    the next order does. `usual_cells` resolve the surface's features coarsely. Where the field is
    `singular`, the error falls only by about 0.7 a level.
    """
    steps = [
        _step(a.cells, b.cells, b.unresolved / (a.unresolved or 1)) for a, b in pairwise(levels)
    ]
    energy, correction, drift = _limits([level.energy for level in levels], steps)
    terms = abs(correction) + 0.1 * abs(levels[-1].unresolved)
    if singular:
        return Limit(energy, 2 * drift + 0.7 * terms, steps[-1])
    share = 0.4 * sqrt(usual_cells / len(levels[-1].cells))
    before, last = np.diff([level.energy for level in levels[-3:]])
    # Levels that do not line up have not yet resolved some feature, such as a cusp.
    in_line = 0.25 * before**2 <= before * last <= 0.7 * before**2
    return Limit(energy, (0.4 if in_line else 1.0) * drift + share * terms, steps[-1])


def extrapolate_salt(levels: Sequence[SaltLevel | SternLevel], κ: float) -> Limit:
    """The limit of two or more levels. They are coarse, so little of the correction is trusted."""
    steps = [_step(a.cells, b.cells) for a, b in pairwise(levels)]
    energy, correction, drift = _limits([level.energy for level in levels], steps)
    if len(levels) == 2:
        # One correction may be small by chance. This is the usual size of one.
        drift = (0.01 + 0.1 * κ**2 * float(levels[-1].cells.areas.mean())) * abs(energy)
    iteration = max(level.doubt for level in levels[-2:])
    return Limit(energy, drift + 0.5 * abs(correction) + iteration, steps[-1])


def _limits(energies: list[float], steps: list[float]) -> tuple[float, float, float]:
    """The last limit, its distance from the last level, and the larger of its recent moves."""
    limits = np.array(energies[1:]) + np.array(steps) * np.diff(energies)
    # A move is about a third of the one before.
    moves = np.abs(np.diff(limits))[::-1][:2]
    drift = max(moves / [1, 3][: len(moves)], default=0.0)
    return float(limits[-1]), float(limits[-1] - energies[-1]), float(drift)


def _step(coarse: Cells, fine: Cells, unresolved_ratio: float | None = None) -> float:
    """ρ/(1 − ρ), where the error shrinks by the ratio ρ, as the cells' inertia does.

    The unresolved energy shares the error's luck with the shapes of cells, so its ratio is the
    better guide, as long as it is near that of the inertias.
    """
    ratio = fine.inertia / (coarse.inertia or 1.0)
    if unresolved_ratio is not None:
        ratio = min(max(unresolved_ratio, 0.8 * ratio), 1.15 * ratio)
    ratio = min(ratio, 0.8)
    return ratio / (1 - ratio)
