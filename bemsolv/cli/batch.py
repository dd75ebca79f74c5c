"""`bemsolv batch`."""

import sys
import time
from dataclasses import asdict

import click

import bemsolv
from bemsolv.cli import options
from bemsolv.cli.command import command
from bemsolv.cli.options import Keywords, describe_medium, describe_surface, group
from bemsolv.cli.progress import Progress
from bemsolv.cli.result import Result, counted
from bemsolv.medium import Medium
from bemsolv.progress import Stage
from bemsolv.settings import Settings

_PAUSE = 5.0  # s between the lines of a log


@command
@click.argument("files", nargs=-1, metavar="FILE...")
@click.option("-o", "--output", required=True, metavar="FILE", help="A .jsonl or .csv file.")
@options.medium_options
@options.settings_options
@group(
    "request",
    click.Option(
        ["--per-atom", "--per-residue", "per_atom"],
        is_flag=True,
        help="Give each atom's and each residue's share of the polar energy.",
    ),
    click.Option(["--frames"], metavar="FIRST:LAST:STEP", help="From 1. By default all."),
    click.Option(["--scheduler"], metavar="ADDRESS", help="Use the workers of a Dask scheduler."),
)
@options.reading_options
def batch(
    files: tuple[str, ...],
    output: str,
    medium: Keywords,
    settings: Keywords,
    request: Keywords,
    reading: Keywords,
    progress: Progress,
) -> Result:
    """Solve many molecules or frames, a row for each.

    FILE may also be a folder or a tar archive. After a kill, the same command resumes.
    """
    solvent, shown = Medium(**medium), 0.0

    def report(stage: Stage) -> None:
        nonlocal shown
        if stage.rows is None:
            progress(stage)
        elif sys.stderr.isatty() or time.monotonic() > shown + _PAUSE:
            shown = time.monotonic()
            progress(stage)

    keywords = settings | request | reading
    summary = bemsolv.batch(files, output, solvent, progress=report, **keywords)
    counts = [
        (summary.resumed, "from an earlier run"),
        (summary.warned, "with warnings"),
        (summary.unconverged, "LESS ACCURATE THAN ASKED"),
        (summary.failed, "FAILED"),
    ]
    rows = [f"{summary.rows:,}", *(f"{count:,} {kind}" for count, kind in counts if count)]
    return Result(
        values=asdict(summary) | {"files": [output]},
        settings={},
        summary=[
            ("Surface", describe_surface(Settings(**settings))),
            ("Medium", describe_medium(solvent)),
            ("Radii", reading["radii"] or "the input's own, mbondi2 if prepared, else bondi"),
            ("Rows", ", ".join(rows)),
            *(("Failed", f"{row['name']}: {row['error']}") for row in summary.first_errors),
            ("Written", output),
        ],
        failure=f"{summary.failed:,} of {counted(summary.rows, 'row')} in {output} failed."
        if summary.failed
        else None,
    )
