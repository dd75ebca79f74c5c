"""Curvilinear triangles that follow the spherical and toroidal patches.

Every arc is divided once, and both of its patches use that division, so the mesh conforms.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats, Ints
from ..charts import PatchChart, saddle_rows, sphere_rows
from ..graphs import expanded, offsets_of
from ..mesh import Mesh
from ..surfaces.molecular import MolecularSurface
from ..surfaces.patches import Arcs, Patches
from ..vectors import rotate, scattered, unit
from .wrapping import inner_points, wrap

if TYPE_CHECKING:
    from ..surfaces.smooth import SmoothSurface
    from .deformed import Deformer

# Wrapping takes time quadratic in a patch's points, so finer meshes come from subdivision.
_FINEST_ANGLE = 0.12
# A coarser lattice can leave a gap as wide as a hemisphere, which no triangle can span.
_COARSEST_LATTICE = 0.9


@dataclass(frozen=True)
class _Division:
    """Arcs cut into segments."""

    arcs: Arcs
    segments: Ints  # (A,)
    firsts: Ints  # (A,) the first of the vertices within each arc
    fractions: Floats  # how far along its arc each vertex is, by the vertex's number

    def fraction(self, arcs: Ints, steps: Ints) -> Floats:
        """How far along each arc a number of segments reach."""
        within = (steps > 0) & (steps < self.segments[arcs])
        return np.where(within, self.fractions[within * (self.firsts[arcs] + steps - 1)], steps > 0)

    def vertex(self, arcs: Ints, steps: Ints) -> Ints:
        """The vertex that lies a number of segments along each arc."""
        ends = self.arcs.ends[arcs]
        inner = np.where(steps == self.segments[arcs], ends[:, 1], self.firsts[arcs] + steps - 1)
        return np.where(steps == 0, ends[:, 0], inner)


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

    division = _divide(patches, edge, turn, deformer)
    arcs, steps = expanded(division.segments - 1)
    radials = patches.arcs.radials(arcs, division.fraction(arcs, steps + 1))
    vertices = np.concatenate([patches.vertices, patches.arcs.centres[arcs] + radials])
    spacings = np.minimum(edge / np.abs(patches.spheres.radii), min(turn, _COARSEST_LATTICE))
    spheres = _mesh_spheres(patches, division, vertices, spacings, deformer)
    saddles = _mesh_saddles(patches, division, len(vertices) + len(spheres.vertices))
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


def _divide(patches: Patches, edge: float, turn: float, deformer: Deformer | None) -> _Division:
    """Nearly equal segments, but across a neck, where they follow the deformed profile."""
    segments = _segments(patches, edge, turn)
    if deformer:
        profiles = patches.saddles.profiles[deformer.surface.deformation.necks]
        counts, graded = deformer.neck_divisions(edge, turn)
        segments[profiles] = counts[:, None]
    firsts = len(patches.vertices) + offsets_of(segments - 1)
    arcs, steps = expanded(segments - 1)
    even = (steps + 1 + _shifts(patches)[arcs]) / segments[arcs]
    fractions = np.concatenate([np.zeros(len(patches.vertices)), even])
    if deformer:
        necks, steps = expanded(counts - 1)
        fractions[firsts[profiles[necks]] + steps[:, None]] = graded[:, None]
    return _Division(patches.arcs, segments, firsts, fractions)


def _segments(patches: Patches, edge: float, turn: float) -> Ints:
    """How many segments each arc gets."""
    arcs, saddles = patches.arcs, patches.saddles
    wanted = np.maximum(arcs.lengths / edge, arcs.angles / turn)
    segments = np.maximum(np.ceil(wanted - 1e-9), 1).astype(np.int64)
    # Two arcs between the same vertices must not become the same edge.
    keys = np.sort(arcs.ends, axis=1) @ [len(patches.vertices), 1]
    _, which, counts = np.unique(keys, return_inverse=True, return_counts=True)
    segments = np.maximum(segments, np.minimum(counts[which], 2))
    for opposite in (saddles.rims, saddles.profiles):
        both = opposite[opposite.min(axis=1) >= 0]
        segments[both] = segments[both].max(axis=1, keepdims=True)
    return segments


def _shifts(patches: Patches) -> Floats:
    """Uneven spacing, so that mirror-image arcs that touch do not both put a vertex there."""
    shifts = 0.1 * (scattered(len(patches.arcs)) - 0.5)
    rims = patches.saddles.rims[patches.saddles.rims.min(axis=1, initial=0) >= 0]
    shifts[rims[:, 1]] = shifts[rims[:, 0]]
    shifts[patches.saddles.profiles] = 0
    return shifts


def _mesh_spheres(
    patches: Patches,
    division: _Division,
    vertices: Floats,
    spacings: Floats,
    deformer: Deformer | None,
) -> _Part:
    """Triangulate in the sphere of normals, where convex and concave patches look alike."""
    spheres, sides, arcs = patches.spheres, patches.sides, patches.arcs
    counts = division.segments[sides.arcs]
    side_firsts = offsets_of(counts)
    side, step = expanded(counts)
    arc, owner, forward = sides.arcs[side], sides.patches[side], sides.forward[side]
    place = np.where(forward, step, counts[side] - step)
    names = division.vertex(arc, place)
    following = np.arange(1, len(side) + 1)
    following[side_firsts[1:] - 1] = side_firsts[sides.following]
    radii = spheres.radii[owner, None]
    rim = unit((vertices[names] - spheres.centres[owner]) / radii)

    poles, heights = patches.caps()
    if deformer:
        poles = deformer.backward(sides.patches, poles)
        inner_offsets, inner = deformer.inner_points(spacings, poles, heights)
    else:
        inner_offsets, inner = inner_points(spacings, patches.side_offsets, poles, heights)
    points = np.concatenate([rim, inner])
    names = np.concatenate([names, len(vertices) + np.arange(len(inner))])
    owner = np.concatenate([owner, expanded(np.diff(inner_offsets))[0]])
    rim_offsets = side_firsts[patches.side_offsets]
    seen = deformer.forward(owner, points) if deformer else points
    corners = wrap(seen, names, following, poles[side], rim_offsets, len(rim) + inner_offsets)

    # An edge on a side follows its circle; any other is a great circle.
    nexts = np.roll(corners, -1, axis=1)
    middles = unit(points[corners] + points[nexts])
    on_side = np.concatenate([following, np.full(len(inner), -1)])[corners] == nexts
    tail, head = (division.fraction(arc, p) for p in (place, place + 2 * forward - 1))
    halfway = arcs.radials(arc, (tail + head) / 2)
    weights = np.cos(arcs.angles[arc] * (head - tail) / 2)[:, None]
    offsets = arcs.centres[arc] - spheres.centres[owner[: len(rim)]]
    middles[on_side] = ((weights * offsets + halfway) / radii)[corners[on_side]]

    used = np.zeros(len(points), bool)
    used[corners] = True
    used[: len(rim)] = False
    names[used] = len(vertices) + np.arange(used.sum())
    f = owner[corners[:, 0]]
    return _Part(
        spheres.centres[owner[used]] + spheres.radii[owner[used], None] * points[used],
        names[corners],
        f,
        sphere_rows(spheres.centres[f], spheres.radii[f], points[corners], middles),
    )


def _mesh_saddles(patches: Patches, division: _Division, first_vertex: int) -> _Part:
    """A grid in (θ, φ) on each saddle, with two triangles to a cell and one beside a cusp."""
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
    names = np.where(on_profile, division.vertex(profile, j), division.vertex(rim, i))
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
