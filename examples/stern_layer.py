"""The potential round an ion with a Stern layer. Writes ion.dx and ion.vtu in the current folder.

Salt starts at b = radius + stern. Beyond it, φ = q exp(−κ (r − b))/(4π ε_out r (1 + κb)).
"""

import numpy as np

import bemsolv

radius, stern = 2.0, 2.0
ion = bemsolv.Molecule([[0, 0, 0]], radius, +1, name="ion")
medium = bemsolv.Medium(ionic_strength=0.15, stern=stern)
solution = bemsolv.solve(ion, medium)

r = np.array([4.5, 6.0, 10.0])
points = np.outer(r, [1, 0, 0])
potential, field = solution.potential(points), solution.field(points)

κ, b = medium.screening, radius + stern
expected = 332.0637 * np.exp(-κ * (r - b)) / (medium.eps_out * r * (1 + κ * b))
for row in zip(r, potential, expected, field[:, 0], strict=True):
    print("{:4.1f} Å: {:.4f} kcal/(mol e), expected {:.4f}; field {:.4f}".format(*row))

bemsolv.write_map(solution, "ion.dx", spacing=1.0)
mesh = bemsolv.mesh(ion, surface="ses")
on_surface = solution.potential(mesh.vertices) / medium.thermal_energy
bemsolv.write_mesh(mesh, "ion.vtu", fields={"potential_kT_e": on_surface})
