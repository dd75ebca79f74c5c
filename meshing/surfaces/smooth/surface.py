"""Zauhar's surface: the solvent-excluded surface of a probe that yields where it would overlap."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meshing.base.arrays import Bools, Floats
from meshing.dual import DualComplex
from meshing.errors import ComputationError
from meshing.surfaces.patched.molecular import MolecularSurface, molecular_surface
from meshing.surfaces.patched.patches import UnresolvedError
from meshing.surfaces.smooth.deformable_probe import Law
from meshing.surfaces.smooth.deformation import Deformation, find_deformation
from meshing.surfaces.smooth.nearest import SmoothSearch
from meshing.surfaces.surface import Projection, Traits, checked_points

# A probe that fits a gap exactly would leave a wall of no thickness. It is let through instead.
_SHRINKAGES = (0, 1e-7, 1e-6, 1e-5)


@dataclass(frozen=True)
class SmoothSurface:
    """A surface with a continuous normal, which has the topology of the solvent-accessible one."""

    untrimmed: MolecularSurface
    deformation: Deformation
    name: str = "smooth"
    traits = Traits()

    @property
    def euler(self) -> int | None:
        """The Euler characteristic, unless cavities were filled."""
        return self.untrimmed.euler

    @property
    def dual(self) -> DualComplex:
        """The complex of the balls that the centre of the probe cannot enter."""
        return self.untrimmed.dual

    @property
    def is_reshaped(self) -> Bools:
        """(P,) which patches the deformable probe has shaped: all that lie on no atom."""
        patches = self.untrimmed.patches
        return np.append(patches.spheres.radii < 0, np.ones(len(patches.saddles), bool))

    def fingerprints(self) -> None:
        """A deformed patch depends on its neighbours, so it has none."""

    def project(self, points: Floats) -> Projection:
        """The points of the surface nearest to (P, 3) points."""
        return self._search.project(checked_points(points))

    def contains(self, points: Floats) -> Bools:
        """Which of (P, 3) points are in the solute."""
        return self._search.contains(checked_points(points))

    @cached_property
    def _search(self) -> SmoothSearch:
        return SmoothSearch(self.untrimmed, self.deformation)


def smooth_surface(
    centres: Floats,
    radii: Floats,
    *,
    probe: float,
    cavities: str,
    delta1: float,
    delta2: float,
) -> SmoothSurface:
    """The `smooth` surface of (N, 3) centres and (N,) radii. All lengths are in Å.

    Along each of its rays the probe stays `delta1` short of the axis of two atoms or the plane
    of three. It starts to yield where it comes within `delta2` of them.
    """
    for shrinkage in _SHRINKAGES:
        law = Law(probe * (1 - shrinkage), float(delta1), float(delta2))
        base = molecular_surface(centres, radii, probe=law.probe, cavities=cavities, trim=False)
        try:
            return SmoothSurface(
                base, find_deformation(base.patches, base.centres, base.radii, law)
            )
        except UnresolvedError as error:
            cause = error
    raise ComputationError(f"the surface cannot be built: {cause}; change the probe slightly")
