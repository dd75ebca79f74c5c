"""Calls to MDAnalysis and ParmEd, which warn of much and fail in many ways."""

import gc
import sys
import warnings
from collections.abc import Callable
from importlib import import_module
from typing import Any, TypeVar

from bemsolv.errors import InputError, missing_extra

Value = TypeVar("Value")


def module(name: str) -> Any:
    """A module of either library."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return import_module(name)
    except ImportError:
        raise missing_extra("Simulations need MDAnalysis and ParmEd", "trajectories") from None


def attempt(call: Callable[[], Value], failure: str, remedy: str = "") -> Value:
    """The call's value, or an `InputError` that gives the library's reason after `failure`."""
    # A reader that fails to open fails again as it is freed, and would print a traceback.
    hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
    try:
        try:
            # They warn of what a solve does without: masses, times, a box.
            with warnings.catch_warnings(action="ignore"):
                return call()
        except (InputError, MemoryError):
            raise
        except Exception as error:
            cause = " ".join(str(error).split())[:300].rstrip(".") or type(error).__name__
        gc.collect()
    finally:
        sys.unraisablehook = hook
    raise InputError(f"{failure}: {cause}. {remedy}".strip())
