"""Vectors, balls and simplices as tuples, which compiled loops keep in registers."""

import math

from meshing.arrays import Floats, Ints
from meshing.compiled import compiled

Vector = tuple[float, float, float]
Ball = tuple[float, float, float, float]
"""x, y, z and radius."""
Simplex = tuple[int, Ball, Ball, Ball, Ball]
"""The number of vertices, then their balls, with the last repeated to make four."""


@compiled
def ball_at(balls: Floats, index: int) -> Ball:
    return balls[index, 0], balls[index, 1], balls[index, 2], balls[index, 3]


@compiled
def simplex_at(balls: Floats, simplices: Ints, row: int) -> Simplex:
    last = simplices.shape[1] - 1
    return (
        last + 1,
        ball_at(balls, simplices[row, 0]),
        ball_at(balls, simplices[row, 1 if last > 1 else last]),
        ball_at(balls, simplices[row, 2 if last > 2 else last]),
        ball_at(balls, simplices[row, last]),
    )


@compiled
def position(simplices: Ints, row: int, vertex: int) -> int:
    """The column in which a simplex has this vertex."""
    column = 0
    for k in range(1, simplices.shape[1]):
        column += k * (simplices[row, k] == vertex)
    return column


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
