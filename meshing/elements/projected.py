"""Flat triangles made curvilinear by the nearest-point projection onto a surface."""

from dataclasses import dataclass
from functools import cached_property
from math import sqrt

import numpy as np

from meshing.base import vectors
from meshing.base.arrays import Floats, Ints
from meshing.base.compiled import compiled
from meshing.base.triples import cross, dot, minus, plus, row, scaled, store
from meshing.elements.charts import GROUP
from meshing.elements.mesh import Mesh
from meshing.surfaces.surface import Surface
from meshing.triangles.topology import find_edges

_BATCH = 1 << 13


@dataclass(frozen=True)
class ProjectedChart:
    """x(u, v) is the point of the surface nearest to the point p(u, v) of a six-node triangle.

    With p = x + t n and principal curvatures κ₁ and κ₂, the area element is exactly

        (∂p/∂u × ∂p/∂v) · n / ((1 + t κ₁) (1 + t κ₂))

    It jumps where the curvature does, in proportion to t, which is why p is quadratic and not
    flat. It is zero in the fan of points that all project onto a crease.
    """

    surface: Surface
    vertices: Floats  # (V, 3)
    triangles: Ints  # (T, 3)

    def __call__(self, elements: Ints, coordinates: Floats) -> Floats:
        samples = np.empty((len(elements), GROUP, 7))
        for first in range(0, len(elements), _BATCH):
            batch = slice(first, first + _BATCH)
            p, areas = _quadratic(*self._nodes, elements[batch], coordinates[batch].copy())
            feet = self.surface.project(p)
            rows = np.column_stack([feet.points, feet.normals, feet.curvatures])
            samples[batch] = _samples(p, areas, rows).reshape(-1, GROUP, 7)
        return samples

    @cached_property
    def _nodes(self) -> tuple[Floats, Ints]:
        """Positions, and (T, 6) the corners and then the middles of the edges that leave them."""
        edges = find_edges(self.triangles)
        a, b = edges.ends.T
        corners = self.surface.project(self.vertices)
        x, n = corners.points, corners.normals
        # The middle of the parabola that has those normals at its ends.
        bulges = vectors.dot(n[b] - n[a], x[b] - x[a])[:, None] / 16 * (n[a] + n[b])
        middles = self.surface.project((x[a] + x[b]) / 2 + bulges)
        sixes = np.column_stack([self.triangles, len(x) + edges.of_triangles])
        return np.concatenate([x, middles.points]), sixes


def projected_mesh(
    surface: Surface, vertices: Floats, triangles: Ints, *, atoms: Ints | None = None
) -> Mesh:
    """The curvilinear mesh of flat (T, 3) triangles on (V, 3) vertices that lie on the surface.

    It covers the surface once if no triangle reaches a point with two nearest points. One that
    cuts under a ridge misses a strip. Each element belongs to the atom at its middle; the (V,)
    `atoms` of the vertices, if known, spare the search where all three agree.
    """
    owners, unsure = np.full(triangles.shape, -1), np.ones(len(triangles), bool)
    if atoms is not None:
        a, b, c = atoms[triangles.T]
        owners[:, 0], unsure = a, (a != b) | (a != c)
    owners[unsure, 0] = surface.project(vertices[triangles[unsure]].mean(axis=1)).atoms
    return Mesh(vertices, triangles, ProjectedChart(surface, vertices, triangles), owners, surface)


@compiled
def _quadratic(
    nodes: Floats, sixes: Ints, elements: Ints, coordinates: Floats
) -> tuple[Floats, Floats]:
    """p and ∂p/∂u × ∂p/∂v at every reference point."""
    points, areas = np.empty((len(elements) * GROUP, 3)), np.empty((len(elements) * GROUP, 3))
    for i in range(len(points)):
        u, v = coordinates[i // GROUP, i % GROUP, 0], coordinates[i // GROUP, i % GROUP, 1]
        w, element = 1 - u - v, elements[i // GROUP]
        shapes = (0.0, u * (2 * u - 1), v * (2 * v - 1), 4 * w * u, 4 * u * v, 4 * v * w)
        by_u = (0.0, 4 * u - 1, 0.0, 4 * (w - u), 4 * v, -4 * v)
        by_v = (0.0, 0.0, 4 * v - 1, -4 * u, 4 * u, 4 * (w - v))
        p = origin = row(nodes, sixes[element, 0])
        pu = pv = (0.0, 0.0, 0.0)
        for k in range(1, 6):
            node = minus(row(nodes, sixes[element, k]), origin)
            p = plus(p, scaled(shapes[k], node))
            pu, pv = plus(pu, scaled(by_u[k], node)), plus(pv, scaled(by_v[k], node))
        store(points, i, p)
        store(areas, i, cross(pu, pv))
    return points, areas


@compiled
def _samples(points: Floats, areas: Floats, feet: Floats) -> Floats:
    """Rows of (x, n, area element), from rows of (x, n, κ₁, κ₂)."""
    samples = feet[:, :7].copy()
    for i in range(len(points)):
        n, offset = (feet[i, 3], feet[i, 4], feet[i, 5]), minus(row(points, i), row(feet, i))
        t = dot(offset, n)
        aside = minus(offset, scaled(t, n))
        stretch = (1 + t * feet[i, 6]) * (1 + t * feet[i, 7])
        is_smooth = sqrt(dot(aside, aside)) < 1e-5 * abs(t) + 1e-7 and stretch > 0
        samples[i, 6] = dot(row(areas, i), n) / stretch if is_smooth else 0.0
    return samples
