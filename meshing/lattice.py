"""Marching tetrahedra on a body-centred cubic lattice (Chan and Purisima, 1998).

Lattice points have integer coordinates in half spacings: all even at the centre of a cube, all
odd at a corner. A tetrahedron joins the centres of two cubes to an edge of their common face.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import permutations, product

import numpy as np

from .arrays import Bools, Floats, Ints
from .errors import InputError

_BATCH = 8192
_BITS = 21
_STRIDES = 1 << _BITS * np.arange(2, -1, -1)
_OCTANTS = np.array(list(product(range(2), repeat=3)))
# In spacings. It keeps the lattice off the planes of symmetry and tangency of a tidy input.
_SHIFT = np.sqrt([2, 3, 5]) % 1


@dataclass(frozen=True)
class Solid:
    """All that marching needs to know of a body."""

    box: Floats  # (2, 3) its least and greatest coordinates, or wider
    contains: Callable[[Floats], Bools]
    is_near: Callable[[Floats, float], Bools]
    """Whether the boundary may come within a distance of each point. True is always safe."""


@dataclass(frozen=True)
class Cuts:
    """Segments with one end in the solid and one outside."""

    inner: Floats  # (V, 3)
    outer: Floats  # (V, 3)

    @property
    def middles(self) -> Floats:
        """(V, 3) the estimates of where the boundary cuts them."""
        return (self.inner + self.outer) / 2

    def bisected(self, solid: Solid, times: int) -> "Cuts":
        """The halves that still cross the boundary, taken a number of times."""
        inner, outer = self.inner, self.outer
        for _ in range(times):
            middles = (inner + outer) / 2
            inside = solid.contains(middles)[:, None]
            inner, outer = np.where(inside, middles, inner), np.where(inside, outer, middles)
        return Cuts(inner, outer)


def _tetrahedra() -> tuple[Ints, Ints]:
    """The 11 points and (12, 4) right-handed tetrahedra on three faces of the cube at 0."""
    ring = [(1, 1, 1), (1, -1, 1), (1, -1, -1), (1, 1, -1)]
    face = np.array([[(0, 0, 0), (2, 0, 0), ring[k - 1], ring[k]] for k in range(4)])
    corners = np.concatenate([np.roll(face, axis, axis=2) for axis in range(3)])
    points, tetrahedra = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
    return points, tetrahedra.reshape(-1, 4)


def _cases() -> Ints:
    """(16, 2, 3, 2) for each set of inner corners, triangles of (inner, outer) edges, or −1."""
    table = np.full((16, 2, 3, 2), -1)
    for a, b, c, d in permutations(range(4)):
        if np.linalg.det(np.eye(4)[[a, b, c, d]]) > 0:
            table[1 << a, 0] = (a, b), (a, c), (a, d)
            table[15 - (1 << a), 0] = (b, a), (d, a), (c, a)
            table[(1 << a) + (1 << b)] = ((a, c), (a, d), (b, d)), ((a, c), (b, d), (b, c))
    return table


_POINTS, _TETRAHEDRA = _tetrahedra()
_CASES = _cases()


def march(solid: Solid, spacing: float) -> tuple[Cuts, Ints]:
    """The lattice edges that the boundary cuts, and (T, 3) triangles with a vertex on each.

    `spacing` is the side of a cube in Å. Wherever on their edges the vertices are put, the
    triangles are closed, oriented and free of crossings.
    """
    origin = solid.box[0] - (2 + _SHIFT) * spacing
    counts = np.ceil((solid.box[1] - origin) / spacing) + 2
    if counts.max() >= 1 << _BITS - 2:
        raise InputError(
            f"a lattice of {spacing:g} Å is too fine for a body that is "
            f"{np.ptp(solid.box, axis=0).max():g} Å wide. Give a longer edge."
        )

    def positions(keys: Ints) -> Floats:
        return origin + spacing / 2 * ((keys[:, None] // _STRIDES & (1 << _BITS) - 1) - 2)

    found = [np.empty((0, 3, 2), np.int64)]
    size = 1 << int(counts.max()).bit_length()
    for cubes in _near_cubes(solid, origin, spacing, counts, np.zeros((1, 3), np.int64), size):
        keys = ((2 * cubes + 2) @ _STRIDES)[:, None] + _POINTS @ _STRIDES
        distinct, which = np.unique(keys, return_inverse=True)
        inside = solid.contains(positions(distinct))[which]
        mixed = inside.any(axis=1) & ~inside.all(axis=1)
        cases = inside[mixed][:, _TETRAHEDRA] @ (1 << np.arange(4))
        cube, tetrahedron, half = np.nonzero((_CASES[:, :, 0, 0] >= 0)[cases])
        ends = _TETRAHEDRA[tetrahedron[:, None, None], _CASES[cases[cube, tetrahedron], half]]
        found.append(keys[mixed][cube[:, None, None], ends])

    # No two edges have the same midpoint, so the sum of its ends names an edge.
    edges = np.concatenate(found).reshape(-1, 2)
    _, firsts, vertices = np.unique(edges.sum(axis=1), return_index=True, return_inverse=True)
    return Cuts(positions(edges[firsts, 0]), positions(edges[firsts, 1])), vertices.reshape(-1, 3)


def _near_cubes(
    solid: Solid, origin: Floats, spacing: float, counts: Floats, blocks: Ints, size: int
) -> Iterator[Ints]:
    """Batches of the cubes near the boundary, from blocks of size³ cubes, depth first."""
    blocks = blocks[(blocks < counts).all(axis=1)]
    # The tetrahedra of a cube lie within one spacing of its centre.
    reach = spacing * (1 + np.sqrt(3) * (size - 1) / 2)
    blocks = blocks[solid.is_near(origin + spacing * (blocks + (size - 1) / 2), reach)]
    if size == 1:
        yield blocks
        return
    for first in range(0, len(blocks), _BATCH):
        parts = (blocks[first : first + _BATCH, None] + size // 2 * _OCTANTS).reshape(-1, 3)
        yield from _near_cubes(solid, origin, spacing, counts, parts, size // 2)
