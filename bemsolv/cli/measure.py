"""`bemsolv measure`."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from bemsolv.cli import options
from bemsolv.cli.command import command
from bemsolv.cli.engine import start_engine
from bemsolv.cli.options import Keywords, describe_surface, group, switch
from bemsolv.cli.progress import Progress
from bemsolv.cli.result import Result, Row, counted
from bemsolv.errors import InputError
from bemsolv.formats.output import check_output
from bemsolv.formats.reading import read
from bemsolv.formats.results import write_csv
from bemsolv.molecule import Molecule

if TYPE_CHECKING:
    from bemsolv.measurement import Measurement

Columns = dict[str, list[Any]]

_LISTED_CAVITIES = 5


@command
@click.argument("file")
@options.surface_options()
@group(
    "request",
    switch("--untrimmed", "For ses: keep the parts where probes overlap, as Liang et al. do."),
    switch("--check", "Compute again by independent routes, and fail if they disagree."),
)
@click.option("--per-atom", is_flag=True, help="Give the area of each atom.")
@click.option("--per-residue", is_flag=True, help="Give the area of each residue.")
@click.option(
    "-o",
    "--output",
    metavar="FILE.csv",
    help="Write the area of each atom, or with --per-residue of each residue.",
)
@options.reading_options
def measure(
    file: str,
    shape: Keywords,
    request: Keywords,
    per_atom: bool,
    per_residue: bool,
    output: str | None,
    reading: Keywords,
    progress: Progress,
) -> Result:
    """Measure area, volume, cavities and topology."""
    if output is not None:
        check_output(output, inputs=[file, reading["radii_file"]])
        if os.path.splitext(output)[1].lower() not in ("", ".csv"):
            raise InputError(f"{output} would hold CSV. Name it .csv, or print JSON with --json.")
        if per_atom and per_residue:
            raise InputError("A CSV file holds one table. Give --per-atom or --per-residue.")
    progress(f"reading {file}")
    molecule = read(file, **reading)
    start_engine(progress)
    from bemsolv import measurement

    progress(f"measuring the {shape['surface']} surface")
    found = measurement.measure(molecule, **shape, **request)

    values, summary = found.to_dict(), _summary(found, shape)
    tables = []
    if per_atom or (output and not per_residue):
        tables.append(_atom_table(found, molecule))
    if per_atom:
        values["atom_areas"] = found.atom_areas
    if per_residue:
        tables.append(residues := _residue_table(found, molecule))
        values["residue_areas"] = found.residue_areas
        values["residues"] = {key: residues[key] for key in residues if key != "area"}
    if output:
        write_csv(output, tables.pop())
        values["files"] = [output]
        summary.append(("Written", output))
    return Result(
        molecules=[molecule],
        values=values,
        settings=reading,
        summary=summary,
        table=[line for table in tables for line in ["", *_aligned(table)]][1:],
    )


def _summary(found: Measurement, shape: Keywords) -> list[Row]:
    method = "closed forms" if found.exact else "quadrature"
    digits = 4 if found.exact else 2
    parts = zip(found.betti, ("component", "tunnel", "void"), strict=True)
    count = counted(len(found.cavities), "cavity", "cavities")
    rows = [
        ("Surface", describe_surface(shape) + ", untrimmed" * found.settings["untrimmed"]),
        ("Area", f"{found.area:,.{digits}f} Å², by {method}"),
        ("Volume", f"{found.volume:,.{digits}f} Å³"),
        ("Betti", ", ".join(counted(*part) for part in parts) + " in the dual complex"),
        ("Cavities", "filled" if shape["cavities"] == "fill" else count),
    ]
    for cavity in found.cavities[:_LISTED_CAVITIES]:
        atoms = counted(len(cavity.atoms), "atom")
        size = f"{cavity.volume:,.{digits}f} Å³, {cavity.area:,.{digits}f} Å²"
        rows.append(("", f"{size}, lined by {atoms}"))
    if len(found.cavities) > _LISTED_CAVITIES:
        rows.append(("", "... --json lists them all"))
    if found.check:
        direct, quadrature = (
            max(found.check[f"{route}_area"], found.check[f"{route}_volume"])
            for route in ("direct", "quadrature")
        )
        verdict = f"direct sums within {direct:.0e} on each atom, quadrature {quadrature:.0e}"
        rows.append(("Check", f"passed: {verdict}"))
    return rows


def _residue_columns(molecule: Molecule, atoms: Any) -> Columns:
    return {
        "residue_name": molecule.residue_names[atoms].tolist(),
        "chain": molecule.chains[atoms].tolist(),
        "residue_number": molecule.residue_numbers[atoms].tolist(),
        "insertion_code": molecule.insertion_codes[atoms].tolist(),
    }


def _atom_table(found: Measurement, molecule: Molecule) -> Columns:
    return {
        "index": list(range(len(molecule))),
        "atom_name": molecule.atom_names.tolist(),
        **_residue_columns(molecule, slice(None)),
        "radius": molecule.radii.tolist(),
        "area": found.atom_areas.tolist(),
    }


def _residue_table(found: Measurement, molecule: Molecule) -> Columns:
    _, firsts, counts = np.unique(molecule.residue_index, return_index=True, return_counts=True)
    return {
        "index": list(range(len(firsts))),
        **_residue_columns(molecule, firsts),
        "atoms": counts.tolist(),
        "area": found.residue_areas.tolist(),
    }


def _aligned(table: Columns) -> list[str]:
    """Lines of a table, without the columns that are empty."""
    columns = []
    for name, values in table.items():
        cells = [f"{value:.4f}" if isinstance(value, float) else str(value) for value in values]
        if any(cells):
            width = max(len(name), *map(len, cells))
            columns.append([cell.rjust(width) for cell in [name, *cells]])
    return ["  ".join(row) for row in zip(*columns, strict=True)]
