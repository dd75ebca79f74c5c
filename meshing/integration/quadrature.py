"""Points, normals and weights for integrals over a mesh."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from meshing.base.arrays import Floats, Ints
from meshing.base.graphs import expanded, offsets_of
from meshing.base.threads import in_parallel
from meshing.base.vectors import dot
from meshing.elements.charts import GROUP
from meshing.elements.mesh import Mesh
from meshing.errors import InputError
from meshing.integration.rules import triangle_rule

_BATCH = 60_000  # points; it bounds the scratch memory


@dataclass(frozen=True)
class Quadrature:
    """∫ f dA ≈ Σ weights · f(points).

    Where a side of a patch curves into a thin triangle, the element can fold over its
    neighbour. The fold has negative weights, which cancel the doubled part exactly.
    """

    mesh: Mesh
    points: Floats  # (Q, 3) Å
    normals: Floats  # (Q, 3) unit, into the solvent
    weights: Floats  # (Q,) Å²
    elements: Ints  # (Q,)

    def __len__(self) -> int:
        return len(self.weights)

    @property
    def components(self) -> Ints:
        """(Q,) the connected component of the mesh that each point is on."""
        return self.mesh.components[self.elements]

    @property
    def atoms(self) -> Ints:
        """(Q, 3) the atoms that support each point, padded with −1."""
        return self.mesh.atoms[self.elements]

    @property
    def area(self) -> float:
        """∫ dA in Å²."""
        return float(self.weights.sum())

    @property
    def volume(self) -> float:
        """⅓ ∫ (x − o) · n dA in Å³, by the divergence theorem; cavities count as outside."""
        return float(self.weights @ dot(self.points - self.points.mean(axis=0), self.normals)) / 3


def quadrature(
    mesh: Mesh, *, order: int | Ints = 7, subdivision: int | Ints = 1, elements: Ints | None = None
) -> Quadrature:
    """A rule of polynomial degree `order` on each of subdivision² parts of each element.

    Both may differ from element to element. By default all elements are covered.
    """
    elements = np.arange(len(mesh.triangles)) if elements is None else np.asarray(elements)
    orders, parts = (np.broadcast_to(a, elements.shape) for a in (order, subdivision))
    if min(orders.min(), parts.min()) < 1:
        raise InputError("the order and the subdivision of a quadrature must be at least 1")
    stride = orders.max() + 1
    kinds, which = np.unique(parts * stride + orders, return_inverse=True)
    tables = [_grouped(*triangle_rule(int(k % stride), int(k // stride))) for k in kinds]
    lengths = np.array([len(table) for table in tables])
    table, firsts = np.concatenate(tables), offsets_of(lengths)[which]
    counts = np.array([np.count_nonzero(table[..., 2]) for table in tables])[which]
    offsets = offsets_of(counts)
    total = offsets[-1]
    points, normals, weights = np.empty((total, 3)), np.empty((total, 3)), np.empty(total)

    def fill(batch: slice) -> None:
        runs, places = expanded(lengths[which[batch]])
        rows = table[firsts[batch][runs] + places]
        real = np.flatnonzero(rows[..., 2])
        samples = mesh.chart(elements[batch][runs], rows[..., :2]).reshape(-1, 7).take(real, axis=0)
        out = slice(offsets[batch.start], offsets[batch.stop])
        points[out], normals[out] = samples[:, :3], samples[:, 3:6]
        weights[out] = samples[:, 6] * rows.reshape(-1, 3)[real, 2]

    cuts = [*np.unique(np.searchsorted(offsets[:-1], np.arange(0, total, _BATCH))), len(elements)]
    first, *others = [slice(a, b) for a, b in pairwise(cuts) if a < b]
    fill(first)  # alone, so that the threads do not both compile the chart
    in_parallel(fill, others)
    return Quadrature(mesh, points, normals, weights, np.repeat(elements, counts))


def _grouped(points: Floats, weights: Floats) -> Floats:
    """(G, GROUP, 3) rows of (u, v, weight), filled up with points of no weight."""
    padding = np.tile([1 / 3, 1 / 3, 0], (-len(weights) % GROUP, 1))
    return np.concatenate([np.column_stack([points, weights]), padding]).reshape(-1, GROUP, 3)
