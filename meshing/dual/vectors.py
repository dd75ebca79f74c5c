"""Vectors, balls and simplices as tuples, which compiled loops keep in registers."""

import math

import numpy as np
from numpy.typing import NDArray

from meshing.arrays import Floats
from meshing.compiled import compiled

Table = NDArray[np.int32]
"""Rows of indices. They are most of the memory, so they are narrow."""
Vector = tuple[float, float, float]
Ball = tuple[float, float, float, float]
"""x, y, z and radius."""
Simplex = tuple[int, Ball, Ball, Ball, Ball]
"""The number of vertices, then their balls, with the last repeated to make four."""


@compiled
def ball_at(balls: Floats, index: int) -> Ball:
    return balls[index, 0], balls[index, 1], balls[index, 2], balls[index, 3]


@compiled
def simplex_at(balls: Floats, simplices: Table, row: int) -> Simplex:
    last = simplices.shape[1] - 1
    return (
        last + 1,
        ball_at(balls, simplices[row, 0]),
        ball_at(balls, simplices[row, 1 if last > 1 else last]),
        ball_at(balls, simplices[row, 2 if last > 2 else last]),
        ball_at(balls, simplices[row, last]),
    )


@compiled
def position(simplices: Table, row: int, vertex: int) -> int:
    """The column in which a triangle or a tetrahedron has this vertex."""
    # Without a loop or a branch, numba drops its costly counting of references to the array.
    fourth = (simplices.shape[1] == 4) & (simplices[row, -1] == vertex)
    return (simplices[row, 1] == vertex) + 2 * (simplices[row, 2] == vertex) + 3 * fourth


@compiled
def between(a: Ball, b: Ball) -> Vector:
    """The vector from the centre of a to that of b."""
    return b[0] - a[0], b[1] - a[1], b[2] - a[2]


@compiled
def plus(u: Vector, v: Vector) -> Vector:
    return u[0] + v[0], u[1] + v[1], u[2] + v[2]


@compiled
def scaled(factor: float, u: Vector) -> Vector:
    return factor * u[0], factor * u[1], factor * u[2]


@compiled
def dot(u: Vector, v: Vector) -> float:
    return u[0] * v[0] + u[1] * v[1] + u[2] * v[2]


@compiled
def cross(u: Vector, v: Vector) -> Vector:
    return u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]


@compiled
def norm1(u: Vector) -> float:
    return abs(u[0]) + abs(u[1]) + abs(u[2])


@compiled
def unit(u: Vector) -> Vector:
    return scaled(1.0 / math.sqrt(dot(u, u)), u)
