"""Solutions for spheres and bodies of revolution, against which the engine is validated.

They use numpy and scipy alone and share no numerics with the engine. Lengths are in Å, charges
in e and `kappa` in 1/Å. Energies are in kcal/mol, relative to a uniform medium of `eps_in`.
"""

from bemsolv.analytic.axisymmetric import axisymmetric_energy
from bemsolv.analytic.profiles import Arc, Curve, Profile
from bemsolv.analytic.sphere import born_energy, kirkwood_energy, kirkwood_potential
from bemsolv.analytic.two_atoms import two_atom_profile

__all__ = [
    "Arc",
    "Curve",
    "Profile",
    "axisymmetric_energy",
    "born_energy",
    "kirkwood_energy",
    "kirkwood_potential",
    "two_atom_profile",
]
