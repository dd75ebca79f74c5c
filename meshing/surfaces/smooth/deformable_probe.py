"""Zauhar's deformable probe: its radius in each direction, and the elements that it sweeps.

A ray from the centre of the probe meets the axis of two atoms, or the plane of three, after a
distance β. Up to there no other probe is nearer than this one, so the rays of different probes
never meet, and a surface that stops short of β on every ray cannot cross itself.

Offsets w are from the centre of the probe, in Å. The formulas take numpy or JAX arrays.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from meshing.base.arrays import Floats
from meshing.elements.charts import SADDLE_WIDTH, quadratic, saddle_meridian, tiled

Values = TypeVar("Values", Floats, Array)


class Law(NamedTuple):
    """The full radius, the overlap δ₁ that is kept, and the overlap δ₂ where yielding starts."""

    probe: Any
    delta1: Any
    delta2: Any

    def margin(self, β: Values) -> Values:
        """δ₁, tapering to nothing below β = 4 δ₁, so that the radius stays positive."""
        shortfall = (1 - β / (4 * self.delta1)).clip(0)
        return self.delta1 * (1 - shortfall**3)

    def radius(self, β: Values) -> Values:
        """R′ = β − O′, with O′ = (1 − f) δ₁ + f O and the overlap O = β − R (equations 1 to 4)."""
        x = (β - self.probe).clip(1e-6 * self.delta2, (1 - 1e-6) * self.delta2)
        f = (1 + β.__array_namespace__().tanh((1 / (self.delta2 - x) - 1 / x) / 2)) / 2
        return (1 - f) * (β - self.margin(β)) + f * self.probe


# The columns of a table with a row for each side of a concave patch, and zeros after the last.
ATOM = slice(0, 3)  # the offset of the atom where the side starts
INWARD = slice(3, 6)  # the unit normal of the plane through the side and the probe's centre
AXIS = slice(6, 9)  # k, with k · w = 1 on the axis of the side's two atoms
CORNER = 9  # the atom's factor in Wachspress's coordinates
BLENDED = 10  # 1 if the saddle beside it is deformed
SIDE_WIDTH = 11


def _clearances(sides: Values, w: Values) -> Values:
    """(..., n) how far w is inside each side, scaled to a sum of 1; 1 where there is no side."""
    s = (sides[..., INWARD] * w[..., None, :]).sum(axis=-1)
    return s / s.sum(axis=-1, keepdims=True) + (sides[..., CORNER] == 0).astype(s.dtype)


def floor_point(sides: Values, w: Values) -> Values:
    """Where the ray along w (..., 3) meets the plane of the atoms, given sides (..., n, 11).

    Four or more atoms need not share a plane. Wachspress's coordinates then span them with a
    smooth floor that contains the axes and stays within their convex hull.
    """
    xp, s = w.__array_namespace__(), _clearances(sides, w)
    places = xp.reshape(xp.arange(s.shape[-1]), (1,) * (s.ndim - 1) + (-1,))
    before = (places - 1) % (sides[..., CORNER] > 0).sum(axis=-1, keepdims=True)
    j = places[..., None, :]
    adjacent = (j == places[..., None]) | (j == before[..., None])
    weights = sides[..., CORNER] * xp.where(adjacent, 1.0, s[..., None, :]).prod(axis=-1)
    return (weights[..., None] * sides[..., ATOM]).sum(axis=-2) / weights.sum(-1, keepdims=True)


def blended_reach(sides: Values, law: Law, w: Values) -> Values:
    """β on a concave patch, bent to leave each deformed saddle without a kink.

    To first order, the saddle's β exceeds the plane's by D = β (1 − k · y) at the floor point y.
    Adding D/(1 + D²/δ₁²) matches it in value and slope, and uses at most half of the margin.
    The shares sum to 1 and are flat on every side, so each side sees only its own saddle.
    """
    xp, y = w.__array_namespace__(), floor_point(sides, w)
    β = xp.linalg.norm(y, axis=-1, keepdims=True)
    D = β * (1 - (sides[..., AXIS] * y[..., None, :]).sum(axis=-1))
    shares = xp.where(sides[..., CORNER] > 0, 1 / (_clearances(sides, w) ** 2 + 1e-24), 0)
    bends = sides[..., BLENDED] * D / (1 + (D / law.margin(β)) ** 2)
    return β[..., 0] + (shares * bends).sum(axis=-1) / shares.sum(axis=-1)


def _on_probe(reach: Callable[[Array], Array], law: Law, w: Array) -> tuple[Array, Array]:
    """The offset R′ u in the direction u of w, and the normal there, along ∇R′ − u."""
    u = w / jnp.linalg.norm(w)
    radius, slope = jax.value_and_grad(lambda u: law.radius(reach(u)))(u)
    normal = slope / radius - u
    return radius * u, normal / jnp.linalg.norm(normal)


def concave_rows(
    centres: Floats, corners: Floats, middles: Floats, sides: Floats, law: Law
) -> Floats:
    """Parameters of elements on deformed concave patches with the given sides (T, n, 11).

    The rays run along Σ λₖ² cornerₖ + 2 Σ λₖ λₖ₊₁ middleₖ, from offsets (T, 3, 3).
    """
    tables = [np.hstack([corners, middles]), sides]
    flat = [table.reshape(len(table), np.prod(table.shape[1:])) for table in tables]
    return np.column_stack([centres, np.tile(law, (len(centres), 1)), *flat])


def _on_concave(row: Array, u: Array, v: Array) -> tuple[Array, Array]:
    law, sides = Law(*row[3:6]), row[24:].reshape(-1, SIDE_WIDTH)
    w = quadratic(row[6:24], u, v)
    offset, normal = _on_probe(lambda w: blended_reach(sides, law, w), law, w)
    return row[:3] + offset, normal


def neck_rows(saddle_rows: Floats, law: Law) -> Floats:
    """Parameters of elements on deformed saddles, from those of the undeformed ones."""
    return np.column_stack([saddle_rows, np.tile(law, (len(saddle_rows), 1))])


def _on_neck(row: Array, u: Array, v: Array) -> tuple[Array, Array]:
    """The rays run through the chord between the cell's ends, each cut short at the axis.

    Even steps along it stay even on a long, thin neck, where even steps of φ would not.
    """
    law, centre, ρ = Law(*row[SADDLE_WIDTH:]), row[:3], row[12]

    def end(v: float) -> Array:
        e, normal = saddle_meridian(row, along, v)
        return -normal / jnp.maximum(normal @ e / ρ, 1 / law.probe)

    along = u + v
    e = saddle_meridian(row, along, 0.0)[0]
    w = (1 - v) * end(0.0) + v * end(1.0)
    offset, normal = _on_probe(lambda w: -ρ * jnp.linalg.norm(w) / (w @ e), law, w)
    return centre + ρ * e + offset, normal


concave_chart, neck_chart = tiled(_on_concave), tiled(_on_neck)
