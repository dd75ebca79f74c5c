"""A solver that is given as a function."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import isfinite
from typing import Any

import numpy as np

from bemsolv.analytic.suite.cases import Case
from bemsolv.analytic.suite.folder import Entry, entry_of
from bemsolv.analytic.suite.request import Request
from bemsolv.errors import InputError
from bemsolv.formats.scores import POTENTIALS, Row
from bemsolv.medium import Medium
from bemsolv.molecule import Molecule
from bemsolv.progress import Progress, Stage
from meshing.base.arrays import Floats
from meshing.elements.mesh import Mesh


@dataclass(frozen=True, eq=False)
class Problem:
    """One case on one mesh. A mesh has `vertices` (V, 3) in Å and `triangles` (T, 3)."""

    name: str
    level: int
    """From 1; each has four times the triangles of the one before."""
    molecule: Molecule
    medium: Medium
    mesh: Mesh
    stern_mesh: Mesh | None
    """The surface that the ions reach, with a Stern layer."""
    points: Floats
    """(3, 3) in Å, for the potentials."""


Solver = Callable[[Problem], float | Mapping[str, Any]]
"""Gives the polar energy in kcal/mol, or a mapping with `energy`, `force` and `potentials`."""


def run(
    solver: Solver, cases: Sequence[Case], request: Request, progress: Progress
) -> tuple[list[Entry], list[Row]]:
    """What a manifest and a table of results would hold."""
    entries, rows = [], []
    for case in cases:
        meshes = []
        for level, (inner, layer) in enumerate(case.meshes(request.levels, request.straddle), 1):
            progress(Stage(f"solving {case.name} on {len(inner.triangles):,} triangles"))
            problem = Problem(
                case.name, level, case.molecule, case.medium, inner, layer, case.points
            )
            place = f"the solver's answer to {case.name} at level {level}"
            rows.append(Row(case.name, level, _values(solver(problem), place), place))
            meshes.append({"level": level, "triangles": len(inner.triangles)})
        entries.append(entry_of(case, meshes))
    return entries, rows


def _values(answer: Any, place: str) -> dict[str, float]:
    given = dict(answer) if isinstance(answer, Mapping) else {"energy": answer}
    advice = "Give the energy, or a dictionary with energy and, if known, force and potentials."
    if unknown := given.keys() - {"energy", "force", "potentials"}:
        raise InputError(f"In {place}, the key {min(map(repr, unknown))} is unknown. {advice}")
    values: dict[str, float] = {}
    for key, value in given.items():
        if value is None and key != "energy":
            continue
        names = POTENTIALS if key == "potentials" else (key,)
        try:
            numbers = np.asarray(value, np.float64).reshape(len(names)).tolist()
        except (TypeError, ValueError):
            numbers = [np.nan]
        if not all(map(isfinite, numbers)):
            wanted = f"{len(names)} finite numbers" if len(names) > 1 else "a finite number"
            raise InputError(f"In {place}, {key} is {value!r:.60}, not {wanted}. {advice}")
        values |= dict(zip(names, numbers, strict=True))
    return values
