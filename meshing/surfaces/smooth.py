"""Zauhar's surface: the solvent-excluded surface of a probe that yields where it would overlap."""

from dataclasses import dataclass
from functools import cached_property
from math import isfinite

from ..arrays import Bools, Floats
from ..dual import DualComplex
from ..errors import ComputationError, InputError
from .deformable_probe import Law
from .deformation import Deformation, find_deformation
from .molecular import MolecularSurface, molecular_surface
from .patches import UnresolvedError
from .smooth_nearest import SmoothSearch
from .surface import Projection, checked_points

# A probe that fits a gap exactly would leave a wall of no thickness. It is let through instead.
_SHRINKAGES = (0, 1e-7, 1e-6, 1e-5)


@dataclass(frozen=True)
class SmoothSurface:
    """A surface with a continuous normal, which has the topology of the solvent-accessible one."""

    untrimmed: MolecularSurface
    deformation: Deformation
    name: str = "smooth"

    @property
    def euler(self) -> int | None:
        """The Euler characteristic, unless cavities were filled."""
        return self.untrimmed.euler

    @property
    def dual(self) -> DualComplex:
        """The complex of the balls that the centre of the probe cannot enter."""
        return self.untrimmed.dual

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
    probe: float = 1.4,
    cavities: str = "solvent",
    delta1: float = 0.1,
    delta2: float = 0.2,
) -> SmoothSurface:
    """The `smooth` surface of (N, 3) centres and (N,) radii. All lengths are in Å.

    Along each of its rays the probe stays `delta1` short of the axis of two atoms or the plane
    of three. It starts to yield where it comes within `delta2` of them.
    """
    if not probe > 0:
        raise InputError(f"probe is {probe}, but the smooth surface needs one. Water's is 1.4 Å.")
    if not (0 < delta1 < delta2 and isfinite(delta2)):
        raise InputError(
            f"delta1 is {delta1} and delta2 is {delta2}. "
            "Give lengths with 0 < delta1 < delta2, such as 0.1 and 0.2 Å."
        )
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
