"""Area and volume of a surface, with the shares of its atoms and cavities."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from meshing.base.arrays import Floats, Ints
from meshing.dual import DualComplex, union_measures, void_measures


@dataclass(frozen=True, eq=False)
class Cavity:
    """A body of solvent that the solute encloses. An island in it is part of its wall."""

    area: float  # Å²
    volume: float  # Å³, positive
    atoms: Ints  # those that line it, ascending


@dataclass(frozen=True, eq=False)
class SurfaceMeasures:
    """The walls of cavities count as area, and their insides do not count as volume."""

    atom_areas: Floats  # (N,) Å²
    volume: float  # Å³
    cavities: tuple[Cavity, ...]  # largest volume first
    atom_volumes: Floats | None = None  # (N,) Å³, of a union of balls

    @property
    def area(self) -> float:
        """In Å²."""
        return float(self.atom_areas.sum())


@runtime_checkable
class ClosedForms(Protocol):
    """A surface of P patches that need no quadrature."""

    @property
    def regions(self) -> Ints:
        """(P,) the solvent region that each patch faces: 0 is the outside, then the cavities."""

    @property
    def supports(self) -> Ints:
        """(K, 2) rows of (patch, atom that it rests on)."""

    def patch_measures(self) -> tuple[Floats, Floats]:
        """(P,) areas ∫ dA in Å² and volumes ⅓ ∫ (x − o) · n dA in Å³."""


def measure_union(dual: DualComplex, *, fill: bool) -> SurfaceMeasures:
    """A union of balls, by short inclusion-exclusion.

    An atom has the part of its ball in its own power cell. A filled void goes to the atoms that
    lined it, in proportion to their areas there.
    """
    union = union_measures(dual)
    if dual.voids.max() == 0:
        return SurfaceMeasures(union.areas, union.volume, (), union.volumes)
    voids = void_measures(dual)
    if fill:
        walls = np.bincount(voids.lining_atoms, voids.lining_areas, len(union.areas))
        shares = (voids.volumes / (voids.areas + 1e-300))[
            voids.lining_voids - 1
        ] * voids.lining_areas
        volumes = union.volumes + np.bincount(voids.lining_atoms, shares, len(walls))
        volume = union.volume + float(voids.volumes.sum())
        return SurfaceMeasures(np.maximum(union.areas - walls, 0), volume, (), volumes)
    cavities = _cavities(voids.areas, voids.volumes, voids.lining_voids, voids.lining_atoms)
    return SurfaceMeasures(union.areas, union.volume, cavities, union.volumes)


def measure_pieces(
    areas: Floats, volumes: Floats, regions: Ints, supports: Ints, atom_count: int
) -> SurfaceMeasures:
    """Add up patches or elements, given as in `ClosedForms`.

    The atoms that support a piece share its area equally, as Zauhar has it.
    """
    pieces, atoms = supports.T
    shares = areas[pieces] / np.bincount(pieces)[pieces]
    used, regions = np.unique(np.append(regions, 0), return_inverse=True)
    linings = np.unique((regions[pieces] * atom_count + atoms)[regions[pieces] > 0])
    cavities = _cavities(
        np.maximum(np.bincount(regions[pieces], shares, len(used))[1:], 0),
        np.maximum(-np.bincount(regions[:-1], volumes, len(used))[1:], 0),
        *np.divmod(linings, atom_count),
    )
    atom_areas = np.maximum(np.bincount(atoms, shares, atom_count), 0)
    return SurfaceMeasures(atom_areas, float(volumes.sum()), cavities)


def _cavities(areas: Floats, volumes: Floats, owners: Ints, atoms: Ints) -> tuple[Cavity, ...]:
    """Lining atom k belongs to cavity owners[k] − 1, and the owners ascend."""
    offsets = np.searchsorted(owners, np.arange(len(areas) + 1) + 1)
    return tuple(
        Cavity(float(areas[k]), float(volumes[k]), atoms[offsets[k] : offsets[k + 1]])
        for k in np.argsort(-volumes, kind="stable")
    )
