"""A first look at each element, which decides how many points it gets."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from meshing.base.arrays import Bools, Floats, Ints
from meshing.base.graphs import expanded
from meshing.base.neighbours import overlapping
from meshing.base.vectors import dot, norm
from meshing.elements.mesh import Mesh
from meshing.integration.quadrature import Quadrature, quadrature

_POINTS_PER_CELL = 5
_MOST_NODES = 8  # along a side of a part of an element
_MOST_PARTS = 40


@dataclass(frozen=True)
class Survey:
    """What four points on each of the T elements show."""

    centres: Quadrature  # one point for each element, with its area
    clearances: Floats  # (T,) distance to the nearest singularity over half the element's length
    bends: Floats  # (T,) how many more cells it takes than if it were flat

    def rules(self, importance: Floats, cells: Floats, error: float) -> tuple[Ints, Ints]:
        """Nodes and parts along a side, for (T,) cells and this relative error in ∫ ∂ₙφ_c.

        Gauss's n points err by ρ^(−2n), where ρ = c + √(1 + c²) for the clearance c. An element's
        error costs in proportion to its area and its (T,) importance.
        """
        costs = self.centres.weights * importance
        digits = np.log(np.maximum(costs / costs.mean() / error, 10)) / 2
        side = np.sqrt(_POINTS_PER_CELL * cells)
        parts = np.maximum(np.sinh(digits / _MOST_NODES) / self.clearances, side / _MOST_NODES)
        parts = np.minimum(np.ceil(parts), _MOST_PARTS)
        nodes = np.minimum(digits / np.arcsinh(parts * self.clearances), _MOST_NODES)
        nodes = np.maximum(nodes, side / parts)
        return np.maximum(np.ceil(nodes - 0.2), 2).astype(np.int64), parts.astype(np.int64)

    def density(self, importance: Floats) -> Floats:
        """(T,) in proportion to the cells that each element will get."""
        return self.centres.weights * np.sqrt(importance) * self.bends


def survey(mesh: Mesh, charged: Floats, bears: Callable[[Ints, Ints], Bools]) -> Survey:
    """For charges at (A, 3) positions. `bears` picks the pairs of element and charge that count."""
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
    normals, turns = mean_and_length(rule.normals)
    depths = 3 * lengths + 1e-9
    offsets, near = overlapping(centres, depths, charged, 0.0)
    elements = expanded(np.diff(offsets))[0]
    kept = bears(elements, near)
    elements, near = elements[kept], near[kept]
    np.minimum.at(depths, elements, norm(centres[elements] - charged[near]))
    # A charge that is closer than the element is long may be right under any part of it.
    close = np.flatnonzero(depths[elements] < 0.7 * lengths[elements])
    if len(close):
        depths = np.minimum(depths, _least_depths(mesh, elements[close], charged[near[close]]))

    return Survey(
        centres=Quadrature(mesh, centres, normals, areas, np.arange(len(areas))),
        # The charts have poles of their own, about as far off as the centre of curvature.
        clearances=np.minimum(2 * depths / (lengths + 1e-12), 3 / (turns + 1e-12)) + 1e-9,
        bends=np.sqrt(1 + (turns / (2 * lengths + 1e-9)) ** 2),
    )


def _least_depths(mesh: Mesh, elements: Ints, positions: Floats) -> Floats:
    """(T,) the least distance between an element and the charges that are paired with it."""
    distinct, which = np.unique(elements, return_inverse=True)
    points = quadrature(mesh, order=3, subdivision=3, elements=distinct).points
    distances = norm(points.reshape(len(distinct), -1, 3)[which] - positions[:, None]).min(axis=1)
    depths = np.full(len(mesh.triangles), np.inf)
    np.minimum.at(depths, elements, distances)
    return depths
