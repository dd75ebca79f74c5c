"""Meshes of the `vdw` and `sas` surfaces, whose edges follow the creases."""

from contextlib import suppress

import numpy as np

from meshing.base.arrays import Bools, Floats, Ints
from meshing.base.graphs import marked, renumbered
from meshing.base.neighbours import overlapping
from meshing.base.vectors import dot, norm, unit
from meshing.dual import DualComplex
from meshing.dual.alpha import unattached
from meshing.dual.predicates import orthospheres
from meshing.elements.charts import SADDLE_WIDTH, PatchChart, sphere_rows
from meshing.elements.mesh import Mesh
from meshing.errors import ComputationError
from meshing.meshers.tetrahedra.cleaning import (
    corner_means,
    crossing_error,
    faults,
    large_pieces,
    touching,
    widened,
)
from meshing.meshers.tetrahedra.clipping import clipped_facets
from meshing.meshers.tetrahedra.grading import refined_at
from meshing.meshers.tetrahedra.slivers import Net, closed_net, remove_slivers
from meshing.meshers.tetrahedra.solids import ball_box, check_found, is_filled
from meshing.surfaces.implicit.lattice import HALF, Solid, lattice_near
from meshing.surfaces.implicit.level_set import enclosed_vertices
from meshing.surfaces.patched.molecular import MolecularSurface

# Interpolation in cubes of side h raises a power by at most this times h².
_EXCESS = 5 / 16
_MARGIN = 1.4
_SPECK = 1e-5  # Å²
_TURN = 0.8  # radians that an edge of the usual length may span
_ROUNDS = 20
_ATTEMPTS = 7
_BURIED = 1e-3  # Å; corners that the finest cubes cannot tell apart are off by less


def mesh_union(surface: MolecularSurface, spacing: float) -> Mesh:
    """Each element lies on one sphere, and its sides on creases are arcs of their circles."""
    # The finest cubes only half resolve a near tangency. It may do better when left unresolved,
    # or on another lattice.
    for attempt in range(_ATTEMPTS - 1):
        with suppress(ComputationError):
            return _mesh(surface, spacing * 0.9 ** (attempt // 2), attempt % 2 == 0)
    return _mesh(surface, spacing / 2, True)


def _mesh(surface: MolecularSurface, spacing: float, at_tangencies: bool) -> Mesh:
    atoms = surface.dual.simplices(0)[:, 0]
    centres, radii = surface.centres[atoms], surface.radii[atoms]
    lattice = lattice_near(_shell(centres, radii), spacing)
    events, powers = _events(surface.dual)
    sides = np.sqrt(np.abs(powers) / _EXCESS)
    shallow = (sides < _MARGIN * spacing) & (at_tangencies | (sides > spacing / HALF))
    lattice = refined_at(lattice, events[shallow], sides[shallow] / _MARGIN)
    facets = clipped_facets(lattice, centres, radii)
    check_found(facets.triangles, surface.name, spacing)
    points, sizes = _placed(facets.points, facets.balls, centres, radii)
    kept = large_pieces(points, facets.triangles, _SPECK)
    if is_filled(surface):
        kept &= ~enclosed_vertices(facets.points, facets.triangles)[facets.triangles[:, 0]]
    triangles, owners = facets.triangles[kept], facets.owners[kept]
    normals = unit(corner_means(points, triangles) - centres[owners])
    net = closed_net(points, np.minimum(sizes, facets.sizes), triangles, normals, owners)
    remove_slivers(net, np.zeros(len(points), bool), np.ones(len(points), bool))
    net = net.compacted()
    _untangle(net, surface, facets.balls, centres, radii)
    net = net.compacted()
    triangles, owners = net.triangles, net.sheets
    used, triangles = renumbered(triangles, len(points))
    rows = _rows(net, centres, radii)
    supports = np.full(triangles.shape, -1)
    supports[:, 0] = atoms[owners]
    chart = PatchChart(rows, np.empty((0, SADDLE_WIDTH)))
    return Mesh(points[used], triangles, chart, supports, surface)


def _shell(centres: Floats, radii: Floats) -> Solid:
    """The union, with its boundary put wherever no one ball holds all the neighbourhood."""

    def meets(points: Floats, distance: float, reaches: Floats) -> Bools:
        large = reaches > 0
        return np.diff(overlapping(points, distance, centres[large], reaches[large])[0]) > 0

    def is_near(points: Floats, distance: float) -> Bools:
        return meets(points, distance, radii) & ~meets(points, 0.0, radii - distance)

    return Solid(ball_box(centres, radii), lambda points: meets(points, 0.0, radii), is_near)


def _events(dual: DualComplex) -> tuple[Floats, Floats]:
    """The places where the faces would join up differently if all powers rose, and the powers
    there. They are the orthocentres of the dual complex."""
    triangulation, found = dual.triangulation, []
    for dimension, simplices in enumerate(triangulation.simplices):
        free = unattached(triangulation, dimension, dual.members[dimension])
        offsets, powers = orthospheres(triangulation.balls, simplices[free], 0.0)
        found.append(np.column_stack([dual.centres[simplices[free, 0]] + offsets, powers]))
    rows = np.concatenate(found)
    return rows[:, :3], rows[:, 3]


def _circles(pairs: Ints, centres: Floats, radii: Floats) -> tuple[Floats, Floats, Floats]:
    """The centre, unit axis and radius of the circle in which each (K, 2) pair of spheres meets."""
    i, j = pairs.T
    axes = centres[j] - centres[i]
    lengths = norm(axes)
    heights = (lengths**2 + radii[i] ** 2 - radii[j] ** 2) / (2 * lengths)
    axes /= lengths[:, None]
    reaches = np.sqrt(np.maximum(radii[i] ** 2 - heights**2, 0))
    return centres[i] + heights[:, None] * axes, axes, reaches


def _placed(x: Floats, balls: Ints, centres: Floats, radii: Floats) -> tuple[Floats, Floats]:
    """The points moved onto their spheres, circles or corners, and the edges that suit those."""
    i, j, k = balls.T
    points = centres[i] + radii[i, None] * unit(x - centres[i])
    sizes = _TURN * radii[i]

    on = np.flatnonzero(j >= 0)
    hubs, axes, reaches = _circles(balls[on, :2], centres, radii)
    radials = x[on] - hubs
    points[on] = hubs + reaches[:, None] * unit(radials - dot(radials, axes)[:, None] * axes)
    sizes[on] = np.minimum(sizes[on], _TURN * reaches)

    on = np.flatnonzero(k >= 0)
    ups = unit(np.cross(centres[j[on]] - centres[i[on]], centres[k[on]] - centres[i[on]]))
    offsets = x[on] - centres[i[on]]
    offsets -= dot(offsets, ups)[:, None] * ups
    heights = np.sqrt(np.maximum(radii[i[on]] ** 2 - dot(offsets, offsets), 0))
    points[on] = centres[i[on]] + offsets + heights[:, None] * ups
    return points, sizes


def _untangle(
    net: Net, surface: MolecularSurface, balls: Ints, centres: Floats, radii: Floats
) -> None:
    """Move the vertices that are buried, or at a crossing, towards their neighbours."""
    points, count = net.points, len(net.points)

    def buried(chosen: Bools) -> Bools:
        found = np.zeros(count, bool)
        found[chosen] = norm(surface.project(points[chosen]).points - points[chosen]) > _BURIED
        return found

    moving = buried(marked(net.triangles, count))
    for _ in range(_ROUNDS):
        watched = widened(moving, net.triangles)
        moving &= balls[:, 2] < 0
        h = np.flatnonzero(moving[net.tails] & (net.tails >= 0))
        is_crease = net.sheets[h // 3] != net.sheets[net.twins[h] // 3]
        h = h[is_crease | (balls[net.tails[h], 1] < 0)]
        sums, degrees = np.zeros((count, 3)), np.bincount(net.tails[h], minlength=count)
        np.add.at(sums, net.tails[h], points[net.tails[net.twins[h]]])
        means = (sums[moving] + points[moving]) / (degrees[moving, None] + 1)
        points[moving] = _placed(means, balls[moving], centres, radii)[0]
        remove_slivers(net, np.zeros(count, bool), watched)

        nearby = touching(watched, net.triangles)
        moving = buried(marked(nearby, count)) | marked(faults(points, nearby), count)
        if not moving.any():
            moving = marked(faults(points, net.triangles), count)
        if not moving.any():
            return
    raise crossing_error(points[moving][0])


def _rows(net: Net, centres: Floats, radii: Floats) -> Floats:
    """The parameters of the spherical elements."""
    points, triangles, owners = net.points, net.triangles, net.sheets
    corners = unit(points[triangles] - centres[owners, None])
    sums = corners + np.roll(corners, -1, axis=1)
    middles = unit(sums)
    beyond = owners[net.twins.reshape(-1, 3) // 3]
    t, k = np.nonzero(beyond != owners[:, None])
    hubs, _, reaches = _circles(np.column_stack([owners[t], beyond[t, k]]), centres, radii)
    hubs, reaches = (hubs - centres[owners[t]]) / radii[owners[t], None], reaches / radii[owners[t]]
    halfway = sums[t, k] / 2 - hubs
    # Between corners that were merged there may be no circle to speak of.
    arcs = (reaches > _BURIED) & (norm(halfway) > 0)
    cosines = (norm(halfway[arcs]) / reaches[arcs])[:, None]
    middles[t[arcs], k[arcs]] = cosines * hubs[arcs] + halfway[arcs] / cosines
    return sphere_rows(centres[owners], radii[owners], corners, middles)
