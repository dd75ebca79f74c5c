"""Binding energies against a reference and a closed form: the table of docs/binding.md.

python -m validation.binding DATA

DATA holds reference.json and molecules/. Exits with status 1 if a row is beyond its limit.
"""

import argparse
import json
import sys
import warnings
from math import exp
from pathlib import Path

import bemsolv
from bemsolv.constants import COULOMB
from validation.tables import print_header


def judge(case: str, binding: bemsolv.Binding, expected: float, limit: float) -> bool:
    """Print a row of the table."""
    found, tolerance = binding.binding_energy, binding.settings["tolerance"]
    digits = 2 if tolerance > 0.01 else 4
    cells = (binding.polar_energy, binding.coulomb_energy, found, binding.error_estimate, expected)
    print(f"| {case} | {tolerance:g} |", " | ".join(f"{x:.{digits}f}" for x in cells), "|")
    return binding.converged and abs(found - expected) <= limit


def dna_and_dapi(data: Path) -> bool:
    reference = json.loads((data / "reference.json").read_text())
    model, case = reference["molecules"]["model"], reference["binding"]
    medium = bemsolv.Medium(
        eps_in=model["eps_in"], eps_out=model["eps_out"], kappa=model["kappa_with_salt"]
    )
    dna, dapi = (bemsolv.read(data / "molecules" / name) for name in case["files"])
    return judge("DNA and DAPI", bemsolv.bind(dna, dapi, medium), case["binding_energy"], 0.5)


def two_ions(charge: int, a: float = 2.0, r: float = 10.0) -> bool:
    medium = bemsolv.Medium(ionic_strength=0.15)
    first, second = bemsolv.Molecule([[0, 0, 0]], a, 1), bemsolv.Molecule([[r, 0, 0]], a, charge)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The two parts do not touch")
        binding = bemsolv.bind(first, second, medium, tolerance=1e-3)
    κ = medium.screening
    expected = COULOMB * charge * exp(-κ * (r - 2 * a)) / (medium.eps_out * r * (1 + κ * a) ** 2)
    return judge(f"Ions +1 and {charge:+}", binding, expected, 0.005)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    bemsolv.enable_compilation_cache()
    print_header("Case", "Tolerance", "Polar", "Coulomb", "Binding", "Estimate", "Expected")
    sys.exit(not all([two_ions(-1), two_ions(+1), dna_and_dapi(data)]))


if __name__ == "__main__":
    main()
