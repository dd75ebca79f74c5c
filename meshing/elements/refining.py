"""Smaller elements on the same curved surface: where they are wanted, or round every corner."""

import numpy as np

from meshing.base.arrays import Bools, Ints
from meshing.base.vectors import norm
from meshing.elements.mesh import NODES, QUARTERS, Mesh
from meshing.triangles.topology import Edges, find_edges

# In the nodes of a six-node triangle whose first edge is the longest, and is always halved: the
# parts beside its second and its third edge, if that edge stays whole and if it is halved too.
_PARTS = (
    (1, [[3, 1, 2]], [[3, 1, 4], [3, 4, 2]]),
    (2, [[0, 3, 2]], [[0, 3, 5], [3, 2, 5]]),
)
_MIDDLE = np.full((1, 2), 1 / 3)
_FAN = np.array([[0, 3, 6], [3, 1, 6], [1, 4, 6], [4, 2, 6], [2, 5, 6], [5, 0, 6]])

SIXTHS = np.vstack([NODES, _MIDDLE])[_FAN]
"""(6, 3, 2) the corners of the parts into which the medians cut the reference triangle."""


class Bisection:
    """Rivara's refinement by longest edges, under which no plane angle falls below its half."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        self._edges: Edges = find_edges(mesh.triangles)
        lengths = norm(np.subtract(*mesh.vertices[self._edges.ends.T]))
        self._turns = lengths[self._edges.of_triangles].argmax(axis=1)

    def halved_edges(self, chosen: Ints) -> Bools:
        """(E,) the edges of the chosen triangles, and those that keep the mesh conforming.

        Each adds two triangles.
        """
        sides = self._edges.of_triangles
        longest = sides[np.arange(len(sides)), self._turns]
        halved = np.zeros(len(self._edges.ends), bool)
        wanted = sides[chosen]
        while wanted.size:
            halved[wanted] = True
            wanted = longest[halved[sides].any(axis=1) & ~halved[longest]]
        return halved

    def refined(self, halved: Bools) -> Mesh:
        """The mesh with a new vertex, on the exact surface, in each of the `halved_edges`."""
        turned = (self._turns[:, None] + np.arange(3)) % 3
        cut = np.take_along_axis(halved[self._edges.of_triangles], turned, axis=1)
        some = cut[:, 0] & ~cut.all(axis=1)
        kinds = [(~cut[:, 0], [[0, 1, 2]]), (cut.all(axis=1), QUARTERS.tolist())]
        for side, whole, halves in _PARTS:
            kinds += [(some & ~cut[:, side], whole), (some & cut[:, side], halves)]
        parents = np.concatenate([np.repeat(np.flatnonzero(of), len(parts)) for of, parts in kinds])
        places = np.concatenate([np.tile(parts, (of.sum(), 1)) for of, parts in kinds])
        order = np.argsort(parents, kind="stable")
        parents, places = parents[order], places[order]
        places = np.take_along_axis(np.hstack([turned, 3 + turned])[parents], places, axis=1)

        points, nodes = self.mesh.six_nodes()
        used, triangles = np.unique(nodes[parents[:, None], places], return_inverse=True)
        return self.mesh.nested(points[used], triangles.reshape(-1, 3), parents, NODES[places])


def sixths(mesh: Mesh) -> Mesh:
    """Each element as the six between its medians, in the order of `SIXTHS`."""
    count, (points, nodes) = len(mesh.triangles), mesh.six_nodes()
    vertices = np.vstack([points, mesh.sample(_MIDDLE)[:, 0, :3]])
    triangles = np.column_stack([nodes, len(points) + np.arange(count)])[:, _FAN].reshape(-1, 3)
    parents = np.repeat(np.arange(count), 6)
    return mesh.nested(vertices, triangles, parents, np.tile(SIXTHS, (count, 1, 1)))
