"""A smooth surface as pieces of spheres and of tori, each with a radius of its own."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from meshing.base.arrays import Bools, Floats, Ints
from meshing.base.graphs import offsets_of
from meshing.base.vectors import norm, rotate, unit
from meshing.surfaces.patched.closed_forms import patch_measures
from meshing.surfaces.patched.patches import Arcs, Patches, Saddles, Sides, Spheres


def arcs_at(arcs: Arcs, rows: Ints | Bools) -> Arcs:
    """Some of the arcs."""
    return Arcs(*(getattr(arcs, field.name)[rows] for field in fields(Arcs)))


def turned(arcs: Arcs, backward: Bools) -> Arcs:
    """The same arcs, with the chosen ones run from their last point to their first."""
    back = backward[:, None]
    return Arcs(
        np.where(back, arcs.ends[:, ::-1], arcs.ends),
        arcs.centres,
        np.where(back, rotate(arcs.starts, arcs.axes, arcs.angles), arcs.starts),
        np.where(back, -arcs.axes, arcs.axes),
        arcs.angles,
    )


@dataclass(frozen=True)
class Shells:
    """Spherical patches x = centre + radius · n. Seen from the solvent, each lies to the left
    of its sides, and outside the caps that they cut off."""

    centres: Floats  # (F, 3)
    radii: Floats  # (F,) negative where concave
    sides: Arcs  # (H,) sorted by patch
    side_patches: Ints  # (H,)
    following: Ints  # (H,) the next side of its loop

    def __len__(self) -> int:
        return len(self.radii)

    @property
    def side_offsets(self) -> Ints:
        """(F + 1,) patch f has the sides from offset f up to offset f + 1."""
        return offsets_of(np.bincount(self.side_patches, minlength=len(self)))

    def as_patches(self) -> Patches:
        """Their shapes, for the closed forms and the search. No arc is shared."""
        count, nothing = len(self.sides), np.empty(0, np.int64)
        return Patches(
            vertices=np.empty((0, 3)),
            arcs=self.sides,
            spheres=Spheres(self.centres, self.radii, nothing, nothing),
            sides=Sides(self.side_patches, np.arange(count), np.ones(count, bool), self.following),
            saddles=Saddles.none(),
            probe=0.0,
            void_regions=nothing,
        )

    def chosen(self, kept: Bools) -> "Shells":
        """Some of the patches."""
        sides = kept[self.side_patches]
        return Shells(
            self.centres[kept],
            self.radii[kept],
            arcs_at(self.sides, sides),
            (np.cumsum(kept) - 1)[self.side_patches[sides]],
            (np.cumsum(sides) - 1)[self.following[sides]],
        )

    def raised(self, height: float) -> Self:
        """The patches moved along their normals by a height in Å."""
        scales = (1 + height / self.radii)[self.side_patches, None]
        centres = self.centres[self.side_patches]
        sides = replace(
            self.sides,
            centres=centres + scales * (self.sides.centres - centres),
            starts=scales * self.sides.starts,
        )
        return replace(self, radii=self.radii + height, sides=sides)

    @classmethod
    def joined(cls, *parts: Self) -> Self:
        """The patches of all parts, in order."""
        patches = np.cumsum([0] + [len(p) for p in parts])
        sides = np.cumsum([0] + [len(p.sides) for p in parts])
        return cls(
            np.concatenate([p.centres for p in parts]),
            np.concatenate([p.radii for p in parts]),
            Arcs.joined(*(p.sides for p in parts)),
            np.concatenate([p.side_patches + patches[k] for k, p in enumerate(parts)]),
            np.concatenate([p.following + sides[k] for k, p in enumerate(parts)]),
        )


@dataclass(frozen=True)
class Tubes:
    """Toroidal patches x = c(θ) + radius · n, with n = cos φ e(θ) − sin φ · axis.

    The centre c(θ) of a probe runs along a path, in the direction e(θ) from the path's centre.
    """

    paths: Arcs  # (S,)
    radii: Floats  # (S,) negative for the primary probe, which is in the solvent
    spans: Floats  # (S, 2) least and greatest φ, about 0 if primary and about π if secondary

    def __len__(self) -> int:
        return len(self.radii)

    def at(self, along: float, across: float) -> tuple[Floats, Floats]:
        """(S, 3) points and normals at the given fractions of the ranges of θ and φ."""
        radials = rotate(self.paths.starts, self.paths.axes, along * self.paths.angles)
        φ = (self.spans @ [1 - across, across])[:, None]
        normals = np.cos(φ) * unit(radials) - np.sin(φ) * self.paths.axes
        return self.paths.centres + radials + self.radii[:, None] * normals, normals

    def as_saddles(self) -> Saddles:
        """Their shapes, as saddles swept by probes of radius r = −radius."""
        return replace(
            Saddles.none(),
            centres=self.paths.centres,
            axes=self.paths.axes,
            starts=unit(self.paths.starts),
            radii=norm(self.paths.starts),
            angles=self.paths.angles,
            spans=self.spans,
        )

    def chosen(self, kept: Bools) -> "Tubes":
        """Some of the patches."""
        return Tubes(arcs_at(self.paths, kept), self.radii[kept], self.spans[kept])

    @classmethod
    def joined(cls, *parts: Self) -> Self:
        """The patches of all parts, in order."""
        return cls(
            Arcs.joined(*(p.paths for p in parts)),
            np.concatenate([p.radii for p in parts]),
            np.concatenate([p.spans for p in parts]),
        )


def piece_measures(shells: Shells, tubes: Tubes) -> tuple[Floats, Floats]:
    """The area in Å² and the share of the volume in Å³ of every patch, shells first."""
    spherical, count = shells.as_patches(), len(shells)
    measures = np.empty((2, count + len(tubes)))
    measures[:, :count] = patch_measures(spherical)
    for radius in np.unique(tubes.radii):
        rows = tubes.radii == radius
        saddles = tubes.chosen(rows).as_saddles()
        both = np.array(patch_measures(replace(spherical, saddles=saddles, probe=-radius)))
        measures[:, count + np.flatnonzero(rows)] = -np.sign(radius) * both[:, count:]
    return measures[0], measures[1]


def total_curvature(shells: Shells, tubes: Tubes) -> float:
    """∫ K dA, which is 2π times the Euler characteristic if the patches join up smoothly."""
    solid_angles = patch_measures(shells.as_patches())[0] / shells.radii**2
    swept = tubes.paths.angles * np.abs(np.diff(np.sin(tubes.spans))[:, 0])
    return float(solid_angles.sum() - swept.sum())
