"""Kernels integrated round the axis: the potentials of uniform rings.

With G_κ = exp(−κr)/(4πr), the single layer is ρ_y ∮ G_κ dθ and the double layer is
ρ_y ∮ ∂G_κ/∂n_y dθ. The target x, the chord x − y and the normal n at y are given as z + iρ.
Then r² = |x − y|² + 2 ρ_x ρ_y (1 − cos θ).
"""

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import ellipe, ellipkm1

from bemsolv.analytic.profiles import Points
from meshing.base.arrays import Floats


def laplace_rings(x: Points, chord: Points, n: Points) -> Floats:
    """The single and double layer for κ = 0, stacked, by complete elliptic integrals."""
    rho = x.imag - chord.imag
    nearest = chord.real**2 + chord.imag**2
    farthest = nearest + 4 * x.imag * rho
    K, E = ellipkm1(nearest / farthest), ellipe(1 - nearest / farthest)
    single = rho * K
    double = rho * (n.conj() * chord).real * E / nearest - n.imag * (K - E) / 2
    return np.stack([single, double]) / (np.pi * np.sqrt(farthest))


def screening_rings(x: Points, chord: Points, n: Points, *, kappa: float) -> Floats:
    """What salt adds to the single and double layer, stacked. Both integrands are bounded."""
    rho = x.imag - chord.imag
    nearest, spread = chord.real**2 + chord.imag**2, 2 * x.imag * rho
    height, tilt = (n.conj() * chord).real, n.imag * x.imag
    layers = np.zeros((2, *chord.shape))
    for versine, weight in zip(_VERSINES, _WEIGHTS, strict=True):
        r = np.sqrt(nearest + spread * versine)
        decay = np.expm1(-kappa * r)
        layers[0] += weight * decay / r
        layers[1] += weight * (decay + kappa * r * (1 + decay)) * (height - tilt * versine) / r**3
    return layers * rho / (2 * np.pi)


def _azimuths(count: int) -> tuple[Floats, Floats]:
    """1 − cos θ and weights over 0 < θ < π. θ = πu² crowds them where the ring passes closest."""
    nodes, weights = leggauss(count)
    u = (nodes + 1) / 2
    return 2 * np.sin(np.pi * u**2 / 2) ** 2, np.pi * u * weights


_VERSINES, _WEIGHTS = _azimuths(24)
