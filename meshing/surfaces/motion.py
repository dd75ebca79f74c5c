"""How a surface of patches moves with its atoms.

The probe that touches a point x has its centre at p = x + probe · n. It keeps touching its atoms,
in the directions mₖ from their centres aₖ, so with n = Σ cₖ mₖ the point moves outwards by

    V = Σ cₖ (mₖ · δaₖ + δrₖ)
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..graphs import expanded
from ..neighbours import overlapping
from ..threads import in_parallel
from ..vectors import dot, unit
from .molecular import MolecularSurface

# In Å: a little more than the rounding of a PQR file, which must not break a symmetry.
_TOUCHING = 3e-3
_BATCH = 30_000


@dataclass(frozen=True)
class Gradient:
    """The derivatives of ∫ load · V dA."""

    positions: Floats  # (N, 3)
    radii: Floats  # (N,)
    kinks: Floats  # (N,) the share of Σ |load| on probes that touch more atoms than can hold them

    @property
    def kinked_atoms(self) -> Ints:
        """Where such probes bear over 2% of the load, the atoms under them, most loaded first."""
        order = np.argsort(-self.kinks, kind="stable")
        return order[self.kinks[order] > 1e-3] if self.kinks.sum() > 0.02 else order[:0]


def shape_gradient(
    surface: MolecularSurface, points: Floats, normals: Floats, loads: Floats
) -> Gradient:
    """The gradient of Σ loads · V, for (Q, 3) points of the surface, their normals and (Q,) loads.

    Where a probe rests on more atoms than it needs, as over a benzene ring, V has a kink. The
    coefficients of least norm then give the mean that keeps every symmetry.
    """
    probe, count = surface.patches.probe, len(surface.radii)
    balls = np.flatnonzero(surface.radii > 0)
    centres, radii = surface.centres[balls], surface.radii[balls]

    def part(first: int) -> Floats:
        n, load = normals[first : first + _BATCH], loads[first : first + _BATCH]
        probes = points[first : first + _BATCH] + probe * n
        offsets, touched = overlapping(probes, probe + _TOUCHING, centres, radii)
        owners = expanded(np.diff(offsets))[0]
        m = unit(probes[owners] - centres[touched])
        gram = np.tile(1e-9 * np.eye(3), (len(n), 1, 1))
        for i, j in np.ndindex(3, 3):
            gram[:, i, j] += np.bincount(owners, m[:, i] * m[:, j], len(n))
        duals = np.linalg.solve(gram[owners], m[..., None])[..., 0]
        pushes, spare = load[owners] * dot(duals, n[owners]), 1 - dot(duals, m)
        redundancy = np.maximum(np.bincount(owners, spare, len(n)), 1)[owners]
        columns = [*(pushes * m.T), pushes, np.abs(load[owners]) * spare / redundancy]
        return np.array([np.bincount(balls[touched], column, count) for column in columns])

    totals = np.sum(in_parallel(part, range(0, len(points), _BATCH)), axis=0)
    return Gradient(totals[:3].T.copy(), totals[3], totals[4] / (np.abs(loads).sum() or 1.0))
