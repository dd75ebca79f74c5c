"""From inputs to a finished batch file."""

import os
from collections.abc import Iterable
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from functools import partial
from importlib.metadata import version
from typing import Any

from bemsolv.batches.cluster import DaskWorkers
from bemsolv.batches.journal import Journal
from bemsolv.batches.local import LocalWorkers
from bemsolv.batches.outcomes import solved
from bemsolv.batches.rows import Row, place
from bemsolv.batches.sources import Source, check_exists, find_sources, shown
from bemsolv.batches.tasks import finished_rows, missing_rows
from bemsolv.batches.trajectories import trajectory_sources
from bemsolv.errors import AccuracyWarning, InputError, warn
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.output import check_output
from bemsolv.formats.results import SCHEMA_VERSION, UNITS, json_text
from bemsolv.formats.text import FilePath
from bemsolv.medium import Medium, checked_medium
from bemsolv.molecule import Molecule
from bemsolv.options import listing
from bemsolv.progress import Progress, Stage, silent
from bemsolv.settings import Settings

Input = FilePath | Molecule

_SHOWN_ERRORS = 5
_PATHS = ("radii_file", "topology")  # The checksums cover their content, wherever they lie.


@dataclass(kw_only=True)
class Summary:
    """Counts over the whole file, earlier runs included."""

    rows: int = 0
    resumed: int = 0
    """Rows that were there at the start."""
    failed: int = 0
    """Rows with an `error`."""
    unconverged: int = 0
    warned: int = 0
    first_errors: list[dict[str, str]] = field(default_factory=list)
    """The `name` and `error` of up to five rows."""
    settings: dict[str, Any] = field(default_factory=dict)


@listing(Settings, Reading)
def batch(
    inputs: Input | Iterable[Input],
    output: FilePath,
    medium: Medium | None = None,
    *,
    topology: FilePath | None = None,
    select: str | None = None,
    frames: str | None = None,
    scheduler: str | None = None,
    threads: int | None = None,
    memory: float | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Summary:
    """Solve many molecules, and write a row for each to a .jsonl or .csv file as it finishes.

    A molecule that fails gets an `error` row. If `output` holds rows of the same settings and
    inputs, only the missing ones are computed. `read_batch` reads the file.

    inputs
        Files of one or more molecules, folders and tar archives of such files, and `Molecule`s.
    topology, select, frames
        With a topology, the inputs are trajectories for MDAnalysis. `select` is in its selection
        language, and `frames` is "FIRST:LAST:STEP", counted from 1 and with LAST included.
    scheduler
        The address of a Dask scheduler, to use its workers in place of this machine's cores.
    threads, memory
        The number of local workers, and the GB that they share. With Dask, those of each solve.
    progress
        Is called with a short text as the work goes on.
    """
    report, medium = progress or silent, checked_medium(medium)
    reading = Reading(**{key: options.pop(key) for key in Reading.defaults() if key in options})
    settings = Settings.of(options | {"threads": threads, "memory": memory})
    given = _listed(inputs)
    if topology is None and (select is not None or frames is not None):
        raise InputError("`select` and `frames` are for trajectories. Name the `topology` too.")
    workers = (LocalWorkers if scheduler is None else partial(DaskWorkers, scheduler))(
        settings.threads, settings.memory
    )
    paths = [path for path in given if not isinstance(path, Molecule)]
    check_output(output, inputs=[*paths, topology, reading.radii_file])

    with Journal(output) as journal, ExitStack() as stack:
        report(Stage("listing the inputs"))
        sources = list(
            find_sources(given, reading, output, stack)
            if topology is None
            else trajectory_sources(given, topology, select, frames, reading)
        )
        summary, done, earlier = _resume(journal, sources, shown(output))
        summary.settings = settings.record(medium) | vars(reading)
        summary.settings |= {"topology": topology, "select": select, "frames": frames}
        for stored in earlier:
            _check_settings(stored, summary.settings, shown(output))
        journal.drop_unfinished()
        report(Stage("waiting for a Dask worker" if scheduler else "starting the workers"))
        stack.enter_context(workers)
        common = {
            "version": version("bemsolv"),
            "schema_version": SCHEMA_VERSION,
            "units": UNITS,
            "settings": summary.settings,
        }
        tasks = stack.enter_context(closing(missing_rows(sources, done)))
        for row in finished_rows(tasks, workers, partial(solved, medium, settings)):
            journal.append(row | common)
            _count(summary, row)
            text = f"{summary.rows:,} done, at input {row['input']:,} of {len(sources):,}"
            report(Stage(text, rows=summary.rows))
    if summary.unconverged:
        warn(
            AccuracyWarning(
                f"In {summary.unconverged:,} of the rows the error estimate is larger than was "
                "asked for. They have converged false."
            )
        )
    return summary


def _listed(inputs: Input | Iterable[Input]) -> list[Input]:
    one = isinstance(inputs, str | os.PathLike) or not isinstance(inputs, Iterable)
    given: list[Any] = [inputs] if one else list(inputs)  # type: ignore[arg-type]
    if not given:
        raise InputError("There are no inputs. Give at least one file or molecule.")
    for item in given:
        if isinstance(item, str | os.PathLike):
            check_exists(item)
        elif not isinstance(item, Molecule):
            raise InputError(f"An input cannot be a {type(item).__name__}. Give paths.")
    return given


def _resume(
    journal: Journal, sources: list[Source], output: str
) -> tuple[Summary, set[tuple[int, int]], list[Row]]:
    """The counts, places and distinct settings of the rows so far, if they are of these inputs."""
    summary, done, settings = Summary(), set(), []
    for row in journal.rows():
        now = sources[row["input"] - 1] if 0 < row["input"] <= len(sources) else None
        if now is None or now.checksum != row["checksum"]:
            then = row["source"] or row["name"]
            if now is None:
                change = f"{then} was input {row['input']}, but now there are {len(sources)}"
            elif (now.path or now.name) == then:
                change = f"{then} has changed, or the topology or radii file that goes with it"
            else:
                change = f"input {row['input']} was {then}, but now is {now.path or now.name}"
            raise InputError(
                f"{output} holds rows of other inputs: {change}. Give the same inputs in the same "
                "order, or choose another output."
            )
        if row["settings"] not in settings:
            settings.append(row["settings"])
        done.add(place(row))
        _count(summary, row)
    summary.resumed = summary.rows
    return summary, done, settings


def _check_settings(then: Row, now: Row, output: str) -> None:
    """An option that is newer than the file had its default there."""
    then = Settings.defaults() | Medium.defaults() | Reading.defaults() | then
    keys = (key for key in now | then if key not in _PATHS)
    changes = [
        f"`{key}` was {json_text(then.get(key))} and is {json_text(now.get(key))}"
        for key in keys
        if then.get(key) != now.get(key)
    ]
    if changes:
        raise InputError(
            f"{output} holds rows of other settings: {'; '.join(changes)}. "
            "Give the same settings, or choose another output."
        )


def _count(summary: Summary, row: Row) -> None:
    summary.rows += 1
    summary.failed += "error" in row
    summary.unconverged += not row.get("converged", True)
    summary.warned += bool(row.get("warnings"))
    if "error" in row and len(summary.first_errors) < _SHOWN_ERRORS:
        summary.first_errors.append({"name": row["name"], "error": row["error"]})
