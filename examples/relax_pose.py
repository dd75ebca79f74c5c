"""Relax the pose of formate, as a rigid body, in front of formamidinium.

The loss is the user's own: Coulomb and Lennard-Jones terms in JAX, plus the solvation energy of
the pair. JAX carries the forces on the atoms back to a shift and a rotation. The start is bent and
too far off; the end is a nearly flat salt bridge with two equal hydrogen bonds.

The geometries are idealised, and the charges and well depths are round numbers.
"""

import warnings

import jax
import jax.numpy as jnp
import numpy as np
from scipy.optimize import minimize

import bemsolv

# x, y, z, radius, charge, half of the Lennard-Jones distance, well depth
receptor = np.array([
    [-0.64,  0.00, 0, 1.70,  0.40, 1.9, 0.10],  # C
    [-1.72,  0.00, 0, 1.20,  0.20, 1.4, 0.02],  # H
    [ 0.00,  1.15, 0, 1.55, -0.60, 1.8, 0.17],  # N
    [ 0.00, -1.15, 0, 1.55, -0.60, 1.8, 0.17],  # N
    [ 1.01,  1.15, 0, 1.20,  0.40, 0.6, 0.02],  # H
    [ 1.01, -1.15, 0, 1.20,  0.40, 0.6, 0.02],  # H
    [-0.49,  2.03, 0, 1.20,  0.40, 0.6, 0.02],  # H
    [-0.49, -2.03, 0, 1.20,  0.40, 0.6, 0.02],  # H
])  # fmt: skip
ligand = np.array([
    [ 0.00,  1.12, 0, 1.50, -0.80, 1.7, 0.20],  # O
    [ 0.00, -1.12, 0, 1.50, -0.80, 1.7, 0.20],  # O
    [ 0.57,  0.00, 0, 1.70,  0.70, 1.9, 0.10],  # C
    [ 1.68,  0.00, 0, 1.20, -0.10, 1.4, 0.02],  # H
])  # fmt: skip
radii, charges = np.vstack([receptor, ligand])[:, 3:5].T
medium = bemsolv.Medium(eps_in=2)


def placed(pose):
    """The ligand's atoms, for a shift and the vector part of a quaternion."""
    shift, half_turn = pose[None, :3], pose[None, 3:] / 2
    arms = jnp.asarray(ligand[:, :3])
    across = 2 * jnp.cross(half_turn, arms) / (1 + jnp.sum(half_turn**2))
    return shift + arms + across + jnp.cross(half_turn, across)


def energy(pose):
    atoms = placed(pose)
    r = jnp.linalg.norm(atoms[:, None] - receptor[None, :, :3], axis=-1)
    coulomb = 332.0637 / medium.eps_in * np.outer(ligand[:, 4], receptor[:, 4]) / r
    sixth = (np.add.outer(ligand[:, 5], receptor[:, 5]) / r) ** 6
    contact = np.sqrt(np.outer(ligand[:, 6], receptor[:, 6])) * (sixth**2 - 2 * sixth)
    positions = jnp.vstack([receptor[:, :3], atoms])
    solvation = bemsolv.solvation_energy(positions, radii, charges, medium, nonpolar=True)
    return jnp.sum(coulomb + contact) + solvation


energy_and_gradient = jax.jit(jax.value_and_grad(energy))
start = np.array([3.2, 0.4, 0.5, 0.3, -0.2, 0.15])

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "The energy has a kink")  # as at any symmetric pose
    first = float(energy_and_gradient(start)[0])
    # A short step can gain less than the error of the energy, so the gradient decides when to stop.
    limits = {"gtol": 0.1, "ftol": 0, "maxls": 5}
    relaxed = minimize(energy_and_gradient, start, jac=True, method="L-BFGS-B", options=limits)

atoms = np.asarray(placed(relaxed.x))
bonds = np.linalg.norm(atoms[:2] - receptor[2:4, :3], axis=1)
print(f"Energy            {first:.2f} -> {relaxed.fun:.2f} kcal/mol, in {relaxed.nfev} solves")
print(f"N···O             {bonds[0]:.2f} and {bonds[1]:.2f} Å")
print(f"Out of the plane  {np.abs(atoms[:, 2]).max():.2f} Å")
