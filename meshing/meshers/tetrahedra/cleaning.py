"""The clean-up of a marched mesh, taken back wherever it would make triangles cross."""

from collections.abc import Callable

import numpy as np

from meshing.base.arrays import Bools, Floats, Ints
from meshing.base.graphs import components, marked
from meshing.base.vectors import norm
from meshing.errors import ComputationError
from meshing.meshers.tetrahedra.slivers import Net, remove_slivers
from meshing.triangles.crossings import crossing_pairs
from meshing.triangles.topology import vector_areas

_MANY = 2000


def cleaned(
    net: Net, delicate: Bools, settle: Callable[[Ints], None], pin: Callable[[Ints], None]
) -> Ints:
    """The triangles of a marched net, without slivers or crossings.

    Two functions move the net's points: `settle` puts those that are kept on the surface, and
    `pin` puts those at a crossing on their lattice edges, where triangles cannot cross. The
    clean-up then runs again and leaves them alone. Crossings are expected only at the `delicate`
    vertices, which come last, so that little is done twice.
    """
    points, count, marched = net.points, len(net.points), net.triangles
    locked, settled = np.zeros((2, count), bool)
    delicate, bulk = widened(widened(delicate, marched), marched), None
    while True:
        if bulk is None:
            bulk = net.copy()
            remove_slivers(bulk, delicate, ~delicate)
            bulk, pending = bulk.compacted(), delicate
        trial = bulk.copy()
        remove_slivers(trial, locked, pending)
        triangles = trial.triangles
        fresh = np.flatnonzero(marked(triangles, count) & ~settled)
        settle(fresh)
        settled[fresh] = True

        found = faults(points, touching(pending, triangles))
        found = found if len(found) else faults(points, triangles)
        if not len(found):
            return triangles
        more = widened(marked(found, count), marched) & ~locked
        if not more.any():
            raise crossing_error(points[found[0, 0]])
        if not (more & pending).any():
            delicate, bulk = delicate | widened(more, marched), None
        elif pending is delicate:
            # The groups of delicate vertices that hold no crossing need not be done again.
            links = touching(delicate, marched)[:, [0, 1, 1, 2]].reshape(-1, 2)
            groups = components(count, links)
            pending = delicate & np.isin(groups, groups[more])
            remove_slivers(bulk, pending | locked, delicate & ~pending)
            bulk = bulk.compacted()
        more &= delicate if bulk is None else pending
        locked |= more
        pin(np.flatnonzero(more))


def crossing_error(place: Floats) -> ComputationError:
    """What to raise when the triangles at a (3,) place cannot be parted."""
    return ComputationError(
        f"the triangles near {place.round(3).tolist()} cross. Change the edge slightly."
    )


def large_pieces(points: Floats, triangles: Ints, least: float) -> Bools:
    """(T,) the triangles of the components of at least some area in Å², or of the largest."""
    pieces = components(len(points), triangles[:, [0, 1, 1, 2]].reshape(-1, 2))[triangles[:, 0]]
    # Most components have too many triangles to be specks.
    few = np.bincount(pieces)[pieces] < _MANY
    areas = np.bincount(pieces[few], norm(vector_areas(points, triangles[few])))
    few[few] = areas[pieces[few]] < min(least, areas.max() if few.all() else np.inf)
    return ~few


def faults(points: Floats, triangles: Ints) -> Ints:
    """The triangles that cross another, or have two corners in one place."""
    a, b, c = (points.take(corners, axis=0) for corners in triangles.T)
    faulty = norm(a - b) * norm(b - c) * norm(c - a) == 0
    faulty[crossing_pairs(points, triangles)] = True
    return triangles[faulty]


def corner_means(values: Floats, triangles: Ints) -> Floats:
    """(T, 3) the mean over each triangle's corners of (V, 3) values."""
    a, b, c = (values.take(corners, axis=0) for corners in triangles.T)
    return (a + b + c) / 3


def widened(chosen: Bools, triangles: Ints) -> Bools:
    """The chosen vertices and their neighbours."""
    return marked(touching(chosen, triangles), len(chosen))


def touching(chosen: Bools, triangles: Ints) -> Ints:
    """The triangles at the (V,) chosen vertices."""
    corners = chosen.take(triangles)
    return triangles[corners[:, 0] | corners[:, 1] | corners[:, 2]]
