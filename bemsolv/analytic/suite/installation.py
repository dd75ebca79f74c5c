"""This engine against the exact values."""

from typing import Any

import numpy as np

from bemsolv.analytic.suite.cases import Case
from bemsolv.errors import ComputationError
from bemsolv.settings import ACCURACY
from bemsolv.workflows.solvation import solve

# Relative errors that a sound installation stays under at the default accuracy. They are the
# product's own promises: closed forms, the accuracy, and those of forces and potentials.
LIMITS = {"area": 1e-9, "volume": 1e-9, "energy": ACCURACY, "force": 0.02, "potentials": 0.01}
_SLACK = 2.0  # an estimate is no bound, but an error beyond this many of them is a fault
_ROUNDING = 1e-6  # relative, of the sums in single precision


def checked(case: Case) -> dict[str, Any]:
    """A row of `Validation.cases`. A solve that fails is a case that fails."""
    exact = case.exact
    row = {"name": case.name, "exact_energy": exact["energy"]}
    try:
        found = solve(case.molecule, case.medium, forces="force" in exact)
        ours = {"area": found.area, "volume": found.volume, "energy": found.polar_energy}
        values = ours | {"potentials": found.potential(case.points)}
    except ComputationError as error:
        return row | {"passed": False, "faults": [f"it could not be solved: {error}"]}
    row |= {
        "polar_energy": found.polar_energy,
        "error": found.polar_energy - exact["energy"],
        "error_estimate": found.error_estimate,
    }
    if found.forces is not None:
        values["force"] = found.forces[1, 2]
        row["force_error"] = float(values["force"] - exact["force"])
        row["force_error_estimate"] = found.force_error_estimate
    errors = {key: float(np.max(np.abs(value / exact[key] - 1))) for key, value in values.items()}
    faults = [
        f"the relative error of the {key} is {error:.2g}, not under {LIMITS[key]:g}"
        for key, error in errors.items()
        if not error <= LIMITS[key]
    ]
    if not abs(row["error"]) <= _SLACK * found.error_estimate + _ROUNDING * abs(exact["energy"]):
        faults.append(f"the energy's error is over {_SLACK:g} times its estimate")
    return row | {"relative_errors": errors, "passed": not faults, "faults": faults}
