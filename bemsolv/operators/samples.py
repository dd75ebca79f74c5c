"""The fine quadrature of a solve, and the Coulomb field of the charges on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bemsolv.summation import (
    CHARGE_JET,
    DIPOLE_POTENTIAL,
    TILE,
    Precision,
    Summation,
    Tree,
    cluster,
    flat,
)
from meshing.base.arrays import Floats, Ints
from meshing.base.graphs import expanded
from meshing.base.neighbours import overlapping
from meshing.base.vectors import dot, norm
from meshing.elements.mesh import Mesh
from meshing.integration.quadrature import Quadrature, quadrature

_POINTS_PER_CELL = 5
_MOST_NODES = 8  # along a side of a part of an element
_MOST_PARTS = 40
# Of the mean importance. Where the Coulomb field vanishes, the reaction field need not.
_FLOOR = 0.15


@dataclass(frozen=True)
class Points:
    """Positions that take part in several sums."""

    positions: Floats  # (P, 3) Å
    precision: Precision

    def trees_with(self, others: Floats) -> tuple[Tree, Tree]:
        """Of these and of other points. Against a single tile, proxies cost more than they save."""
        if len(others) <= TILE:
            return flat(self.positions, self.precision), flat(others, self.precision)
        return self._tree, cluster(others, self.precision)

    @cached_property
    def _tree(self) -> Tree:
        return cluster(self.positions, self.precision)


@dataclass(frozen=True)
class Charges:
    """The sources of φ_c."""

    positions: Floats  # (A, 3) Å
    strengths: Floats  # (A,) q/ε_in

    def jet(self, points: "Points") -> Floats:
        """(4, P) φ_c and its gradient."""
        targets, sources = points.trees_with(self.positions)
        return Summation(targets, sources)(CHARGE_JET, self.strengths[None])


@dataclass(frozen=True)
class Samples:
    """Q points of a surface."""

    rule: Quadrature
    points: Points
    potential: Floats  # (Q,) φ_c
    gradient: Floats  # (3, Q) ∇φ_c
    flux: Floats  # (Q,) ∂ₙφ_c

    @property
    def importance(self) -> Floats:
        """(Q,) how much an error of the potential here costs."""
        return _importance(self.gradient, self.rule.weights)

    def double_layer(self, density: Floats, points: Floats) -> Floats:
        """∫ ∂G/∂n_y density dy at (P, 3) points off the surface; −1 inside for density 1."""
        dipoles = np.multiply(self.rule.normals.T, self.rule.weights * density, order="C")
        sources, targets = self.points.trees_with(points)
        return Summation(targets, sources)(DIPOLE_POTENTIAL, dipoles)[0]


@dataclass(frozen=True)
class Survey:
    """What a first look at each of the T elements shows."""

    mesh: Mesh
    charges: Charges
    area: float  # Å²
    clearances: Floats  # (T,) distance to the nearest singularity over half the element's length
    weights: Floats  # (T,) share of the error of a rule of one relative accuracy, with mean 1
    shares: Floats  # (T,) of the cells

    def rules(self, cells: float, error: float) -> tuple[Ints, Ints]:
        """Nodes along a side and parts along a side, for so many cells and this relative error.

        Gauss's n points err by ρ^(−2n), where ρ = c + √(1 + c²) for the clearance c.
        """
        digits = np.log(np.maximum(self.weights / error, 10)) / 2
        parts = np.maximum(
            np.sinh(digits / _MOST_NODES) / self.clearances,
            np.sqrt(_POINTS_PER_CELL * cells * self.shares) / _MOST_NODES,
        )
        parts = np.minimum(np.ceil(parts), _MOST_PARTS)
        nodes = np.maximum(
            np.minimum(digits / np.arcsinh(parts * self.clearances), _MOST_NODES),
            np.sqrt(_POINTS_PER_CELL * cells * self.shares) / parts,
        )
        return np.maximum(np.ceil(nodes - 0.2), 2).astype(np.int64), parts.astype(np.int64)

    def point_count(self, cells: float, error: float) -> int:
        """How many points `sample` would take."""
        nodes, parts = self.rules(cells, error)
        return int(np.sum((nodes * parts) ** 2))

    def sample(self, cells: float, error: float, precision: Precision) -> Samples:
        """Points enough for so many cells, and for this relative error in ∫ ∂ₙφ_c."""
        nodes, parts = self.rules(cells, error)
        rule = quadrature(self.mesh, order=2 * nodes - 1, subdivision=parts)
        points = Points(rule.points, precision)
        jet = self.charges.jet(points)
        return Samples(rule, points, jet[0], jet[1:], np.einsum("iq,qi->q", jet[1:], rule.normals))


def survey(mesh: Mesh, charges: Charges, precision: Precision) -> Survey:
    """Judge every element from four points on it."""
    rule = quadrature(mesh, order=3)
    masses = np.abs(rule.weights).reshape(-1, 4) + 1e-30
    areas = masses.sum(axis=1)

    def mean_and_length(values: Floats) -> tuple[Floats, Floats]:
        """A triangle is √12 times as long as the root-mean-square spread of its points."""
        values = values.reshape(-1, 4, 3)
        means = np.einsum("tk,tki->ti", masses, values) / areas[:, None]
        offsets = values - means[:, None]
        return means, np.sqrt(12 * np.einsum("tk,tk->t", masses, dot(offsets, offsets)) / areas)

    centres, lengths = mean_and_length(rule.points)
    turns = mean_and_length(rule.normals)[1]
    depths = 3 * lengths + 1e-9
    charged = charges.positions[charges.strengths != 0]
    offsets, near = overlapping(centres, depths, charged, 0.0)
    elements = expanded(np.diff(offsets))[0]
    np.minimum.at(depths, elements, norm(centres[elements] - charged[near]))
    # A charge that is closer than the element is long may be right under any part of it.
    close = np.flatnonzero(depths[elements] < 0.7 * lengths[elements])
    if len(close):
        depths = np.minimum(depths, _least_depths(mesh, elements[close], charged[near[close]]))

    importance = _importance(charges.jet(Points(centres, precision))[1:], areas)
    density = areas * np.sqrt(importance * (1 + (turns / (2 * lengths + 1e-9)) ** 2))
    return Survey(
        mesh=mesh,
        charges=charges,
        area=rule.area,
        # The charts have poles of their own, about as far off as the centre of curvature.
        clearances=np.minimum(2 * depths / (lengths + 1e-12), 3 / (turns + 1e-12)) + 1e-9,
        weights=areas * importance / np.mean(areas * importance),
        shares=density / density.sum(),
    )


def _least_depths(mesh: Mesh, elements: Ints, positions: Floats) -> Floats:
    """(T,) the least distance between an element and the charges that are paired with it."""
    distinct, which = np.unique(elements, return_inverse=True)
    points = quadrature(mesh, order=3, subdivision=3, elements=distinct).points
    distances = norm(points.reshape(len(distinct), -1, 3)[which] - positions[:, None]).min(axis=1)
    depths = np.full(len(mesh.triangles), np.inf)
    np.minimum.at(depths, elements, distances)
    return depths


def _importance(gradient: Floats, weights: Floats) -> Floats:
    """|∇φ_c|² over its mean, plus the floor."""
    squares = np.einsum("iq,iq->q", gradient, gradient)
    mean = np.einsum("q,q->", squares, weights) / weights.sum()
    return squares / (mean or 1.0) + _FLOOR
