"""Flat triangles that lie partly inside and partly outside the exact surface.

With their vertices on the surface they cut inside its convex parts, by a gap g of second order
in their size. To first order, that changes an energy by ∫ p g dA, for some smooth pressure p.
So each vertex i moves along its normal until ∫ λᵢ g dA = 0, where λᵢ is its hat function. Then
the volume is right, and the error vanishes for any p that is linear on the triangles.
"""

from dataclasses import replace

import numpy as np

from meshing.base.arrays import Floats, Ints
from meshing.base.graphs import sums_by
from meshing.base.vectors import dot, norm
from meshing.elements.flat import flat_mesh
from meshing.elements.mesh import Mesh
from meshing.integration.rules import triangle_rule
from meshing.triangles.crossings import crossing_pairs
from meshing.triangles.topology import corner_angles, vector_areas

_POINTS, _WEIGHTS = triangle_rule(5, 1)
_HATS = np.column_stack([1 - _POINTS.sum(axis=1), _POINTS])
_SWEEPS = 4  # each takes off at least a quarter of what is left, and all of its smooth part
_SOUND_ANGLE = 12.0  # degrees, under which a move may shrink an angle by no more than a tenth
_RETREATS = (0.5, 0.5, 0.5)


def straddled(mesh: Mesh) -> Mesh:
    """The same triangles, flat, and with their vertices moved so that they straddle the surface.

    Where that would spoil a triangle or make it cross another, its vertices move less.

    >>> from meshing import build_mesh, build_surface, quadrature
    >>> ball = build_mesh(build_surface(np.zeros((1, 3)), np.array([2.0])))
    >>> round(quadrature(straddled(ball)).volume / (32 * np.pi / 3), 3)
    1.0
    """
    triangles, samples = mesh.triangles, mesh.sample(_POINTS)
    flat = vector_areas(mesh.vertices, triangles)
    normals = _at_vertices(triangles, np.repeat(flat.T[..., None], 3, axis=2)).T
    normals /= norm(normals)[:, None] + 1e-300
    areas = _at_vertices(triangles, np.repeat(norm(flat)[:, None] / 3, 3, axis=1)) + 1e-300
    heights = np.zeros(len(areas))
    for _ in range(_SWEEPS):
        moved = mesh.vertices + heights[:, None] * normals
        heights += _at_vertices(triangles, _volumes(moved, triangles, samples) @ _HATS) / areas
    vertices = _safely_moved(mesh.vertices, triangles, heights[:, None] * normals)
    return replace(flat_mesh(vertices, triangles), straddles=mesh)


def mean_gaps(mesh: Mesh) -> Floats:
    """(T,) the mean of |g| in Å on each flat triangle, before any vertex is moved."""
    volumes = _volumes(mesh.vertices, mesh.triangles, mesh.sample(_POINTS))
    return np.abs(volumes).sum(axis=1) / (norm(vector_areas(mesh.vertices, mesh.triangles)) + 1e-30)


def _volumes(vertices: Floats, triangles: Ints, samples: Floats) -> Floats:
    """(T, P) g dA at each point of the rule, with the mean of the flat and the curved n dA."""
    gaps = samples[..., :3] - _HATS @ vertices[triangles]
    elements = vector_areas(vertices, triangles)[:, None] + samples[..., 3:6] * samples[..., 6:] / 2
    return dot(gaps, elements) * _WEIGHTS


def _at_vertices(triangles: Ints, values: Floats) -> Floats:
    """(..., V) sums of (..., T, 3) values at the corners."""
    return sums_by(triangles.ravel(), values.reshape(*values.shape[:-2], -1))


def _safely_moved(vertices: Floats, triangles: Ints, moves: Floats) -> Floats:
    """Halve the moves at each new fault, and at last take them back."""
    facing = vector_areas(vertices, triangles)
    least = np.minimum(0.9 * corner_angles(vertices, triangles).min(axis=1), _SOUND_ANGLE)
    retreats = iter(_RETREATS)
    while True:
        moved = vertices + moves
        spoilt = corner_angles(moved, triangles).min(axis=1) < least
        spoilt |= dot(vector_areas(moved, triangles), facing) < 0
        spoilt[crossing_pairs(moved, triangles)] = True
        corners = np.unique(triangles[spoilt])
        if not moves[corners].any():
            return moved
        moves[corners] *= next(retreats, 0.0)
