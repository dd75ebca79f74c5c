"""Advance, settle and inspect; wherever that fails, cut a hole and try again at a smaller step."""

import numpy as np

from meshing.base.arrays import Floats, Ints
from meshing.base.graphs import marked
from meshing.base.vectors import dot
from meshing.elements.mesh import Mesh
from meshing.elements.projected import projected_mesh
from meshing.errors import ComputationError
from meshing.meshers.front.advancing import advance
from meshing.meshers.front.nodes import STEP, failure, nodes_at
from meshing.meshers.front.seeding import covered, find_landmarks, plant
from meshing.meshers.front.settling import qualities, settle
from meshing.meshers.front.sizing import Sizing
from meshing.surfaces.implicit.level_set import LevelSet, enclosed_vertices
from meshing.surfaces.surface import Surface
from meshing.triangles.crossings import crossing_pairs

_PASSES = 60
# Along a crease, a smaller step only makes more faults. Give up after so many passes without fewer.
_PATIENCE = 12
_SEED_SPACING = 16  # edges
_SHRINK = 0.75
_LEAST_QUALITY = np.sin(np.radians(20))
# The depth of a flat triangle under the surface, in radii of curvature. At 1 its chart folds.
_DEEPEST = 0.25


def mesh_front(surface: Surface, *, edge: float = 1.0, raw: bool = False) -> Mesh:
    """Curvilinear triangles on every component of a smooth surface, with no angle under 20°.

    Edges are about `edge` Å long, and shorter where the surface bends or comes close to itself.
    `raw` leaves the triangles as the front laid them, whatever their angles.
    """
    sizing = Sizing(float(edge))
    landmarks, labels = find_landmarks(surface, edge)
    sizing.survey(surface, landmarks)
    bare, spacing = np.ones(len(landmarks), bool), _SEED_SPACING * edge
    nodes, triangles, edges = np.empty((0, 7)), np.empty((0, 3), int), np.empty((0, 2), int)
    counts: list[int] = []
    for _ in range(_PASSES):
        first = len(triangles)
        if bare.any():
            corners = plant(surface, sizing, landmarks[bare], labels[bare], spacing)
            # What is left bare after this is in small pieces.
            spacing /= 8
            seeds = len(nodes) + np.arange(len(corners)).reshape(-1, 3)
            nodes, triangles = np.concatenate([nodes, corners]), np.concatenate([triangles, seeds])
            edges, bare[:] = _sides(seeds)[:, ::-1], False
            counts.clear()
        nodes, laid, edges, surprises = advance(surface, sizing, nodes, edges)
        triangles = np.concatenate([triangles, laid])
        fresh = marked(triangles[first:], len(nodes))
        if not raw:
            settle(surface, nodes, triangles, fresh & ~marked(edges, len(nodes)))

        spoilt, missed = _inspect(surface, nodes, triangles[fresh[triangles].any(axis=1)], raw)
        centres = sizing.survey(surface, np.concatenate([surprises, missed]))
        faults, cause = np.union1d(edges, spoilt), "no sound triangle fits"
        if not len(faults):
            bare = ~covered(landmarks, nodes)
            if bare.any():
                place, cause = landmarks[bare][0], "no seed takes hold"
                continue
            faults = np.unique(triangles[crossing_pairs(nodes[:, :3], triangles)])
            if not len(faults):
                return _finished(surface, nodes[:, :3].copy(), triangles)
            cause = "triangles cross"

        finer = nodes[faults]
        finer[:, STEP] *= _SHRINK
        place = finer[np.argmin(finer[:, STEP])]
        counts.append(len(faults))
        if len(counts) - np.argmin(counts) > _PATIENCE:
            break
        sizing.add(finer)
        nodes, triangles, edges = _cut(nodes, triangles, edges, np.concatenate([finer, centres]))
    raise failure(place, f"{cause} even at a step of {place[STEP]:.1g} Å")


def _sides(triangles: Ints) -> Ints:
    return triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)


def _inspect(surface: Surface, nodes: Floats, triangles: Ints, raw: bool) -> tuple[Ints, Floats]:
    """The triangles that are thin or stray from the surface, and nodes over those that stray."""
    means = (nodes[triangles[:, 0]] + nodes[triangles[:, 1]] + nodes[triangles[:, 2]]) / 3
    feet = surface.project(means[:, :3])
    depths = dot(feet.points - means[:, :3], feet.normals)
    stray = np.abs(depths) * np.abs(feet.curvatures).max(axis=1) > _DEEPEST
    stray |= dot(feet.normals, means[:, 3:6]) < 0.7
    thin = qualities(nodes, triangles) < (0 if raw else _LEAST_QUALITY)
    return triangles[thin | stray], nodes_at(feet, means[:, STEP])[stray]


def _cut(nodes: Floats, triangles: Ints, edges: Ints, centres: Floats) -> tuple[Floats, Ints, Ints]:
    """The nodes, triangles and open edges without what is too coarse for the new centres."""
    limits = Sizing(nodes[:, STEP].max())
    limits.add(centres)
    coarse = limits(nodes[:, :3]) < 0.9 * nodes[:, STEP]
    # One more ring gives the front room to choose differently.
    gone = marked(triangles[coarse[triangles].any(axis=1)], len(nodes))[triangles].any(axis=1)
    edges = np.concatenate([edges, _sides(triangles[gone])])
    edges = edges[~np.isin(edges @ [len(nodes), 1], edges @ [1, len(nodes)])]
    kept = marked(triangles[~gone], len(nodes))
    numbers = np.cumsum(kept) - 1
    return nodes[kept], numbers[triangles[~gone]], numbers[edges]


def _finished(surface: Surface, vertices: Floats, triangles: Ints) -> Mesh:
    euler = len(vertices) - len(triangles) // 2
    if surface.euler not in (None, euler):
        raise ComputationError(
            f"the front closed with Euler characteristic {euler} instead of {surface.euler}, so it "
            "missed a neck, a channel or a component. Give a shorter edge."
        )
    if isinstance(surface, LevelSet) and surface.filled:
        kept = ~enclosed_vertices(vertices, triangles)
        vertices, triangles = (
            vertices[kept],
            (np.cumsum(kept) - 1)[triangles[kept[triangles[:, 0]]]],
        )
    return projected_mesh(surface, vertices, triangles)
