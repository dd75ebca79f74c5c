"""The dual complex of a union of balls, and what it gives exactly: topology, boundary, measures."""

from meshing.dual.alpha import DualComplex, dual_complex
from meshing.dual.exposed import Boundary, boundary
from meshing.dual.measures import UnionMeasures, VoidMeasures, union_measures, void_measures

__all__ = [
    "Boundary",
    "DualComplex",
    "UnionMeasures",
    "VoidMeasures",
    "boundary",
    "dual_complex",
    "union_measures",
    "void_measures",
]
