"""From the energies of nested levels to their limit, and how far to trust it.

The error of a level is very nearly proportional to its cells' second moments. docs/accuracy.md
has the study of the estimate.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt
from typing import Protocol

from meshing.cells import Cells


class Level(Protocol):
    """A solution on one set of cells."""

    cells: Cells
    energy: float  # kcal/mol
    unresolved: float  # the part of it that comes from within the cells
    iterations: int
    residual: float


@dataclass(frozen=True)
class Limit:
    """energy = fine + step · (fine − coarse), for the last two levels; so for any linear result."""

    energy: float
    error: float
    step: float


def extrapolate(levels: Sequence[Level], *, usual_cells: float, valleys: bool) -> Limit:
    """The limit of two or more levels.

    The error has two parts, since either can vanish by chance: how far the limit moved since the
    level before, and a share of the correction that shrinks with the cells' width, as the next
    term of the series does. `usual_cells` resolve the surface's features coarsely. Along `valleys`
    the field is singular, and the error falls only by about 0.7 a level.
    """
    fine, step = levels[-1], _step(*levels[-2:])
    correction = step * (fine.energy - levels[-2].energy)
    energy = fine.energy + correction
    if len(levels) == 2:
        return Limit(energy, abs(correction), step)
    before = levels[-2].energy + _step(*levels[-3:-1]) * (levels[-2].energy - levels[-3].energy)
    terms = abs(correction) + 0.1 * abs(fine.unresolved)
    if valleys:
        return Limit(energy, 2 * abs(energy - before) + 0.7 * terms, step)
    share = 0.4 * sqrt(usual_cells / len(fine.cells))
    return Limit(energy, 0.4 * abs(energy - before) + share * terms, step)


def _step(coarse: Level, fine: Level) -> float:
    """ρ/(1 − ρ), where the error shrinks by the ratio ρ.

    The unresolved energy shares the error's luck with the shapes of cells, so its ratio is the
    better guide, as long as it is near that of the inertias.
    """
    ratio = fine.cells.inertia / coarse.cells.inertia
    if coarse.unresolved:
        ratio = min(max(fine.unresolved / coarse.unresolved, 0.8 * ratio), 1.15 * ratio)
    ratio = min(ratio, 0.8)
    return ratio / (1 - ratio)
