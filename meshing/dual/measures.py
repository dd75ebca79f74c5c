"""Exact area and volume of a union of balls and of its voids."""

from dataclasses import dataclass

import numpy as np

from meshing.base.arrays import Floats, Ints
from meshing.base.vectors import cross
from meshing.dual.alpha import DualComplex
from meshing.dual.direct import direct_measures
from meshing.dual.short import fringe, short_measures
from meshing.errors import InputError

_METHODS = {"short": short_measures, "direct": direct_measures}


@dataclass(frozen=True, eq=False)
class UnionMeasures:
    """The shares of the caller's n atoms. The walls of voids count as area."""

    areas: Floats
    """(n,), Å²: the exposed part of each sphere."""
    volumes: Floats
    """(n,), Å³: the part of each ball that is in its own power cell."""

    @property
    def area(self) -> float:
        return float(self.areas.sum())

    @property
    def volume(self) -> float:
        return float(self.volumes.sum())


@dataclass(frozen=True, eq=False)
class VoidMeasures:
    """V voids, with void k of ``Boundary.face_voids`` at index k − 1, and the atoms that line them.

    A void is empty space only: an island in it adds to its area and not to its volume. To fill all
    voids, subtract their areas from the union's and add their volumes.
    """

    areas: Floats
    """(V,), Å²."""
    volumes: Floats
    """(V,), Å³."""
    lining_voids: Ints
    """(L,), from 1, ascending: one entry for each pair of a void and an atom that faces it."""
    lining_atoms: Ints
    """(L,)."""
    lining_areas: Floats
    """(L,), Å²."""


def union_measures(complex: DualComplex, *, method: str = "short") -> UnionMeasures:
    """Area and volume by ``short`` inclusion-exclusion, or by the slower ``direct`` as a check."""
    if method not in _METHODS:
        raise InputError(f"unknown method {method!r}: choose {' or '.join(_METHODS)}")
    areas, volumes = _METHODS[method](complex)
    return UnionMeasures(np.maximum(areas, 0.0), np.maximum(volumes, 0.0))


def void_measures(complex: DualComplex) -> VoidMeasures:
    """Each void is its tetrahedra less the fringe of the balls that reaches into them."""
    rows = np.flatnonzero(complex.voids > 0)
    voids, count = complex.voids[rows], len(complex.radii)
    atoms, areas, volumes = fringe(complex, rows)
    a, b, c, d = complex.centres[atoms.T]
    spaces = np.vecdot(cross(b - a, c - a), d - a) / 6 - volumes.sum(axis=1)

    facing = np.isin(atoms, complex.simplices(0))
    pairs, entries = np.unique((voids[:, None] * count + atoms)[facing], return_inverse=True)
    lining_voids, lining_atoms = np.divmod(pairs, count)
    lining_areas = np.maximum(np.bincount(entries, areas[facing]), 0.0)
    return VoidMeasures(
        areas=np.bincount(lining_voids - 1, lining_areas).astype(float),
        volumes=np.maximum(np.bincount(voids - 1, spaces), 0.0),
        lining_voids=lining_voids,
        lining_atoms=lining_atoms,
        lining_areas=lining_areas,
    )
