"""Triangles, with the map of each onto the exact surface."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meshing.base.arrays import Floats, Ints
from meshing.base.graphs import components
from meshing.elements.charts import GROUP, Chart, NestedChart
from meshing.surfaces.surface import Surface

# The corners of the reference triangle, then the midpoints of the edges that leave them.
_NODES = np.array([[0, 0], [1, 0], [0, 1], [0.5, 0], [0.5, 0.5], [0, 0.5]])
_QUARTERS = np.array([[0, 3, 5], [3, 1, 4], [5, 4, 2], [4, 5, 3]])


@dataclass(frozen=True)
class Mesh:
    """A closed mesh whose triangles run anticlockwise, seen from the solvent."""

    vertices: Floats  # (V, 3) Å, on the surface
    triangles: Ints  # (T, 3)
    chart: Chart
    atoms: Ints  # (T, 3) the first atoms that support each element, padded with −1
    surface: Surface | None
    patches: Ints | None = None  # (T,) the patch that each element lies on, if it follows them

    @cached_property
    def components(self) -> Ints:
        """(T,) the connected component of each triangle."""
        links = self.triangles[:, [0, 1, 1, 2]].reshape(-1, 2)
        return components(len(self.vertices), links)[self.triangles[:, 0]]

    def six_nodes(self) -> tuple[Floats, Ints]:
        """The vertices and the midpoints of the curved edges, and (T, 6) nodes of each element."""
        count = len(self.triangles)
        ends = np.sort(np.stack([self.triangles, np.roll(self.triangles, -1, axis=1)], axis=-1))
        keys = ends.reshape(-1, 2) @ [len(self.vertices), 1]
        _, firsts, edges = np.unique(keys, return_index=True, return_inverse=True)
        coordinates = np.broadcast_to(np.resize(_NODES[3:], (GROUP, 2)), (count, GROUP, 2))
        midpoints = self.chart(np.arange(count), coordinates)[:, :3, :3].reshape(-1, 3)
        return (
            np.concatenate([self.vertices, midpoints[firsts]]),
            np.column_stack([self.triangles, len(self.vertices) + edges.reshape(-1, 3)]),
        )

    def subdivided(self) -> "Mesh":
        """Each element as four, with the new vertices on the exact surface."""
        vertices, nodes = self.six_nodes()
        parents = np.repeat(np.arange(len(nodes)), 4)
        chart = NestedChart(self.chart, parents, np.tile(_NODES[_QUARTERS], (len(nodes), 1, 1)))
        triangles = nodes[:, _QUARTERS].reshape(-1, 3)
        patches = None if self.patches is None else self.patches[parents]
        return Mesh(vertices, triangles, chart, self.atoms[parents], self.surface, patches)
