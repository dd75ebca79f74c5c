"""The suite as a folder for another code: molecules, meshes, a manifest and a table to fill in."""

from __future__ import annotations

import json
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bemsolv.analytic.suite.cases import Case
from bemsolv.analytic.suite.request import Request
from bemsolv.errors import InputError
from bemsolv.formats.folders import write_tree
from bemsolv.formats.meshes.names import MESH_FORMATS, output_format
from bemsolv.formats.output import Content
from bemsolv.formats.results import SCHEMA_VERSION, UNITS, csv_text, json_text
from bemsolv.formats.scores import COLUMNS
from bemsolv.formats.text import FilePath, load
from bemsolv.progress import Progress, Stage
from meshing.choices import PROBE

if TYPE_CHECKING:
    from meshing.elements.mesh import Mesh

MANIFEST, TEMPLATE = "manifest.json", "template.csv"

Entry = dict[str, Any]
"""What the manifest says of one case."""

_CONVENTIONS = {
    "energy": "half the sum of charge times reaction potential, against a uniform eps_in",
    "force": "minus the derivative of that energy by the second atom's z; its ball moves with it",
    "potentials": "the total potential at each of the points",
    "kappa": "the inverse Debye length in 1/angstrom",
    "normals": "into the solvent; corners run anticlockwise seen from there",
    "stern_files": "the surface that the ions reach; within it the dielectric is eps_out, unsalted",
}


def entry_of(case: Case, meshes: list[dict[str, Any]]) -> Entry:
    """Each of the meshes has its `level` from 1, and its number of `triangles`."""
    medium = case.medium
    return {
        "name": case.name,
        "solute": case.solute,
        "eps_in": medium.eps_in,
        "eps_out": medium.eps_out,
        "kappa": medium.screening,
        "stern": medium.stern,
        "probe": PROBE,
        "points": case.points,
        "exact": case.exact,
        "meshes": meshes,
    }


def export(
    folder: FilePath, cases: Sequence[Case], request: Request, progress: Progress
) -> tuple[list[Entry], list[Path]]:
    """Write the suite, whole or not at all. Return the manifest's cases, and all the files."""
    from bemsolv.formats.molecules.pqr_writing import pqr_lines

    root = _checked_folder(folder)
    if request.format != "pygbe":
        output_format("", request.format, straddle=request.straddle)
    entries, files = [], dict[Path, Content]()
    for case in cases:
        progress(Stage(f"meshing and solving {case.name} exactly"))
        molecule, meshes = case.molecule, []
        files[Path(f"{case.solute}.pqr")] = pqr_lines(molecule, np.arange(len(molecule)))
        for level, (inner, layer) in enumerate(case.meshes(request.levels, request.straddle), 1):
            written = _mesh_files(case, level, inner, layer, request.format)
            names = {key: [path.as_posix() for path in each] for key, each in written.items()}
            meshes.append({"level": level, "triangles": len(inner.triangles), **names})
            for each in written.values():
                files |= each
        entries.append(entry_of(case, meshes) | {"pqr": f"{case.solute}.pqr"})

    manifest = {
        "schema_version": SCHEMA_VERSION,
        "units": UNITS | {"potential": "kcal/mol/e"},
        "conventions": _CONVENTIONS,
        "format": request.format,
        "straddle": request.straddle,
        "cases": entries,
    }
    files[Path(MANIFEST)] = json.dumps(json.loads(json_text(manifest)), indent=1) + "\n"
    rows = list(product([case.name for case in cases], range(1, request.levels + 1)))
    columns = dict(zip(("case", "level"), zip(*rows, strict=True), strict=True))
    blanks = {f"{name} ({unit})": [None] * len(rows) for name, unit in COLUMNS.items()}
    files[Path(TEMPLATE)] = csv_text(columns | blanks)
    progress(Stage(f"writing {root}"))
    files = {root / path: content for path, content in files.items()}
    write_tree(files)
    return entries, list(files)


def read_manifest(folder: FilePath) -> list[Entry]:
    """The cases that `export` wrote there."""
    path = Path(folder, MANIFEST)
    if not path.is_file():
        raise InputError(f"There is no {path}. Name first the folder that `export` wrote.")
    text = "\n".join(load(path).lines)
    try:
        entries: list[Entry] = json.loads(text)["cases"]
        for entry in entries:
            sizes = [int(mesh["triangles"]) for mesh in entry["meshes"]]
            numbers = [entry["kappa"], entry["exact"]["energy"], *entry["exact"]["potentials"]]
            if not (entry["name"] and entry["solute"] and len(sizes) > 1 and sum(numbers)):
                raise ValueError
    except (ValueError, KeyError, TypeError):
        entries = []
    if not entries:
        raise InputError(f"{path} is damaged, or is not the suite's. Write it again with `export`.")
    return entries


def _checked_folder(folder: FilePath) -> Path:
    """A user's own results may lie in an earlier export, so nothing is written over."""
    root = Path(folder)
    if not str(folder) or (root.exists() and (not root.is_dir() or any(root.iterdir()))):
        raise InputError(f"`export` needs a new or empty folder, and {str(folder)!r} is neither.")
    if not root.resolve().parent.is_dir():
        raise InputError(
            f"Cannot create {root}: there is no folder {root.parent}. Create it first."
        )
    return root


def _mesh_files(
    case: Case, level: int, inner: Mesh, layer: Mesh | None, format: str
) -> dict[str, dict[Path, Content]]:
    """Under the manifest's keys. The solvents of one solute share its meshes."""
    from bemsolv.formats.meshes.pygbe import pygbe_files
    from bemsolv.formats.meshes.writing import mesh_files

    if format == "pygbe":
        job = pygbe_files(inner, case.molecule, case.medium, layer)
        return {"files": {Path(f"{case.name}-{level}", name): job[name] for name in job}}
    end = MESH_FORMATS[format.partition("-")[0]][0]
    walls = {"files": (case.solute, inner), "stern_files": (f"{case.solute}-ions", layer)}
    return {
        key: mesh_files(mesh, f"{stem}-{level}{end}", format, None, PROBE)
        for key, (stem, mesh) in walls.items()
        if mesh
    }
