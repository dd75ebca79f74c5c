"""The standard error of the mean of a series whose neighbours resemble each other."""

from typing import NamedTuple

import numpy as np

from meshing.base.arrays import Floats

ENOUGH = 50
"""Independent values with which four errors in five are right to 25%, in validation/mmpbsa.py."""


class Scatter(NamedTuple):
    """Of N values."""

    standard_error: float | None  # of their mean; None for a single one
    independent: float  # how many uncorrelated values would have that error, at most N


def scatter_of(values: Floats) -> Scatter:
    """σ² = (γ₀ + 2 Σ γₖ)/N, from the autocovariances γₖ of (N,) values in their order.

    The sum is Geyer's initial monotone sequence: γ₂ₘ + γ₂ₘ₊₁ is positive and falls for a
    reversible process, so the sum ends where noise breaks that. The error is never taken to be
    less than that of independent values.

    >>> round(scatter_of(np.array([1.0, 3.0, 1.0, 3.0])).standard_error, 3)
    0.577
    """
    count = len(values)
    if count < 2 or not np.ptp(values):
        return Scatter(None if count < 2 else 0.0, float(count))
    power = np.abs(np.fft.rfft(values - values.mean(), 2 * count)) ** 2
    γ = np.fft.irfft(power)[:count] / count
    pairs = np.minimum.accumulate(γ[: count - 1 : 2] + γ[1::2])
    pairs = pairs[pairs > 0]
    # Subtracting the series' own mean lowers each of the summed terms by σ².
    summed = (2 * pairs.sum() - γ[0]) * (1 + (4 * len(pairs) - 1) / count)
    variance = γ[0] * count / (count - 1)
    worth = max(summed / variance, 1.0)
    return Scatter(float(np.sqrt(worth * variance / count)), float(max(count / worth, 1.0)))
