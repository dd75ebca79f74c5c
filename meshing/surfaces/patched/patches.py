"""A closed surface as pieces of spheres and tori that meet along circular arcs."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from meshing.base.arrays import Bools, Floats, Ints
from meshing.base.vectors import norm, rotate
from meshing.errors import ComputationError


class UnresolvedError(ComputationError):
    """A feature is about as large as the resolution, so that its pieces do not join up."""


@dataclass(frozen=True)
class Arcs:
    """Arcs x(t) = centre + start · cos t + (axis × start) · sin t, for t from 0 to the angle."""

    ends: Ints  # (A, 2) first and last vertex; the same one on a whole circle
    centres: Floats  # (A, 3)
    starts: Floats  # (A, 3) from the centre to the first point
    axes: Floats  # (A, 3) unit
    angles: Floats  # (A,)

    def __len__(self) -> int:
        return len(self.angles)

    @property
    def lengths(self) -> Floats:
        """(A,) in Å."""
        return norm(self.starts) * self.angles

    def radials(self, arcs: Ints, fractions: Floats) -> Floats:
        """x − centre at a fraction of the way along each of the given arcs."""
        return rotate(self.starts[arcs], self.axes[arcs], fractions * self.angles[arcs])

    @classmethod
    def joined(cls, *parts: Self) -> Self:
        """The arcs of all parts, in order."""
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


@dataclass(frozen=True)
class Spheres:
    """Spherical patches x = centre + radius · n, with n the normal.

    A patch on a probe is concave and has a negative radius; trimming can leave it in several
    pieces. A patch on an atom is connected. One without sides is a whole sphere.
    """

    centres: Floats  # (F, 3)
    radii: Floats  # (F,)
    regions: Ints  # (F,) the solvent region that it faces: 0 is the outside, then the cavities
    supports: Ints  # (K, 2) rows of (patch, atom that it rests on), sorted


@dataclass(frozen=True)
class Sides:
    """The directed arcs round the spherical patches, sorted by patch.

    Seen from the solvent, the patch lies on the left. Each side cuts a cap off the sphere, and
    the patch lies outside all of its caps, so every corner is convex.
    """

    patches: Ints  # (H,)
    arcs: Ints  # (H,)
    forward: Bools  # (H,) whether the side runs as its arc does
    following: Ints  # (H,) the next side of its loop

    @classmethod
    def linked(cls, patches: Ints, arcs: Ints, forward: Bools, joints: Ints) -> Self:
        """Chain sides into loops. `joints` (H, 2) labels the ends of each side's arc."""
        tails = np.where(forward, joints[:, 0], joints[:, 1])
        heads = np.where(forward, joints[:, 1], joints[:, 0])
        stride = joints.max(initial=0) + 1
        order = np.argsort(patches * stride + tails)
        leaving, arriving = (patches * stride + tails)[order], (patches * stride + heads)[order]
        if np.any(leaving[1:] == leaving[:-1]) or np.any(np.sort(arriving) != leaving):
            raise UnresolvedError("the sides of a patch do not close into loops")
        return cls(patches[order], arcs[order], forward[order], np.searchsorted(leaving, arriving))

    @property
    def signs(self) -> Floats:
        """(H,) +1 for a side that runs as its arc does, else −1."""
        return np.where(self.forward, 1.0, -1.0)


@dataclass(frozen=True)
class Saddles:
    """Toroidal patches swept by a probe of radius r whose centre runs on a circle of radius ρ.

        x(θ, φ) = centre + (ρ − r cos φ) e(θ) + r sin φ · axis,    n = cos φ e(θ) − sin φ · axis

    with e(θ) the start direction turned by θ about the axis. Where the torus crosses its axis,
    what remains is two saddles, each ending in a cusp.
    """

    centres: Floats  # (S, 3)
    axes: Floats  # (S, 3) unit, from the first atom to the second
    starts: Floats  # (S, 3) e(0)
    radii: Floats  # (S,) ρ
    angles: Floats  # (S,) θ runs from 0 to this
    spans: Floats  # (S, 2) least and greatest φ
    rims: Ints  # (S, 2) the arcs at least and greatest φ, running with θ; −1 at a cusp
    profiles: Ints  # (S, 2) the arcs at first and last θ, running with φ; the same on a ring
    atoms: Ints  # (S, 2)
    regions: Ints  # (S,)

    def __len__(self) -> int:
        return len(self.angles)

    @classmethod
    def none(cls) -> Self:
        """No saddles, as on a union of balls."""
        vectors, scalars, pairs = np.empty((0, 3)), np.empty(0), np.empty((0, 2), np.int64)
        return cls(
            vectors, vectors, vectors, scalars, scalars, np.empty((0, 2)),
            pairs, pairs, pairs, pairs[:, 0],
        )  # fmt: skip


@dataclass(frozen=True)
class Patches:
    """The whole surface. Patches are numbered spheres first, then saddles."""

    vertices: Floats  # (V, 3)
    arcs: Arcs
    spheres: Spheres
    sides: Sides
    saddles: Saddles
    probe: float  # Å; zero on a union of balls
    void_regions: Ints  # the solvent region of each void of the dual complex

    @property
    def is_trimmed(self) -> bool:
        """Whether probes have cut cusps or creases."""
        concave = self.sides.arcs[self.spheres.radii[self.sides.patches] < 0]
        return bool(np.any(self.saddles.rims < 0) or np.any(np.bincount(concave) > 1))

    @property
    def regions(self) -> Ints:
        """The solvent region that each patch faces."""
        return np.concatenate([self.spheres.regions, self.saddles.regions])

    @property
    def supports(self) -> Ints:
        """Sorted rows of (patch, atom that it rests on)."""
        saddles = len(self.spheres.radii) + np.repeat(np.arange(len(self.saddles)), 2)
        rows = np.column_stack([saddles, self.saddles.atoms.ravel()])
        return np.concatenate([self.spheres.supports, rows])

    @property
    def leading_atoms(self) -> Ints:
        """The first three atoms that each patch rests on, padded with −1."""
        owners, atoms = self.supports.T
        places = np.arange(len(owners)) - np.searchsorted(owners, owners)
        table = np.full((owners[-1] + 1, 3), -1)
        table[owners[places < 3], places[places < 3]] = atoms[places < 3]
        return table

    @property
    def side_offsets(self) -> Ints:
        """(F + 1,) spherical patch f has the sides from offset f up to offset f + 1."""
        return np.searchsorted(self.sides.patches, np.arange(len(self.spheres.radii) + 1))

    def moved(self, step: Floats) -> Self:
        """The same surface, shifted by a vector in Å."""
        return replace(
            self,
            vertices=self.vertices + step,
            arcs=replace(self.arcs, centres=self.arcs.centres + step),
            spheres=replace(self.spheres, centres=self.spheres.centres + step),
            saddles=replace(self.saddles, centres=self.saddles.centres + step),
        )

    def caps(self) -> tuple[Floats, Floats]:
        """(H, 3) poles k and (H,) heights h: side s cuts off the normals with n · k > h."""
        sides = self.sides
        poles = -sides.signs[:, None] * self.arcs.axes[sides.arcs]
        offsets = self.arcs.centres[sides.arcs] - self.spheres.centres[sides.patches]
        return poles, np.einsum("ij,ij->i", poles, offsets) / self.spheres.radii[sides.patches]
