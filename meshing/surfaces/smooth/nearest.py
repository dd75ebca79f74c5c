"""Projection onto the smooth surface, and its inside: whole patches first, then deformed ones.

The rays from a patch's probes to its atoms fill a cell, and no two cells overlap.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from meshing.base.arrays import Bools, Floats, Ints
from meshing.base.graphs import expanded
from meshing.base.neighbours import overlapping
from meshing.base.vectors import dot, norm
from meshing.surfaces.patched.molecular import MolecularSurface
from meshing.surfaces.patched.nearest import PatchIndex, nearest, patch_index
from meshing.surfaces.patched.patches import Patches, Saddles, Sides, Spheres
from meshing.surfaces.smooth.deformation import Deformation
from meshing.surfaces.smooth.deformed_feet import (
    along_rays,
    concave_feet,
    meridians,
    neck_feet,
    outside_walls,
)
from meshing.surfaces.surface import Projection

_BATCH = 1 << 15
_ROUNDING = 1e-9  # Å


@dataclass(frozen=True)
class _Pairs:
    """Points, each with a deformed patch near it."""

    askers: Ints  # (K,) the points
    rivals: Ints  # (K,) among the deformed patches
    targets: Floats  # (K, 3) from the hub of the patch
    outside: Floats  # (K,) how far the point lies beside the cell, at least
    heights: Floats  # (K,) over the patch, along the ray through the point; NaN beside the cell


@dataclass(frozen=True)
class SmoothSearch:
    """The untrimmed surface `base` as it is deformed. Concave patches come before necks."""

    base: MolecularSurface
    deformation: Deformation

    def project(self, points: Floats) -> Projection:
        """The points of the surface nearest to (P, 3) points."""
        feet = nearest(self._index, points)[0]
        feet.patches[:] = self._whole[feet.patches]
        for first in range(0, len(points), _BATCH):
            batch = slice(first, first + _BATCH)
            k, rivals, rows = self._nearer(points[batch], norm(points[batch] - feet.points[batch]))
            k += first
            feet.points[k], feet.normals[k], feet.curvatures[k] = np.hsplit(rows, [3, 6])
            feet.patches[k] = self._deformed[rivals]
            feet.atoms[k] = _nearest_supports(self.base, feet.patches[k], feet.points[k])
        return feet

    def contains(self, points: Floats) -> Bools:
        """A point is in the solvent just when it is straight over a whole patch, or in the cell
        of a deformed one and short of the end of its ray."""
        feet = nearest(self._index, points)[0]
        offsets = points - feet.points
        inside = dot(offsets, feet.normals) < (1 - 1e-10) * norm(offsets) - 1e-12
        doubtful = np.flatnonzero(inside)
        for first in range(0, len(doubtful), _BATCH):
            batch = doubtful[first : first + _BATCH]
            pairs = self._pairs(points[batch], 0.0)
            inside[batch[pairs.askers[pairs.heights >= 0]]] = False
        return inside

    @cached_property
    def _deformed(self) -> Ints:
        necks = len(self.base.patches.spheres.radii) + self.deformation.necks
        return np.concatenate([self.deformation.concave, necks])

    @cached_property
    def _whole(self) -> Ints:
        return np.setdiff1d(np.arange(len(self.base.patches.regions)), self._deformed)

    @cached_property
    def _index(self) -> PatchIndex:
        return patch_index(
            _only(self.base.patches, self._whole), self.base.centres, self.base.radii
        )

    @cached_property
    def _hubs(self) -> Floats:
        patches = self.base.patches
        return np.concatenate([patches.spheres.centres, patches.saddles.centres])[self._deformed]

    def _pairs(self, points: Floats, distances: Floats | float) -> _Pairs:
        """All the deformed patches whose cells may come within the distances."""
        saddles, law = self.base.patches.saddles, self.deformation.law
        count, necks = len(self.deformation.concave), self.deformation.necks
        longest = law.probe + law.delta2
        reaches = np.append(np.full(count, longest), np.hypot(saddles.radii[necks], longest))
        offsets, rivals = overlapping(points, distances, self._hubs, reaches)
        askers = expanded(np.diff(offsets))[0]
        targets = points[askers] - self._hubs[rivals]
        outside, heights = np.empty(len(askers)), np.full(len(askers), np.nan)

        k = np.flatnonzero(rivals < count)
        outside[k] = outside_walls(self.deformation.sides[rivals[k]], targets[k])
        heights[k[norm(targets[k]) <= _ROUNDING]] = law.probe
        k = k[(outside[k] <= _ROUNDING) & np.isnan(heights[k])]
        ends = along_rays(self.deformation.sides[rivals[k]], law, targets[k])
        heights[k] = norm(ends) - norm(targets[k])

        k = np.flatnonzero(rivals >= count)
        s = necks[rivals[k] - count]
        e, ρ = meridians(saddles, s, targets[k]), saddles.radii[s]
        out, up = dot(targets[k], e), dot(targets[k], saddles.axes[s])
        φ, length = np.arctan2(up, ρ - out), np.hypot(up, ρ - out)
        nearest_φ = np.clip(φ, *saddles.spans[s].T)
        aside = dot(targets[k], np.cross(saddles.axes[s], e))
        outside[k] = np.hypot(aside, length * np.sin(np.abs(φ - nearest_φ).clip(max=np.pi / 2)))
        rise = law.radius(ρ / np.cos(nearest_φ)) - length
        heights[k] = np.where(outside[k] <= _ROUNDING, rise, np.nan)
        return _Pairs(askers, rivals, targets, outside, heights)

    def _nearer(self, points: Floats, distances: Floats) -> tuple[Ints, Ints, Floats]:
        """The points that a deformed patch comes nearer to, those patches, and rows of feet."""
        deformation, count = self.deformation, len(self.deformation.concave)
        pairs, bounds = self._pairs(points, distances), distances.copy()
        np.fmin.at(bounds, pairs.askers, np.abs(pairs.heights))
        k = (pairs.outside <= bounds[pairs.askers] + _ROUNDING) & (distances[pairs.askers] > 1e-12)
        askers, rivals, targets = pairs.askers[k], pairs.rivals[k], pairs.targets[k]

        rows, round_ = np.empty((len(askers), 8)), rivals < count
        sides, necks = deformation.sides[rivals[round_]], deformation.necks[rivals[~round_] - count]
        if round_.any():
            rows[round_] = concave_feet(sides, deformation.law, targets[round_])
        saddles = self.base.patches.saddles
        rows[~round_] = neck_feet(saddles, deformation.law, necks, targets[~round_])
        found = norm(rows[:, :3] - targets)
        best = _least(found, askers)
        best = best[found[best] < distances[askers[best]]]
        rows[:, :3] += self._hubs[rivals]
        return askers[best], rivals[best], rows[best]


def _least(values: Floats, groups: Ints) -> Ints:
    """The index of the least value in each group, in the order of the groups."""
    order = np.lexsort((values, groups))
    return order[np.unique(groups[order], return_index=True)[1]]


def _only(patches: Patches, kept: Ints) -> Patches:
    """Some of the patches, renumbered. Their sides are no longer chained."""
    spheres, sides, count = patches.spheres, patches.sides, len(patches.spheres.radii)
    f, s = kept[kept < count], kept[kept >= count] - count
    h, supports = np.isin(sides.patches, f), spheres.supports[np.isin(spheres.supports[:, 0], f)]
    supports[:, 0] = np.searchsorted(f, supports[:, 0])
    owners = np.searchsorted(f, sides.patches[h])
    return replace(
        patches,
        spheres=Spheres(spheres.centres[f], spheres.radii[f], spheres.regions[f], supports),
        sides=Sides(owners, sides.arcs[h], sides.forward[h], np.full(len(owners), -1)),
        saddles=Saddles(*(getattr(patches.saddles, field.name)[s] for field in fields(Saddles))),
    )


def _nearest_supports(base: MolecularSurface, owners: Ints, feet: Floats) -> Ints:
    supports = base.patches.supports
    firsts, ends = np.searchsorted(supports[:, 0], [owners, owners + 1])
    k, places = expanded(ends - firsts)
    atoms = supports[firsts[k] + places, 1]
    return atoms[_least(norm(feet[k] - base.centres[atoms]) - base.radii[atoms], k)]
