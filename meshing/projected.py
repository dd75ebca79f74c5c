"""Flat triangles made curvilinear by the nearest-point projection onto a surface."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Ints
from .charts import GROUP
from .mesh import Mesh
from .surfaces.surface import Surface
from .vectors import dot, norm

_BATCH = 1 << 15


@dataclass(frozen=True)
class ProjectedChart:
    """x(u, v) is the point of the surface nearest to the point p(u, v) of a flat triangle.

    With p = x + t n and principal curvatures κ₁ and κ₂, the area element is exactly

        (∂p/∂u × ∂p/∂v) · n / ((1 + t κ₁) (1 + t κ₂))

    It is zero in the fan of points that all project onto a crease.
    """

    surface: Surface
    anchors: Floats  # (V, 3) the corners of the flat triangles
    triangles: Ints  # (T, 3)

    def __call__(self, elements: Ints, coordinates: Floats) -> Floats:
        samples = np.empty((len(elements), GROUP, 7))
        for first in range(0, len(elements), _BATCH):
            batch = slice(first, first + _BATCH)
            samples[batch] = self._sample(elements[batch], coordinates[batch]).reshape(-1, GROUP, 7)
        return samples

    def _sample(self, elements: Ints, coordinates: Floats) -> Floats:
        corners = self.anchors[self.triangles[elements]]
        sides = corners[:, 1:] - corners[:, :1]
        p = (corners[:, :1] + coordinates @ sides).reshape(-1, 3)
        feet = self.surface.project(p)
        x, n, κ = feet.points, feet.normals, feet.curvatures
        t = dot(p - x, n)
        flat = dot(np.repeat(np.cross(sides[:, 0], sides[:, 1]), GROUP, axis=0), n)
        stretch = (1 + t * κ[:, 0]) * (1 + t * κ[:, 1])
        smooth = (norm(p - x - t[:, None] * n) < 1e-5 * np.abs(t) + 1e-7) & (stretch > 0)
        element = np.divide(flat, stretch, out=np.zeros(len(p)), where=smooth)
        return np.column_stack([x, n, element])


def projected_mesh(
    surface: Surface, vertices: Floats, triangles: Ints, *, anchors: Floats | None = None
) -> Mesh:
    """The curvilinear mesh of flat (T, 3) triangles on (V, 3) vertices that lie on the surface.

    It covers the surface once if no triangle reaches a point with two nearest points. Where
    one would, as under a ridge, give `anchors`: the vertices moved along their normals to the
    side that has room. Each element belongs to the atom at its middle.
    """
    anchors = vertices if anchors is None else anchors
    atoms = np.full(triangles.shape, -1)
    atoms[:, 0] = surface.project(anchors[triangles].mean(axis=1)).atoms
    return Mesh(vertices, triangles, ProjectedChart(surface, anchors, triangles), atoms, surface)
