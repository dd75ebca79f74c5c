"""The energy of two distant ions in salt water, beside Debye and Hückel's.

An ion of radius a keeps salt out of itself, and so looks like a point charge q exp(κa)/(1 + κa).
Two of them, r apart, have the energy q q′ exp(−κ (r − 2a))/(4π ε_out r (1 + κa)²).
"""

import warnings
from math import exp

import bemsolv

a, r = 2.0, 10.0
cation = bemsolv.Molecule([[0, 0, 0]], a, +1, name="cation")
anion = bemsolv.Molecule([[r, 0, 0]], a, -1, name="anion")
medium = bemsolv.Medium(ionic_strength=0.15)

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", "The two parts do not touch")  # here they are not meant to
    binding = bemsolv.bind(cation, anion, medium, tolerance=1e-3)

κ = medium.screening
expected = -332.0637 * exp(-κ * (r - 2 * a)) / (medium.eps_out * r * (1 + κ * a) ** 2)

print(f"Coulomb       {binding.coulomb_energy:9.4f} kcal/mol")
print(f"Polar         {binding.polar_energy:9.4f}")
print(f"Binding       {binding.binding_energy:9.4f} ± {binding.error_estimate:.4f}")
print(f"Debye-Hückel  {expected:9.4f}")
