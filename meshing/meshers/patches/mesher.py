"""Curvilinear triangles that follow the spherical and toroidal patches.

Every arc is divided once, and both of its patches use that division, so the mesh conforms.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from meshing.base.arrays import Bools, Floats, Ints
from meshing.base.graphs import expanded, offsets_of
from meshing.base.vectors import cross, dot, unit
from meshing.elements.charts import PatchChart, sphere_rows
from meshing.elements.mesh import Mesh
from meshing.errors import InputError
from meshing.meshers.patches.division import Division, divide
from meshing.meshers.patches.saddles import Part, mesh_saddles
from meshing.meshers.patches.wrapping import inner_points, wrap
from meshing.surfaces.patched.molecular import MolecularSurface
from meshing.surfaces.patched.patches import Patches
from meshing.surfaces.surface import Surface

if TYPE_CHECKING:
    from meshing.meshers.patches.deformed import Deformer
    from meshing.surfaces.smooth.surface import SmoothSurface

# Wrapping takes time quadratic in a patch's points, so finer meshes come from subdivision.
_FINEST_ANGLE = 0.12
# A coarser lattice can leave a gap as wide as a hemisphere, which no triangle can span.
_COARSEST_LATTICE = 0.9
_MOST_TRIANGLES = 200_000_000
# A segment is halved where the Jacobian at an end is under this, in squared lattice spacings.
_FOLD = -0.03
_SPLITTING_ROUNDS = 3
_NEXT = np.array([1, 2, 0])


@dataclass(frozen=True)
class _Layout:
    """Triangles in the sphere of normals, where convex and concave patches look alike.

    The first R points lie on the sides of the patches, and a segment leaves each of them.
    """

    points: Floats  # (P, 3) unit
    owners: Ints  # (P,) patches
    corners: Ints  # (T, 3) points
    on_side: Bools  # (T, 3) whether the edge that leaves a corner is such a segment
    names: Ints  # (R,) vertices
    middles: Floats  # (R, 3) of the segments, as in `sphere_rows`
    sides: Ints  # (R,)
    steps: Ints  # (R,) the number of the segment along its arc


def mesh_patches(
    surface: MolecularSurface | SmoothSurface, *, edge: float = 1.0, angle: float = 45.0
) -> Mesh:
    """Edges are about `edge` Å long at most, and turn through about `angle` degrees at most."""
    if isinstance(surface, MolecularSurface):
        patches, deformer = surface.patches, None
    else:
        from meshing.meshers.patches.deformed import Deformer

        patches, deformer = surface.untrimmed.patches, Deformer(surface)
    coarse_edge, turn, halvings = edge, np.radians(angle), 0
    largest = np.abs(patches.spheres.radii).max()
    # Once the angle can grow no more, small spheres would be refined for the sake of a large one.
    while min(turn, coarse_edge / largest) < _FINEST_ANGLE / (1 if turn < np.pi / 2 else 3):
        coarse_edge, turn, halvings = 2 * coarse_edge, min(2 * turn, np.pi / 2), halvings + 1
    mesh = _mesh(surface, patches, coarse_edge, turn, deformer)
    if len(mesh.triangles) * 4**halvings > _MOST_TRIANGLES:
        raise InputError(
            f"`edge` is {edge:g} and `angle` is {angle:g}, which would take over "
            f"{_MOST_TRIANGLES:,} triangles. Raise them."
        )
    for _ in range(halvings):
        mesh = mesh.subdivided()
    return mesh


def _mesh(
    surface: Surface, patches: Patches, edge: float, turn: float, deformer: Deformer | None
) -> Mesh:
    graded = None
    if deformer:
        graded = (deformer.surface.deformation.necks, *deformer.neck_divisions(edge, turn))
    spacings = np.minimum(edge / np.abs(patches.spheres.radii), min(turn, _COARSEST_LATTICE))
    division, layout = _unfolded(divide(patches, edge, turn, graded), spacings, deformer)
    vertices = division.vertices
    spheres = _mesh_spheres(patches, layout, len(vertices))
    del layout
    saddles = mesh_saddles(division, len(vertices) + len(spheres.vertices))
    owners = np.concatenate([spheres.patches, saddles.patches])
    chart = PatchChart(spheres.rows, saddles.rows)
    mesh = Mesh(
        vertices=np.concatenate([vertices, spheres.vertices, saddles.vertices]),
        triangles=np.concatenate([spheres.triangles, saddles.triangles]),
        chart=chart,
        atoms=patches.leading_atoms[owners],
        surface=surface,
        patches=owners,
    )
    return deformer.deform(mesh, chart, owners) if deformer else mesh


def _unfolded(
    division: Division, spacings: Floats, deformer: Deformer | None
) -> tuple[Division, _Layout]:
    """Lay out triangles, halving the segments that bulge through them in pinched patches."""
    patches = division.patches
    poles, heights = patches.caps()
    if deformer:
        poles = deformer.backward(patches.sides.patches, poles)
        inner = deformer.inner_points(spacings, poles, heights)
    else:
        inner = inner_points(spacings, patches.side_offsets, poles, heights)
    layout = _lay_out(division, poles, *inner, deformer)
    for _ in range(_SPLITTING_ROUNDS):
        segments = _folds(layout, heights, spacings)
        if not len(segments):
            break
        arcs = patches.sides.arcs[layout.sides[segments]]
        division = division.halved(arcs, layout.steps[segments])
        del layout  # two at once would set the peak of memory
        layout = _lay_out(division, poles, *inner, deformer)
    return division, layout


def _lay_out(
    division: Division, poles: Floats, inner_offsets: Ints, inner: Floats, deformer: Deformer | None
) -> _Layout:
    patches = division.patches
    spheres, sides, arcs = patches.spheres, patches.sides, patches.arcs
    counts = division.segments[sides.arcs]
    side_firsts = offsets_of(counts)
    side, step = expanded(counts)
    arc, owners, forward = sides.arcs[side], sides.patches[side], sides.forward[side]
    steps = np.where(forward, step, counts[side] - 1 - step)
    names = division.vertex(arc, steps + ~forward)
    following = np.arange(1, len(side) + 1)
    following[side_firsts[1:] - 1] = side_firsts[sides.following]
    centres, radii = spheres.centres[owners], spheres.radii[owners, None]
    rim = unit((division.vertices[names] - centres) / radii)

    first, last = division.fraction(arc, steps), division.fraction(arc, steps + 1)
    weights = np.cos(arcs.angles[arc] * (last - first) / 2)[:, None]
    halfway = arcs.radials(arc, (first + last) / 2)
    middles = (weights * (arcs.centres[arc] - centres) + halfway) / radii

    points = np.concatenate([rim, inner])
    owners = np.concatenate([owners, expanded(np.diff(inner_offsets))[0]])
    corners = wrap(
        deformer.forward(owners, points) if deformer else points,
        np.concatenate([names, len(division.vertices) + np.arange(len(inner))]),
        following,
        side,
        poles[side],
        side_firsts[patches.side_offsets],
        len(rim) + inner_offsets,
    )
    on_side = np.concatenate([following, np.full(len(inner), -1)])[corners] == corners[:, _NEXT]
    return _Layout(points, owners, corners, on_side, names, middles, side, steps)


def _folds(layout: _Layout, heights: Floats, spacings: Floats) -> Ints:
    """The segments whose tangent at an end passes beyond the apex of their triangle."""
    t, k = np.nonzero(layout.on_side)
    bulging = heights[layout.sides[layout.corners[t, k]]] > 1e-6
    t, k = t[bulging], k[bulging]
    segments = layout.corners[t, k]
    a, b, apex = (layout.points[layout.corners[t, (k + n) % 3]] for n in range(3))
    across = 4 * cross(layout.middles[segments], apex)
    limits = _FOLD * spacings[layout.owners[segments]] ** 2
    folded = (dot(across, a) < limits) & ~layout.on_side[t, (k + 2) % 3]
    folded |= (-dot(across, b) < limits) & ~layout.on_side[t, (k + 1) % 3]
    return segments[folded]


def _mesh_spheres(patches: Patches, layout: _Layout, first_vertex: int) -> Part:
    """An edge on a side follows its circle; any other is a great circle."""
    spheres, corners, rim = patches.spheres, layout.corners, len(layout.names)
    normals = layout.points[corners]
    middles = unit(normals + normals[:, _NEXT])
    middles[layout.on_side] = layout.middles[corners[layout.on_side]]

    used = np.zeros(len(layout.points), bool)
    used[corners] = True
    used[:rim] = False
    names = first_vertex - 1 + np.cumsum(used)
    names[:rim] = layout.names
    inner, f = layout.owners[used], layout.owners[corners[:, 0]]
    return Part(
        spheres.centres[inner] + spheres.radii[inner, None] * layout.points[used],
        names[corners],
        f,
        sphere_rows(spheres.centres[f], spheres.radii[f], normals, middles),
    )
