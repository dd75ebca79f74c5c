"""Where the centre of the probe can go: faces, tracks between two atoms, and resting sites.

This is the boundary of the union of the enlarged balls, less its arcs of no length. A probe
that touches four or more atoms at once is several corners of that boundary, but one site here.
"""

from dataclasses import dataclass

import numpy as np

from meshing.base.arrays import Bools, Floats, Ints
from meshing.base.graphs import components
from meshing.base.vectors import cross, dot, norm, perpendicular, rotate, scattered, unit
from meshing.dual import Boundary
from meshing.surfaces.patched.patches import Sides, Spheres


@dataclass(frozen=True)
class Tracks:
    """Circular tracks, each running anticlockwise about the axis from its first atom."""

    atoms: Ints  # (T, 2)
    centres: Floats  # (T, 3)
    axes: Floats  # (T, 3) unit
    starts: Floats  # (T, 3) unit, from the centre to the first site
    radii: Floats  # (T,)
    angles: Floats  # (T,)
    rings: Bools  # (T,) whole circles; their one site is only a seam
    sites: Ints  # (T, 2) first and last
    contacts: Ints  # (T, 2, 2) by atom, then by end: where a site touches an atom
    faces: Ints  # (T, 2) on each atom
    site_points: Floats  # (S, 3)
    site_heights: Floats  # (S,) over the nearest plane of three of its atoms; inf at a seam
    face_atoms: Ints  # (F,)
    face_voids: Ints  # (F,)

    def __len__(self) -> int:
        return len(self.angles)

    @property
    def voids(self) -> Ints:
        """(T,) the void that each track runs in; 0 is the outside."""
        return self.face_voids[self.faces[:, 0]]

    @property
    def radials(self) -> Floats:
        """(T, 2, 3) unit vectors from the centre to the first and last site."""
        return np.stack([self.starts, rotate(self.starts, self.axes, self.angles)], axis=1)

    def face_spheres(self, centres: Floats, radii: Floats) -> Spheres:
        """The faces as patches on the given balls."""
        atoms = self.face_atoms
        supports = np.column_stack([np.arange(len(atoms)), atoms])
        return Spheres(centres[atoms], radii[atoms], self.face_voids, supports)

    def face_sides(self, arcs: Ints) -> Sides:
        """The sides of the faces, given the arc (T, 2) that each track leaves on its atoms."""
        forward = np.tile([False, True], len(self))
        return Sides.linked(self.faces.ravel(), arcs.ravel(), forward, self.contacts.reshape(-1, 2))


def find_tracks(
    boundary: Boundary, centres: Floats, voids: Bools, *, probe: float, resolution: float
) -> Tracks:
    """Keep the chosen voids, and contract the arcs that are shorter than the resolution (Å)."""
    corner_atoms, corner_points, corners = _with_seams(boundary, centres)
    wanted = voids[boundary.face_voids[boundary.arc_faces[:, 0]]]
    rings = boundary.arc_corners[:, 0] < 0
    short = _contractible(boundary, corners, len(corner_atoms), probe, resolution)
    kept = wanted & ~short

    atoms = boundary.arc_atoms
    slots = np.argmax(corner_atoms[corners][:, None] == atoms[:, :, None, None], axis=-1)
    touches = 3 * corners[:, None, :] + slots
    touch_labels = components(corner_atoms.size, touches[short].reshape(-1, 2))
    _, contacts = np.unique(touch_labels[touches[kept]], return_inverse=True)

    corner_labels = components(len(corner_atoms), corners[short])
    used, sites = np.unique(corner_labels[corners[kept]], return_inverse=True)
    points = np.zeros_like(corner_points)
    np.add.at(points, corner_labels, corner_points)
    heights = np.full(len(corner_atoms), np.inf)
    np.minimum.at(heights, corner_labels[: len(boundary.corner_atoms)], _heights(boundary, centres))

    # A face that loses all of its arcs had no area; one that never had any is a whole sphere.
    faces = voids[boundary.face_voids]
    faces[boundary.arc_faces] = False
    faces[boundary.arc_faces[kept]] = True

    axes = unit(centres[atoms[kept, 1]] - centres[atoms[kept, 0]])
    starts = corner_points[corners[kept, 0]] - boundary.arc_centres[kept]
    return Tracks(
        atoms=atoms[kept],
        centres=boundary.arc_centres[kept],
        axes=axes,
        starts=unit(starts - dot(starts, axes)[:, None] * axes),
        radii=boundary.arc_radii[kept],
        angles=boundary.arc_angles[kept],
        rings=rings[kept],
        sites=sites,
        contacts=contacts,
        faces=(np.cumsum(faces) - 1)[boundary.arc_faces[kept]],
        site_points=points[used] / np.bincount(corner_labels)[used, None],
        site_heights=heights[used],
        face_atoms=boundary.face_atoms[faces],
        face_voids=boundary.face_voids[faces],
    )


def _with_seams(boundary: Boundary, centres: Floats) -> tuple[Ints, Floats, Ints]:
    """Corner atoms, corner points and arc corners, with a corner added on each whole circle."""
    rings = np.flatnonzero(boundary.arc_corners[:, 0] < 0)
    atoms = boundary.arc_atoms[rings]
    axes = unit(centres[atoms[:, 1]] - centres[atoms[:, 0]])
    # In a symmetric molecule, an obvious direction is often where another circle touches.
    radials = rotate(perpendicular(axes), axes, scattered(len(rings)))
    points = boundary.arc_centres[rings] + boundary.arc_radii[rings, None] * radials
    corners = boundary.arc_corners.copy()
    corners[rings] = len(boundary.corner_atoms) + np.arange(len(rings))[:, None]
    return (
        np.concatenate([boundary.corner_atoms, np.column_stack([atoms, np.full(len(rings), -1)])]),
        np.concatenate([boundary.corner_points, points]),
        corners,
    )


def _contractible(
    boundary: Boundary, corners: Ints, count: int, probe: float, resolution: float
) -> Bools:
    """Arcs along which no point of the probe moves as far as the resolution."""
    angles = boundary.arc_angles
    # However small a circle is, an arc that turns far round it carries topology.
    short = (angles * np.maximum(boundary.arc_radii, probe) < resolution) & (angles < 0.01)
    sites = components(count, corners[short])
    degrees = np.bincount(sites[corners[~short]].ravel(), minlength=count)
    return short & (degrees[sites[corners[:, 0]]] >= 3)


def _heights(boundary: Boundary, centres: Floats) -> Floats:
    """The distance of each corner from the plane of its three atoms; zero if they are in line."""
    a, b, c = centres[boundary.corner_atoms.T]
    normals = cross(b - a, c - a)
    return np.abs(dot(boundary.corner_points - a, normals)) / np.maximum(norm(normals), 1e-300)
