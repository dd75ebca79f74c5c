"""Area and volume by quadrature: for surfaces without closed forms, and to check the others."""

import numpy as np

from meshing.base.arrays import Floats, Ints
from meshing.base.graphs import grouped
from meshing.base.vectors import dot, norm
from meshing.build import build_mesh
from meshing.elements.mesh import Mesh
from meshing.integration.quadrature import quadrature
from meshing.surfaces.measures import SurfaceMeasures, measure_pieces
from meshing.surfaces.surface import Surface

_POINTS_AT_ONCE = 500_000


def integrate_surface(surface: Surface, atom_count: int) -> SurfaceMeasures:
    """Integrate over the curved elements of the surface's own mesher."""
    from meshing.surfaces.smooth.surface import SmoothSurface

    if isinstance(surface, SmoothSurface):
        # A mesh lists three atoms to an element, but a probe can rest on more.
        mesh, base = build_mesh(surface, angle=30.0), surface.untrimmed
        assert mesh.patches is not None
        areas, volumes = (
            np.bincount(mesh.patches, values, len(base.regions)).astype(float)
            for values in element_measures(mesh, order=9)
        )
        return measure_pieces(areas, volumes, base.regions, base.supports, atom_count)
    mesh = build_mesh(surface)
    areas, volumes = element_measures(mesh, order=7)
    elements, places = np.nonzero(mesh.atoms >= 0)
    supports = np.column_stack([elements, mesh.atoms[elements, places]])
    regions = _regions(mesh, np.bincount(mesh.components, volumes).astype(float))[mesh.components]
    return measure_pieces(areas, volumes, regions, supports, atom_count)


def element_measures(mesh: Mesh, *, order: int) -> tuple[Floats, Floats]:
    """(T,) areas ∫ dA in Å² and volumes ⅓ ∫ (x − o) · n dA in Å³, in bounded memory.

    The origin o is the middle of the element's component.
    """
    labels, count = mesh.components, len(mesh.triangles)
    sums = [np.bincount(labels, x) for x in mesh.vertices[mesh.triangles[:, 0]].T]
    origins = np.column_stack(sums) / np.bincount(labels)[:, None]
    areas, volumes = np.empty((2, count))
    step = _POINTS_AT_ONCE // (order // 2 + 1) ** 2
    for first in range(0, count, step):
        elements = np.arange(first, min(first + step, count))
        rule = quadrature(mesh, order=order, elements=elements)
        heights = dot(rule.points - origins[rule.components], rule.normals)
        areas[elements] = np.bincount(rule.elements - first, rule.weights)
        volumes[elements] = np.bincount(rule.elements - first, rule.weights * heights) / 3
    return areas, volumes


def _regions(mesh: Mesh, volumes: Floats) -> Ints:
    """The solvent region of each component. An island faces the smallest cavity round it."""
    cavities = np.flatnonzero(volumes < 0)
    regions = np.zeros(len(volumes), np.int64)
    offsets, members = grouped(mesh.components, len(volumes))
    points = mesh.vertices[mesh.triangles[members[offsets[:-1]], 0]]
    for cavity in cavities[np.argsort(volumes[cavities])]:
        regions[cavity] = cavity + 1
        corners = mesh.vertices[mesh.triangles[members[offsets[cavity] : offsets[cavity + 1]]]]
        in_box = (points > corners.min(axis=(0, 1))) & (points < corners.max(axis=(0, 1)))
        for island in np.flatnonzero(in_box.all(axis=1) & (volumes > 0)):
            if _solid_angle(corners - points[island]) < -2 * np.pi:
                regions[island] = cavity + 1
    return regions


def _solid_angle(corners: Floats) -> float:
    """That of (T, 3, 3) flat triangles at the origin, signed as their normals point away."""
    a, b, c = corners.transpose(1, 0, 2)
    la, lb, lc = norm(corners).T
    below = la * lb * lc + dot(a, b) * lc + dot(b, c) * la + dot(c, a) * lb
    return 2 * float(np.arctan2(dot(a, np.cross(b, c)), below).sum())
