"""The iteration that solves every linear system."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bemsolv.errors import ComputationError
from meshing.base.arrays import Floats

Map = Callable[[Floats], Floats]

MOST_ITERATIONS = 300
_KEPT = 100  # directions; memory is touched only as they come


@dataclass(frozen=True)
class Iterate:
    """A solution with its evidence."""

    x: Floats
    iterations: int  # products with the operator
    residual: float  # |b − A x|/|b|
    remainder: Floats  # b − A x


def minimal_residual(
    operator: Map,
    b: Floats,
    *,
    guess: Floats | None,
    inverse: Map,
    tolerance: float,
    is_harmless: Callable[[Floats], bool] = lambda residual: True,
) -> Iterate:
    """Solve A x = b, of any shape, by generalised conjugate residuals, given a rough `inverse`.

    It goes on until the residual is under the tolerance, relative to b, and `is_harmless` too.
    It takes the steps of GMRES. scipy's spends two more products and calls BLAS, whose idle
    threads spin on the cores that the kernels need.
    """
    x = np.zeros(b.size) if guess is None else guess.flatten()
    r, count = (b.flatten(), 0) if guess is None else ((b - operator(guess)).ravel(), 1)
    directions, images = np.empty((2, _KEPT, b.size))
    size, kept = _length(b.ravel()), 0
    while not (_length(r) <= tolerance * size and is_harmless(r.reshape(b.shape))):
        if count >= MOST_ITERATIONS or not np.isfinite(_length(r)):
            raise ComputationError(
                f"The solve did not converge: after {count} iterations on {b.size:,} unknowns the "
                f"residual is {_length(r) / size:.1e}, not {tolerance:.0e}. Narrow crevices and "
                "cavities cause this under a high contrast of dielectrics. Use the ses surface, "
                "fill the cavities, or give dielectrics that differ less."
            )
        u = inverse(r.reshape(b.shape))
        c = operator(u).ravel()
        kept %= _KEPT
        overlaps = np.einsum("kn,n->k", images[:kept], c)
        c -= np.einsum("k,kn->n", overlaps, images[:kept])
        u = u.ravel() - np.einsum("k,kn->n", overlaps, directions[:kept])
        length = _length(c)
        directions[kept], images[kept] = u / length, c / length
        step = np.einsum("n,n->", images[kept], r)
        x += step * directions[kept]
        r -= step * images[kept]
        kept, count = kept + 1, count + 1
    return Iterate(x.reshape(b.shape), count, _length(r) / (size or 1.0), r.reshape(b.shape))


def _length(vector: Floats) -> float:
    return float(np.sqrt(np.einsum("n,n->", vector, vector)))
