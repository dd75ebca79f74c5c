"""Row-wise operations on arrays of three-vectors, shape (..., 3)."""

import numpy as np

from meshing.base.arrays import Floats


def dot(a: Floats, b: Floats) -> Floats:
    """a · b, shape (...)."""
    return np.einsum("...i,...i->...", a, b)


def cross(a: Floats, b: Floats) -> Floats:
    """a × b, without the overhead of `np.cross`, which dominates on small molecules."""
    ax, ay, az, bx, by, bz = a[..., 0], a[..., 1], a[..., 2], b[..., 0], b[..., 1], b[..., 2]
    x = ay * bz - az * by
    product = np.empty((*x.shape, 3))
    product[..., 0], product[..., 1], product[..., 2] = x, az * bx - ax * bz, ax * by - ay * bx
    return product


def norm(a: Floats) -> Floats:
    """|a|, shape (...)."""
    return np.sqrt(dot(a, a))


def unit(a: Floats) -> Floats:
    """a / |a|."""
    return a / norm(a)[..., None]


def perpendicular(axes: Floats) -> Floats:
    """A unit vector at right angles to each axis."""
    return unit(cross(axes, np.eye(3)[np.argmin(np.abs(axes), axis=-1)]))


def rotate(a: Floats, axes: Floats, angles: Floats) -> Floats:
    """Turn each vector anticlockwise about a unit axis that is at right angles to it."""
    return np.cos(angles)[..., None] * a + np.sin(angles)[..., None] * cross(axes, a)


def scattered(count: int) -> Floats:
    """Fixed numbers in (0, 1) without symmetry and with no two alike: multiples of 1/φ."""
    return np.arange(1, count + 1) * (np.sqrt(5) - 1) / 2 % 1
