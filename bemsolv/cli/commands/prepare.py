"""`bemsolv prepare`."""

from dataclasses import replace
from pathlib import Path

import click

import bemsolv
from bemsolv.cli.command import command
from bemsolv.cli.commands.info import described
from bemsolv.cli.options import Keywords, reading_options
from bemsolv.cli.progress import Progress
from bemsolv.cli.result import Result
from bemsolv.errors import InputError
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.output import check_output


@command
@click.argument("file", required=False)
@click.option("-o", "--output", required=True, metavar="FILE.pqr", help="The file to write.")
@reading_options
def prepare(file: str | None, output: str, reading: Keywords, progress: Progress) -> Result:
    """Add hydrogens, charges and radii, and save them as PQR."""
    check_output(output, inputs=[file, *Reading(**reading).files()])
    if Path(output).suffix.lower() not in ("", ".pqr"):
        raise InputError(f"The `output` is a PQR file, so {output!r} would mislead. Name it .pqr.")
    progress(f"preparing {file or reading['smiles']}")
    molecule = bemsolv.prepare(file, **reading)
    bemsolv.write_pqr(molecule, output)
    result = described(molecule, reading)
    return replace(
        result,
        values={**result.values, "files": [output]},
        summary=[*result.summary, ("Written", output)],
    )
