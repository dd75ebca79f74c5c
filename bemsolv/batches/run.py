"""The batch that solves each molecule."""

from collections.abc import Iterable
from contextlib import ExitStack
from functools import partial
from typing import Any

import bemsolv
from bemsolv.batches import outcomes
from bemsolv.batches.inputs import Input, find_sources, listed
from bemsolv.batches.job import Job, Summary, run
from bemsolv.batches.rows import Row, solve_keys
from bemsolv.batches.sources import Source, named_files
from bemsolv.batches.tasks import workers_for
from bemsolv.batches.trajectories import trajectory_sources
from bemsolv.errors import InputError
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.output import check_output
from bemsolv.formats.text import FilePath, check_exists, load_bytes, shown
from bemsolv.medium import Medium, checked_medium
from bemsolv.molecule import Molecule
from bemsolv.options import listing
from bemsolv.progress import Progress, silent
from bemsolv.settings import Settings


@listing(Settings, Reading)
def batch(
    inputs: Input | Iterable[Input],
    output: FilePath,
    medium: Medium | None = None,
    *,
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
    frames
        With a `topology`, the inputs are trajectories, and this is "FIRST:LAST:STEP", counted
        from 1 and with LAST included.
    scheduler
        The address of a Dask scheduler, to use its workers in place of this machine's cores.
    threads, memory
        The number of local workers, and the GB that they share. With Dask, those of each solve.
    progress
        Is called with a short text as the work goes on.
    """
    medium = checked_medium(medium)
    reading = Reading(**{key: options.pop(key) for key in Reading.defaults() if key in options})
    settings = Settings.of(options | {"threads": threads, "memory": memory})
    if reading.smiles is not None:
        raise InputError("A batch takes no `smiles`. Give a .smi file, with one on each line.")
    given = listed(inputs)
    if reading.topology is None and frames is not None:
        raise InputError("`frames` are for trajectories. Name the `topology` too.")
    workers = workers_for(scheduler, settings.threads, settings.memory)
    paths, named = [path for path in given if not isinstance(path, Molecule)], named_files(reading)
    check_output(output, inputs=[*paths, *named, reading.topology])
    for path in named:
        check_exists(path)

    def sources(stack: ExitStack) -> Iterable[Source]:
        if reading.topology is None:
            return find_sources(given, reading, output, stack)
        return trajectory_sources(given, frames, reading)

    job = Job(
        sources=sources,
        work=partial(_solved, medium, settings),
        keys=solve_keys(settings.per_atom, settings.forces),
        settings=settings.record(medium) | vars(reading) | {"frames": frames},
        files={shown(path): load_bytes(path) for path in named},
    )
    return run(job, output, workers, progress or silent)


def _solved(medium: Medium, settings: Settings, molecule: Molecule, **machine: Any) -> Row:
    """Run on a worker, which gives its `threads` and `memory`."""
    outcomes.load_solver()
    return bemsolv.solve(molecule, medium, **vars(settings) | machine).to_dict()
