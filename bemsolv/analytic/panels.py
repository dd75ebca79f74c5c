"""Graded panels on a profile, and quadrature over them that is accurate at any target.

A density is a polynomial on each panel, held as its values at the Gauss nodes. Within a panel
the coordinate u runs from −1 to 1.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from bemsolv.analytic.profiles import ENDS, Points, Profile
from meshing.base.arrays import Bools, Floats, Ints

ORDER = 10
NODES, WEIGHTS = leggauss(ORDER)
TO_LEGENDRE = np.linalg.inv(legvander(NODES, ORDER - 1))

Kernels = Callable[[Points, Points, Points], Floats]
"""From the target x, the chord x − y and the normal at y, to K kernels on a new first axis."""

_CLEARANCE = 1.25
"""Gauss's rule serves from this many lengths of an interval off its middle: error 1e-13."""
_FINEST = 1e-8
"""The shortest panel relative to the profile's size; nodes of shorter ones blur in rounding."""


@dataclass(frozen=True, eq=False)
class Panels:
    """Intervals `start` ≤ t ≤ `stop` of the curves numbered `curve`, each of shape (P,)."""

    profile: Profile
    curve: Ints
    start: Floats
    stop: Floats

    def __len__(self) -> int:
        return len(self.curve)

    def trace(self, panel: Ints, u: Floats) -> tuple[Points, Points]:
        """Points and their derivatives by u, for panels (n,) and coordinates (n or 1, m)."""
        half = (self.stop - self.start)[panel, None] / 2
        t = self.start[panel, None] + half * (u + 1)
        points, velocities = np.empty((2, *t.shape), complex)
        for number, curve in enumerate(self.profile.curves):
            rows = self.curve[panel] == number
            points[rows], velocities[rows] = curve.point(t[rows]), curve.velocity(t[rows])
        return points, velocities * half

    def nodes(self) -> tuple[Points, Points]:
        """(P, ORDER) nodes and the derivatives there."""
        return self.trace(np.arange(len(self)), NODES[None])

    def divisible(self) -> Bools:
        """(P,) whether each panel is long enough to be halved."""
        return abs(self.nodes()[1]) @ WEIGHTS > _FINEST * abs(self.profile.ends).max()

    def halved(self, chosen: Bools) -> "Panels":
        """These panels, with the chosen ones cut in two."""
        middle = (self.start + self.stop) / 2
        return Panels(
            self.profile,
            np.append(self.curve, self.curve[chosen]),
            np.append(self.start, middle[chosen]),
            np.append(np.where(chosen, middle, self.stop), self.stop[chosen]),
        )


def graded_panels(profile: Profile, heights: Floats, kappa: float) -> Panels:
    """First panels: little bent, a few Debye lengths at most, graded to charges and creases."""
    count = len(profile.curves)
    panels = Panels(profile, np.arange(count), np.zeros(count), np.ones(count))
    tangents = np.array([curve.velocity(ENDS) for curve in profile.curves])
    joints = profile.ends[1:, 0]
    kinks = abs(np.angle(tangents[1:, 0] / tangents[:-1, 1]))
    creases = joints[(kinks > 1e-6) & (joints.imag > profile.rounding)]
    while True:
        points, velocities = panels.nodes()
        lengths = abs(velocities) @ WEIGHTS
        bends = abs(np.angle(velocities[:, 1:] / velocities[:, :-1])).sum(axis=1)
        to_charge = abs(points[..., None] - heights).min(axis=(1, 2), initial=np.inf)
        to_crease = abs(points[..., None] - creases).min(axis=(1, 2), initial=np.inf)
        coarse = (bends > 0.8) | (kappa * lengths > 8) | (lengths > to_charge)
        coarse |= lengths > 2 * to_crease + 1e-3  # The solver goes further where it has to.
        coarse &= panels.divisible()
        if not coarse.any():
            return panels
        panels = panels.halved(coarse)


def layer_matrices(panels: Panels, kernels: Kernels, targets: Points | None = None) -> Floats:
    """(K, targets, nodes) weights of ∫ kernel(x, y) f(y) ds_y on the nodal values of f.

    The targets are points off the profile or, by default, the nodes themselves. The kernels may
    have a logarithmic singularity.
    """
    y, velocities = panels.nodes()
    x = y.ravel() if targets is None else targets
    near = ~_is_clear(x[:, None], y[None], velocities[None])
    target, panel = np.nonzero(~near)
    far = _weighted(kernels, x[target], x[target, None] - y[panel], velocities[panel], WEIGHTS)
    matrices = np.zeros((len(far), len(x), len(panels), ORDER))
    matrices[:, target, panel] = far

    if targets is None:
        own = np.arange(len(x)), np.arange(len(x)) // ORDER
        matrices[:, *own] = _own_panel(panels, kernels)
        near[own] = False

    # Bisect each near panel until its pieces are clear of the target.
    target, panel = np.nonzero(near)
    middle, half = np.zeros(len(target)), 1.0
    while len(target):
        half /= 2
        target, panel = np.repeat(target, 2), np.repeat(panel, 2)
        middle = np.add.outer(middle, [-half, half]).ravel()
        u = middle[:, None] + half * NODES
        y, velocities = panels.trace(panel, u)
        done = _is_clear(x[target], y, half * velocities) | (half < 1e-12)
        at = x[target[done]]
        values = _weighted(kernels, at, at[:, None] - y[done], velocities[done], half * WEIGHTS)
        for matrix, weights in zip(matrices, _to_nodes(values, u[done]), strict=True):
            np.add.at(matrix, (target[done], panel[done]), weights)
        target, panel, middle = target[~done], panel[~done], middle[~done]
    return matrices.reshape(len(matrices), len(x), -1)


def _own_panel(panels: Panels, kernels: Kernels) -> Floats:
    """(K, nodes, ORDER) weights for each node on its own panel, graded to it from both sides."""
    unit, unit_weights = (NODES + 1) / 2, WEIGHTS / 2
    scales = 3.0 ** -np.arange(1, 7)
    reach = np.append(np.outer(scales, 1 + 2 * unit), scales[-1] * unit**3)
    weights = np.append(np.outer(scales, 2 * unit_weights), 3 * scales[-1] * unit**2 * unit_weights)

    panel, origin = np.repeat(np.arange(len(panels)), ORDER), np.tile(NODES, len(panels))[:, None]
    steps = np.hstack([(-1 - origin) * reach, (1 - origin) * reach])
    weights = np.hstack([(1 + origin) * weights, (1 - origin) * weights])
    # Integrating the derivative gives short chords to full precision; subtraction would not.
    chords = np.zeros(steps.shape, complex)
    for fraction, weight in zip(unit, unit_weights, strict=True):
        chords -= weight * steps * panels.trace(panel, origin + fraction * steps)[1]
    velocities = panels.trace(panel, origin + steps)[1]
    values = _weighted(kernels, panels.nodes()[0].ravel(), chords, velocities, weights)
    return _to_nodes(values, origin + steps)


def _is_clear(x: Points, y: Points, velocities: Points) -> Bools:
    return abs(x - y @ WEIGHTS / 2) > _CLEARANCE * (abs(velocities) @ WEIGHTS)


def _weighted(
    kernels: Kernels, x: Points, chords: Points, velocities: Points, weights: Floats
) -> Floats:
    speeds = abs(velocities)
    return kernels(x[:, None], chords, 1j * velocities / speeds) * (speeds * weights)


def _to_nodes(values: Floats, u: Floats) -> Floats:
    """Turn weights (K, n, m) at the coordinates u (n, m) into weights (K, n, ORDER) at nodes."""
    return np.einsum("knm,nmp->knp", values, legvander(u, ORDER - 1)) @ TO_LEGENDRE
