"""Surfaces of revolution about the z axis, as chains of plane curves.

A point of the half-plane is the complex number z + iρ, in Å, with ρ ≥ 0 the distance from the
axis. Curves have the solvent on their left, so the normal is i times the unit tangent, and a
solid body is traced from its lower pole to its upper one.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import quad

from bemsolv.errors import InputError
from meshing.base.arrays import Floats

Points = NDArray[np.complex128]

ENDS = np.array([0.0, 1.0])


class Curve(ABC):
    """A smooth curve over 0 ≤ t ≤ 1. A new kind needs only `point` and `velocity`."""

    @abstractmethod
    def point(self, t: Floats) -> Points:
        """z + iρ, in the shape of t."""

    @abstractmethod
    def velocity(self, t: Floats) -> Points:
        """d(z + iρ)/dt, which is nowhere zero."""

    @property
    def area(self) -> float:
        """2π ∫ ρ ds, in Å²."""
        return self._integral(lambda t: 2 * np.pi * self.point(t).imag * abs(self.velocity(t)))

    @property
    def volume(self) -> float:
        """π ∫ ρ² dz, in Å³."""
        return self._integral(lambda t: np.pi * self.point(t).imag ** 2 * self.velocity(t).real)

    @staticmethod
    def _integral(density: Callable[[Floats], Floats]) -> float:
        return quad(lambda t: density(np.array([t]))[0], 0, 1, epsabs=1e-12, epsrel=1e-12)[0]


@dataclass(frozen=True)
class Arc(Curve):
    """centre + radius exp(iθ), with θ from `start` to `stop`: falling if convex, else rising."""

    centre: complex
    radius: float
    start: float
    stop: float

    def point(self, t: Floats) -> Points:
        return self.centre + self._arm(t)

    def velocity(self, t: Floats) -> Points:
        return 1j * (self.stop - self.start) * self._arm(t)

    @property
    def area(self) -> float:
        h, r = self.centre.imag, self.radius
        turn, fall = self.stop - self.start, np.cos(self.start) - np.cos(self.stop)
        return float(2 * np.pi * r * abs(h * turn + r * fall))

    @property
    def volume(self) -> float:
        h, r = self.centre.imag, self.radius
        angles = np.array([self.start, self.stop])
        cos, sin = np.cos(angles), np.sin(angles)
        primitive = h**2 * cos + h * r * (sin * cos - angles) + r**2 * (cos - cos**3 / 3)
        return float(np.pi * r * (primitive[1] - primitive[0]))

    def _arm(self, t: Floats) -> Points:
        return self.radius * np.exp(1j * (self.start + t * (self.stop - self.start)))


@dataclass(frozen=True)
class Profile:
    """One or more closed surfaces of revolution, each a run of curves from the axis to the axis.

    Curves may meet at an angle, but must not cross.
    """

    curves: tuple[Curve, ...]

    def __post_init__(self) -> None:
        if not self.curves:
            raise InputError("The profile is empty; give it at least one curve.")
        ends = self.ends
        arrivals, departures = np.append(0, ends[:, 1]), np.append(ends[:, 0], 0)
        on_axis = np.maximum(abs(arrivals.imag), abs(departures.imag)) <= self.rounding
        if len(bad := np.flatnonzero(~(on_axis | (abs(arrivals - departures) <= self.rounding)))):
            raise InputError(
                f"The profile is open after {bad[0]} of its curves; start each curve where the "
                "last one ends, and start and end each body on the axis."
            )
        if self.volume <= 0:
            raise InputError("The profile is inside out; trace each body towards rising z.")

    @property
    def area(self) -> float:
        """Area in Å²; in closed form where the curves are arcs."""
        return sum(curve.area for curve in self.curves)

    @property
    def volume(self) -> float:
        """Enclosed volume in Å³; in closed form where the curves are arcs."""
        return sum(curve.volume for curve in self.curves)

    @property
    def ends(self) -> Points:
        """(C, 2) first and last point of each curve."""
        return np.array([curve.point(ENDS) for curve in self.curves])

    @property
    def rounding(self) -> float:
        """Distance in Å under which two points are the same."""
        return 1e-12 * float(abs(self.ends).max())

    def contains(self, height: float) -> bool:
        """Whether this point of the axis is strictly inside the solute."""
        poles = self.ends.real[abs(self.ends.imag) <= self.rounding]
        return bool((poles < height).sum() % 2 and abs(poles - height).min() > self.rounding)
