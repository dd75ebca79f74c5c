"""Refine until the error estimate meets the target.

A round fixes one fine quadrature and doubles the cells on it, level by level. If its last level
falls short, the shortfall says how much finer the next round must be.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import ceil, inf, log2, sqrt

from bemsolv.errors import ComputationError
from bemsolv.operators.samples import survey
from bemsolv.solver.memory import needed_memory, usable_memory
from bemsolv.solver.problem import Problem
from bemsolv.solver.rounds import Effort, Outcome, Progress, Round, silent
from bemsolv.summation import precision_for

_USUAL_ACCURACY, _USUAL_LEVELS = 1e-3, 4
_RULE_ERROR = 0.02  # as a share of the accuracy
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
    if not fits(effort := _expected(usual, accuracy)):
        raise ComputationError(_refusal(usual, accuracy, size, memory or usable_memory()))
    while not _is_reasonable(effort):
        effort = replace(effort, levels=effort.levels - 1)
    floor = inf
    while True:
        if (gigabytes := size(effort)) > _LARGE:
            progress(f"this round needs about {gigabytes:.1f} GB")
        outcome = _climb(Round(problem, inner, effort, progress), target, least_levels)
        allowed = target.error(outcome.energy)
        stalled = outcome.quadrature_error > max(allowed, 0.7 * floor)
        if outcome.error <= allowed or stalled:
            return outcome
        floor = outcome.quadrature_error
        finer = _finer(effort, outcome, target, slow=problem.is_singular)
        while finer.levels > effort.levels and not (_is_reasonable(finer) and fits(finer)):
            finer = replace(finer, levels=finer.levels - 1)
        sharper = finer.rule_error < effort.rule_error / 2 or finer.accuracy < effort.accuracy / 2
        if not (finer.levels > effort.levels or (sharper and fits(finer))):
            return outcome
        effort = finer
        del outcome


def _expected(usual: float, accuracy: float) -> Effort:
    """What an ordinary surface takes."""
    gain = _USUAL_ACCURACY / accuracy
    return Effort(
        accuracy=min(accuracy, 0.01),
        first_cells=usual * min(1.0, max(sqrt(gain), 0.4)),
        levels=_usual_levels(accuracy),
        rule_error=_RULE_ERROR * min(accuracy, 0.01),
    )


def _usual_levels(accuracy: float) -> int:
    """The estimate falls by about 2^1.5 a level."""
    return _USUAL_LEVELS + max(0, round(log2(_USUAL_ACCURACY / accuracy) / 1.5))


def _finer(effort: Effort, outcome: Outcome, target: Target, *, slow: bool) -> Effort:
    allowed = target.error(outcome.energy) or 1e-300
    # Under a solvent of lower dielectric, salt cancels part of the energy.
    size = abs(outcome.limit.energy) + abs(outcome.salt_limit.energy)
    accuracy = min(effort.accuracy, allowed / (size or 1.0))
    shortfall = (outcome.limit.error + outcome.salt_limit.error) / (0.7 * allowed)
    levels = max(len(outcome.levels), len(outcome.salt_levels))
    if shortfall > 1:
        levels += min(ceil(log2(shortfall) / (0.6 if slow else 1.2)), 4)
    tightening = max(outcome.quadrature_error / (0.15 * allowed), 1.0)
    if tightening > 3 or outcome.salt_limit.error > allowed:
        accuracy = min(accuracy, effort.accuracy / 3)  # the sums or iterations may be at fault
    accuracy = max(accuracy, 1e-9)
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
    return f"{start} No accuracy would fit: give it more `memory`, or a part of the molecule."


def _climb(round_: Round, target: Target, least_levels: int) -> Outcome:
    """Stop at the first level that is good enough. Salt has its own count, often lower."""
    salted, most = bool(round_.problem.medium.screening), round_.effort.levels
    # On few cells, an estimate that seems to meet a fine target has more likely had luck.
    least = max(least_levels, _usual_levels(round_.effort.accuracy) - 1)
    count, salts = min(least, most), 2
    while True:
        outcome = round_.outcome(count)
        if salted:
            outcome = round_.with_salt(outcome, salts)
        if outcome.error <= target.error(outcome.energy):
            break
        if count < most and outcome.limit.error > outcome.salt_limit.error:
            count += 1
        elif salted and salts < most and outcome.salt_limit.error > 0.1 * outcome.error:
            salts += 1
        elif count < most:
            count += 1
        else:
            break
    # A later, finer solve for the potential must not report to a display that is gone.
    round_.progress = silent
    return outcome
