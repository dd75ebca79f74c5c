"""What salt adds: Juffer's equations, written for the change from the solution without salt.

With G_κ = G exp(−κr), the mobile ions beyond a surface with outer normal derivative χ make

    s = (D_κ − D₀) φ − (S_κ − S₀) χ

which has bounded kernels only. Green's reciprocity gives their energy without cancellation:

    ΔE = ½ ε_out ∫ (φ₀ δχ − δφ χ₀) dA
"""

from functools import cached_property, partial

import numpy as np

from bemsolv.constants import ENERGY_UNIT
from bemsolv.medium import Medium
from bemsolv.operators.krylov import minimal_residual
from bemsolv.operators.samples import Samples
from bemsolv.solver.poisson import PoissonLevel
from bemsolv.summation import CHARGE_JET, DIPOLE_POTENTIAL, LAYERS_JET, Summation, Tree, cluster
from meshing.base.arrays import Floats
from meshing.base.graphs import sums_by
from meshing.integration.cells import Cells

_LENGTH = 3.0  # Å; times this, a normal derivative is about as large as a potential
_SLACK = 2.0  # how much more the iterations for salt may leave than those without it


class Layers:
    """The potential of layers on one set of cells at another's centroids, and its flux there."""

    def __init__(self, targets: Cells, target_tree: Tree, sources: Cells, tree: Tree) -> None:
        self._targets, self._sources, self._sum = targets, sources, Summation(target_tree, tree)

    def laplace(self, φ: Floats) -> tuple[Floats, Floats]:
        """D₀ φ."""
        return self._apply(φ, 0 * φ, (0, 0))

    def ions(self, φ: Floats, X: Floats, κ: float) -> tuple[Floats, Floats]:
        """s, for mean values φ and integrals X = ∫ χ dA."""
        s, flux = self._apply(φ, X, (κ, 1))
        if self._targets is self._sources:
            s += κ * X / (4 * np.pi)
            flux -= κ**2 / 2 * self._own_layer * self._sources.areas * φ
        return s, flux

    @cached_property
    def _own_layer(self) -> Floats:
        """What the one-point rule misses of ∫ G n_x · n_y dy, the singular part of ∂ₙs.

        By Green's formula for a linear function, that integral is ∫ ∂G/∂n_y n_x · (y − x) dy,
        which is smooth. Taking each cell for a disc would leave an error of first order.
        """
        cells = self._sources
        a, y = cells.vector_areas.T, (cells.centroids - cells.centroids.mean(axis=0)).T
        smooth = [self._sum(DIPOLE_POTENTIAL, a * coordinate)[0] for coordinate in y]
        summed = [self._sum(CHARGE_JET, component[None])[0] for component in a]
        missed = np.subtract(smooth, summed) - y * self._sum(DIPOLE_POTENTIAL, a)
        return np.einsum("in,in->n", missed, a) / cells.areas

    def _apply(
        self, φ: Floats, X: Floats, parameters: tuple[float, float]
    ) -> tuple[Floats, Floats]:
        jet = self._sum(LAYERS_JET, np.vstack([-X, self._sources.vector_areas.T * φ]), parameters)
        return jet[0], np.einsum("in,ni->n", jet[1:], self._targets.vector_areas)


class SaltLevel:
    """Ions reach the dielectric surface, where χ = ψ/e:

    A δφ − e s = 0,    Aᵀ δχ − ∂ₙs = 0
    """

    def __init__(self, base: PoissonLevel, medium: Medium, coarser: "SaltLevel | None") -> None:
        self.base, self.cells = base, base.cells
        A, κ, scale = base.operator, medium.screening, _LENGTH / base.cells.areas
        layers = Layers(self.cells, A.tree, self.cells, A.tree)

        def sources(φ: Floats, X: Floats) -> Floats:
            s, flux = layers.ions(φ, X, κ)
            return np.stack([A.e * s, scale * flux])

        def operator(x: Floats) -> Floats:
            φ, X = x[0], x[1] / scale
            return np.stack([A(φ), scale * A.transposed(X)]) - sources(φ, X)

        def inverse(x: Floats) -> Floats:
            return np.stack(
                [A.rough_inverse(x[0]), scale * A.rough_inverse_transposed(x[1] / scale)]
            )

        φ0, X0 = base.φ, base.Ψ / A.e

        def doubt(residual: Floats) -> float:
            """The energy that one more step might add. A cavity's counts e times as much."""
            φ, χ = inverse(residual)
            shares = sums_by(self.cells.components, _reciprocal(medium, φ0, X0, φ, χ / scale))
            return float(np.abs(shares).sum())

        b = sources(φ0, X0)
        allowed = _SLACK * base.tolerance * abs(base.energy) or np.inf
        solved = minimal_residual(
            operator,
            b,
            guess=coarser.x[:, self.cells.parents(coarser.cells)] if coarser else None,
            inverse=inverse,
            tolerance=_tolerance(base, b),
            is_harmless=lambda residual: doubt(residual) <= allowed,
        )
        self.x: Floats = solved.x
        self.iterations, self.δφ, self.δX = solved.iterations, self.x[0], self.x[1] / scale
        self.energy = float(_reciprocal(medium, φ0, X0, self.δφ, self.δX).sum())
        self.doubt = doubt(solved.remainder) + solved.residual * abs(self.energy)


class SternLevel:
    """Ions stop at an outer surface, where the dielectric does not change:

    A δφ − e s = 0  on the inner surface,    δφ = (1 − 1/e) D₀ δφ + s  and its flux on the outer
    """

    δφ: Floats
    outer_δφ: Floats
    outer_δX: Floats

    def __init__(
        self,
        base: PoissonLevel,
        samples: Samples,
        outer: Cells,
        medium: Medium,
        coarser: "SternLevel | None",
    ) -> None:
        from scipy.spatial import KDTree

        self.base, self.cells, self.samples, self.outer = base, base.cells, samples, outer
        A, κ, scale = base.operator, medium.screening, _LENGTH / outer.areas
        tree, cuts = cluster(outer.centroids, A.tree.precision), [len(self.cells), -len(outer)]
        within, outward = Layers(outer, tree, outer, tree), Layers(outer, tree, self.cells, A.tree)
        inward = Layers(self.cells, A.tree, outer, tree)
        nearest = KDTree(self.cells.centroids).query(outer.centroids)[1]
        defects = np.stack(outward.laplace(np.ones(len(self.cells))))

        def polarised(φ: Floats) -> Floats:
            """(1 − 1/e) D₀ φ. D₀ 1 = 0 out here, which removes most of a thin layer's error."""
            return (1 - 1 / A.e) * (np.stack(outward.laplace(φ)) - defects * φ[nearest])

        def sources(φ: Floats, X: Floats) -> Floats:
            s, flux = within.ions(φ, X, κ)
            return np.concatenate([A.e * inward.ions(φ, X, κ)[0], A.e * s, A.e * scale * flux])

        def operator(x: Floats) -> Floats:
            inner, φ, χ = np.split(x, cuts)
            value, flux = polarised(inner)
            own = np.concatenate([A(inner), A.e * (φ - value), A.e * (χ - scale * flux)])
            return own - sources(φ, χ / scale)

        def inverse(x: Floats) -> Floats:
            return np.concatenate([A.rough_inverse(x[: cuts[0]]), x[cuts[0] :] / A.e])

        φ0, X0 = polarised(base.φ)
        φ0 += outer.means(samples.potential) / A.e
        X0 += outer.integrals(samples.flux) / A.e
        guess = None
        if coarser:
            up, outer_up = self.cells.parents(coarser.cells), outer.parents(coarser.outer)
            χ = _LENGTH * coarser.outer_δX / coarser.outer.areas
            guess = np.concatenate([coarser.δφ[up], coarser.outer_δφ[outer_up], χ[outer_up]])
        b = sources(φ0, X0)
        # Ions in a cavity are rare behind a Stern layer, so a tighter residual will do for them.
        self._tolerance = _tolerance(base, b) / (max(A.e, 1) if outer.components[-1] else 1)
        solved = minimal_residual(
            operator, b, guess=guess, inverse=inverse, tolerance=self._tolerance
        )
        self.iterations = solved.iterations
        self.δφ, self.outer_δφ, χ = np.split(solved.x, cuts)
        self.outer_δX = χ / scale
        self.energy = float(_reciprocal(medium, φ0, X0, self.outer_δφ, self.outer_δX).sum())
        self.doubt = solved.residual * abs(self.energy)
        self._inward_ions = partial(inward.ions, φ0 + self.outer_δφ, X0 + self.outer_δX, κ)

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


def _tolerance(base: PoissonLevel, b: Floats) -> float:
    """Salt is a small change unless the dielectrics are alike or b is as large as φ_c."""
    dilution = min(30, abs(base.operator.e - 1) / 3 + 1)
    smallness = np.sqrt(np.sum(base.φ_c**2) / (np.sum(b**2) or 1.0))
    return base.tolerance * min(dilution, _SLACK * smallness)


def _reciprocal(medium: Medium, φ0: Floats, X0: Floats, δφ: Floats, δX: Floats) -> Floats:
    """Each cell's term of ΔE, in kcal/mol."""
    return ENERGY_UNIT * medium.eps_out / 2 * (φ0 * δX - δφ * X0)
