"""A solution for the eye: maps for molecular viewers, and a page of its own."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bemsolv.errors import InputError
from bemsolv.solution import Solution

if TYPE_CHECKING:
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
