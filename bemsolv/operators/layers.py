"""The layer potentials between two sets of cells, with the ions' screening or without.

With G_κ = G exp(−κr), the mobile ions beyond a surface with outer normal derivative χ make

    s = (D_κ − D₀) φ − (S_κ − S₀) χ

which has bounded kernels only. Densities are (K, N): means φ, and integrals X = ∫ χ dA.
"""

from functools import cached_property

import numpy as np

from bemsolv.summation import CHARGE_JET, DIPOLE_POTENTIAL, LAYERS_JET, Summation, Tree
from meshing.base.arrays import Floats
from meshing.integration.cells import Cells


class Layers:
    """The potential of layers on one set of cells at another's centroids, and its flux there."""

    def __init__(self, targets: Cells, target_tree: Tree, sources: Cells, tree: Tree) -> None:
        self._targets, self._sources, self._sum = targets, sources, Summation(target_tree, tree)

    def laplace(self, φ: Floats) -> tuple[Floats, Floats]:
        """D₀ φ."""
        return self._apply(φ, 0 * φ, (0, 0))

    def ions(self, φ: Floats, X: Floats, κ: float) -> tuple[Floats, Floats]:
        """s."""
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
        smooth = self._sum(DIPOLE_POTENTIAL, a * y[:, None])[:, 0]
        summed = self._sum(CHARGE_JET, a[:, None])[:, 0]
        missed = smooth - summed - y * self._sum(DIPOLE_POTENTIAL, a)
        return np.einsum("in,in->n", missed, a) / cells.areas

    def _apply(
        self, φ: Floats, X: Floats, parameters: tuple[float, float]
    ) -> tuple[Floats, Floats]:
        weights = np.concatenate([-X[:, None], self._sources.vector_areas.T * φ[:, None]], axis=1)
        jets = self._sum(LAYERS_JET, weights, parameters)
        return jets[:, 0], np.einsum("kin,ni->kn", jets[:, 1:], self._targets.vector_areas)
