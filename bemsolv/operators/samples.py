"""The fine quadrature of a surface, and a source's field on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bemsolv.operators.sources import Points, Source
from bemsolv.summation import DIPOLE_POTENTIAL, Precision, Summation
from meshing.base.arrays import Floats, Ints
from meshing.integration.quadrature import Quadrature

_SETS_AT_ONCE = 16  # it bounds the memory for their gradients, and local sets have few atoms in all


@dataclass(frozen=True)
class Incident:
    """K right-hand sides at Q samples."""

    potential: Floats  # (K, Q) φ_c
    flux: Floats  # (K, Q) ∂ₙφ_c
    # (3, Q) ∇φ_c. For several sets, (1, Q) √(Σ |∇φ_c|²), with each term over its mean.
    gradient: Floats

    def at(self, points: Ints | slice) -> "Incident":
        """At some of the samples."""
        return Incident(self.potential[:, points], self.flux[:, points], self.gradient[:, points])

    def __add__(self, other: "Incident") -> "Incident":
        potential, flux = self.potential + other.potential, self.flux + other.flux
        return Incident(potential, flux, self.gradient + other.gradient)


@dataclass(frozen=True)
class Samples:
    """Q points of a surface, and how exactly to sum over them."""

    rule: Quadrature
    precision: Precision

    @cached_property
    def points(self) -> Points:
        return Points(self.rule.points, self.precision)

    def incident(self, source: Source) -> Incident:
        """The source's field here."""
        count, normals = len(source.strengths), self.rule.normals
        if count == 1:
            jets = source.jets(self.points)
            return Incident(jets[:, 0], np.einsum("kiq,qi->kq", jets[:, 1:], normals), jets[0, 1:])
        potential, flux = np.empty((2, count, len(self.rule)))
        strength, areas = np.zeros(len(self.rule)), np.abs(self.rule.weights)
        for first in range(0, count, _SETS_AT_ONCE):
            jets = source.jets(self.points, sets := slice(first, first + _SETS_AT_ONCE))
            potential[sets], flux[sets] = jets[:, 0], np.einsum("kiq,qi->kq", jets[:, 1:], normals)
            squares = np.einsum("kiq,kiq->kq", jets[:, 1:], jets[:, 1:])
            totals = np.einsum("kq,q->k", squares, areas)
            strength += np.einsum("kq,k->q", squares, areas.sum() / np.maximum(totals, 1e-200))
        return Incident(potential, flux, np.sqrt(strength)[None])

    def gauss_integrals(self, points: Floats, own: Ints | None = None) -> Floats:
        """∫ ∂G/∂n_y dy at (P, 3) points off the surface, which is −1 inside.

        It is over all the samples, or over one's `own`. If those are many, the tree of all serves.
        """
        rule = self.rule
        if own is not None and 3 * len(own) < len(rule):
            sources, normals = Points(rule.points[own], self.precision), rule.normals[own]
            weights = rule.weights[own]
        else:
            sources, normals, weights = self.points, rule.normals, rule.weights
            if own is not None and len(own) < len(rule):
                weights = np.zeros(len(rule))
                weights[own] = rule.weights[own]
        tree, targets = sources.trees_with(points)
        dipoles = np.multiply(normals.T, weights, order="C")
        return Summation(targets, tree)(DIPOLE_POTENTIAL, dipoles)[0]
