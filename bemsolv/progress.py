"""What long work tells its `progress` function."""

from collections.abc import Callable
from typing import Self

from bemsolv.solution import with_error


class Stage(str):
    """A short text to show, with what is in it as attributes.

    doing
        The text without the energy.
    energy, error_estimate
        The energy so far and its estimate in kcal/mol, or None before there is one.
    rows
        How many rows a batch has finished, or None.
    """

    doing: str
    energy: float | None
    error_estimate: float | None
    rows: int | None

    def __new__(
        cls,
        doing: str,
        energy: float | None = None,
        error_estimate: float | None = None,
        *,
        rows: int | None = None,
    ) -> Self:
        text = doing
        if energy is not None and error_estimate is not None:
            text += f"; so far {with_error(energy, error_estimate)}"
        stage = super().__new__(cls, text)
        vars(stage).update(doing=doing, energy=energy, error_estimate=error_estimate, rows=rows)
        return stage


Progress = Callable[[Stage], None]


def silent(stage: Stage) -> None:
    """No display of progress."""
