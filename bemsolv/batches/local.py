"""Workers on this machine: fresh processes of one thread each.

The pools of the standard library do not serve. Forking breaks JAX, spawning runs the caller's
script again, and one death there ends all tasks without telling which was at fault.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, Self

from bemsolv.batches.outcomes import DIED, solved
from bemsolv.batches.rows import Row
from bemsolv.molecule import Molecule
from bemsolv.solver.memory import usable_memory
from meshing.threads import thread_count

_GB_EACH = 1.0  # by default, no more workers than have this much
_GRACE = 1.0  # s
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS", "NPROC"),
    "1",
) | {"JAX_CPU_ENABLE_ASYNC_DISPATCH": "false", "XLA_PYTHON_CLIENT_PREALLOCATE": "false"}


class LocalWorkers:
    """Processes start when they are needed. A thread of ours waits on each."""

    def __init__(self, threads: int | None, memory: float | None) -> None:
        roomy = int((memory or usable_memory()) / _GB_EACH)
        self.count = threads or max(1, min(thread_count(), roomy))
        self._share = {"threads": 1, "memory": memory and memory / self.count}
        self._waiters = ThreadPoolExecutor(self.count, thread_name_prefix="bemsolv-batch")
        self._idle: list[subprocess.Popen[bytes]] = []
        self._all: set[subprocess.Popen[bytes]] = set()
        self._starting = threading.Lock()
        self._closed = threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._starting:
            self._closed.set()
        for process in list(self._all):
            process.kill()
        self._waiters.shutdown(cancel_futures=True)
        for process in list(self._all):
            self._bury(process)

    def room(self) -> int:
        """How many tasks to keep under way: enough that no worker waits for the next."""
        return 2 * self.count

    def submit(self, molecule: Molecule, keywords: dict[str, Any]) -> Future[Row]:
        return self._waiters.submit(self._run, partial(solved, molecule, keywords | self._share))

    def result(self, future: Future[Row]) -> Row:
        return future.result()

    def _run(self, task: Callable[[], Row]) -> Row:
        # Pickled twice, so that the worker's listener imports nothing.
        message = pickle.dumps(pickle.dumps(task))
        process: Any = self._take()
        try:
            process.stdin.write(message)
            process.stdin.flush()
            answer: Row = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            status = self._bury(process)
            # A job that is killed loses its processes one by one. That must leave no error row.
            self._closed.wait(_GRACE)
            how = f" (signal {-status})" if status < 0 else f" (exit status {status})"
            return {"error": DIED.format(how=how), "warnings": []}
        self._idle.append(process)
        return answer

    def _take(self) -> subprocess.Popen[bytes]:
        with self._starting:
            if self._closed.is_set():
                raise RuntimeError("the batch is over")
            while self._idle:
                if (process := self._idle.pop()).poll() is None:
                    return process
                self._bury(process)
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", "bemsolv.batches.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
                process_group=0,  # Ctrl-C is for the batch, which then ends its workers.
            )
            self._all.add(process)
            return process

    def _bury(self, process: Any) -> int:
        process.kill()
        with suppress(OSError), process:
            pass
        self._all.discard(process)
        return int(process.wait())
