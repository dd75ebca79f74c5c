"""The polygons round the nodes of a mesh and of its subdivisions, as cells of one quadrature.

The medians of a triangle run along those of its quarters. So the sixths of the finest triangles
make up the polygons of every level exactly, although no level's polygons lie within another's.
"""

from dataclasses import dataclass

import numpy as np

from meshing.base.arrays import Ints
from meshing.base.graphs import grouped, sums_by
from meshing.base.vectors import dot
from meshing.elements.mesh import NODES, QUARTERS, Mesh
from meshing.elements.refining import SIXTHS, sixths
from meshing.integration.cells import Cells
from meshing.integration.quadrature import Quadrature


@dataclass(frozen=True)
class PolygonCells(Cells):
    """Cell k is the polygon of vertex k."""

    def parents(self, coarser: Cells) -> Ints:
        """(N,) a polygon of the coarser level that each of these overlaps."""
        return coarser.labels[self.order[self.offsets[:-1]]].astype(np.int64)


class PolygonLevels:
    """A mesh, and so many subdivisions of it. Each level has four times the polygons."""

    def __init__(self, mesh: Mesh, subdivisions: int) -> None:
        self.meshes = [mesh]
        for _ in range(subdivisions):
            self.meshes.append(self.meshes[-1].subdivided())
        self.pieces = sixths(self.meshes[-1])

    def cells(self, level: int, rule: Quadrature) -> PolygonCells:
        """The polygons of a level, from 0, made of a quadrature of the `pieces`."""
        labels = self._owners(level)[rule.elements]
        offsets, order = grouped(labels, len(self.meshes[level].vertices))
        areas = sums_by(labels, rule.weights)
        centroids = (sums_by(labels, rule.weights * rule.points.T) / areas).T.copy()
        arms = rule.points - centroids[labels]
        inertias = sums_by(labels, rule.weights * dot(arms, arms))
        return PolygonCells(
            rule=rule,
            order=order,
            offsets=offsets,
            components=rule.components[order[offsets[:-1]]],
            inertias=inertias,
            areas=areas,
            centroids=centroids,
            vector_areas=sums_by(labels, rule.weights * rule.normals.T).T.copy(),
            radii=np.sqrt(inertias / areas),
        )

    def _owners(self, level: int) -> Ints:
        """The vertex of each piece: the corner at which its barycentric coordinate is largest."""
        uv = SIXTHS.mean(axis=1)
        for _ in self.meshes[level + 1 :]:
            λ = np.column_stack([1 - uv.sum(axis=1), uv])
            uv = (λ @ NODES[QUARTERS]).reshape(-1, 2)
        corners = np.column_stack([1 - uv.sum(axis=1), uv]).argmax(axis=1)
        return self.meshes[level].triangles[:, corners].ravel()
