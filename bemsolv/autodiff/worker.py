"""A second process, for solves that compiled JAX code asks for.

A callback holds one of JAX's few threads while it runs. The solver calls JAX too, so in the same
process it could wait for ever for that very thread.
"""

import atexit
import os
import pickle
import signal
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import jax

from ..errors import ComputationError

Result = TypeVar("Result")

# `multiprocessing` would either fork JAX's threads or run the user's script again.
_START = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_CACHE_SETTINGS = (
    "jax_compilation_cache_dir",
    "jax_compilation_cache_max_size",
    "jax_persistent_cache_min_compile_time_secs",
)


class _Worker:
    """Starts on first use, does one call at a time, and ends with this process."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process: Any = None

    def call(self, request: bytes) -> Any:
        with self._lock:
            if self._process is None or self._process.poll() is not None:
                self._start()
            try:
                self._process.stdin.write(request)
                self._process.stdin.flush()
                return pickle.load(self._process.stdout)
            except BaseException as error:
                # After an interrupt, its late answer must not be taken for the next one.
                self.stop()
                if isinstance(error, OSError | EOFError | pickle.UnpicklingError):
                    raise ComputationError(
                        "The solver's process ended without an answer, perhaps for lack of "
                        "memory. Call solvation_energy outside jax.jit and jax.vmap to see why."
                    ) from None
                raise

    def stop(self) -> None:
        if process := self._process:
            self._process = None
            process.kill()
            with suppress(BrokenPipeError):
                process.stdin.close()
            process.stdout.close()
            process.wait()

    def _start(self) -> None:
        self.stop()
        settings = {key: jax.config.values[key] for key in _CACHE_SETTINGS}
        cache = {key.upper(): str(value) for key, value in settings.items() if value is not None}
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # This process may hold all of an accelerator's memory.
            env=os.environ | cache | {"JAX_PLATFORMS": "cpu"},
        )


# By process, so that a forked one does not talk into its parent's pipes.
_workers: dict[int, _Worker] = {}
atexit.register(lambda: _workers.get(os.getpid(), _Worker()).stop())


def in_worker(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a function there. Its warnings and its error are raised here."""
    worker = _workers.setdefault(os.getpid(), _Worker())
    result, error, caught = worker.call(pickle.dumps((function, arguments)))
    for warning in caught:
        warnings.warn(warning, stacklevel=2)
    if error:
        raise error
    return result


def serve() -> None:
    """Answer the calls on standard input until it closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the caller decides what an interrupt means
    with os.fdopen(os.dup(1), "wb") as answers, suppress(EOFError, BrokenPipeError):
        os.dup2(2, 1)  # nothing that is printed may get among the answers
        while True:
            function, arguments = pickle.load(sys.stdin.buffer)
            result = error = None
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", UserWarning)
                try:
                    result = function(*arguments)
                except Exception as failure:
                    error = failure
            answers.write(pickle.dumps((result, error, [entry.message for entry in caught])))
            answers.flush()
