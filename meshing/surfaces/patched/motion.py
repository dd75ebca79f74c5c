"""How a surface of patches moves with its atoms.

The probe that touches a point x has its centre at p = x + probe · n. It keeps touching its atoms,
in the directions mₖ from their centres aₖ, so with n = Σ cₖ mₖ the point moves outwards by

    V = n · δp = Σ cₖ (mₖ · δaₖ + δrₖ)

A gradient here is (N, 4): by each atom's x, y, z and radius.
"""

import numpy as np

from meshing.base.arrays import Bools, Floats, Ints
from meshing.base.graphs import expanded, offsets_of
from meshing.base.neighbours import overlapping
from meshing.base.vectors import dot, norm, unit
from meshing.surfaces.patched.molecular import MolecularSurface

# In Å: a little more than the rounding of a PQR file, which must not break a symmetry.
_NEARLY = 3e-3
# Near ties count as ties if they bear this share of all the load, or of that on resting probes.
# In a protein they bear a tenth of either, by chance.
_OF_ALL, _OF_RESTING = 0.02, 0.25
_NEGLIGIBLE = 1e-4


class Motion:
    """How the balls and P probes follow the atoms.

    A probe that touches more atoms than it needs, as over a benzene ring, cannot follow them all,
    so V has a kink. The δp of least squares then keeps every symmetry, as does sharing among balls
    that coincide. `kinked_atoms` are those concerned, the most loaded first, judged by the sizes of
    typical loads on the (N,) balls and the (P,) probes.
    """

    def __init__(
        self, surface: MolecularSurface, probes: Floats, ball_sizes: Floats, sizes: Floats
    ) -> None:
        self._count, balls = len(surface.radii), np.flatnonzero(surface.radii > 0)
        reaches = surface.radii + surface.patches.probe
        offsets, found = overlapping(probes, _NEARLY, surface.centres[balls], reaches[balls])
        counts, atoms = np.diff(offsets), balls[found]
        owners = expanded(counts)[0]
        steps = probes.take(owners, axis=0) - surface.centres.take(atoms, axis=0)
        distances = norm(steps)
        self._owners, self._atoms, self._m = owners, atoms, steps / distances[:, None]
        self._duals = _duals(self._m, counts)

        total, kinks = ball_sizes.sum() + sizes.sum(), self._kinks(sizes)
        resting, slack = sizes[counts >= 3].sum(), 1e-6 + 10 * surface.resolution
        if kinks.sum() <= min(_OF_ALL * total, _OF_RESTING * resting):
            self._release(distances - reaches[atoms] > slack)
            kinks = self._kinks(sizes)
        self._firsts, self._twins = _twins(surface)
        self._copies = np.bincount(self._firsts, minlength=self._count)
        kinks += self._shared(ball_sizes) * (self._copies > 1)
        if surface.patches.probe == 0:
            kinks[balls[_grazing(surface.centres[balls], reaches[balls], slack)]] += total
        order = np.argsort(-kinks, kind="stable")
        self.kinked_atoms: Ints = order[kinks[order] > _NEGLIGIBLE * total]

    def gradient(self, on_balls: Floats, on_probes: Floats) -> Floats:
        """That of ∫ load · V dA, given ∫ load (n, 1) dA, (N, 4), and ∫ load n dA, (P, 3)."""
        pushes = dot(self._duals, on_probes.take(self._owners, axis=0))
        rows = zip(on_balls.T, (*(pushes * self._m.T), pushes), strict=True)
        return np.column_stack([self._shared(own) + self._by_atom(held) for own, held in rows])

    def _release(self, apart: Bools) -> None:
        """Drop the contacts that are only near ones."""
        changed = np.isin(self._owners, self._owners[apart])[~apart]
        self._owners, self._atoms = self._owners[~apart], self._atoms[~apart]
        self._m, self._duals = self._m[~apart], self._duals[~apart]
        counts = np.unique(self._owners[changed], return_counts=True)[1]
        self._duals[changed] = _duals(self._m[changed], counts)

    def _kinks(self, sizes: Floats) -> Floats:
        """(N,) the load of each probe with contacts to spare, shared among those contacts."""
        spare = 1 - dot(self._duals, self._m)
        surplus = np.maximum(np.bincount(self._owners, spare), 1)[self._owners]
        return self._by_atom(sizes[self._owners] * spare / surplus)

    def _by_atom(self, values: Floats) -> Floats:
        return np.bincount(self._atoms, values, self._count).astype(float)

    def _shared(self, values: Floats) -> Floats:
        shares = values[self._firsts] / self._copies[self._firsts]
        return np.bincount(self._twins, shares, self._count).astype(float)


class SampledMotion:
    """The same for loads at Q points, which come element by element.

    The `elements` (Q,) of the points rest on `atoms` (T, 3), as in a `Mesh`.
    """

    def __init__(
        self,
        surface: MolecularSurface,
        points: Floats,
        normals: Floats,
        elements: Ints,
        atoms: Ints,
        sizes: Floats,
    ) -> None:
        # An element on a sphere follows one ball or one probe; on a saddle, each point has its own.
        supports = np.count_nonzero(atoms >= 0, axis=1)[elements]
        self._starts = np.flatnonzero((supports == 2) | (np.diff(elements, prepend=-1) != 0))
        self._convex, self._normals = supports[self._starts] == 1, normals
        self._balls = atoms[elements[self._starts[self._convex]], 0]
        self._count, held = len(surface.radii), self._starts[~self._convex]
        probes = points[held] + surface.patches.probe * normals[held]
        self._motion = Motion(surface, probes, *self._sums(sizes))
        self.kinked_atoms = self._motion.kinked_atoms

    def gradient(self, loads: Floats) -> Floats:
        """That of Σ loads · V, for (Q,) loads."""
        rows = (*(loads * n for n in self._normals.T), loads)
        on_balls, on_probes = map(np.column_stack, zip(*map(self._sums, rows), strict=True))
        return self._motion.gradient(on_balls, on_probes[:, :3])

    def _sums(self, values: Floats) -> tuple[Floats, Floats]:
        sums = np.add.reduceat(values, self._starts)
        on_balls = np.bincount(self._balls, sums[self._convex], self._count)
        return on_balls.astype(float), sums[~self._convex]


def _twins(surface: MolecularSurface) -> tuple[Ints, Ints]:
    """Each pair of balls that are alike, in both orders, and each ball with itself."""
    balls, resolution = np.flatnonzero(surface.radii > 0), surface.resolution
    centres, radii = surface.centres[balls], surface.radii[balls]
    offsets, twins = overlapping(centres, resolution / 2, centres, resolution / 2)
    firsts = expanded(np.diff(offsets))[0]
    alike = np.abs(radii[firsts] - radii[twins]) < resolution
    return balls[firsts[alike]], balls[twins[alike]]


def _grazing(centres: Floats, radii: Floats, slack: float) -> Ints:
    """The balls that just touch another in the open, where a valley is about to begin."""
    offsets, others = overlapping(centres, radii + slack, centres, radii)
    owners = expanded(np.diff(offsets))[0]
    steps = centres[others] - centres[owners]
    touching = norm(steps) > radii[owners] + radii[others] - slack
    owners, steps = owners[touching], steps[touching]
    points = centres[owners] + radii[owners, None] * unit(steps)
    covers = np.diff(overlapping(points, 0.0, centres, np.maximum(radii - 2 * slack, 0))[0])
    return owners[covers == 0]


def _duals(m: Floats, counts: Ints) -> Floats:
    """(C, 3) the pseudo-inverse of each run of directions: δp = Σ dualₖ (mₖ · δp)."""
    duals, firsts = m.copy(), offsets_of(counts)[:-1]
    for count in np.flatnonzero(np.bincount(counts)[2:]) + 2:
        rows = firsts[counts == count, None] + np.arange(count)
        block = m[rows]
        if count == 2:
            cos = dot(block[:, 0], block[:, 1])[:, None, None] * (1 - 1e-9)
            duals[rows] = (block - cos * block[:, ::-1]) / (1 - cos * cos)
        else:
            duals[rows] = np.linalg.solve(block.mT @ block + 1e-9 * np.eye(3), block.mT).mT
    return duals
