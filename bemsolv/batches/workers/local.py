"""Workers on this machine: fresh processes of one thread each."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Self

from bemsolv.batches.outcomes import DIED, load_solver
from bemsolv.batches.rows import Row
from bemsolv.batches.workers.worker import ONE_THREAD, DiedError, Worker, roomy_count
from bemsolv.errors import ComputationError

_GRACE = 1.0  # s


class LocalWorkers:
    """Processes start when they are needed. A thread of ours waits on each."""

    def __init__(self, threads: int | None, memory: float | None) -> None:
        self.count = threads or roomy_count(memory)
        self._share = {"threads": 1, "memory": memory and memory / self.count}
        self._waiters = ThreadPoolExecutor(self.count, thread_name_prefix="bemsolv-batch")
        self._idle: list[Worker] = []
        self._all: set[Worker] = set()
        self._starting = threading.Lock()
        self._closed = threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._starting:
            self._closed.set()
        for worker in list(self._all):
            worker.kill()
        self._waiters.shutdown(cancel_futures=True)
        for worker in list(self._all):
            worker.stop()

    def room(self) -> int:
        """How many tasks to keep under way: enough that no worker waits for the next."""
        return 2 * self.count

    def submit(self, task: Callable[..., Row]) -> Future[Row]:
        """The task is called with its share of `threads` and `memory`."""
        return self._waiters.submit(self._run, partial(task, **self._share))

    def result(self, future: Future[Row]) -> Row:
        return future.result()

    def _run(self, task: Callable[[], Row]) -> Row:
        worker = self._take()
        try:
            answer = worker.call(task)
        except DiedError as death:
            self._all.discard(worker)
            # A job that is killed loses its processes one by one. That must leave no error row.
            self._closed.wait(_GRACE)
            return {"error": DIED.format(how=f" ({death})"), "warnings": []}
        self._idle.append(worker)
        return answer

    def _take(self) -> Worker:
        with self._starting:
            if self._closed.is_set():
                raise RuntimeError("the batch is over")
            while self._idle:
                if (worker := self._idle.pop()).is_alive():
                    return worker
                worker.stop()
                self._all.discard(worker)
            self._all.add(worker := Worker(ONE_THREAD))
        try:
            worker.call(load_solver)
        except DiedError as death:
            # No molecule is at fault, so none gets a row.
            message = f"The workers cannot start ({death}). See what they printed."
            raise ComputationError(message) from None
        return worker
