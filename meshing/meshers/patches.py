"""Curvilinear triangles that follow the spherical and toroidal patches.

Every arc is divided once, and both of its patches use that division, so the mesh conforms.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..charts import PatchChart, saddle_rows, sphere_rows
from ..graphs import expanded, offsets_of
from ..mesh import Mesh
from ..surfaces.molecular import MolecularSurface
from ..surfaces.patches import Patches
from ..vectors import cross, dot, rotate, unit
from .division import Division, divide
from .wrapping import inner_points, wrap

if TYPE_CHECKING:
    from ..surfaces.smooth import SmoothSurface
    from .deformed import Deformer

# Wrapping takes time quadratic in a patch's points, so finer meshes come from subdivision.
_FINEST_ANGLE = 0.12
# A coarser lattice can leave a gap as wide as a hemisphere, which no triangle can span.
_COARSEST_LATTICE = 0.9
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


@dataclass(frozen=True)
class _Part:
    vertices: Floats  # those that it adds
    triangles: Ints
    patches: Ints
    rows: Floats  # for the chart


def mesh_patches(
    surface: MolecularSurface | SmoothSurface, *, edge: float = 1.0, angle: float = 45.0
) -> Mesh:
    """Edges are about `edge` Å long at most, and turn through about `angle` degrees at most."""
    if isinstance(surface, MolecularSurface):
        patches, deformer = surface.patches, None
    else:
        from .deformed import Deformer

        patches, deformer = surface.untrimmed.patches, Deformer(surface)
    turn = np.radians(angle)
    if min(turn, edge / np.abs(patches.spheres.radii).max()) < _FINEST_ANGLE and turn < np.pi / 2:
        return mesh_patches(surface, edge=2 * edge, angle=min(2 * angle, 90.0)).subdivided()

    graded = None
    if deformer:
        graded = (deformer.surface.deformation.necks, *deformer.neck_divisions(edge, turn))
    spacings = np.minimum(edge / np.abs(patches.spheres.radii), min(turn, _COARSEST_LATTICE))
    division, layout = _unfolded(divide(patches, edge, turn, graded), spacings, deformer)
    vertices = division.vertices
    spheres = _mesh_spheres(patches, layout, len(vertices))
    saddles = _mesh_saddles(division, len(vertices) + len(spheres.vertices))
    owners = np.concatenate([spheres.patches, saddles.patches])
    chart = PatchChart(spheres.rows, saddles.rows)
    mesh = Mesh(
        vertices=np.concatenate([vertices, spheres.vertices, saddles.vertices]),
        triangles=np.concatenate([spheres.triangles, saddles.triangles]),
        chart=chart,
        atoms=patches.leading_atoms[owners],
        surface=surface,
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


def _mesh_spheres(patches: Patches, layout: _Layout, first_vertex: int) -> _Part:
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
    return _Part(
        spheres.centres[inner] + spheres.radii[inner, None] * layout.points[used],
        names[corners],
        f,
        sphere_rows(spheres.centres[f], spheres.radii[f], normals, middles),
    )


def _mesh_saddles(division: Division, first_vertex: int) -> _Part:
    """A grid in (θ, φ) on each saddle, with two triangles to a cell and one beside a cusp."""
    patches = division.patches
    saddles, r = patches.saddles, patches.probe
    guides, meridians = saddles.rims.max(axis=1, initial=-1), saddles.profiles[:, 0]
    across, up = division.segments[guides], division.segments[meridians]

    s, k = expanded((across + 1) * (up + 1))
    i, j = np.divmod(k, up[s] + 1)
    θ = saddles.angles[s] * division.fraction(guides[s], i)
    φ = saddles.spans[s, 0] + np.diff(saddles.spans)[s, 0] * division.fraction(meridians[s], j)
    rim = np.where(j == 0, saddles.rims[s, 0], saddles.rims[s, 1])
    on_rim = (j == 0) | (j == up[s])
    on_profile = (i == 0) | (i == across[s]) | (on_rim & (rim < 0))
    inner = ~on_rim & ~on_profile
    profile = np.where(i == 0, saddles.profiles[s, 0], saddles.profiles[s, 1])
    names = np.empty(len(s), np.int64)
    names[~inner] = division.vertex(*np.where(on_profile, [profile, j], [rim, i])[:, ~inner])
    names[inner] = first_vertex + np.arange(inner.sum())

    t = s[inner]
    radials = rotate(saddles.starts[t], saddles.axes[t], θ[inner])
    vertices = saddles.centres[t] + (saddles.radii[t, None] - r * np.cos(φ[inner, None])) * radials
    vertices += r * np.sin(φ[inner, None]) * saddles.axes[t]

    # Corners as steps in (θ, φ). A cusp is always the last corner, where the rules collapse.
    halves = np.array([[[0, 0], [1, 0], [1, 1]], [[1, 1], [0, 1], [0, 0]]])
    cells = np.repeat(np.flatnonzero((i < across[s]) & (j < up[s])), 2)
    steps = halves[np.arange(len(cells)) % 2]
    triangles = names[cells[:, None] + steps[..., 0] * (up[s[cells], None] + 1) + steps[..., 1]]
    whole = triangles[:, 0] != triangles[:, 1]
    at_cusp = ~whole[np.arange(len(cells)) ^ 1][whole]
    cells, t = cells[whole], s[cells[whole]]
    θ_step, φ_step = θ[cells + up[t] + 1] - θ[cells], φ[cells + 1] - φ[cells]
    rows = saddle_rows(
        centres=saddles.centres[t],
        axes=saddles.axes[t],
        radials=rotate(saddles.starts[t], saddles.axes[t], θ[cells] + θ_step / 2),
        radii=saddles.radii[t],
        probe=r,
        latitudes=φ[cells] + φ_step / 2,
        extents=np.column_stack([θ_step, φ_step]),
        lower=steps[whole, 0, 0] == 0,
        at_cusp=at_cusp,
    )
    return _Part(vertices, triangles[whole], len(patches.spheres.radii) + t, rows)
