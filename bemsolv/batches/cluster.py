"""The workers of a Dask scheduler. They get content, and need not see any file."""

import warnings
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, Self

from bemsolv.batches.outcomes import DIED
from bemsolv.batches.rows import Row
from bemsolv.errors import ComputationError, InputError, missing_extra


class DaskWorkers:
    """The scheduler moves the task of a lost worker to another, and gives up after a few."""

    def __init__(self, address: str, threads: int | None, memory: float | None) -> None:
        # Without an address, Dask would start a cluster of its own.
        if not isinstance(address, str) or not address.strip():
            raise InputError(f"`scheduler` cannot be {address!r}. Give it as tcp://HOST:PORT.")
        self._address, self._share = address, {"threads": threads, "memory": memory}

    def __enter__(self) -> Self:
        try:
            from distributed import Client
        except ImportError:
            raise missing_extra("The option `scheduler` needs Dask", "dask") from None
        try:
            self._client = Client(self._address, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at {self._address!r}: {error}. Check the address."
            ) from None
        self._executor = self._client.get_executor(pure=False)
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def room(self) -> int:
        """One task a worker, since Dask blames a death on all tasks that were waiting there."""
        try:
            return max(1, len(self._client.nthreads()))
        except Exception as error:
            raise self._lost(error) from None

    def submit(self, task: Callable[..., Row]) -> Future[Row]:
        try:
            with warnings.catch_warnings():
                # Dask's advice, to let the workers load the data, needs files that they can see.
                warnings.filterwarnings("ignore", "Sending large graph")
                return self._executor.submit(partial(_on_worker, task, self._share))
        except Exception as error:
            raise self._lost(error) from None

    def result(self, future: Future[Row]) -> Row:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return {"error": DIED.format(how=", as did those before it,"), "warnings": []}
        except Exception as error:
            raise self._lost(error) from None

    def _lost(self, error: BaseException) -> ComputationError:
        """No molecule is at fault, so none gets a row."""
        return ComputationError(
            f"The Dask cluster at {self._address} failed ({type(error).__name__}: {error}). Check "
            "that it runs and has this version of bemsolv throughout. The same command resumes."
        )


def _on_worker(task: Callable[..., Row], share: dict[str, Any]) -> Row:
    from distributed import get_worker

    worker = get_worker()
    limit = worker.memory_manager.memory_limit
    own = {"threads": worker.state.nthreads, "memory": limit / 1e9 if limit else None}
    return task(**{key: share[key] or own[key] for key in own})
