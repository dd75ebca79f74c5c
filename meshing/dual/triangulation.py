"""The weighted Delaunay triangulation of a set of balls, with all its simplices numbered."""

from dataclasses import dataclass

import numpy as np

from meshing.arrays import Floats, Ints
from meshing.compiled import compiled

from .insertion import SIDES, insert_all
from .vectors import position

# Rounding to this grid moves only numbers under 10⁻⁸ Å, and keeps exact products from underflow.
_GRID = 2.0**-80
_FRAME = np.array([[1.0, 1, 1], [-1, 1, -1], [1, -1, -1], [-1, -1, 1]])


@dataclass(frozen=True, eq=False)
class Triangulation:
    """The nerve of the power cells of n balls, inside a frame of four more that have no size.

    Vertices are the caller's indices, and n to n + 3 for the frame.
    """

    balls: Floats
    """(n + 4, 4): centre and radius, Å."""
    simplices: tuple[Ints, Ints, Ints, Ints]
    """By dimension d, (m_d, d + 1) vertices. Edges ascend; tetrahedra have positive volume."""
    facets: tuple[Ints, Ints, Ints]
    """For dimension d + 1, (m_(d+1), d + 2): the row of the simplex opposite each vertex."""
    neighbours: Ints
    """(m_3, 4): 4 t + k for the same triangle in its other tetrahedron t; −1 on the frame."""
    edge_tetrahedra: Ints
    """(m_1,): one tetrahedron on each edge."""


def triangulate(centres: Floats, radii: Floats) -> Triangulation:
    """Triangulate the balls of positive radius; centres (n, 3) and radii (n,) in Å."""
    present = np.flatnonzero(radii > 0)
    low, high = centres[present].min(axis=0), centres[present].max(axis=0)
    reach = 4 * (np.max(high - low) + 1)
    balls = np.zeros((len(radii) + 4, 4))
    balls[:-4, :3], balls[:-4, 3] = centres, radii
    balls[-4:, :3] = (low + high) / 2 + reach * _FRAME
    balls = np.round(balls / _GRID) * _GRID

    order = present[_insertion_order((centres[present] - low) / (reach / 4))]
    tetrahedra, neighbours = _tetrahedra(balls, order)
    sides = np.count_nonzero(neighbours < 0)
    triangle_count = (neighbours.size + sides) // 2
    vertices = np.flatnonzero(np.bincount(tetrahedra.ravel()))
    edge_count = len(vertices) + triangle_count - len(tetrahedra) - 1  # Euler's formula

    triangles, edges = np.empty((triangle_count, 3), np.int64), np.empty((edge_count, 2), np.int64)
    triangle_rows, edge_rows = np.empty_like(tetrahedra), np.full_like(triangles, -1)
    edge_tetrahedra = np.empty(edge_count, np.int64)
    _number_triangles(tetrahedra, neighbours, triangles, triangle_rows)
    _number_edges(
        tetrahedra, neighbours, triangles, triangle_rows, edges, edge_rows, edge_tetrahedra
    )
    vertex_rows = np.empty(len(balls), np.int64)
    vertex_rows[vertices] = np.arange(len(vertices))
    return Triangulation(
        balls=balls,
        simplices=(vertices.reshape(-1, 1), edges, triangles, tetrahedra),
        facets=(np.ascontiguousarray(vertex_rows[edges][:, ::-1]), edge_rows, triangle_rows),
        neighbours=neighbours,
        edge_tetrahedra=edge_tetrahedra,
    )


def _insertion_order(points: Floats) -> Ints:
    """Random rounds, each eight times the last, along a Z-order curve through the unit cube.

    The curve keeps each search short, and the rounds keep the cavities small.
    """
    cells = (points * 2**20).astype(np.int64)
    code = np.zeros(len(points), np.int64)
    for bit in range(20):
        code |= ((cells >> bit) & 1) @ np.array([1, 2, 4]) << 3 * bit
    rounds = np.random.default_rng(0).geometric(7 / 8, len(points))
    return np.lexsort((code, -rounds))


def _tetrahedra(balls: Floats, order: Ints) -> tuple[Ints, Ints]:
    # Molecules have under seven tetrahedra a ball, but two skew lines have quadratically many.
    capacity, used = 2 * len(order) + 64, -1
    while used < 0:
        capacity *= 4
        tetrahedra, neighbours = np.empty((2, capacity, 4), np.int64)
        used = insert_all(balls, order, tetrahedra, neighbours)
    # The last tetrahedra move into the few vacant rows.
    vacant = tetrahedra[:used, 0] < 0
    count = used - np.count_nonzero(vacant)
    sources, targets = count + np.flatnonzero(~vacant[count:]), np.flatnonzero(vacant[:count])
    slots = neighbours.reshape(-1)
    for source, target in zip(sources, targets, strict=True):
        tetrahedra[target], neighbours[target] = tetrahedra[source], neighbours[source]
        inner = np.flatnonzero(neighbours[target] >= 0)
        slots[neighbours[target, inner]] = 4 * target + inner
    return tetrahedra[:count], neighbours[:count]


@compiled
def _number_triangles(tetrahedra: Ints, neighbours: Ints, triangles: Ints, rows: Ints) -> None:
    count = 0
    for t in range(len(tetrahedra)):
        for side in range(4):
            twin = neighbours[t, side]
            if 0 <= twin < 4 * t:
                rows[t, side] = rows[twin >> 2, twin & 3]
            else:
                for k in range(3):
                    triangles[count, k] = tetrahedra[t, SIDES[side, k]]
                rows[t, side] = count
                count += 1


@compiled
def next_side(tetrahedra: Ints, t: int, side: int, i: int, j: int) -> int:
    """Of the two sides of tetrahedron t that hold the edge ij, the one that is not given."""
    return 6 - side - position(tetrahedra, t, i) - position(tetrahedra, t, j)


@compiled
def _number_edges(
    tetrahedra: Ints,
    neighbours: Ints,
    triangles: Ints,
    triangle_rows: Ints,
    edges: Ints,
    rows: Ints,
    edge_tetrahedra: Ints,
) -> None:
    """Walk once round each edge, telling the triangles on it."""
    count = 0
    for first in range(4 * len(tetrahedra)):
        triangle = triangle_rows[first >> 2, first & 3]
        for k in range(3):
            if rows[triangle, k] >= 0:
                continue
            i, j = triangles[triangle, (k + 1) % 3], triangles[triangle, (k + 2) % 3]
            edges[count, 0], edges[count, 1] = (i, j) if i < j else (j, i)
            rows[triangle, k], edge_tetrahedra[count] = count, first >> 2
            # The second direction matters only on the frame, where the ring is open.
            for slot in (first, neighbours[first >> 2, first & 3]):
                while slot >= 0:
                    t = slot >> 2
                    side = next_side(tetrahedra, t, slot & 3, i, j)
                    row = triangle_rows[t, side]
                    if row == triangle:
                        break
                    column = 3 - position(triangles, row, i) - position(triangles, row, j)
                    rows[row, column], slot = count, neighbours[t, side]
                if slot >= 0:
                    break
            count += 1
