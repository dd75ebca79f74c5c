"""Quadrature rules on the reference triangle."""

from functools import cache

import numpy as np

from meshing.base.arrays import Floats


@cache
def triangle_rule(order: int, subdivision: int) -> tuple[Floats, Floats]:
    """Points (P, 2) and positive weights (P,) that sum to ½, exact to degree `order`.

    It is the Gauss product rule collapsed at the corner (0, 1), which is where meshes put their
    cusps, repeated on each of subdivision² similar triangles.
    """
    count = order // 2 + 1
    (s, s_weights), (t, t_weights) = _gauss(count, 0), _gauss(count, 1)
    s, t = np.meshgrid((s + 1) / 2, (t + 1) / 2)
    points = np.column_stack([(s * (1 - t)).ravel(), t.ravel()])
    weights = np.outer(t_weights, s_weights).ravel() / 8

    grid = np.indices((subdivision, subdivision)).reshape(2, -1).T
    upright = grid[grid.sum(axis=1) < subdivision, None] + points
    inverted = grid[grid.sum(axis=1) < subdivision - 1, None] + 1 - points
    return (
        np.concatenate([upright, inverted]).reshape(-1, 2) / subdivision,
        np.tile(weights, subdivision**2) / subdivision**2,
    )


def _gauss(count: int, power: int) -> tuple[Floats, Floats]:
    """Nodes and weights on (−1, 1) for the weight (1 − t)^power, with power 0 or 1.

    They are the eigenpairs of Jacobi's recurrence. scipy has them, but is slow to import.
    """
    k = np.arange(count)
    diagonal = -power / ((2 * k + 1) * (2 * k + 3))
    beside = np.sqrt(k * (k + 1)) / (2 * k + 1) if power else k / np.sqrt(np.abs(4 * k * k - 1))
    nodes, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(beside[1:], -1))
    return nodes, 2 * vectors[0] ** 2
