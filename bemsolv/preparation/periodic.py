"""Molecules made whole across the faces of a periodic cell, and brought into one image.

A cell is (3, 3), with an edge vector in Å in each row. Atoms only ever move by whole edges.
"""

import heapq
from collections import Counter
from itertools import product
from typing import Any

import numpy as np

from bemsolv.errors import warn
from meshing.base.arrays import Floats, Ints

_BOND = 1.9  # Å: above C–S and below all but the shortest hydrogen bonds, which do no harm
_CONTACT = 5.0  # Å: the usual reach of an interface, and more than a bond between two beads
_IMAGES = np.array(list(product((0, -1, 1), repeat=3)))  # The first is the cell itself.


def gathered(
    positions: Floats, cell: Floats | None, bonds: Ints | None = None, *, name: str = "the frame"
) -> Floats:
    """(N, 3) positions in Å, with every molecule whole and beside the others.

    Without (B, 2) `bonds`, the pieces that hold together as they lie count as molecules, and a
    warning tells of any move. The largest molecule stays, and each other goes to the image in
    which it touches most, or else is nearest.

    >>> gathered(np.array([[0.5, 0, 0], [29.5, 0, 0]]), 30 * np.eye(3), np.array([[0, 1]]))[1, 0]
    np.float64(-0.5)
    """
    if cell is None or not np.isfinite(positions).all() or not _is_periodic(cell):
        return positions
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    links = KDTree(positions).query_pairs(_BOND, output_type="ndarray") if bonds is None else bonds
    molecules = connected_components(_graph(links, len(positions)), directed=False)[1]
    molecules = molecules.astype(np.int64)
    moves = _mending(positions, cell, links, molecules)
    moves += _gathering(positions + moves @ cell, cell, molecules)[molecules]
    if bonds is None and moves.any():
        warn(
            f"To make {name} whole, {moves.any(axis=1).sum():,} of its atoms were moved across the "
            "periodic box, judging by distances alone. A `topology` with bonds is more certain."
        )
    return positions + moves @ cell


def _is_periodic(cell: Floats) -> bool:
    """Programs write a cell of zeros, or a cube of 1 Å, where there is none."""
    usable = np.isfinite(cell).all() and abs(np.linalg.det(cell)) > 0
    return bool(usable and _widths(cell).min() > 2 * _CONTACT)


def _widths(cell: Floats) -> Floats:
    """(3,) the distances between opposite faces."""
    return 1 / np.linalg.norm(np.linalg.inv(cell), axis=0)


def _graph(links: Ints, count: int) -> Any:
    from scipy.sparse import coo_array

    return coo_array((np.ones(len(links)), links.T), shape=(count, count)).tocsr()


def _mending(positions: Floats, cell: Floats, bonds: Ints, molecules: Ints) -> Floats:
    """(N, 3) edges by which to move each atom, so that the bonds of a spanning tree are short."""
    from scipy.sparse.csgraph import breadth_first_order

    # One more node, linked to each molecule's first atom, makes one tree of the forest.
    count, roots = len(positions), np.unique(molecules, return_index=True)[1]
    links = np.concatenate([bonds, np.column_stack([roots, np.full_like(roots, count)])])
    parents = breadth_first_order(_graph(links, count + 1), count, directed=False)[1][:count]
    parents[roots] = roots
    moves = np.round((positions[parents] - positions) @ np.linalg.inv(cell))
    # Each pass doubles the stretch of the path to the root that has been summed.
    while (parents != parents[parents]).any():
        moves, parents = moves + moves[parents], parents[parents]
    return moves


def _gathering(positions: Floats, cell: Floats, molecules: Ints) -> Ints:
    """(M, 3) edges by which to move each whole molecule."""
    from scipy.spatial import KDTree

    sizes = np.bincount(molecules)
    moves, placed = np.zeros((len(sizes), 3), np.int64), np.zeros(len(sizes), bool)
    if len(sizes) == 1:
        return moves
    contacts = _contacts(positions, cell, molecules)
    members = np.split(np.argsort(molecules, kind="stable"), np.cumsum(sizes)[:-1])
    core = None
    for seed in np.argsort(-sizes, kind="stable").tolist():
        if placed[seed]:
            continue
        move = (0, 0, 0) if core is None else _nearest(positions[members[seed]], core, cell)
        # Contacts with all that is placed add up, so a solvent or a membrane grows compactly.
        touching: Counter[tuple[int, tuple[int, ...]]] = Counter()
        queue: list[tuple[int, bool, int, tuple[int, ...]]] = [(0, False, seed, move)]
        while queue:
            _, _, molecule, at = heapq.heappop(queue)
            if placed[molecule]:
                continue
            placed[molecule], moves[molecule] = True, at
            for other, x, y, z, count in contacts[molecule]:
                if not placed[other]:
                    to = at[0] + x, at[1] + y, at[2] + z
                    touching[other, to] += count
                    heapq.heappush(queue, (-touching[other, to], any(to), other, to))
        if core is None:
            core = KDTree((positions + moves[molecules] @ cell)[placed[molecules]])
    return moves


def _contacts(positions: Floats, cell: Floats, molecules: Ints) -> list[list[list[int]]]:
    """For each molecule, rows of: another, three edges to move that by, and the pairs in touch."""
    from scipy.spatial import KDTree

    fractions = positions @ np.linalg.inv(cell)
    homes = np.floor(fractions).astype(np.int64)
    images = (fractions - homes) + _IMAGES[:, None]
    image, atoms = np.nonzero((abs(images - 0.5) <= 0.5 + _CONTACT / _widths(cell)).all(axis=2))
    # Each pair is found from its smaller molecule, which spares those within the largest.
    ranks = np.argsort(np.argsort(np.bincount(molecules)))[molecules]
    lesser = np.flatnonzero(ranks < ranks.max())
    pairs = KDTree(images[0, lesser] @ cell).sparse_distance_matrix(
        KDTree(images[image, atoms] @ cell), _CONTACT, output_type="ndarray"
    )
    pairs = pairs[ranks[lesser[pairs["i"]]] < ranks[atoms[pairs["j"]]]]
    first, second = lesser[pairs["i"]], atoms[pairs["j"]]
    moves = _IMAGES[image[pairs["j"]]] + homes[first] - homes[second]
    rows = np.column_stack([molecules[first], molecules[second], moves])
    rows, counts = np.unique(rows, axis=0, return_counts=True)
    found: list[list[list[int]]] = [[] for _ in range(molecules.max() + 1)]
    for (one, other, x, y, z), count in zip(rows.tolist(), counts.tolist(), strict=True):
        found[one].append([other, x, y, z, count])
        found[other].append([one, -x, -y, -z, count])
    return found


def _nearest(positions: Floats, core: Any, cell: Floats) -> tuple[int, ...]:
    """The move that brings these atoms closest to those of the tree."""
    gap = (core.mins + core.maxes) / 2 - positions.mean(axis=0)
    moves = np.round(gap @ np.linalg.inv(cell)).astype(np.int64) + _IMAGES
    distances = core.query(positions + (moves @ cell)[:, None])[0].min(axis=1)
    return tuple(moves[distances.argmin()].tolist())
