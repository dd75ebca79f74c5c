"""A second process, for solves that compiled JAX code asks for.

A callback holds one of JAX's few threads while it runs. The solver calls JAX too, so in the same
process it could wait for ever for that very thread.
"""

import atexit
import os
import threading
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from bemsolv.batches.workers.worker import DiedError, Worker
from bemsolv.errors import ComputationError, warn

Result = TypeVar("Result")


class _Callee:
    """A worker that starts on first use, and again after a death."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._worker: Worker | None = None

    def call(self, task: Callable[[], Result]) -> Result:
        with self._lock:
            if self._worker is None or not self._worker.is_alive():
                self.stop()
                # This process may hold all of an accelerator's memory.
                self._worker = Worker({"JAX_PLATFORMS": "cpu"})
            try:
                return self._worker.call(task)
            except DiedError:
                raise ComputationError(
                    "The solver's process ended without an answer, perhaps for lack of memory. "
                    "Call solvation_energy outside jax.jit and jax.vmap to see why."
                ) from None

    def stop(self) -> None:
        if self._worker:
            self._worker.stop()


# By process, so that a forked one does not talk into its parent's pipes.
_callees: dict[int, _Callee] = {}
atexit.register(lambda: _callees.get(os.getpid(), _Callee()).stop())


def in_worker(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a function there. Its warnings and its error are raised here."""
    callee = _callees.setdefault(os.getpid(), _Callee())
    result, error, notes = callee.call(partial(_caught, function, *arguments))
    warn(*notes)
    if error:
        raise error
    return result


def _caught(function: Callable[..., Any], *arguments: Any) -> tuple[Any, Any, list[Any]]:
    result = error = None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            result = function(*arguments)
        except Exception as failure:
            error = failure
    return result, error, [entry.message for entry in caught]
