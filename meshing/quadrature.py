"""Points, normals and weights for integrals over a mesh."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints
from .charts import GROUP
from .errors import InputError
from .graphs import expanded, offsets_of
from .mesh import Mesh
from .rules import triangle_rule
from .vectors import dot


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
    runs, places = expanded(lengths[which])
    rows = np.concatenate(tables)[offsets_of(lengths)[which[runs]] + places]

    real = rows[..., 2] > 0
    samples = mesh.chart(elements[runs], rows[..., :2])[real]
    owners = np.repeat(elements[runs], real.sum(axis=1))
    return Quadrature(mesh, samples[:, :3], samples[:, 3:6], samples[:, 6] * rows[real, 2], owners)


def _grouped(points: Floats, weights: Floats) -> Floats:
    """(G, GROUP, 3) rows of (u, v, weight), filled up with points of no weight."""
    padding = np.tile([1 / 3, 1 / 3, 0], (-len(weights) % GROUP, 1))
    return np.concatenate([np.column_stack([points, weights]), padding]).reshape(-1, GROUP, 3)
