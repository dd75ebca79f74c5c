"""What every surface can do."""

from dataclasses import dataclass
from math import inf
from typing import Protocol

import numpy as np

from meshing.base.arrays import Bools, Floats, Ints
from meshing.errors import InputError


@dataclass(frozen=True)
class Projection:
    """Points on a surface. On a crease, the normal and curvatures are those of one side."""

    points: Floats  # (P, 3) Å
    normals: Floats  # (P, 3) unit, into the solvent
    curvatures: Floats  # (P, 2) principal, least first, in 1/Å; positive where convex
    patches: Ints  # (P,)
    atoms: Ints  # (P,) the nearest of the atoms that support the point


@dataclass(frozen=True)
class Traits:
    """What a solver needs to know of a surface. Lengths are in Å."""

    valleys: bool = False  # whether the solvent runs into sharp creases, as between bare balls
    ridges: bool = False  # whether the solute has sharp edges or cusps
    groove: float = inf  # the radius of the grooves that run between all its atoms
    bump: float = inf  # the radius of the smallest ball between such grooves
    plain: bool = False  # whether its patches have no kink or narrow fold inside
    excluded: bool = False  # whether it lies within the solvent-excluded surface of its atoms


class Surface(Protocol):
    """The exact boundary between solute and solvent."""

    @property
    def name(self) -> str:
        """Its kind, as in `meshing.choices`."""

    @property
    def euler(self) -> int | None:
        """The Euler characteristic that its meshes must have, where that is known."""

    @property
    def traits(self) -> Traits:
        """Its creases and the size of its features."""

    def fingerprints(self) -> Floats | None:
        """A row for each patch, which is the same on any surface that has it; or None."""

    def project(self, points: Floats) -> Projection:
        """The points of the surface nearest to (P, 3) points."""

    def contains(self, points: Floats) -> Bools:
        """Which of (P, 3) points are in the solute."""


def checked_points(points: Floats) -> Floats:
    """Positions as a contiguous (N, 3) array."""
    points = np.ascontiguousarray(points, np.float64)
    if points.ndim != 2 or points.shape[1] != 3 or not np.isfinite(points).all():
        raise InputError(f"positions must be finite and of shape (N, 3), not {points.shape}")
    return points
