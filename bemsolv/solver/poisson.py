"""One level of the problem without salt:  A φ = φ_c,  E = ½ (e − 1) ε_in ∫ φ ∂ₙφ_c.

For K sources the energy is a symmetric (K, K) matrix, whose entries add up to that of their sum.
"""

from functools import cached_property

import numpy as np

from bemsolv.constants import ENERGY_UNIT
from bemsolv.medium import Medium
from bemsolv.operators.krylov import minimal_residual
from bemsolv.operators.poisson import PoissonOperator
from bemsolv.operators.samples import Incident
from meshing.base.arrays import Floats


class PoissonLevel:
    """The solution on one set of cells, started from that on a coarser one.

    Within a cell, φ and ψ follow the detail of φ_c and ∂ₙφ_c as they would on a plane.
    """

    φ: Floats  # (K, N) means over the cells
    fine: Floats  # (K, K) ∫ φ_c ∂ₙφ_c dA

    def __init__(
        self,
        operator: PoissonOperator,
        incident: Incident,
        medium: Medium,
        tolerance: float,
        coarser: "PoissonLevel | None",
    ) -> None:
        self.operator = A = operator
        self.cells = cells = operator.cells
        self.incident, self.tolerance, self._coarser = incident, tolerance, coarser
        self.φ_c, self.Ψ_c = cells.means(incident.potential), cells.integrals(incident.flux)

        guess = None
        if coarser:
            rest = (coarser.φ - A.detail * coarser.φ_c).take(cells.parents(coarser.cells), axis=1)
            guess = rest + A.detail * self.φ_c
        solved = minimal_residual(
            A, self.φ_c, guess=guess, inverse=A.rough_inverse, tolerance=tolerance
        )
        self.φ, self.iterations, self.residuals = solved.x, solved.iterations, solved.residuals

        self._factor = factor = ENERGY_UNIT * (A.e - 1) * medium.eps_in / 2
        if coarser:
            self.fine = coarser.fine
        else:
            self.fine = pairing(incident.potential * cells.rule.weights, incident.flux)
        self.unresolved = factor * A.detail * (self.fine - pairing(self.φ_c, self.Ψ_c))
        self.energy = factor * pairing(self.φ, self.Ψ_c) + self.unresolved

    def unresolved_by_cell(self) -> Floats:
        """(N,) each cell's term of the unresolved energy of the first source."""
        fine = self.cells.integrals(self.incident.potential[0] * self.incident.flux[0])
        return self._factor * self.operator.detail * (fine - self.φ_c[0] * self.Ψ_c[0])

    @cached_property
    def Ψ(self) -> Floats:
        """(K, N) ∫ ψ dA over each cell, from the adjoint equation Aᵀ Ψ = e Ψ_c."""
        A, areas, coarser = self.operator, self.cells.areas, self._coarser
        b, guess = A.e * self.Ψ_c, None
        if coarser:
            rest = (coarser.Ψ - A.detail * A.e * coarser.Ψ_c) / coarser.cells.areas
            guess = rest.take(self.cells.parents(coarser.cells), axis=1) * areas + A.detail * b
        return minimal_residual(
            A.transposed,
            b,
            guess=guess,
            inverse=A.rough_inverse_transposed,
            tolerance=self.tolerance,
        ).x

    def flux(self) -> Floats:
        """(K, Q) ψ at the samples."""
        detail = self.operator.detail * self.operator.e
        rest = (self.Ψ - detail * self.Ψ_c) / self.cells.areas
        return rest[:, self.cells.labels] + detail * self.incident.flux


def pairing(a: Floats, b: Floats) -> Floats:
    """(K, K) Σ aᵢ bⱼ over the last axis, made symmetric, as the true operator is."""
    # After a small product, BLAS's threads would spin for longer than they saved.
    products = np.einsum("in,jn->ij", a, b) if len(a) < 64 else a @ b.T
    return (products + products.T) / 2
