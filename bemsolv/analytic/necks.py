"""The profile of Zauhar's deformable probe between two atoms, from his equations 1 to 4."""

from dataclasses import dataclass, replace
from itertools import pairwise
from math import sqrt

import numpy as np
from scipy.special import expit

from bemsolv.analytic.profiles import Curve, Points
from meshing.base.arrays import Floats


@dataclass(frozen=True)
class Neck(Curve):
    """The rays from the probe's `centre` to the axis between z = `start` and `stop`, cut short.

    A ray of length β overlaps the probe by O = β − R, and ends O′ = (1 − f) m + f O from the
    axis. The margin m is δ₁, or δ₁ (1 − (1 − β/4δ₁)³) on a ray that is shorter than 4 δ₁.
    """

    centre: complex
    probe: float
    delta1: float
    delta2: float
    start: float
    stop: float

    def point(self, t: Floats) -> Points:
        ray = self._ray(t)
        return self.centre + ray * (1 - self._overlap(np.abs(ray))[0] / abs(ray))

    def velocity(self, t: Floats) -> Points:
        ray = self._ray(t)
        β = np.abs(ray)
        overlap, slope = self._overlap(β)
        shortening = (slope / β - overlap / β**2) * ray.real / β
        return (self.stop - self.start) * (1 - overlap / β - ray * shortening)

    def pieces(self) -> list["Neck"]:
        """The same curve, cut where the bump function turns and where the margin tapers."""
        z, h = self.centre.real, self.centre.imag
        lengths = [4 * self.delta1, *(self.probe + self.delta2 * k for k in (0.25, 0.5, 0.75))]
        cuts = {z + sign * sqrt(β**2 - h**2) for β in lengths if β > h for sign in (-1, 1)}
        inner = sorted(cut for cut in cuts if self.start + 1e-3 < cut < self.stop - 1e-3)
        return [
            replace(self, start=a, stop=b) for a, b in pairwise([self.start, *inner, self.stop])
        ]

    def _ray(self, t: Floats) -> Points:
        return np.asarray(self.start + t * (self.stop - self.start) - self.centre, np.complex128)

    def _overlap(self, β: Floats) -> tuple[Floats, Floats]:
        """O′ and dO′/dβ."""
        overlap, short = β - self.probe, np.maximum(1 - β / (4 * self.delta1), 0)
        margin, margin_slope = self.delta1 * (1 - short**3), 0.75 * short**2
        below, above = np.maximum(overlap, 1e-9), np.maximum(self.delta2 - overlap, 1e-9)
        f = expit(1 / above - 1 / below)
        f_slope = f * (1 - f) * (1 / above**2 + 1 / below**2)
        return (
            (1 - f) * margin + f * overlap,
            (1 - f) * margin_slope + f + f_slope * (overlap - margin),
        )
