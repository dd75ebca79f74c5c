"""Another code's results against the exact values: errors, observed orders and a verdict."""

from collections.abc import Iterator, Mapping, Sequence
from math import log
from typing import Any

import numpy as np

from bemsolv.analytic.suite.folder import Entry
from bemsolv.errors import InputError
from bemsolv.formats.scores import POTENTIALS, Row
from meshing.base.arrays import Floats

_SLACK = 0.5  # by which an observed order may fall short, on meshes so coarse
# A relative error under which no order is asked for, since a solver's own tolerance may set it.
# Salt's part is a difference of two energies, and under a hundredth of either.
_FLOORS = {"energy": 1e-4, "salt": 1e-2, "force": 1e-3, "potentials": 1e-3}
# How many of each make 1 kcal/mol; kT is at 298.15 K.
_OTHER_UNITS = {"kJ/mol": 4.184, "kT": 1.68781, "eV": 0.0433641, "hartree": 1.593601e-3}
_ALIKE = 0.03


def scored(entries: Sequence[Entry], rows: Sequence[Row], order: float) -> list[dict[str, Any]]:
    """A row of `Validation.cases` for each entry, from a result for each of its meshes."""
    series = _series(entries, rows)
    _check_unit(entries, series)
    unsalted = {entry["solute"]: entry for entry in entries if not entry["kappa"]}
    cases = []
    for entry in entries:
        triangles = [mesh["triangles"] for mesh in entry["meshes"]]
        errors = _relative_errors(entry, unsalted.get(entry["solute"]), series)
        quantities = {name: _judged(name, each, triangles, order) for name, each in errors}
        faults = [fault for each in quantities.values() if (fault := each.pop("fault"))]
        energies = {"polar_energy": series[entry["name"]][-1].values["energy"]}
        energies["exact_energy"] = entry["exact"]["energy"]
        cases.append(
            {"name": entry["name"], **energies, "triangles": triangles}
            | {"error": energies["polar_energy"] - energies["exact_energy"]}
            | {"order": quantities["energy"]["order"], "quantities": quantities}
            | {"passed": not faults, "faults": faults}
        )
    return cases


def _series(entries: Sequence[Entry], rows: Sequence[Row]) -> dict[str, list[Row]]:
    """The rows of each case, by level."""
    given = {(row.case, row.level): row for row in rows}
    series = {}
    for entry in entries:
        name, levels = entry["name"], range(1, len(entry["meshes"]) + 1)
        if missing := [level for level in levels if (name, level) not in given]:
            raise InputError(
                f"The table has no row for the case {name} at level {missing[0]}. Add it, or name "
                "the ones to score with `cases`."
            )
        series[name] = own = [given[name, level] for level in levels]
        wanted = {key for row in own for key in row.values} | {"energy"}
        wanted |= set(POTENTIALS) if wanted & set(POTENTIALS) else set()
        for row in own:
            if lacking := sorted(wanted - row.values.keys()):
                raise InputError(
                    f"In {row.place}, the {lacking[0]} of {name} at level {row.level} is missing. "
                    "Each level needs the energy, and the force or all potentials if one has them."
                )
    return series


def _check_unit(entries: Sequence[Entry], series: Mapping[str, list[Row]]) -> None:
    """Energies that are off by the ratio of two units are a slip, and no finding."""
    for entry in entries:
        row = series[entry["name"]][-1]
        for unit, factor in _OTHER_UNITS.items():
            if abs(row.values["energy"] / entry["exact"]["energy"] / factor - 1) < _ALIKE:
                raise InputError(
                    f"In {row.place}, the energy of {row.case} is about {factor:.4g} times the "
                    f"exact one, so its unit seems to be {unit}. Convert it to kcal/mol."
                )


def _relative_errors(
    entry: Entry, unsalted: Entry | None, series: Mapping[str, list[Row]]
) -> Iterator[tuple[str, Floats]]:
    """(L,) for each quantity that was given; for the potentials, their root mean square."""

    def column(of: Entry, key: str) -> Floats:
        return np.array([row.values[key] for row in series[of["name"]]])

    exact, given = entry["exact"], series[entry["name"]][0].values
    yield "energy", column(entry, "energy") / exact["energy"] - 1
    if entry["kappa"] and unsalted:
        # On the same mesh most of the error cancels, and a fault in salt stands out.
        change = column(entry, "energy") - column(unsalted, "energy")
        yield "salt", change / (exact["energy"] - unsalted["exact"]["energy"]) - 1
    if "force" in given and "force" in exact:
        yield "force", column(entry, "force") / exact["force"] - 1
    if POTENTIALS[0] in given:
        ratios = np.column_stack([column(entry, key) for key in POTENTIALS]) / exact["potentials"]
        yield "potentials", np.hypot.reduce(ratios - 1, axis=1) / len(POTENTIALS) ** 0.5


def _judged(name: str, errors: Floats, triangles: Sequence[int], wanted: float) -> dict[str, Any]:
    """The order is that of the last two meshes, whose edges go as 1/√triangles."""
    (before, last), finer = errors[-2:].tolist(), (triangles[-1] / triangles[-2]) ** 0.5
    order = log(abs(before / last), finer) if before and last else None
    trend = None
    if abs(limit := _wrong_limit(errors, finer, wanted)) > _FLOORS[name]:
        trend = f"tends to {limit:+.2%}, and not to zero"
    elif abs(last) <= _FLOORS[name]:
        pass
    elif order is None or order < _SLACK:
        trend = f"does not fall, and ends at {last:+.2%}"
    elif before * last > 0 and order < wanted - _SLACK:
        trend = f"falls with order {order:.1f}, and not {wanted:g}"
    elif before * last < 0 and order < wanted + _SLACK:
        trend = f"passes through zero, to {last:+.2%}"
    noun = "salt's part of the energy" if name == "salt" else f"the {name}"
    fault = trend and f"the error of {noun} {trend}"
    return {"errors": errors.tolist(), "order": order, "passed": not fault, "fault": fault}


def _wrong_limit(errors: Floats, finer: float, wanted: float) -> float:
    """Aitken's limit of the errors, if their steps show the wanted order and it is clearly not 0.

    A bias can cancel the last error by chance, but it leaves the steps as they are.
    """
    earlier, step = np.diff(errors[-3:])[[0, -1]].tolist()
    if not (step and finer ** (wanted - _SLACK) <= earlier / step <= finer ** (wanted + _SLACK)):
        return 0.0
    rest = step / (earlier / step - 1)
    limit = float(errors[-1] + rest)
    return limit if abs(limit) > abs(rest) / 2 else 0.0
