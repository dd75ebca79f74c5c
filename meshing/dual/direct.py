"""Direct inclusion-exclusion (Liang et al., section 3.1), atom by atom.

    ball_i − Σ cap_j + Σ (cap_j ∩ cap_k) − Σ (cap_j ∩ cap_k ∩ cap_l)

has a term for each edge ij, triangle ijk and tetrahedron ijkl of the complex, where cap_j is the
part of ball i beyond its radical plane with j. Each term is built from its corner points and
measured by Gauss and Bonnet's theorem. The short route uses neither, so each checks the other.
"""

import numpy as np

from meshing.base.arrays import Floats
from meshing.base.vectors import cross
from meshing.dual.alpha import TOUCH, DualComplex, smaller_than
from meshing.dual.predicates import orthospheres, unit_normals
from meshing.dual.vectors import Table

# Each vertex first in turn, keeping the orientation.
_TURNS = (
    [[0]],
    [[0, 1], [1, 0]],
    [[0, 1, 2], [1, 2, 0], [2, 0, 1]],
    [[0, 1, 2, 3], [1, 0, 3, 2], [2, 3, 0, 1], [3, 2, 1, 0]],
)
_BLOCK = 4096


def direct_measures(complex: DualComplex) -> tuple[Floats, Floats]:
    """Each atom's area and volume, (n,)."""
    triangulation = complex.triangulation
    areas, volumes = np.zeros((2, len(complex.radii)))
    # Point-sized voids stay open: they measure nothing, and their circles have no directions.
    for dimension, member in enumerate(smaller_than(triangulation, complex.alpha - TOUCH)):
        simplices = triangulation.simplices[dimension][member]
        for start in range(0, len(simplices), _BLOCK):
            block = simplices[start : start + _BLOCK]
            terms = block[:, _TURNS[dimension]].reshape(-1, dimension + 1).copy()
            area, volume = _common_part(triangulation.balls, complex.alpha, terms)
            np.add.at(areas, terms[:, 0], (-1) ** dimension * area)
            np.add.at(volumes, terms[:, 0], (-1) ** dimension * volume)
    return areas, volumes


def _common_part(balls: Floats, alpha: float, terms: Table) -> tuple[Floats, Floats]:
    """Curved area and volume of the part of each row's first ball that is in all its caps."""
    own, others = balls[terms[:, :1]], balls[terms[:, 1:]]
    radii = np.sqrt(own[..., 3] ** 2 + alpha)
    axes = others[..., :3] - own[..., :3]
    lengths = np.linalg.norm(axes, axis=2)
    axes /= lengths[..., None]
    weights = (own[..., 3] - others[..., 3]) * (own[..., 3] + others[..., 3])
    distances = (lengths + weights / lengths) / 2

    if terms.shape[1] > 2:
        arcs, turns, notches = _polygon(balls, alpha, terms, axes)
        euler = 1
    else:
        arcs, turns, notches = np.full((3, *distances.shape), [[[2 * np.pi]], [[0.0]], [[0.0]]])
        euler = 3 - terms.shape[1]
    areas = radii[:, 0] ** 2 * (2 * np.pi * euler - (turns + arcs * distances / radii).sum(axis=1))
    flats = (radii**2 - distances**2) * arcs / 2 + notches
    return areas, (radii[:, 0] * areas - np.vecdot(distances, flats)) / 3


def _polygon(
    balls: Floats, alpha: float, terms: Table, axes: Floats
) -> tuple[Floats, Floats, Floats]:
    """The sides of a lens or a spherical triangle, (m, 2 or 3) each.

    Returns the angle of each arc, the turn at its end, and what its flat face has beyond the
    sector under the arc.
    """
    # The corners that each circle shares with the next, ahead of their triangle and behind it.
    following = np.roll(terms[:, 1:], -1, axis=1)
    triangles = np.stack(np.broadcast_arrays(terms[:, :1], terms[:, 1:], following), axis=2)
    triangles = np.ascontiguousarray(triangles.reshape(-1, 3))
    feet, powers = orthospheres(balls, triangles, alpha)
    rises = np.sqrt(-powers)[:, None] * unit_normals(balls, triangles)
    ends, mirrors = (feet + rises).reshape(axes.shape), (feet - rises).reshape(axes.shape)
    starts = np.roll(ends, 1, axis=1)

    # Rounding can turn an empty arc into a whole circle. But an arc is what two covered stretches
    # of its circle share, so it is less than half their sum, and by no more than π.
    ahead = _sweep(axes, mirrors, ends, np.pi)
    behind = _sweep(axes, starts, np.roll(mirrors, 1, axis=1), np.pi)
    arcs = _sweep(axes, starts, ends, (ahead + behind - np.pi) / 2)

    arriving, leaving = cross(axes, ends), cross(np.roll(axes, -1, axis=1), ends)
    sines = np.linalg.norm(cross(arriving, leaving), axis=2)
    apexes = orthospheres(balls, terms, alpha)[0][:, None]
    notches = np.vecdot(axes, cross(ends - starts, apexes)) / 2
    return arcs, np.arctan2(sines, np.vecdot(arriving, leaving)), notches


def _sweep(axes: Floats, starts: Floats, ends: Floats, near: Floats | float) -> Floats:
    """The anticlockwise angle about each axis, taken within π of near."""
    first, second = cross(axes, starts), cross(axes, ends)
    angles = np.arctan2(np.vecdot(cross(first, second), axes), np.vecdot(first, second))
    return angles + 2 * np.pi * np.round((near - angles) / (2 * np.pi))
