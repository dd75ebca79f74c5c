"""The arcs between patches, cut into segments."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from meshing.base.arrays import Floats, Ints
from meshing.base.graphs import expanded, offsets_of
from meshing.base.vectors import scattered
from meshing.surfaces.patched.patches import Patches


@dataclass(frozen=True)
class Division:
    """The two rims of a saddle are divided alike, and so are its two profiles.

    The vertices of the patches come first, then those within each arc in turn.
    """

    patches: Patches
    offsets: Ints  # (A + 1,) where the knots of each arc start
    knots: Floats  # for each arc, fractions of the way along it from 0 to 1

    @cached_property
    def segments(self) -> Ints:
        """(A,) how many each arc has."""
        return self.offsets[1:] - self.offsets[:-1] - 1

    def fraction(self, arcs: Ints, steps: Ints) -> Floats:
        """How far along each arc a number of segments reach."""
        return self.knots[self.offsets[arcs] + steps]

    def vertex(self, arcs: Ints, steps: Ints) -> Ints:
        """The vertex that lies a number of segments along each arc."""
        return self._names[self.offsets[arcs] + steps]

    @cached_property
    def vertices(self) -> Floats:
        """(V, 3) in Å."""
        arcs, steps = expanded(self.segments - 1)
        radials = self.patches.arcs.radials(arcs, self.fraction(arcs, steps + 1))
        return np.concatenate([self.patches.vertices, self.patches.arcs.centres[arcs] + radials])

    @cached_property
    def _names(self) -> Ints:
        arcs = np.repeat(np.arange(len(self.segments)), self.segments + 1)
        names = len(self.patches.vertices) - 1 + np.arange(len(arcs)) - 2 * arcs
        names[self.offsets[:-1]], names[self.offsets[1:] - 1] = self.patches.arcs.ends.T
        return names

    def halved(self, arcs: Ints, steps: Ints) -> Self:
        """With the given segments of rims or creases cut in two."""
        partners = np.arange(len(self.segments))
        rims = _both(self.patches.saddles.rims)
        partners[rims] = rims[:, ::-1]
        chosen = np.zeros(len(self.knots), bool)
        chosen[self.offsets[arcs] + steps] = chosen[self.offsets[partners[arcs]] + steps] = True
        places = np.flatnonzero(chosen)
        shares = 0.5 + _shifts(self.patches)[np.searchsorted(self.offsets, places, "right") - 1]
        added = (1 - shares) * self.knots[places] + shares * self.knots[places + 1]
        return replace(
            self,
            offsets=self.offsets + np.searchsorted(places, self.offsets),
            knots=np.insert(self.knots, places + 1, added),
        )


def divide(
    patches: Patches, edge: float, turn: float, graded: tuple[Ints, Ints, Floats] | None = None
) -> Division:
    """Nearly equal segments, about `edge` Å long and turning through `turn` radians at most.

    `graded` names saddles (N,), their numbers of segments across (N,), and all their inner knots.
    """
    segments = _segments(patches, edge, turn)
    if graded:
        profiles, counts, inner_knots = patches.saddles.profiles[graded[0]], *graded[1:]
        segments[profiles] = counts[:, None]
    offsets = offsets_of(segments + 1)
    arcs, steps = expanded(segments + 1)
    knots = (steps + _shifts(patches)[arcs]) / segments[arcs]
    knots[offsets[:-1]], knots[offsets[1:] - 1] = 0, 1
    if graded:
        saddles, steps = expanded(counts - 1)
        knots[offsets[profiles[saddles]] + steps[:, None] + 1] = inner_knots[:, None]
    return Division(patches, offsets, knots)


def _both(pairs: Ints) -> Ints:
    """The pairs of arcs in which neither is a cusp."""
    return pairs[(pairs[:, 0] >= 0) & (pairs[:, 1] >= 0)]


def _segments(patches: Patches, edge: float, turn: float) -> Ints:
    arcs, saddles = patches.arcs, patches.saddles
    wanted = np.maximum(arcs.lengths / edge, arcs.angles / turn)
    segments = np.maximum(np.ceil(wanted - 1e-9), 1).astype(np.int64)
    # Two arcs between the same vertices must not become the same edge.
    keys = np.minimum(*arcs.ends.T) * len(patches.vertices) + np.maximum(*arcs.ends.T)
    _, which, counts = np.unique(keys, return_inverse=True, return_counts=True)
    segments = np.maximum(segments, np.minimum(counts[which], 2))
    first, second = _both(np.concatenate([saddles.rims, saddles.profiles])).T
    segments[first] = segments[second] = np.maximum(segments[first], segments[second])
    return segments


def _shifts(patches: Patches) -> Floats:
    """Uneven spacing, so that mirror-image arcs that touch do not both put a vertex there."""
    shifts = 0.1 * (scattered(len(patches.arcs)) - 0.5)
    rims = _both(patches.saddles.rims)
    shifts[rims[:, 1]] = shifts[rims[:, 0]]
    shifts[patches.saddles.profiles] = 0
    return shifts
