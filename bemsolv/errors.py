"""Errors and warnings that users can catch."""

from meshing.errors import ComputationError, InputError

__all__ = ["AccuracyWarning", "ComputationError", "InputError", "InputWarning"]


def missing_extra(need: str, extra: str) -> InputError:
    """The refusal of a request whose optional library is not installed."""
    return InputError(f"{need}. In your clone of bemsolv, run: pip install '.[{extra}]'")


class InputWarning(UserWarning):
    """The input was accepted, but part of it was left out, assumed or looks unintended."""


class AccuracyWarning(UserWarning):
    """The result is less accurate than was asked for; its error estimate says by how much."""
