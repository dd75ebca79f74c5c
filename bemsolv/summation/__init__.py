"""Sums of a kernel over all pairs of targets and sources, in time linear in their number."""

from .kernels import (
    CHARGE_GRADIENT,
    CHARGE_JET,
    CHARGE_POTENTIAL,
    DIPOLE_POTENTIAL,
    LAYERS_JET,
    Kernel,
)
from .plan import Summation
from .tree import Precision, Tree, cluster, precision_for

__all__ = [
    "CHARGE_GRADIENT",
    "CHARGE_JET",
    "CHARGE_POTENTIAL",
    "DIPOLE_POTENTIAL",
    "LAYERS_JET",
    "Kernel",
    "Precision",
    "Summation",
    "Tree",
    "cluster",
    "precision_for",
]
