"""The dual complex of a union of balls, and what follows from it exactly: topology and boundary."""

from .alpha import DualComplex, dual_complex
from .exposed import Boundary, boundary

__all__ = ["Boundary", "DualComplex", "boundary", "dual_complex"]
