"""`bemsolv measure`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from bemsolv.cli import options
from bemsolv.cli.command import command
from bemsolv.cli.engine import start_engine
from bemsolv.cli.options import Keywords, describe_surface, group, switch
from bemsolv.cli.progress import Progress
from bemsolv.cli.result import Result, Row, counted
from bemsolv.cli.tables import aligned, atom_columns, check_table, residue_columns
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.molecules.reading import read
from bemsolv.formats.results import write_csv
from bemsolv.settings import Shape

if TYPE_CHECKING:
    from bemsolv.workflows.measurement import Measurement
    from meshing.base.arrays import Floats

_LISTED_CAVITIES = 5


@command
@click.argument("file", required=False)
@options.declared("shape", Shape)
@group(
    "request",
    switch("--untrimmed", "For ses: keep the parts where probes overlap, as Liang et al. do."),
    switch("--check", "Compute again by independent routes, and fail if they disagree."),
    switch("--gradients", "Give the derivatives of area and volume by x, y, z and radius."),
)
@click.option("--per-atom", is_flag=True, help="Give each atom's area and, on vdw and sas, volume.")
@click.option("--per-residue", is_flag=True, help="Likewise for each residue.")
@click.option(
    "-o",
    "--output",
    metavar="FILE.csv",
    help="Write the table of atoms, or with --per-residue of residues.",
)
@options.reading_options
def measure(
    file: str | None,
    shape: Keywords,
    request: Keywords,
    per_atom: bool,
    per_residue: bool,
    output: str | None,
    reading: Keywords,
    progress: Progress,
) -> Result:
    """Measure area, volume, cavities and topology."""
    surface, by_atom = Shape(**shape), per_atom or request["gradients"]
    inputs = [file, *Reading(**reading).files()]
    if output is not None:
        check_table(output, inputs=inputs, two=by_atom and per_residue)
    progress(f"reading {file or reading['smiles']}")
    molecule = read(file, **reading)
    start_engine(progress, jax=request["check"] or shape["surface"] in ("smooth", "gaussian"))
    from bemsolv.workflows import measurement

    progress(f"measuring the {shape['surface']} surface")
    found = measurement.measure(molecule, **shape, **request)

    values, summary = found.to_dict(), _summary(found, surface)
    tables = []
    if by_atom or (output and not per_residue):
        sizes = {"radius": molecule.radii.tolist(), "area": found.atom_areas.tolist()}
        for name, gradient in ("area", found.area_gradient), ("volume", found.volume_gradient):
            if gradient is not None:
                values[f"{name}_gradient"] = gradient
                sizes |= {f"d{name}_d{by}": gradient[:, k].tolist() for k, by in enumerate("xyzr")}
        tables.append(atom_columns(molecule) | sizes | _known("volume", found.atom_volumes))
    if per_atom:
        values |= {"atom_areas": found.atom_areas} | _known("atom_volumes", found.atom_volumes)
    if per_residue:
        values["residues"] = residues = residue_columns(molecule)
        values["residue_areas"] = found.residue_areas
        values |= _known("residue_volumes", found.residue_volumes)
        areas = {"area": found.residue_areas.tolist()}
        tables.append(residues | areas | _known("volume", found.residue_volumes))
    if output:
        write_csv(output, tables.pop())
        values["files"] = [output]
        summary.append(("Written", output))
    return Result(
        molecules=[molecule],
        values=values,
        settings=reading,
        summary=summary,
        table=[line for table in tables for line in ["", *aligned(table)]][1:],
    )


def _known(name: str, values: Floats | None) -> Keywords:
    return {} if values is None else {name: values.tolist()}


def _summary(found: Measurement, shape: Shape) -> list[Row]:
    method = "closed forms" if found.exact else "quadrature"
    digits = 4 if found.exact else 2
    parts = zip(found.betti, ("component", "tunnel", "void"), strict=True)
    count = counted(len(found.cavities), "cavity", "cavities")
    rows = [
        ("Surface", describe_surface(shape) + ", untrimmed" * found.settings["untrimmed"]),
        ("Area", f"{found.area:,.{digits}f} Å², by {method}"),
        ("Volume", f"{found.volume:,.{digits}f} Å³"),
        ("Betti", ", ".join(counted(*part) for part in parts) + " in the dual complex"),
        ("Cavities", "filled" if shape.cavities == "fill" else count),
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
