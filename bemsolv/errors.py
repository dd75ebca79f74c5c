"""Errors and warnings that users can catch."""

from meshing.errors import ComputationError, InputError

__all__ = ["AccuracyWarning", "ComputationError", "InputError", "InputWarning"]


class InputWarning(UserWarning):
    """The input was accepted, but part of it was left out, assumed or looks unintended."""


class AccuracyWarning(UserWarning):
    """The result is less accurate than was asked for; its error estimate says by how much."""
