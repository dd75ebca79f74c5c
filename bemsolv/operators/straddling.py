"""Flat triangles for another solver: straddling, and smaller where the charges' field asks."""

from bisect import bisect_right

import numpy as np
from scipy.spatial import KDTree

from bemsolv.molecule import Molecule
from bemsolv.operators.samples import Samples
from bemsolv.operators.sources import Charges
from bemsolv.summation import precision_for
from meshing.base.arrays import Floats
from meshing.elements.mesh import Mesh
from meshing.elements.refining import Bisection
from meshing.elements.straddling import mean_gaps, straddled
from meshing.integration.quadrature import quadrature

# The weight of a close charge beside that of roughness, and the sum of `_doubts` that leaves about
# 0.1% in the `built` study of validation/straddling.py.
_CLOSENESS = 0.05
_ALLOWED = 0.002
_GROWTH, _FEW = 1.2, 3000  # a mesh may grow by this factor, or to so many triangles
_PASSES = 12


def straddling_mesh(mesh: Mesh, molecule: Molecule) -> Mesh:
    """Refine the triangles that would cost most accuracy, and move all to straddle the surface."""
    if molecule.charges is None or not molecule.charges.any():
        return straddled(mesh)
    most = max(_GROWTH * len(mesh.triangles), _FEW)
    for _ in range(_PASSES):
        doubts = _doubts(mesh, molecule.positions, molecule.charges)
        finer = _refined(mesh, doubts, most) if doubts.sum() > _ALLOWED else None
        if finer is None:
            break
        mesh = finer
    return straddled(mesh)


def _doubts(mesh: Mesh, positions: Floats, charges: Floats) -> Floats:
    """(T,) the error that each straddling triangle may leave, as a share of the energy.

    Moving the boundary by δ changes the energy by about ∫ |∇φ_c|² δ dA, of a whole of about
    −∫ φ_c ∂ₙφ_c dA. A triangle of size h and gap g, at a distance d from a charge, acts as
    δ = g (g/h + c h²/d²): its edges are a roughness, and the field is not linear across it.
    """
    rule = quadrature(mesh, order=3)
    field = Samples(rule, precision_for(1e-2)).incident(Charges(positions, charges[None]))
    weights = np.abs(rule.weights)
    h = np.sqrt(np.bincount(rule.elements, weights))[rule.elements] + 1e-12
    d = KDTree(positions[charges != 0]).query(rule.points)[0]
    g = mean_gaps(mesh)[rule.elements]
    δ = g * (np.minimum(g / h, 1) + _CLOSENESS * (h / d) ** 2)
    whole = abs(rule.weights @ (field.potential[0] * field.flux[0])) + 1e-300
    return np.bincount(rule.elements, weights * δ * (field.gradient**2).sum(axis=0)) / whole


def _refined(mesh: Mesh, doubts: Floats, most: float) -> Mesh | None:
    """With the worst triangles in four, if any fit in the `most` that are allowed."""
    worst, bisection = np.argsort(-doubts), Bisection(mesh)
    # Quarters keep an eighth of their parent's doubt, so these come before any quarter would.
    wanted = min(
        np.count_nonzero(doubts > doubts.max() / 8),
        np.searchsorted(np.cumsum(doubts[worst]), 1.2 * (doubts.sum() - _ALLOWED)) + 1,
    )

    def size(count: int) -> int:
        return len(doubts) + 2 * int(bisection.halved_edges(worst[:count]).sum())

    count = bisect_right(range(1, wanted + 1), most, key=size)
    return bisection.refined(bisection.halved_edges(worst[:count])) if count else None
