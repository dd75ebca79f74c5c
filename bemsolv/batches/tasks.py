"""From sources to rows: sending each molecule's share of its file when a worker has room."""

from collections.abc import Callable, Collection, Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple

from bemsolv.batches.cluster import DaskWorkers
from bemsolv.batches.local import LocalWorkers
from bemsolv.batches.outcomes import Work, explained, noting_warnings, outcome
from bemsolv.batches.parcels import Parcel
from bemsolv.batches.rows import WHOLE_FILE, Place, Row
from bemsolv.batches.sources import ChangedError, Source

Workers = LocalWorkers | DaskWorkers


class Task(NamedTuple):
    """The start of a row, and what a worker needs for the rest. A row that failed needs nothing."""

    row: Row
    loader: Parcel | None = None
    part: Any = None


def tasks_of(
    sources: Mapping[int, Source], wanted: Callable[[Place], bool], begun: Collection[int] = ()
) -> Generator[Task, None, None]:
    """The wanted rows of the numbered sources. An earlier run could open those `begun`."""
    for number, source in sources.items():
        origin = {"source": source.path, "input": number, "checksum": source.checksum}
        of_file: list[str] = []
        try:
            with noting_warnings(of_file):
                found = iter(source.items())
                first = list(islice(found, 1))
        except Exception as error:
            # If an earlier run could open it, the fault is not the file's.
            if isinstance(error, ChangedError) or number in begun:
                raise
            row: Row = {"name": source.name, "model": WHOLE_FILE, "error": explained(error)}
            yield Task(origin | row | {"warnings": of_file})
            continue
        for item in chain(first, found):
            if not wanted((number, item.number)):
                continue
            row = origin | {"name": item.name, "model": item.number, "warnings": of_file}
            try:
                task = Task(row, item.loader, item.part())
            except Exception as error:
                task = Task(row | {"error": explained(error)})
            yield task


def finished_rows(
    tasks: Iterator[Task], workers: Workers, work: Work, files: Mapping[str, bytes]
) -> Iterator[Row]:
    """Rows as they finish. Only a few tasks are in memory at a time.

    `files` holds the content of those that the reading options name, by path.
    """
    job, last = Parcel.of((work, files)), None
    running: dict[Future[Row], Task] = {}

    def submit(task: Task, whole: bool) -> None:
        assert task.loader is not None
        common, loader = (parcel if whole else parcel.light() for parcel in (job, task.loader))
        call = partial(outcome, common, loader, task.row["name"], task.part)
        running[workers.submit(call)] = task

    def collect(timeout: float) -> Iterator[Row]:
        for future in wait(running, timeout, FIRST_COMPLETED).done:
            task, found = running.pop(future), workers.result(future)
            if not found:
                submit(task, whole=True)
                continue
            notes = list(dict.fromkeys(task.row["warnings"] + found["warnings"]))
            yield found | task.row | {"warnings": notes}

    for task in tasks:
        if task.loader is None:
            yield task.row
            continue
        yield from collect(0)
        # A cluster may grow while we wait.
        while len(running) >= workers.room():
            yield from collect(1)
        submit(task, whole=task.loader is not last)
        last = task.loader
    while running:
        workers.room()  # It raises if the cluster is gone.
        yield from collect(1)


def workers_for(scheduler: str | None, threads: int | None, memory: float | None) -> Workers:
    """Those of a Dask scheduler, or else this machine's. They start when they are entered."""
    if scheduler is None:
        return LocalWorkers(threads, memory)
    return DaskWorkers(scheduler, threads, memory)
