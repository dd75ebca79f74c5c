"""Molecules whose symmetry puts a probe on more atoms than it needs."""

import numpy as np


def benzene():
    """(12, 3) centres in the plane z = 0 and (12,) radii; the carbons come first."""
    angles = np.pi / 3 * np.arange(6)
    spokes = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(6)])
    return np.vstack([1.39 * spokes, 2.48 * spokes]), np.repeat([1.7, 1.2], 6)
