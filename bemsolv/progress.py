"""What long work tells its `progress` function."""

from collections.abc import Callable
from typing import Self


class Stage(str):
    """A short text to show, with the numbers that are in it as attributes.

    energy, error_estimate
        The energy so far and its estimate in kcal/mol, or None before there is one.
    rows
        How many rows a batch has finished, or None.
    """

    energy: float | None
    error_estimate: float | None
    rows: int | None

    def __new__(
        cls,
        text: str,
        *,
        energy: float | None = None,
        error_estimate: float | None = None,
        rows: int | None = None,
    ) -> Self:
        stage = super().__new__(cls, text)
        stage.energy, stage.error_estimate, stage.rows = energy, error_estimate, rows
        return stage


Progress = Callable[[Stage], None]


def silent(stage: Stage) -> None:
    """No display of progress."""
