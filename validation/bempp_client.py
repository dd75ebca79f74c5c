"""Bempp-cl solves the Poisson problem on our Gmsh files; its energy must move toward ours.

python -m validation.bempp_client DATA

DATA holds molecules/1ajj.pqr. It needs the extra `validation`. Exits with status 1 unless each
refinement brings Bempp's energy closer to ours.
"""

import argparse
import tempfile
from itertools import pairwise
from pathlib import Path

import bempp_cl.api as bempp
import numpy as np

import bemsolv
from bemsolv.constants import COULOMB
from validation.tables import print_header

EPS_IN, EPS_OUT = 2.0, 78.54


def bempp_energy(path: Path, molecule: bemsolv.Molecule) -> tuple[int, float]:
    """Triangles and polar energy in kcal/mol, by Galerkin's method with linear elements.

    With e = ε_out/ε_in, the double layer K and the Coulomb potential φ_c in ε_in:

        ½ (e + 1) φ − (e − 1) K φ = φ_c,      E = ½ Σ q (e − 1) K φ (x_q)
    """
    grid = bempp.import_grid(str(path))
    space = bempp.function_space(grid, "P", 1)
    centres, charges, e = molecule.positions, molecule.charges, EPS_OUT / EPS_IN

    @bempp.real_callable(jit=False)
    def coulomb(x, normal, domain, result):
        result[0] = charges @ (1 / np.linalg.norm(centres - x, axis=1)) / EPS_IN

    identity = bempp.operators.boundary.sparse.identity(space, space, space)
    K = bempp.operators.boundary.laplace.double_layer(space, space, space)
    φ, failed = bempp.linalg.gmres(
        (e + 1) / 2 * identity - (e - 1) * K,
        bempp.GridFunction(space, fun=coulomb),
        tol=1e-7,
        use_strong_form=True,
    )
    if failed:
        raise SystemExit(f"Bempp's GMRES did not converge on {path.name}.")
    at_charges = bempp.operators.potential.laplace.double_layer(space, centres.T.copy())
    reaction = (e - 1) * at_charges.evaluate(φ).ravel()
    return grid.number_of_elements, COULOMB / 2 * float(charges @ reaction)


def study(molecule: bemsolv.Molecule, sizes: list[tuple[float, float]], folder: Path) -> bool:
    """Print a row for each edge and angle, and say whether the differences fall."""
    medium = bemsolv.Medium(eps_in=EPS_IN, eps_out=EPS_OUT)
    ours = bemsolv.solve(molecule, medium, accuracy=2e-4).polar_energy
    differences = []
    for edge, angle in sizes:
        mesh = bemsolv.mesh(molecule, surface="ses", edge=edge, angle=angle)
        [path] = bemsolv.write_mesh(mesh, folder / f"{molecule.name}.msh")
        triangles, energy = bempp_energy(path, molecule)
        differences.append(abs(energy / ours - 1))
        print(
            f"| {molecule.name} | {edge} Å, {angle}° | {triangles:,} | {energy:.2f} | {ours:.2f} "
            f"| {differences[-1]:.2%} |",
            flush=True,
        )
    return all(finer < coarser for coarser, finer in pairwise(differences))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="folder that holds molecules/1ajj.pqr")
    data = parser.parse_args().data
    bempp.DEFAULT_DEVICE_INTERFACE = "numba"
    sphere = bemsolv.Molecule([[0, 0, 0], [0, 0, 1]], [3, 0], [1, -2], name="sphere")
    protein = bemsolv.read(data / "molecules" / "1ajj.pqr")

    print_header("Molecule", "Edge, angle", "Triangles", "Bempp-cl", "bemsolv", "Difference")
    with tempfile.TemporaryDirectory() as folder:
        passed = [
            study(sphere, [(1.0, 45), (0.5, 45), (0.25, 45)], Path(folder)),
            study(protein, [(2.5, 90), (1.2, 60), (0.7, 35)], Path(folder)),
        ]
    if not all(passed):
        raise SystemExit("Bempp's energy does not move toward ours.")


if __name__ == "__main__":
    main()
