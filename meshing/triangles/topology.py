"""Edges, components, angles and volumes of triangles given as plain arrays.

`vertices` is (V, 3) in Å and `triangles` is (T, 3), anticlockwise seen from the solvent.
Half-edge 3t + k runs from corner k of triangle t to corner k + 1; corners are numbered alike.
"""

from dataclasses import dataclass

import numpy as np

from meshing.base.arrays import Floats, Ints
from meshing.base.graphs import components
from meshing.base.vectors import dot, norm


@dataclass(frozen=True, eq=False)
class Edges:
    """The undirected edges of a set of triangles, which need not be a closed surface."""

    ends: Ints
    """(E, 2) vertices, the lower first, in lexicographic order."""
    uses: Ints
    """(E,) number of half-edges on each edge: two on a closed surface."""
    of_triangles: Ints
    """(T, 3) edge under each half-edge."""
    joins: Ints
    """(J, 2) half-edges on the same edge; n half-edges on one edge give a chain of n − 1."""

    def twins(self) -> Ints:
        """(T, 3) the other half-edge of each edge, or −1 unless the edge has exactly two."""
        first, second = self.joins[self.uses[self.of_triangles.ravel()[self.joins[:, 0]]] == 2].T
        twins = np.full(self.of_triangles.size, -1)
        twins[first], twins[second] = second, first
        return twins.reshape(-1, 3)


def find_edges(triangles: Ints) -> Edges:
    """Match up the half-edges."""
    tails = triangles.astype(np.int64, copy=False).ravel()
    heads = np.roll(triangles, -1, axis=1).ravel()
    base = tails.max(initial=0) + 1
    keys = np.minimum(tails, heads) * base + np.maximum(tails, heads)
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    is_new = np.diff(keys, prepend=-1) != 0
    edge = np.empty_like(order)
    edge[order] = np.cumsum(is_new) - 1
    repeats = np.flatnonzero(~is_new)
    return Edges(
        ends=np.column_stack(np.divmod(keys[is_new], base)),
        uses=np.bincount(edge),
        of_triangles=edge.reshape(-1, 3),
        joins=np.column_stack([order[repeats - 1], order[repeats]]),
    )


def component_labels(edges: Edges) -> Ints:
    """(T,) component of each triangle, from 0. Triangles connect through edges, not vertices."""
    return components(len(edges.of_triangles), edges.joins // 3)


def fan_labels(triangles: Ints, edges: Edges) -> Ints:
    """(T, 3) fan of each corner, from 0: the corners at one vertex that connect through edges.

    A manifold has one fan at each vertex. Used as new triangles, the labels split every
    pinched vertex into one vertex for each of its sheets.
    """
    tails = edges.joins
    heads = tails - tails % 3 + (tails + 1) % 3
    opposed = triangles.ravel()[tails[:, 0]] != triangles.ravel()[tails[:, 1]]
    tail_links = np.column_stack([tails[:, 0], np.where(opposed, heads[:, 1], tails[:, 1])])
    head_links = np.column_stack([heads[:, 0], np.where(opposed, tails[:, 1], heads[:, 1])])
    return components(triangles.size, np.vstack([tail_links, head_links])).reshape(-1, 3)


def vector_areas(vertices: Floats, triangles: Ints) -> Floats:
    """(T, 3) area times unit normal of each flat triangle, in Å²."""
    a, b, c = vertices[triangles.T]
    return np.cross(b - a, c - a) / 2


def corner_angles(vertices: Floats, triangles: Ints) -> Floats:
    """(T, 3) angle at each corner in degrees; 0 beside an edge of no length."""
    a, b, c = vertices[triangles.T]
    twice_area = norm(np.cross(b - a, c - a))
    dots = [dot(q - p, r - p) for p, q, r in ((a, b, c), (b, c, a), (c, a, b))]
    # The arccosine would lose half the digits of a sliver's angle.
    return np.degrees(np.arctan2(twice_area, dots)).T


def component_volumes(vertices: Floats, triangles: Ints, labels: Ints) -> Floats:
    """(C,) signed volume ⅓ ∫ x·n dA of each closed component in Å³: negative for a cavity."""
    corners = vertices[triangles[:, 0]]
    # Each component is measured from one of its own vertices, so no digits are lost far out.
    origins = corners[np.unique(labels, return_index=True)[1]]
    cones = dot(corners - origins[labels], vector_areas(vertices, triangles))
    return np.bincount(labels, cones) / 3


def rounding_length(vertices: Floats) -> float:
    """Length in Å under which a gap or an overlap is put down to rounding.

    It is some 50 units in the last place of the largest coordinate, and at least 1e-11 Å,
    since vertices near the origin are computed from larger numbers.
    """
    return 1e-14 * float(np.abs(vertices).max(initial=1e3))
