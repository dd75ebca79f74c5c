"""Bempp-cl as an outside client: on the exported suite, and on a protein's straddling mesh.

python -m validation.bempp_client DATA [STUDY...]

DATA holds molecules/1ajj.pqr. It needs the extra `validation`. `suite` knows bemsolv only by its
command line and files, and leaves its plot in bempp-errors.png. Exits with status 1 unless Bempp
passes the score, and is four times closer on the straddling mesh.
"""

import csv
import json
import subprocess
import sys
import tempfile
from functools import lru_cache
from pathlib import Path

import bempp_cl.api as bempp
import numpy as np
from bempp_cl.api.operators import boundary, potential

import bemsolv
from bemsolv.constants import COULOMB
from validation.tables import chosen_studies, print_header, print_row

CASES = "born,fused,saddle,cusp,apart"  # any of the suite's; those with salt take far longer


@lru_cache(2)
def space_of(path: Path) -> object:
    return bempp.function_space(bempp.import_grid(str(path)), "P", 1)


@lru_cache(12)
def layer(name: str, target: Path, source: Path, kappa: float = 0) -> np.ndarray:
    """The Galerkin matrix of the `single_layer` or `double_layer`."""
    spaces = space_of(source), space_of(target), space_of(target)
    kernel, extra = (boundary.modified_helmholtz, [kappa]) if kappa else (boundary.laplace, [])
    return getattr(kernel, name)(*spaces, *extra).weak_form().to_dense()


def bempp_energy(mesh: Path, atoms: np.ndarray, case: dict, ions: Path | None = None) -> float:
    """In kcal/mol, for rows of x, y, z and charge, by Galerkin's method with linear elements.

    The unknowns are the potential and its normal derivative on each surface, and the equations
    Green's identities on either side. Without salt, with e = ε_out/ε_in, they reduce to

        ½ (e + 1) φ − (e − 1) K φ = φ_c,      E = ½ Σ q (e − 1) K φ (x_q)
    """
    space, centres, charges = space_of(mesh), atoms[:, :3], atoms[:, 3]
    e, κ = case["eps_out"] / case["eps_in"], case["kappa"]

    @bempp.real_callable(jit=False)
    def coulomb(x, normal, domain, result):
        result[0] = charges @ (1 / np.linalg.norm(centres - x, axis=1)) / case["eps_in"]

    def half(path: Path) -> np.ndarray:
        return space_of(path).mass_matrix().to_dense() / 2

    def at_charges(name: str, values: np.ndarray) -> np.ndarray:
        operator = getattr(potential.laplace, name)(space, centres.T.copy())
        return operator.evaluate(bempp.GridFunction(space, coefficients=values)).ravel()

    def V(*between: object) -> np.ndarray:
        return layer("single_layer", *between)

    def K(*between: object) -> np.ndarray:
        return layer("double_layer", *between)

    right, a = bempp.GridFunction(space, fun=coulomb).projections(), (mesh, mesh)
    if not κ:
        φ = np.linalg.solve((e + 1) * half(mesh) - (e - 1) * K(*a), right)
        return COULOMB / 2 * (e - 1) * charges @ at_charges("double_layer", φ)
    blocks = [[half(mesh) + K(*a), -V(*a)]]
    if ions is None:
        blocks.append([half(mesh) - K(*a, κ), V(*a, κ) / e])
    else:
        b, zero = (ions, ions), 0 * K(mesh, ions)
        blocks = [
            [*blocks[0], zero, zero],
            [half(mesh) - K(*a), V(*a) / e, K(mesh, ions), -V(mesh, ions)],
            [-K(ions, mesh), V(ions, mesh) / e, half(ions) + K(*b), -V(*b)],
            [zero.T, zero.T, half(ions) - K(*b, κ), V(*b, κ)],
        ]
    system, count = np.block(blocks), len(right)
    values = np.linalg.solve(system, np.pad(right, (0, len(system) - count)))
    φ, ψ = values[:count], values[count : 2 * count]
    return COULOMB / 2 * charges @ (at_charges("single_layer", ψ) - at_charges("double_layer", φ))


def command(*words: object) -> dict:
    line = [sys.executable, "-m", "bemsolv", *map(str, words), "--json"]
    return json.loads(subprocess.run(line, stdout=subprocess.PIPE, check=False).stdout)


def suite(_: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder, table = Path(scratch, "suite"), Path(scratch, "results.csv")
        command("validate", "--export", folder, "--format", "gmsh", "--cases", CASES)
        rows = [("case", "level", "energy")]
        for case in json.loads((folder / "manifest.json").read_text())["cases"]:
            atoms = np.loadtxt(folder / case["pqr"], usecols=range(5, 9), ndmin=2)
            for mesh in case["meshes"]:
                ions = folder / mesh["stern_files"][0] if case["stern"] else None
                energy = bempp_energy(folder / mesh["files"][0], atoms, case, ions)
                rows.append((case["name"], mesh["level"], energy))
                print(*rows[-1], file=sys.stderr)
        with table.open("w", newline="") as file:
            csv.writer(file).writerows(rows)
        found = command("validate", "--score", folder, table, "--plot", "bempp-errors.png")
    print_header("Case", "Triangles", "Errors of the energy", "Order", "Salt's part", "Verdict")
    for case in found["cases"]:
        energy, salt = case["quantities"]["energy"], case["quantities"].get("salt")
        print_row(
            case["name"],
            f"{case['triangles'][0]:,} to {case['triangles'][-1]:,}",
            ", ".join(f"{error:+.2%}" for error in energy["errors"]),
            f"{case['order']:.2f}",
            f"{salt['errors'][-1]:+.2%}" if salt else "",
            "passes" if case["passed"] else "; ".join(case["faults"]),
        )
    if found["failed"]:
        raise SystemExit("Bempp fails the score.")


def protein(data: Path) -> None:
    molecule = bemsolv.read(data / "molecules" / "1ajj.pqr")
    medium = {"eps_in": 2, "eps_out": 80, "kappa": 0}
    ours = bemsolv.solve(molecule, bemsolv.Medium(**medium), surface="rolled", accuracy=2e-4)
    atoms, errors = np.column_stack([molecule.positions, molecule.charges]), []
    print_header("1ajj", "Triangles", "Bempp-cl", "Exact surface", "Error")
    with tempfile.TemporaryDirectory() as scratch:
        for name, straddle in ("default", False), ("straddling", True):
            mesh = bemsolv.mesh(molecule, straddle=straddle)
            [path] = bemsolv.write_mesh(mesh, Path(scratch, f"{name}.msh"))
            energy = bempp_energy(path, atoms, medium)
            layer.cache_clear()
            errors.append(energy / ours.polar_energy - 1)
            figures = f"{energy:.2f}", f"{ours.polar_energy:.2f}", f"{errors[-1]:+.2%}"
            print_row(name, f"{len(mesh.triangles):,}", *figures)
    if 4 * abs(errors[1]) > abs(errors[0]):
        raise SystemExit("Straddling does not bring Bempp four times closer.")


def main() -> None:
    data, studies = chosen_studies(__doc__, [protein, suite])
    bempp.DEFAULT_DEVICE_INTERFACE = "numba"
    for study in studies:
        study(data)


if __name__ == "__main__":
    main()
