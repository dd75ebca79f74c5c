"""A solution for the eye: maps for molecular viewers, and a page of its own."""

from __future__ import annotations

from math import floor, log10
from typing import TYPE_CHECKING

from bemsolv.errors import InputError
from bemsolv.solution import Solution

if TYPE_CHECKING:
    from bemsolv.solver.problem import Problem
    from bemsolv.workflows.binding import Binding


def solution_of(result: Solution | Binding) -> Solution:
    """The solution itself, or that of a binding's complex."""
    solution = getattr(result, "solution", result)
    if not isinstance(solution, Solution):
        raise InputError(
            f"A {type(result).__name__} has no potential. Give the result of bemsolv.solve or "
            "bemsolv.bind."
        )
    return solution


def problem_of(solution: Solution) -> Problem:
    """The molecule, medium and mesh that were solved."""
    return solution._potentials.problem


def with_error(energy: float, error: float) -> str:
    """An energy down to the second digit of its error: −1,234.5 ± 1.2 kcal/mol."""
    decimals = min(max(1 - floor(log10(error)), 0), 10) if 0 < error < float("inf") else 2
    return f"{energy:z,.{decimals}f} ± {error:,.{decimals}f} kcal/mol"
