"""Row-wise operations on arrays of three-vectors, shape (..., 3)."""

import numpy as np

from .arrays import Floats


def dot(a: Floats, b: Floats) -> Floats:
    """a · b, shape (...)."""
    return np.einsum("...i,...i->...", a, b)


def norm(a: Floats) -> Floats:
    """|a|, shape (...)."""
    return np.sqrt(dot(a, a))


def unit(a: Floats) -> Floats:
    """a / |a|."""
    return a / norm(a)[..., None]


def perpendicular(axes: Floats) -> Floats:
    """A unit vector at right angles to each axis."""
    return unit(np.cross(axes, np.eye(3)[np.argmin(np.abs(axes), axis=-1)]))


def rotate(a: Floats, axes: Floats, angles: Floats) -> Floats:
    """Turn each vector anticlockwise about a unit axis that is at right angles to it."""
    return np.cos(angles)[..., None] * a + np.sin(angles)[..., None] * np.cross(axes, a)


def scattered(count: int) -> Floats:
    """Fixed numbers in (0, 1) without symmetry and with no two alike: multiples of 1/φ."""
    return np.arange(1, count + 1) * (np.sqrt(5) - 1) / 2 % 1
