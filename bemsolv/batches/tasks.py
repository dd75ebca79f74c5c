"""From sources to rows: reading each molecule when a worker has room for it."""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from itertools import chain, islice

from bemsolv.batches.cluster import DaskWorkers
from bemsolv.batches.local import LocalWorkers
from bemsolv.batches.outcomes import explained, noting_warnings
from bemsolv.batches.rows import Row
from bemsolv.batches.sources import ChangedError, Source
from bemsolv.formats.results import provenance
from bemsolv.molecule import Molecule

Workers = LocalWorkers | DaskWorkers
Task = tuple[Row, Molecule | None]

_WHOLE_FILE = 0  # the `model` of the row of a file that cannot be opened


def missing_rows(sources: list[Source], done: set[tuple[int, int]]) -> Generator[Task, None, None]:
    """The start of each missing row, with its molecule unless it could not be read."""
    begun = {number for number, _ in done}
    for number, source in enumerate(sources, 1):
        if (number, _WHOLE_FILE) in done:
            continue
        origin = {"source": source.path, "input": number, "checksum": source.checksum}
        of_file: list[str] = []
        try:
            with noting_warnings(of_file):
                found = iter(source.models())
                first = list(islice(found, 1))
        except Exception as error:
            # If an earlier run could open it, the fault is not the file's.
            if isinstance(error, ChangedError) or number in begun:
                raise
            row: Row = {"name": source.name, "model": _WHOLE_FILE, "error": explained(error)}
            yield origin | row | {"warnings": of_file}, None
            continue
        for model, (name, load) in chain(first, found):
            if (number, model) in done:
                continue
            notes = of_file.copy()
            row = origin | {"name": name, "model": model, "warnings": notes}
            try:
                with noting_warnings(notes):
                    molecule = load()
            except Exception as error:
                yield row | {"error": explained(error)}, None
            else:
                yield provenance(molecule) | row, molecule


def finished_rows(
    tasks: Iterator[Task], workers: Workers, work: Callable[..., Row]
) -> Iterator[Row]:
    """Rows as they finish. Only a few molecules are in memory at a time."""
    running: dict[Future[Row], Row] = {}

    def collect(timeout: float) -> Iterator[Row]:
        for future in wait(running, timeout, FIRST_COMPLETED).done:
            row, outcome = running.pop(future), workers.result(future)
            notes = list(dict.fromkeys(row["warnings"] + outcome["warnings"]))
            yield row | outcome | {"warnings": notes}

    for row, molecule in tasks:
        if molecule is None:
            yield row
            continue
        yield from collect(0)
        # A cluster may grow while we wait.
        while len(running) >= workers.room():
            yield from collect(1)
        running[workers.submit(partial(work, molecule))] = row
    while running:
        workers.room()  # It raises if the cluster is gone.
        yield from collect(1)
