"""What salt adds if the ions stop at an outer surface, where the dielectric does not change.

    A δφ − e s = 0  on the inner surface,    δφ = (1 − 1/e) D₀ δφ + s  and its flux on the outer

The energy is that of `salt`, taken on the outer surface.
"""

from functools import cached_property, partial

import numpy as np

from bemsolv.medium import Medium
from bemsolv.operators.krylov import minimal_residual
from bemsolv.operators.layers import Layers, oriented
from bemsolv.operators.poisson import PoissonOperator
from bemsolv.operators.samples import Incident
from bemsolv.solver.levels.poisson import PoissonLevel
from bemsolv.solver.levels.salt import LENGTH, salt_energy, salt_tolerance
from meshing.base.arrays import Floats
from meshing.integration.cells import Cells


class SternLayer:
    """The operators between the cells of the two surfaces. They know no source."""

    def __init__(self, A: PoissonOperator, outer: Cells) -> None:
        from scipy.spatial import KDTree

        self.outer, self._e, points = outer, A.e, oriented(outer, A.precision)
        self.within, self.inward = Layers(points, points), Layers(A.points, points)
        self._outward = Layers(points, A.points)
        self._nearest = KDTree(A.cells.centroids).query(outer.centroids)[1]
        self._defects = self._outward.laplace(np.ones((1, len(A.cells))))

    def polarised(self, φ: Floats) -> Floats:
        """(1 − 1/e) D₀ φ and its flux. D₀ 1 = 0 out here, which removes most of the error."""
        found = self._outward.laplace(φ) - self._defects * φ[:, self._nearest]
        return (1 - 1 / self._e) * found


class SternLevel:
    """The change on both surfaces. The arrays are (K, N)."""

    δφ: Floats
    outer_δφ: Floats
    outer_δX: Floats

    def __init__(
        self,
        base: PoissonLevel,
        layer: SternLayer,
        incident: Incident,
        medium: Medium,
        coarser: "SternLevel | None",
    ) -> None:
        self.base, self.cells = base, base.cells
        self.outer = outer = layer.outer
        A, κ, scale = base.operator, medium.screening, LENGTH / outer.areas
        cuts = [len(self.cells), -len(outer)]

        def sources(φ: Floats, X: Floats) -> Floats:
            s, flux = layer.within.ions(φ, X, κ)
            return A.e * np.hstack([layer.inward.ions(φ, X, κ)[0], s, scale * flux])

        def operator(x: Floats) -> Floats:
            inner, φ, χ = np.hsplit(x, cuts)
            value, flux = layer.polarised(inner)
            own = np.hstack([A(inner), A.e * (φ - value), A.e * (χ - scale * flux)])
            return own - sources(φ, χ / scale)

        def inverse(x: Floats) -> Floats:
            return np.hstack([A.rough_inverse(x[:, : cuts[0]]), x[:, cuts[0] :] / A.e])

        φ0, X0 = layer.polarised(base.φ)
        φ0 += outer.means(incident.potential) / A.e
        X0 += outer.integrals(incident.flux) / A.e
        guess = None
        if coarser:
            up, out = self.cells.parents(coarser.cells), outer.parents(coarser.outer)
            χ = LENGTH * coarser.outer_δX / coarser.outer.areas
            guess = np.hstack([coarser.δφ[:, up], coarser.outer_δφ[:, out], χ[:, out]])
        b = sources(φ0, X0)
        # Ions in a cavity are rare behind a Stern layer, so a tighter residual will do for them.
        self._tolerance = salt_tolerance(base, b) / (max(A.e, 1) if outer.components.any() else 1)
        solved = minimal_residual(
            operator, b, guess=guess, inverse=inverse, tolerance=self._tolerance
        )
        self.δφ, self.outer_δφ, χ = np.hsplit(solved.x, cuts)
        self.outer_δX = χ / scale
        self.energy = salt_energy(medium, φ0, X0, self.outer_δφ, self.outer_δX)
        self.doubts = solved.residuals * np.abs(self.energy.diagonal())
        self._inward_ions = partial(layer.inward.ions, φ0 + self.outer_δφ, X0 + self.outer_δX, κ)

    @cached_property
    def δX(self) -> Floats:
        """∫ δχ dA on the inner cells, from Aᵀ δχ = ∂ₙs."""
        A = self.base.operator
        return minimal_residual(
            A.transposed,
            self._inward_ions()[1],
            guess=None,
            inverse=A.rough_inverse_transposed,
            tolerance=self._tolerance,
        ).x
