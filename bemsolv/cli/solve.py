"""`bemsolv solve`."""

from math import floor, log10

import click

import bemsolv
from bemsolv.cli import options
from bemsolv.cli.command import command
from bemsolv.cli.engine import start_engine
from bemsolv.cli.options import Keywords, describe_medium, describe_surface, group, switch
from bemsolv.cli.progress import Progress
from bemsolv.cli.result import Result, Row, counted
from bemsolv.cli.tables import Columns, aligned, atom_columns, check_table, residue_columns
from bemsolv.formats.reading import read
from bemsolv.formats.results import write_csv
from bemsolv.medium import Medium
from bemsolv.molecule import Molecule
from bemsolv.solution import Solution


@command
@click.argument("file")
@options.medium_options
@options.accuracy_options()
@options.surface_options()
@options.mesher_option
@click.option(
    "--mesh",
    multiple=True,
    metavar="FILE",
    help="A ready mesh in place of the surface. Repeat it for further components.",
)
@options.nonpolar_options
@group(
    "request",
    switch("--per-atom", "Give each atom's share of the polar energy."),
    switch("--per-residue", "Give each residue's share."),
    switch("--forces", "Give the force of the polar energy on each atom."),
    click.Option(
        ["-o", "--output"],
        metavar="FILE.csv",
        help="Write the table of atoms, or with --per-residue of residues.",
    ),
)
@options.reading_options
def solve(
    file: str,
    medium: Keywords,
    effort: Keywords,
    shape: Keywords,
    mesher: str | None,
    mesh: tuple[str, ...],
    nonpolar: Keywords,
    request: Keywords,
    reading: Keywords,
    progress: Progress,
) -> Result:
    """Compute the solvation energy, with an error estimate."""
    solvent, output = Medium(**medium), request["output"]
    by_residue = request["per_residue"]
    by_atom = request["per_atom"] or request["forces"] or bool(output and not by_residue)
    if output is not None:
        check_table(output, inputs=[file, reading["radii_file"], *mesh], two=by_atom and by_residue)
    if mesh:
        options.refuse_given(["surface", "cavities", "mesher"], "has no effect on a ready --mesh")
    progress(f"reading {file}")
    molecule = read(file, **reading)
    start_engine(progress, jax=True)
    if mesh:
        progress(f"reading {mesh[0]}")
    solution = bemsolv.solve(
        molecule,
        solvent,
        mesh=bemsolv.read_mesh(*mesh) if mesh else None,
        mesher=mesher,
        per_atom=bool(request["per_atom"] or by_residue or output),
        forces=request["forces"],
        progress=progress,
        **shape | effort | nonpolar,
    )

    values = solution.to_dict()
    boundary = f"the flat triangles of {', '.join(mesh)}" if mesh else describe_surface(shape)
    summary = [("Surface", boundary), ("Medium", describe_medium(solvent)), *_rows(solution)]
    tables = [_atom_table(solution, molecule)] if by_atom else []
    if by_residue:
        values["residues"] = residues = residue_columns(molecule)
        tables.append(residues | {"energy": values["residue_energies"]})
    if output:
        write_csv(output, tables.pop())
        values["files"] = [output]
        summary.append(("Written", output))
    return Result(
        molecules=[molecule],
        values=values,
        settings=reading | {"mesh": mesh or None},
        summary=summary,
        table=[line for table in tables for line in ["", *aligned(table)]][1:],
    )


def with_error(energy: float, error: float) -> str:
    """An energy down to the second digit of its error: −1,234.5 ± 1.2 kcal/mol."""
    decimals = min(max(1 - floor(log10(error)), 0), 10) if 0 < error < float("inf") else 2
    return f"{energy:z,.{decimals}f} ± {error:,.{decimals}f} kcal/mol"


def _rows(solution: Solution) -> list[Row]:
    polar = with_error(solution.polar_energy, solution.error_estimate)
    coulomb = solution.coulomb_energy
    effort = (
        counted(solution.unknowns, "unknown"),
        counted(solution.iterations, "iteration"),
        f"on the finest of {counted(len(solution.levels), 'level')}",
    )
    return [
        ("Size", f"area {solution.area:,.2f} Å², volume {solution.volume:,.2f} Å³"),
        ("Solver", ", ".join(effort)),
        ("Polar energy", polar + ("" if solution.converged else ", LESS ACCURATE THAN ASKED")),
        ("Nonpolar energy", f"{solution.nonpolar_energy:z,.3f} kcal/mol"),
        ("Coulomb energy", "undefined" if coulomb is None else f"{coulomb:z,.3f} kcal/mol"),
    ]


def _atom_table(solution: Solution, molecule: Molecule) -> Columns:
    columns = {"charge": molecule.charges, "energy": solution.atom_energies}
    if solution.forces is not None:
        columns |= {f"force_{axis}": solution.forces[:, k] for k, axis in enumerate("xyz")}
    known = {name: values.tolist() for name, values in columns.items() if values is not None}
    return atom_columns(molecule) | known
