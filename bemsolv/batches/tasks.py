"""From sources to rows: sending each molecule's share of its file when a worker has room."""

from collections.abc import Callable, Collection, Generator, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from operator import attrgetter
from typing import Any, NamedTuple

from bemsolv.batches.outcomes import Together, Work, explained, noting_warnings, outcome
from bemsolv.batches.parcels import Parcel
from bemsolv.batches.rows import WHOLE_FILE, Place, Row, place
from bemsolv.batches.sources import ChangedError, Item, Source
from bemsolv.batches.workers.cluster import DaskWorkers
from bemsolv.batches.workers.local import LocalWorkers
from bemsolv.options import Options, text

Workers = LocalWorkers | DaskWorkers


@dataclass(frozen=True, kw_only=True)
class Dispatch(Options):
    """Where the work is done."""

    scheduler: str | None = text("ADDRESS", "Use the workers of a Dask scheduler.")


class Member(NamedTuple):
    """The start of a row, and what a worker needs for the rest. A row that failed needs nothing."""

    row: Row
    is_wanted: bool = True
    loader: Parcel | None = None
    part: Any = None


Task = list[Member]
"""What one worker does at once."""


def tasks_of(
    sources: Mapping[int, Source],
    wanted: Callable[[Place], bool],
    begun: Collection[int] = (),
    size: int = 1,
) -> Generator[Task, None, None]:
    """The groups of `size` items that have a wanted row. An earlier run could open the `begun`."""
    group: list[tuple[Row, Item]] = []

    def task() -> Iterator[Task]:
        if any(wanted(place(row)) for row, _ in group):
            yield [_member(row, item, wanted(place(row))) for row, item in group]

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
            yield [Member(origin | row | {"warnings": of_file})]
            continue
        for item in chain(first, found):
            row = origin | {"name": item.name, "model": item.number, "warnings": of_file}
            group.append((row, item))
            if len(group) == size:
                yield from task()
                group.clear()
    yield from task()


def _member(row: Row, item: Item, is_wanted: bool) -> Member:
    try:
        return Member(row, is_wanted, item.loader, item.part())
    except Exception as error:
        return Member(row | {"error": explained(error)}, is_wanted)


def finished_rows(
    tasks: Iterator[Task], workers: Workers, work: Work | Together, files: Mapping[str, bytes]
) -> Iterator[Row]:
    """The wanted rows as they finish. Only a few tasks are in memory at a time.

    `files` holds the content of those that the reading options name, by path.
    """
    job, last = Parcel.of((work, files)), None
    running: dict[Future[Row], Task] = {}

    def submit(task: Task, whole: bool) -> None:
        def packed(parcel: Parcel) -> Parcel:
            return parcel if whole else parcel.light()

        members = [(packed(m.loader), m.row["name"], m.part) for m in task if m.loader]
        running[workers.submit(partial(outcome, packed(job), members))] = task

    def collect(timeout: float) -> Iterator[Row]:
        for future in wait(running, timeout, FIRST_COMPLETED).done:
            task, found = running.pop(future), workers.result(future)
            if not found:
                submit(task, whole=True)
            elif "rows" not in found and len(task) > 1:
                # The worker died, and only a run of each alone tells which was at fault.
                for member in filter(attrgetter("is_wanted"), task):
                    submit([member], whole=True)
            else:
                for member, row in zip(task, found.get("rows", [found]), strict=True):
                    notes = list(dict.fromkeys(member.row["warnings"] + row["warnings"]))
                    if member.is_wanted:
                        yield row | member.row | {"warnings": notes}

    for members in tasks:
        yield from (each.row for each in members if each.is_wanted and not each.loader)
        task = [each for each in members if each.loader]
        if not any(each.is_wanted for each in task):
            continue
        yield from collect(0)
        # A cluster may grow while we wait.
        while len(running) >= workers.room():
            yield from collect(1)
        submit(task, whole=task[-1].loader is not last)
        last = task[-1].loader
    while running:
        workers.room()  # It raises if the cluster is gone.
        yield from collect(1)


def workers_for(scheduler: str | None, threads: int | None, memory: float | None) -> Workers:
    """Those of a Dask scheduler, or else this machine's. They start when they are entered."""
    if scheduler is None:
        return LocalWorkers(threads, memory)
    return DaskWorkers(scheduler, threads, memory)
