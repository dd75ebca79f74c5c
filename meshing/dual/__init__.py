"""The dual complex of a union of balls, and what it gives exactly: topology, boundary, measures."""

from .alpha import DualComplex, dual_complex
from .exposed import Boundary, boundary
from .measures import UnionMeasures, VoidMeasures, union_measures, void_measures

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
