"""An ion in salt water, beside the closed form of Born, Debye and Hückel.

Outside a ball of radius a, the potential of a charge q is q exp(−κ (r − a))/(4π ε_out r (1 + κa)).
Inside, the solvent adds a constant to Coulomb's potential, and the energy is q/2 times that:

    E = q²/(8π a) · (1/(ε_out (1 + κa)) − 1/ε_in)
"""

import bemsolv

a = 2.0
medium = bemsolv.Medium(eps_in=1, ionic_strength=0.15)
solution = bemsolv.solve(bemsolv.Molecule([[0, 0, 0]], radii=a, charges=1), medium)
exact = 332.0637133 / (2 * a) * (1 / (medium.eps_out * (1 + medium.screening * a)) - 1)

print(f"bemsolv  {solution.polar_energy:.4f} ± {solution.error_estimate:.4f} kcal/mol")
print(f"Born     {exact:.4f}")
