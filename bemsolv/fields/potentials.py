"""The potential and its gradient anywhere, from Green's formula in each region.

Closer to a surface than its samples are to each other, the sum is of no use. There the potential
is interpolated along the normal, between the surface's own value and points further off.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bemsolv.constants import ENERGY_UNIT
from bemsolv.errors import InputError
from bemsolv.fields.traces import Trace, poisson_trace, salt_trace, stern_changes
from bemsolv.molecule import MAX_COORDINATE
from bemsolv.operators.samples import Charges, Points
from bemsolv.solver.problem import Problem
from bemsolv.solver.rounds import Outcome
from meshing.base.arrays import Bools, Floats, Ints
from meshing.base.threads import thread_count, using_threads
from meshing.base.vectors import dot, norm

if TYPE_CHECKING:
    from scipy.spatial import KDTree

SOLUTE = 0
# In roots of a sample's area. That is about 1.5 spacings, where a rule errs by exp(−2π · 1.5).
_CLEARANCE = 2.5
_BATCH = 1 << 19


@dataclass(frozen=True)
class Boundary:
    """A surface with the solution on it."""

    trace: Trace  # extrapolated, for integrals
    finest: Trace  # smoother, for values at points
    jump: float  # the inner normal derivative over the outer

    @cached_property
    def search(self) -> "KDTree":
        from scipy.spatial import KDTree

        return KDTree(self.trace.samples.rule.points, balanced_tree=False)

    def nearest(self, points: Floats) -> tuple[Floats, Ints, Floats]:
        """The distance to the nearest sample, that sample, and the clearance that sums need."""
        distances, samples = self.search.query(
            points, 6, distance_upper_bound=1.5 * self._clearances.max(), workers=thread_count()
        )
        return distances[:, 0], samples[:, 0], self._clearances[samples].max(axis=1)

    @cached_property
    def _clearances(self) -> Floats:
        """(Q + 1,) from the widest spacing in each sample's element; the last is for no sample."""
        rule = self.trace.samples.rule
        widest = np.zeros(len(rule.mesh.triangles))
        np.maximum.at(widest, rule.elements, np.abs(rule.weights))
        return np.append(_CLEARANCE * np.sqrt(widest)[rule.elements], 0)

    def encloses(self, points: Floats) -> Bools:
        """By Gauss's integral, for points that are clear of the surface."""
        samples = self.trace.samples
        return samples.double_layer(np.ones(len(samples.rule)), points) < -0.5

    def feet(self, points: Floats, samples: Ints) -> tuple[Floats, Floats, Bools]:
        """The nearest points of the surface, the normals there, and which points are inside."""
        rule = self.trace.samples.rule
        if surface := rule.mesh.surface:
            found = surface.project(points)
            return found.points, found.normals, surface.contains(points)
        normals = rule.normals[samples]
        heights = dot(points - rule.points[samples], normals)
        return points - heights[:, None] * normals, normals, heights < 0


@dataclass(frozen=True)
class Regions:
    """Region k lies inside boundary k and outside those before it; the last holds the ions.

    In the solute, values are those of the reaction potential, which is smooth there.
    """

    charges: Charges
    boundaries: tuple[Boundary, ...]
    κ: float

    def jet(self, points: Floats) -> tuple[Floats, Bools]:
        """(4, P) the potential and its gradient, and which points are in the solute."""
        searches = [boundary.nearest(points) for boundary in self.boundaries]
        closest = np.argmin([distances for distances, _, _ in searches], axis=0)
        jets, regions = np.empty((4, len(points))), np.empty(len(points), np.int64)
        clear = np.ones(len(points), bool)
        for k, (distances, samples, clearances) in enumerate(searches):
            if len(near := np.flatnonzero((closest == k) & (distances < clearances))):
                jets[:, near], regions[near] = self._near(
                    k, points[near], samples[near], clearances[near]
                )
                clear[near] = False
        if clear.any():
            jets[:, clear], regions[clear] = self._far(points[clear])
        return jets, regions == SOLUTE

    def coulomb(self, points: Floats) -> Floats:
        """(4, P) φ_c and its gradient."""
        return self.charges.jet(Points(points, self.boundaries[0].trace.samples.points.precision))

    def _far(self, points: Floats) -> tuple[Floats, Ints]:
        regions = np.sum([~boundary.encloses(points) for boundary in self.boundaries], axis=0)
        jets = np.zeros((4, len(points)))
        for k, boundary in enumerate(self.boundaries):
            if (inside := regions == k).any():
                jets[:, inside] -= boundary.trace.layers(points[inside], jump=boundary.jump)
            if (outside := regions == k + 1).any():
                κ = self.κ if boundary is self.boundaries[-1] else 0.0
                jets[:, outside] += boundary.trace.layers(points[outside], κ=κ)
        return jets, regions

    def _near(self, k: int, points: Floats, samples: Ints, lengths: Floats) -> tuple[Floats, Ints]:
        """Through φ at the foot, and φ and its slope at as many of two points as have room.

        The surface's own normal derivative is rough from cell to cell, so it is the last resort.
        """
        feet, normals, inside = self.boundaries[k].feet(points, samples)
        regions, start = k + ~inside, self._at_feet(k, feet, normals, samples, inside)
        heights = norm(points - feet)
        ways = np.where(inside, -1.0, 1.0)[:, None] * normals
        off = heights > 1e-6
        ways[off] = (points - feet)[off] / heights[off, None]

        stops = np.concatenate([feet + (t * lengths)[:, None] * ways for t in (1, 2)])
        found, found_regions = self._far(stops)
        room = np.min([boundary.nearest(stops)[0] for boundary in self.boundaries], axis=0)
        fits = (found_regions.reshape(2, -1) == regions) & (room.reshape(2, -1) > 0.7 * lengths)
        first, second = np.split(found, 2, axis=1)

        # Newton's divided differences on t = 0, 1, 1, 2, 2, in units of the lengths.
        s0, s1, s2 = (lengths * dot(jet[1:].T, ways) for jet in (start, first, second))
        rise, next_rise = first[0] - start[0], second[0] - first[0]
        c2, middle = s1 - rise, next_rise - s1
        c3 = (middle - c2) / 2
        c4 = (s2 - next_rise - middle - c3) / 2
        c1, c2 = np.where(fits[0], rise, s0), c2 * fits[0]
        c3, c4 = c3 * fits.all(axis=0), c4 * fits.all(axis=0)
        t = np.minimum(heights / lengths, 1)
        value, slope = c4, np.zeros(len(t))
        for node, coefficient in ((2, c3), (1, c2), (1, c1), (0, start[0])):
            value, slope = coefficient + (t - node) * value, value + (t - node) * slope

        gradient = start[1:] + t * fits[0] * (first[1:] - start[1:])
        gradient += t * (t - 1) / 2 * fits.all(axis=0) * (start - 2 * first + second)[1:]
        gradient += (slope / lengths - dot(gradient.T, ways)) * ways.T
        jets = np.vstack([value, gradient])
        # Midway across a thin region, the plain sum is better than a straight line.
        if len(midway := np.flatnonzero(~fits[0] & (t > 0.45))):
            jets[:, midway] = self._far(points[midway])[0]
        return jets, regions

    def _at_feet(
        self, k: int, feet: Floats, normals: Floats, samples: Ints, inside: Bools
    ) -> Floats:
        """(4, P) the limits on the surface, from the nearest samples."""
        boundary, coulomb = self.boundaries[k], self.coulomb(feet)
        own, values = boundary.trace.samples, boundary.finest.values[:, samples]
        φ = values[0] + dot(values[2:].T, feet - own.rule.points[samples])
        χ = values[1]
        along = values[2:] - dot(values[2:].T, normals) * normals.T
        jets = np.vstack([φ, along + np.where(inside, boundary.jump, 1) * χ * normals.T])
        return jets - coulomb * (inside & (k == 0))


class Potentials:
    """A solution's potential, in kcal/(mol e). Nothing is computed before it is asked for."""

    def __init__(self, problem: Problem, outcome: Outcome, threads: int | None) -> None:
        self.problem, self._outcome, self._threads = problem, outcome, threads

    def jet(self, points: ArrayLike) -> Floats:
        """(4, P) the total potential and its gradient."""
        return self._finest._with_coulomb(_checked(points), inside=1, outside=0)

    def reaction(self, points: Floats) -> Floats:
        """(4, P) the same, less those of the charges in a uniform ε_in."""
        return self._with_coulomb(points, inside=0, outside=-1)

    @cached_property
    def level_traces(self) -> tuple[Trace, Trace]:
        """On the dielectric surface, for the two finest levels."""
        coarse, fine = (poisson_trace(level) for level in self._outcome.levels[-2:])
        return coarse + self._salt, fine + self._salt

    @cached_property
    def regions(self) -> Regions:
        medium, charges = self.problem.medium, self.problem.charges
        coarse, fine = self.level_traces
        e, trace = medium.eps_out / medium.eps_in, fine.beyond(coarse, self._outcome.limit.step)
        boundaries = [Boundary(trace, fine, e)]
        if changes := stern_changes(self._outcome):
            saltless = Boundary(trace - self._salt, fine - self._salt, e)
            samples = changes[0].samples
            jets = Regions(charges, (saltless,), 0.0).jet(samples.rule.points)[0]
            χ = dot(jets[1:].T, samples.rule.normals)
            base = Trace(samples, np.vstack([jets[0], χ, jets[1:] - χ * samples.rule.normals.T]))
            change = changes[1].beyond(changes[0], self._outcome.salt_limit.step)
            boundaries.append(Boundary(base + change, base + changes[1], 1.0))
        return Regions(charges, tuple(boundaries), medium.screening)

    @cached_property
    def _finest(self) -> "Potentials":
        with using_threads(self._threads):
            return Potentials(self.problem, self._outcome.for_potentials(), self._threads)

    @cached_property
    def _salt(self) -> Trace:
        return salt_trace(self._outcome)

    def _with_coulomb(self, points: Floats, *, inside: int, outside: int) -> Floats:
        jets = np.empty((4, len(points)))
        with using_threads(self._threads):
            for first in range(0, len(points), _BATCH):
                batch = points[first : first + _BATCH]
                found, in_solute = self.regions.jet(batch)
                factors = np.where(in_solute, inside, outside)
                if len(needed := np.flatnonzero(factors)):
                    found[:, needed] += factors[needed] * self.regions.coulomb(batch[needed])
                jets[:, first : first + _BATCH] = ENERGY_UNIT * found
        return jets


def _checked(points: ArrayLike) -> Floats:
    try:
        array = np.array(points, np.float64, order="C", ndmin=2)
    except (TypeError, ValueError) as error:
        raise InputError(f"points must be a regular array of numbers: {error}") from None
    if array.size == 0:
        return np.empty((0, 3))
    if array.ndim != 2 or array.shape[1] != 3:
        raise InputError(f"points has shape {array.shape}. Give rows of x, y, z: (P, 3).")
    if len(bad := np.flatnonzero(~(np.abs(array) <= 10 * MAX_COORDINATE).all(axis=1))):
        raise InputError(
            f"Point {bad[0] + 1} is at {array[bad[0]].tolist()}. "
            f"Give finite coordinates within ±{10 * MAX_COORDINATE:,.0f} Å."
        )
    return array
