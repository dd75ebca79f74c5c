"""Born's ion and Kirkwood's sphere.

The solute has radius a and dielectric ε_in. Outside it the dielectric is ε_out, and salt screens
with κ from b = a + stern on. A charge q at distance s from the centre gives, at distance r and
at the angle θ from it, q/ε_in times

    1/|x − y| + (1/a) Σ R_n (r s/a²)ⁿ P_n(cos θ)     inside,
    (1/r) Σ (1 + R_n) g_n(r) (s/r)ⁿ P_n(cos θ)       outside.

g_n is the radial solution over (a/r)ⁿ⁺¹, so g_n(a) = 1 and without salt g_n = 1. Only ratios of
the modified spherical Bessel functions k_n are formed, since the functions themselves overflow.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist
from scipy.special import legendre_p_all

from bemsolv.analytic.inputs import finite_array, require_medium, require_positive
from bemsolv.constants import COULOMB
from bemsolv.errors import InputError
from meshing.base.arrays import Floats

_MOST_TERMS = 2**17
"""Later terms are summed in closed form, with a relative error of order 1/_MOST_TERMS³."""
_BLOCK = 2**22
"""Terms held in memory at once."""


def born_energy(
    charge: float,
    radius: float,
    *,
    eps_in: float,
    eps_out: float,
    kappa: float = 0,
    stern: float = 0,
) -> float:
    """Polar energy in kcal/mol of a charge at the centre of a sphere.

    E = ½ q² [(1/ε_out − 1/ε_in)/a − κ/(ε_out (1 + κb))], with b = a + stern.
    """
    require_medium(eps_in, eps_out, kappa, stern)
    require_positive(radius=radius)
    if not np.isfinite(charge):
        raise InputError(f"charge is {charge}; give a finite number.")
    salt = kappa / (eps_out * (1 + kappa * (radius + stern)))
    return COULOMB * charge**2 / 2 * ((1 / eps_out - 1 / eps_in) / radius - salt)


def kirkwood_energy(
    positions: ArrayLike,
    charges: ArrayLike,
    radius: float,
    *,
    eps_in: float,
    eps_out: float,
    kappa: float = 0,
    stern: float = 0,
) -> float:
    """Polar energy in kcal/mol of `charges` (M,) at `positions` (M, 3) in a sphere at 0."""
    sphere = _Sphere(radius, eps_in, eps_out, kappa, stern)
    y, q = sphere.held(positions, charges)
    return float(COULOMB / (2 * eps_in) * q @ sphere.reaction(y, y, q))


def kirkwood_potential(
    points: ArrayLike,
    positions: ArrayLike,
    charges: ArrayLike,
    radius: float,
    *,
    eps_in: float,
    eps_out: float,
    kappa: float = 0,
    stern: float = 0,
) -> Floats:
    """(P,) total potential in kcal/(mol e) at `points` (P, 3), anywhere but on a charge.

    The other arguments are those of `kirkwood_energy`.
    """
    sphere = _Sphere(radius, eps_in, eps_out, kappa, stern)
    y, q = sphere.held(positions, charges)
    x = finite_array("points", points, (None, 3))
    distances = cdist(x, y)
    if len(bad := np.argwhere(distances == 0)):
        raise InputError(
            f"Point {bad[0, 0]} is on charge {bad[0, 1]}, where the potential is infinite; "
            "move the point or leave it out."
        )
    inside = np.linalg.norm(x, axis=1) < radius
    potential = np.empty(len(x))
    potential[inside] = (1 / distances[inside]) @ q + sphere.reaction(x[inside], y, q)
    potential[~inside] = sphere.transmitted(x[~inside], y, q)
    return COULOMB / eps_in * potential


@dataclass(frozen=True)
class _Sphere:
    """Potentials are in units of e/(ε_in Å), at points x (P, 3), of charges q (M,) at y (M, 3)."""

    radius: float
    eps_in: float
    eps_out: float
    kappa: float
    stern: float

    def __post_init__(self) -> None:
        require_medium(self.eps_in, self.eps_out, self.kappa, self.stern)
        require_positive(radius=self.radius)

    def held(self, positions: ArrayLike, charges: ArrayLike) -> tuple[Floats, Floats]:
        y = finite_array("positions", positions, (None, 3))
        s = np.linalg.norm(y, axis=1)
        if len(bad := np.flatnonzero(s >= self.radius)):
            raise InputError(
                f"Charge {bad[0]} is {s[bad[0]]:g} Å from the centre of a sphere of radius "
                f"{self.radius:g} Å; move it inside."
            )
        return y, finite_array("charges", charges, (len(y),))

    def reaction(self, x: Floats, y: Floats, q: Floats) -> Floats:
        """The reaction potential inside."""
        a = self.radius
        return _series(x, y, q, lambda r: r / a**2, lambda n, r: self._modes(n)[0]) / a

    def transmitted(self, x: Floats, y: Floats, q: Floats) -> Floats:
        """The total potential outside."""
        return _series(x, y, q, lambda r: 1 / r, self._transmission) / np.linalg.norm(x, axis=1)

    def _modes(self, n: Floats) -> tuple[Floats, Floats]:
        """R_n, and the echo T_n: in the Stern layer g_n ∝ 1 + T_n (r/b)²ⁿ⁺¹."""
        a, b = self.radius, self.radius + self.stern
        screening = _bessel_ratios(len(n), self.kappa * b)[:, None]
        echo = -screening / (2 * n + 1 + screening)
        at_a = echo * (a / b) ** (2 * n + 1)
        outer = self.eps_out * (n + 1 - n * at_a) / (1 + at_a)  # −ε_out a φ′/φ just outside a
        return (self.eps_in * (n + 1) - outer) / (self.eps_in * n + outer), echo

    def _transmission(self, n: Floats, r: Floats) -> Floats:
        """(1 + R_n) g_n(r)."""
        a, b = self.radius, self.radius + self.stern
        reflection, echo = self._modes(n)
        layer = (1 + echo * np.minimum(r / b, 1) ** (2 * n + 1)) / (
            1 + echo * (a / b) ** (2 * n + 1)
        )
        # xⁿ⁺¹ k_n(x) ∝ exp(−x) Π_{m<n} (2m + 1 + x k_{m−1}/k_m), from x = κb to κr.
        near, far = self.kappa * b, self.kappa * np.maximum(r, b)
        steps = np.log(
            (2 * n + 1 + _bessel_ratios(len(n), far))
            / (2 * n + 1 + _bessel_ratios(len(n), near)[:, None])
        )
        return (1 + reflection) * layer * np.exp(near - far + np.cumsum(steps, axis=0) - steps)


def _bessel_ratios(count: int, x: float | Floats) -> Floats:
    """x k_{n−1}(x)/k_n(x) for n < count, along a new first axis. Upward recurrence is stable."""
    ratios = np.zeros((count, *np.shape(x)))
    if np.any(x):
        ratio, square = x, x * x
        for n in range(count):
            ratios[n] = ratio
            ratio = square / (2 * n + 1 + ratio)
    return ratios


def _series(
    x: Floats,
    y: Floats,
    q: Floats,
    scale: Callable[[Floats], Floats],
    coefficients: Callable[[Floats, Floats], Floats],
) -> Floats:
    """(P,) Σ_j q_j Σ_n c_n tⁿ P_n(cos θ_j), with t = scale(r) s_j and c = coefficients(n, r).

    n is a column and r a row. Each point gets the terms that bring tⁿ below rounding.
    """
    (r, u), (s, v) = _polar(x), _polar(y)
    slowest = np.clip(scale(r) * s.max(initial=0), 0.1, 1 - 1e-12)
    counts = np.minimum(2 ** np.ceil(np.log2(-40 / np.log(slowest))), _MOST_TERMS).astype(int)
    total = np.zeros(len(x))
    for count in np.unique(counts):
        n = np.arange(count, dtype=float)[:, None]
        alike = np.flatnonzero(counts == count)
        for block in np.array_split(alike, -(-len(alike) * len(n) // _BLOCK)):
            c = coefficients(n, r[block])
            for charge, distance, direction in zip(q, s, v, strict=True):
                t = scale(r[block]) * distance
                chord = np.minimum(np.linalg.norm(u[block] - direction, axis=1), 2)
                total[block] += charge * _legendre_sum(c, t, chord)
    return total


def _legendre_sum(c: Floats, t: Floats, chord: Floats) -> Floats:
    """Σ c_n tⁿ P_n(cos θ) over all n, given the first coefficients and chord = 2 sin(θ/2).

    As t → 1 the terms hardly decay, but c_n → α + β/(n + 1) + γ/((n + 1)(n + 2)), and that part
    has a closed sum: Kelvin's image and two line images. It is taken out only where the given
    terms do not suffice.
    """
    count = len(c)
    n = np.arange(count, dtype=float)[:, None]
    c = np.broadcast_to(c, (count, len(t))).copy()
    images = np.zeros(len(t))
    if (slow := t**count > 1e-17).any():
        shapes = np.hstack([np.ones_like(n), 1 / (n + 1), 1 / ((n + 1) * (n + 2))])
        fitted = [count // 4, count // 2, count - 1]
        weights = np.linalg.solve(shapes[fitted], c[fitted][:, slow])
        c[:, slow] -= shapes @ weights
        images[slow] = (weights * _image_sums(t[slow], chord[slow])).sum(axis=0)
    return images + (c * t**n * legendre_p_all(count - 1, 1 - chord**2 / 2)[0]).sum(axis=0)


def _image_sums(t: Floats, chord: Floats) -> Floats:
    """Σ tⁿ P_n(cos θ) times 1, 1/(n + 1) and 1/((n + 1)(n + 2)), stacked."""
    root = np.sqrt((1 - t) ** 2 + t * chord**2)
    line = np.log((1 + t + root) / (1 - t + root))
    moment = root - 1 + (1 - chord**2 / 2) * line
    return np.stack([1 / root, line / t, line / t - moment / t**2])


def _polar(x: Floats) -> tuple[Floats, Floats]:
    r = np.linalg.norm(x, axis=1)
    return r, x / np.where(r > 0, r, 1)[:, None]
