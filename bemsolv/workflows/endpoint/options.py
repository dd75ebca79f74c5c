"""The options of `mmpbsa`, and the names of its terms."""

import os
from dataclasses import dataclass
from typing import Any

from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.text import FilePath
from bemsolv.options import Option, Options, declare, switch, text

FRAME_TOLERANCE = 0.5
"""The error allowed in one frame, in kcal/mol. Frames differ by ten times as much."""

TERMS = {
    "vdw_energy": "van der Waals",
    "coulomb_energy": "Coulomb",
    "polar_energy": "Polar",
    "nonpolar_energy": "Nonpolar",
    "total_energy": "Total",
}
"""Each key with its label."""

SHARES = {term: f"residue_{term.removesuffix('_energy')}_energies" for term in TERMS}
"""The key of each term's list by residue."""

NOT_READING = [key for key in Reading.defaults() if key not in ("topology", "radii", "radii_file")]
NOT_SETTINGS = ["per_atom", "forces"]


def _paths(_: str, value: Any) -> list[FilePath] | None:
    return [value] if isinstance(value, str | os.PathLike) else list(value) or None


@dataclass(frozen=True, kw_only=True)
class Averaging(Options):
    """What binds to what, and what to give beside the means."""

    ligand: str | None = text("SELECTION", "The ligand, in MDAnalysis's language: resname LIG.")
    receptor_select: str | None = text(
        "SELECTION", "The receptor. By default all else but water and free ions."
    )
    parameters: list[FilePath] | None = declare(
        None,
        Option(
            "For a PSF: a .prm, .rtf or .str file of CHARMM. May be repeated.",
            str,
            "FILE",
            _paths,
            repeated=True,
        ),
    )
    per_residue: bool = switch("Give each residue's share of each term.")
    report: FilePath | None = text(
        "FILE.html", "Write a page with the terms against time and the residues that matter."
    )
