"""Fit the radii of three elements to target energies, by Gauss and Newton's method.

The targets would be measured energies. Here they come from the independent solver for bodies of
revolution, with known radii, so that the fit can be judged by whether it finds those again.
"""

import jax
import jax.numpy as jnp
import numpy as np

import bemsolv
from bemsolv.analytic import axisymmetric_energy, two_atom_profile

H, O, F = range(3)  # noqa: E741
molecules = {  # elements, bond length, charges
    "hydroxide": ([O, H], 0.96, [-1.2, 0.2]),
    "hydrogen fluoride": ([F, H], 0.92, [-0.45, 0.45]),
    "hypofluorite": ([O, F], 1.50, [-0.6, -0.4]),
    "hydroxyl radical": ([O, H], 0.97, [-0.4, 0.4]),
}
known = np.array([1.10, 1.60, 1.45])
dielectrics = {"eps_in": 1, "eps_out": 78.54}
medium = bemsolv.Medium(**dielectrics)

targets = np.array([
    axisymmetric_energy(two_atom_profile(known[kinds], d, surface="ses"), [0, d], q, **dielectrics)
    for kinds, d, q in molecules.values()
])  # fmt: skip


def misfits(radii):
    """The relative errors; twice, so that JAX returns them beside their derivatives."""
    energies = [
        bemsolv.solvation_energy([[0, 0, 0], [0, 0, d]], radii[np.array(kinds)], q, medium)
        for kinds, d, q in molecules.values()
    ]
    errors = jnp.stack(energies) / targets - 1
    return errors, errors


radii = jnp.array([1.3, 1.5, 1.6])
for step in range(10):
    jacobian, errors = jax.jacrev(misfits, has_aux=True)(radii)
    print(f"Step {step}: radii {np.round(radii, 3)} Å, worst misfit {np.abs(errors).max():.2%}")
    if np.abs(errors).max() < 1e-3:  # the accuracy of the energies
        break
    radii -= np.linalg.lstsq(jacobian, errors)[0]
print(f"Known:  radii {known} Å")
