"""One level of the problem without salt:  A φ = φ_c,  E = ½ (e − 1) ε_in ∫ φ ∂ₙφ_c."""

from functools import cached_property

import numpy as np

from bemsolv.constants import ENERGY_UNIT
from bemsolv.medium import Medium
from bemsolv.operators.enclosure import Enclosure
from bemsolv.operators.krylov import minimal_residual
from bemsolv.operators.poisson import PoissonOperator
from bemsolv.operators.samples import Samples
from meshing.base.arrays import Floats
from meshing.integration.cells import Cells


class PoissonLevel:
    """The solution on one set of cells, started from that on a coarser one.

    Within a cell, φ and ψ follow the detail of φ_c and ∂ₙφ_c as they would on a plane.
    """

    φ: Floats  # (N,) means over the cells

    def __init__(
        self,
        samples: Samples,
        enclosure: Enclosure,
        cells: Cells,
        medium: Medium,
        tolerance: float,
        coarser: "PoissonLevel | None",
    ) -> None:
        self.samples, self.cells, self.tolerance, self._coarser = samples, cells, tolerance, coarser
        e = medium.eps_out / medium.eps_in
        self.operator = A = PoissonOperator(cells, enclosure, e, samples.points.precision)
        self.φ_c, self.Ψ_c = cells.means(samples.potential), cells.integrals(samples.flux)

        guess = None
        if coarser:
            rest = (coarser.φ - A.detail * coarser.φ_c)[cells.parents(coarser.cells)]
            guess = rest + A.detail * self.φ_c
        solved = minimal_residual(
            A, self.φ_c, guess=guess, inverse=A.rough_inverse, tolerance=tolerance
        )
        self.φ, self.iterations, self.residual = solved.x, solved.iterations, solved.residual

        factor = ENERGY_UNIT * (e - 1) * medium.eps_in / 2
        fine = np.einsum("q,q,q->", samples.rule.weights, samples.potential, samples.flux)
        self.unresolved = float(factor * A.detail * (fine - np.sum(self.φ_c * self.Ψ_c)))
        self.energy = float(factor * np.sum(self.φ * self.Ψ_c)) + self.unresolved

    @cached_property
    def Ψ(self) -> Floats:
        """(N,) ∫ ψ dA over each cell, from the adjoint equation Aᵀ Ψ = e Ψ_c."""
        A, areas, coarser = self.operator, self.cells.areas, self._coarser
        b, guess = A.e * self.Ψ_c, None
        if coarser:
            rest = (coarser.Ψ - A.detail * A.e * coarser.Ψ_c) / coarser.cells.areas
            guess = rest[self.cells.parents(coarser.cells)] * areas + A.detail * b
        return minimal_residual(
            A.transposed,
            b,
            guess=guess,
            inverse=A.rough_inverse_transposed,
            tolerance=self.tolerance,
        ).x

    def potential(self) -> Floats:
        """(Q,) φ at the samples."""
        detail = self.operator.detail
        return (self.φ - detail * self.φ_c)[self.cells.labels] + detail * self.samples.potential

    def flux(self) -> Floats:
        """(Q,) ψ at the samples."""
        detail = self.operator.detail * self.operator.e
        rest = (self.Ψ - detail * self.Ψ_c) / self.cells.areas
        return rest[self.cells.labels] + detail * self.samples.flux
