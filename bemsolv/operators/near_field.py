"""The double layer between close cells that face each other, by the fine quadrature.

Across a thin sheet or a sharp crease, or where one cell curls round another's centroid, the
one-point rule can give a cell more than the whole solid angle. That makes the operator nearly
singular. Elsewhere its error is regular, and extrapolation removes it.
"""

from dataclasses import dataclass

import numpy as np

from meshing.base.arrays import Floats, Ints
from meshing.base.compiled import vectorised
from meshing.base.graphs import expanded, sums_by
from meshing.base.neighbours import overlapping
from meshing.base.threads import in_parallel, shares
from meshing.base.vectors import dot
from meshing.integration.cells import Cells

_REACH = 2.0  # times a cell's radius
_FACING = 0.5  # the cosine between the mean normals
_LARGE_ANGLE = 1.0  # steradians
_SOFTENING = 0.06
_MOST_TARGETS = 32  # points of a cell to average over; only the coarsest levels have many more


@dataclass(frozen=True)
class NearField:
    """A sparse matrix: the exact entries less those of the one-point rule."""

    rows: Ints
    columns: Ints
    values: Floats

    def __call__(self, density: Floats) -> Floats:
        return sums_by(self.rows, self.values * density[..., self.columns], density.shape[-1])

    def transposed(self, totals: Floats) -> Floats:
        return sums_by(self.columns, self.values * totals[..., self.rows], totals.shape[-1])


def close_pairs(cells: Cells) -> tuple[Ints, Ints]:
    """Each pair of different cells that touch or nearly do, in both orders."""
    reaches = _REACH * np.maximum(cells.radii, 0.4 * np.sqrt(cells.areas))

    def search(share: slice) -> Ints:
        offsets, found = overlapping(
            cells.centroids[share], reaches[share], cells.centroids, reaches
        )
        pairs = np.stack([share.start + expanded(np.diff(offsets))[0], found])
        return pairs[:, pairs[0] != pairs[1]]

    rows, columns = np.concatenate(in_parallel(search, shares(len(cells), 3000)), axis=1)
    return rows, columns


def near_field(cells: Cells) -> NearField:
    """Correct the close pairs whose normals differ by over 60°, or whose entry is too large."""
    rows, columns = close_pairs(cells)
    normals, a = cells.vector_areas / cells.areas[:, None], cells.vector_areas.take(columns, axis=0)
    d = cells.centroids.take(rows, axis=0) - cells.centroids.take(columns, axis=0)
    squares = dot(d, d) + 1e-12
    rough = dot(d, a) / (squares * np.sqrt(squares))
    facing = dot(normals.take(rows, axis=0), a) < _FACING * cells.areas[columns]
    chosen = np.flatnonzero(facing | (np.abs(rough) > _LARGE_ANGLE))
    rows, columns = rows[chosen], columns[chosen]
    rule, values = cells.rule, np.empty(len(rows))
    fine = cells.order, cells.offsets, rule.points, rule.normals, rule.weights
    in_parallel(
        lambda s: _mean_angles(rows[s], columns[s], *fine, values[s]), shares(len(rows), 999)
    )
    return NearField(rows, columns, (values - rough[chosen]) / (4 * np.pi))


@vectorised
def _mean_angles(
    rows: Ints,
    columns: Ints,
    order: Ints,
    offsets: Ints,
    points: Floats,
    normals: Floats,
    weights: Floats,
    angles: Floats,
) -> None:
    """The solid angle of each column's cell, averaged over its row's cell.

    Points on opposite sheets count as discs of about their own area, so none can subtend too much.
    """
    x = np.empty((7, _MOST_TARGETS), np.float32)
    for pair in range(len(rows)):
        first, size = offsets[rows[pair]], offsets[rows[pair] + 1] - offsets[rows[pair]]
        count = min(size, _MOST_TARGETS)
        origin, area, total = order[first], 1e-30, 0.0
        for i in range(count):
            point = order[first + i * size // count]
            for k in range(3):
                x[k, i], x[3 + k, i] = points[point, k] - points[origin, k], normals[point, k]
            x[6, i] = abs(weights[point])
            area += abs(weights[point])
        for j in order[offsets[columns[pair]] : offsets[columns[pair] + 1]]:
            y0, y1 = (
                np.float32(points[j, 0] - points[origin, 0]),
                np.float32(points[j, 1] - points[origin, 1]),
            )
            y2, n0 = np.float32(points[j, 2] - points[origin, 2]), np.float32(normals[j, 0])
            n1, n2 = np.float32(normals[j, 1]), np.float32(normals[j, 2])
            own, part = np.float32(abs(weights[j])), np.float32(0)
            for i in range(count):
                dx, dy, dz = x[0, i] - y0, x[1, i] - y1, x[2, i] - y2
                opposed = np.float32(1.000001) - (x[3, i] * n0 + x[4, i] * n1 + x[5, i] * n2)
                soft = np.float32(_SOFTENING) * opposed * (own + x[6, i]) + np.float32(1e-18)
                r2 = dx * dx + dy * dy + dz * dz + soft
                part += x[6, i] * (dx * n0 + dy * n1 + dz * n2) / (r2 * np.sqrt(r2))
            total += part * weights[j]
        angles[pair] = total / area
