"""From the triangles of another program to a closed, oriented mesh, without moving any."""

from typing import NamedTuple

import numpy as np

from meshing.base.arrays import Floats, Ints
from meshing.base.graphs import components
from meshing.base.vectors import norm
from meshing.errors import InputError
from meshing.triangles import topology
from meshing.triangles.crossings import crossing_pairs
from meshing.triangles.nesting import find_cavities


class Mended(NamedTuple):
    vertices: Floats  # (V, 3) in their old order, less the unused ones
    triangles: Ints  # (T, 3) anticlockwise from the solvent
    remarks: list[str]  # what was changed or is doubtful


def mend(vertices: Floats, triangles: Ints, *, name: str, first: int = 0) -> Mended:
    """Join, orient and check the triangles, or raise `InputError` at an edge that prevents it.

    Messages call the mesh `name`, and count its vertices from `first`.
    """
    remarks = []
    edges = topology.find_edges(triangles)
    if (edges.uses == 1).any():
        welded = _welded(vertices, triangles)
        if (welded != triangles).any():
            remarks.append(f"In {name}, vertices at the same position were joined to close it.")
        triangles = welded
    collapsed = (triangles == np.roll(triangles, 1, axis=1)).any(axis=1)
    if collapsed.any():
        remarks.append(
            f"In {name}, triangles that repeat a vertex were left out: {collapsed.sum()}."
        )
        triangles = triangles[~collapsed]
    edges = topology.find_edges(triangles)
    _check_closed(vertices, edges, name, first)

    oriented = _oriented(vertices, triangles, edges, name)
    turned = int((oriented != triangles).any(axis=1).sum())
    if turned == len(triangles):
        remarks.append(f"{name} was inverted (inside out), so its triangles were flipped.")
    elif turned:
        remarks.append(
            f"In {name}, {turned:,} of {len(triangles):,} triangles were inverted, and were "
            "flipped so that all normals point into the solvent."
        )
    vertices, triangles = _one_vertex_a_fan(vertices, oriented)
    if len(pairs := crossing_pairs(vertices, triangles)):
        remarks.append(
            f"{name} crosses itself, first near {_at(vertices[triangles[pairs[0, 0]]])}; pairs of "
            f"crossing triangles: {len(pairs):,}. Results on it may be off."
        )
    return Mended(vertices, triangles, remarks)


def _at(points: Floats) -> str:
    return "({:z.3f}, {:z.3f}, {:z.3f})".format(*points.mean(axis=0))


def _welded(vertices: Floats, triangles: Ints) -> Ints:
    _, firsts, groups = np.unique(vertices + 0.0, axis=0, return_index=True, return_inverse=True)
    return firsts[groups.ravel()][triangles]


def _check_closed(vertices: Floats, edges: topology.Edges, name: str, first: int) -> None:
    for faulty, state, remedy in (
        (edges.uses == 1, "is open", "Close the hole, or mesh the molecule again"),
        (edges.uses > 2, "branches", "Remove doubled triangles and inner walls"),
    ):
        for edge in np.flatnonzero(faulty)[:1]:
            ends, uses = edges.ends[edge], edges.uses[edge]
            raise InputError(
                f"The mesh {name} {state}: the edge {ends[0] + first}-{ends[1] + first} (vertices "
                f"count from {first}) at {_at(vertices[ends])} has {uses} "
                f"triangle{'s' * int(uses > 1)} instead of 2; such edges in all: "
                f"{faulty.sum():,}. {remedy}."
            )
    if not len(edges.uses):
        raise InputError(f"The mesh {name} has no triangle with three corners. Mesh it again.")


def _oriented(vertices: Floats, triangles: Ints, edges: topology.Edges, name: str) -> Ints:
    # Node 2t is triangle t as it is, and 2t + 1 its flip. Links join the states that agree.
    tails = triangles.ravel()[edges.joins]
    links = 2 * (edges.joins // 3)
    links[:, 1] += tails[:, 0] == tails[:, 1]
    as_is, flipped = components(2 * len(triangles), np.vstack([links, links ^ 1])).reshape(-1, 2).T
    for triangle in np.flatnonzero(as_is == flipped)[:1]:
        raise InputError(
            f"The mesh {name} has only one side near {_at(vertices[triangles[triangle]])}, so it "
            "has no inside. Mesh the molecule again."
        )
    agreed = _flipped(triangles, as_is > flipped)

    labels = topology.component_labels(edges)
    volumes = topology.component_volumes(vertices, agreed, labels)
    area = norm(topology.vector_areas(vertices, agreed)).sum()
    if np.abs(volumes).sum() <= topology.rounding_length(vertices) * area:
        raise InputError(f"The mesh {name} encloses no volume. Mesh the molecule again.")
    inverted = np.where(find_cavities(vertices, agreed, labels, volumes), volumes > 0, volumes < 0)
    return _flipped(agreed, inverted[labels])


def _flipped(triangles: Ints, which: np.ndarray) -> Ints:
    return np.where(which[:, None], triangles[:, [0, 2, 1]], triangles)


def _one_vertex_a_fan(vertices: Floats, triangles: Ints) -> tuple[Floats, Ints]:
    """Drop unused vertices, and give each sheet its own where sheets touch."""
    fans = topology.fan_labels(triangles, topology.find_edges(triangles))
    hubs = np.empty(fans.max() + 1, np.int64)
    hubs[fans] = triangles
    order = np.argsort(hubs, kind="stable")
    return vertices[hubs[order]], np.argsort(order)[fans]
