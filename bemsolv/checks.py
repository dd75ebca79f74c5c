"""Checks of the numbers that users pass as options."""

from math import isfinite
from typing import Any

from .errors import InputError


def at_least(option: str, value: Any, least: float, advice: str) -> float:
    """The value as a float, if it is a finite number and no less than `least`."""
    try:
        if not isinstance(value, str | bytes | bool) and isfinite(value) and value >= least:
            return float(value)
    except TypeError:
        pass
    raise InputError(f"`{option}` cannot be {value!r}. {advice}")
