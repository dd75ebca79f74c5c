"""Triangles that lie on no exact surface, such as those of an imported mesh."""

from dataclasses import dataclass

import numpy as np

from meshing.base.arrays import Floats, Ints
from meshing.base.vectors import norm
from meshing.elements.charts import GROUP
from meshing.elements.mesh import Mesh


@dataclass(frozen=True)
class FlatChart:
    """x = a + u (b − a) + v (c − a). A triangle of no area has no weight, and the normal +z."""

    vertices: Floats  # (V, 3) Å
    triangles: Ints  # (T, 3)

    def __call__(self, elements: Ints, coordinates: Floats) -> Floats:
        corners = self.vertices[self.triangles[elements]]
        sides = corners[:, 1:] - corners[:, :1]
        normals = np.cross(sides[:, 0], sides[:, 1])
        stretch = norm(normals)
        normals[stretch == 0] = 0, 0, 1
        samples = np.empty((len(elements), GROUP, 7))
        samples[..., :3] = corners[:, :1] + coordinates @ sides
        samples[..., 3:6] = (normals / norm(normals)[:, None])[:, None]
        samples[..., 6] = stretch[:, None]
        return samples


def flat_mesh(vertices: Floats, triangles: Ints) -> Mesh:
    """The mesh of closed, oriented (T, 3) triangles on (V, 3) vertices in Å, without atoms."""
    chart = FlatChart(vertices, triangles)
    return Mesh(vertices, triangles, chart, np.full(triangles.shape, -1), None)
