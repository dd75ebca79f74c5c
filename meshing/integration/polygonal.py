"""Polygonal elements round the nodes of a mesh, as continuum solvent models take them.

The polygon of a node joins the midpoints of its edges to the centroids of its triangles.
"""

from dataclasses import dataclass

import numpy as np

from meshing.base.arrays import Floats, Ints
from meshing.base.vectors import dot, norm, unit
from meshing.choices import PROBE, check_probe
from meshing.elements.mesh import Mesh
from meshing.errors import ComputationError
from meshing.integration.quadrature import quadrature
from meshing.surfaces.implicit.level_set import enclosed_vertices
from meshing.surfaces.surface import checked_points
from meshing.triangles.nesting import OBLIQUE, hits_above
from meshing.triangles.topology import vector_areas

_BATCH = 1 << 16


@dataclass(frozen=True)
class Polygons:
    """One element for each vertex of a mesh, in their order."""

    points: Floats  # (V, 3) Å
    normals: Floats  # (V, 3) unit, into the solvent
    areas: Floats  # (V,) Å²


def polygons(mesh: Mesh) -> Polygons:
    """Each node, the normal there, and a third of the area of each curved triangle round it."""
    return Polygons(mesh.vertices, _normals(mesh), _thirds(mesh, _triangle_areas(mesh, 0.0)))


def sas_image(mesh: Mesh, probe: float = PROBE) -> Polygons:
    """The polygons moved to x + probe · n, with the areas ∫ (1 + probe κ₁) (1 + probe κ₂) dA.

    What a primary, secondary or deformed probe has shaped has no area there, and a piece of an
    atom of radius R grows by (1 + probe/R)². A mesh without a surface gives flat triangles.
    """
    check_probe(probe)
    normals = _normals(mesh)
    points = mesh.vertices + probe * normals
    if mesh.surface is None:
        areas = norm(vector_areas(points, mesh.triangles))
    else:
        areas = _triangle_areas(mesh, probe)
    return Polygons(points, normals, _thirds(mesh, areas))


def enclosing_surfaces(mesh: Mesh, points: Floats) -> Ints:
    """How many outer surfaces hold each of (P, 3) points R: ∫ (x − R) · n / 4π|x − R|³ dA.

    On closed, flat triangles that integral is the signed number of crossings of a ray from R.
    """
    outer = mesh.triangles[~enclosed_vertices(mesh.vertices, mesh.triangles)[mesh.triangles[:, 0]]]
    leaving = vector_areas(mesh.vertices, outer) @ OBLIQUE[:, 2] > 0
    vertices, points = mesh.vertices @ OBLIQUE, checked_points(points) @ OBLIQUE
    order = np.argsort(points[:, 1])
    exits, entries = (
        hits_above(vertices, part, np.ones(len(part)), points[order], np.zeros(len(points)))
        for part in (outer[leaving], outer[~leaving])
    )
    return (exits - entries)[np.argsort(order)]


def check_enclosure(mesh: Mesh, centres: Floats) -> None:
    """Raise `ComputationError` unless each of (N, 3) atoms lies in exactly one outer surface."""
    counts = enclosing_surfaces(mesh, centres)
    if len(wrong := np.flatnonzero(counts != 1)):
        raise ComputationError(
            f"atom {wrong[0]} at {np.round(centres[wrong[0]], 3).tolist()} lies in "
            f"{counts[wrong[0]]} outer surfaces instead of one; such atoms number {len(wrong):,}. "
            "Check their radii, or give a shorter edge."
        )


def _triangle_areas(mesh: Mesh, height: float) -> Floats:
    """(T,) on the parallel surface at a height in Å."""
    areas = np.empty(len(mesh.triangles))
    for first in range(0, len(areas), _BATCH):
        elements = np.arange(first, min(first + _BATCH, len(areas)))
        rule = quadrature(mesh, elements=elements)
        weights = rule.weights
        if height and mesh.surface is not None:
            feet = mesh.surface.project(rule.points)
            weights = weights * np.maximum(1 + height * feet.curvatures, 0).prod(axis=1)
            # A probe's own shape shrinks to its centre, but not one that was rounded or deformed.
            if (is_reshaped := getattr(mesh.surface, "is_reshaped", None)) is not None:
                patches = feet.patches if mesh.patches is None else mesh.patches[rule.elements]
                weights[is_reshaped[patches]] = 0
        areas[elements] = np.bincount(rule.elements - first, weights)
    return areas


def _thirds(mesh: Mesh, values: Floats) -> Floats:
    return np.bincount(mesh.triangles.ravel(), np.repeat(values, 3), len(mesh.vertices)) / 3


def _normals(mesh: Mesh) -> Floats:
    """The surface's own, or the mean over the triangles where it has none, as at a cusp."""
    flat = vector_areas(mesh.vertices, mesh.triangles)
    means = unit(np.column_stack([_thirds(mesh, component) for component in flat.T]))
    if mesh.surface is None:
        return means
    exact = mesh.surface.project(mesh.vertices).normals
    return np.where(dot(exact, means)[:, None] < 0.5, means, exact)
