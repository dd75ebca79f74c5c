"""The one check that triangles form a closed, oriented surface that does not cross itself."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from meshing.base.arrays import Bools, Floats, Ints
from meshing.base.vectors import norm
from meshing.errors import InputError
from meshing.triangles import topology
from meshing.triangles.crossings import crossing_pairs
from meshing.triangles.nesting import find_cavities

_NAMED = 3
"""How many faults of each kind get a sentence of their own."""


@dataclass(frozen=True, kw_only=True)
class MeshReport:
    """What `check_mesh` found. Vertices and triangles are numbered from 0."""

    problems: tuple[str, ...]
    """Sentences that name and place the first few faults of each kind."""
    euler: int
    """V − E + T over the vertices in use."""
    components: int
    """Pieces that are connected through edges."""
    min_angle: float
    """The smallest angle of any flat triangle, in degrees."""
    repeated_vertices: int
    """Triangles with the same vertex, or the same position, at two corners."""
    unused_vertices: int
    """Vertices of no triangle."""
    open_edges: int
    """Edges with one triangle."""
    branching_edges: int
    """Edges with more than two triangles."""
    pinched_vertices: int
    """Vertices round which the triangles form more than one cycle or fan."""
    misoriented_edges: int
    """Edges along which both triangles run the same way."""
    inverted_components: int
    """Closed, oriented components whose normals point into the solute."""
    crossings: int | None
    """Pairs of triangles that cross; None if they were not looked for."""

    @property
    def ok(self) -> bool:
        """Whether the mesh passed."""
        return not self.problems


def check_mesh(
    vertices: ArrayLike, triangles: ArrayLike, *, euler: int | None = None, crossings: bool = True
) -> MeshReport:
    """Check flat `triangles` (T, 3), anticlockwise from the solvent, on `vertices` (V, 3) in Å.

    `euler` is the Euler characteristic to expect: 2 (β₀ − β₁ + β₂) for the boundary of a solid
    with those Betti numbers. `crossings=False` skips the search for crossing triangles.

    Sheets may touch, each with a vertex of its own at the same position, as tangent spheres do.
    Faults are reported; only arrays that are no mesh at all raise `InputError`.
    """
    points, faces = _as_mesh(vertices, triangles)
    edges = topology.find_edges(faces)
    labels = topology.component_labels(edges)
    problems: list[str] = []

    def report(faults: Ints, kind: str, sentence: Callable[..., str]) -> int:
        problems.extend(sentence(fault) for fault in faults[:_NAMED])
        if len(faults) > _NAMED:
            problems.append(f"There are {len(faults):,} {kind} in all.")
        return len(faults)

    def vertex(v: int) -> str:
        return f"Vertex {v} at {_position(points[v])}"

    def edge(e: int) -> str:
        ends = edges.ends[e]
        return f"Edge {ends[0]}-{ends[1]} at {_position(points[ends].mean(axis=0))}"

    def triangle(t: int) -> str:
        return f"{t} at {_position(points[faces[t]].mean(axis=0))}"

    fans = _fan_counts(len(points), faces, edges)
    misoriented = _misoriented_edges(faces, edges)
    inverted, is_cavity = _inverted_components(points, faces, edges, labels, misoriented)
    counts = {
        "repeated_vertices": report(
            _collapsed_triangles(points, faces),
            "triangles that repeat a vertex",
            lambda t: f"Triangle {triangle(t)} repeats a vertex: two of its corners coincide.",
        ),
        "unused_vertices": report(
            np.flatnonzero(fans == 0),
            "unused vertices",
            lambda v: f"{vertex(v)} belongs to no triangle.",
        ),
        "open_edges": report(
            np.flatnonzero(edges.uses == 1),
            "open edges",
            lambda e: f"{edge(e)} has only one triangle, so the surface is open.",
        ),
        "branching_edges": report(
            np.flatnonzero(edges.uses > 2),
            "edges with more than two triangles",
            lambda e: f"{edge(e)} has {edges.uses[e]} triangles instead of two.",
        ),
        "pinched_vertices": report(
            np.flatnonzero(fans > 1),
            "pinched vertices",
            lambda v: f"{vertex(v)} is pinched: {fans[v]} separate fans of triangles meet there.",
        ),
        "misoriented_edges": report(
            misoriented,
            "edges between triangles of opposite orientation",
            lambda e: f"{edge(e)} lies between triangles of opposite orientation.",
        ),
        "inverted_components": report(
            inverted,
            "inverted components",
            lambda t: (
                f"The {'cavity' if is_cavity[labels[t]] else 'outer surface'} with triangle "
                f"{triangle(t)} is inside out: its normals point into the solute."
            ),
        ),
    }
    crossing_count = None
    if crossings:
        crossing_count = report(
            crossing_pairs(points, faces),
            "pairs of crossing triangles",
            lambda pair: f"Triangles {triangle(pair[0])} and {triangle(pair[1])} cross.",
        )
    characteristic = int(np.count_nonzero(fans)) - len(edges.ends) + len(faces)
    if euler is not None and characteristic != euler:
        problems.append(f"The Euler characteristic is {characteristic} instead of {euler}.")
    return MeshReport(
        problems=tuple(problems),
        euler=characteristic,
        components=int(labels.max()) + 1,
        min_angle=float(topology.corner_angles(points, faces).min()),
        crossings=crossing_count,
        **counts,
    )


def _as_mesh(vertices: ArrayLike, triangles: ArrayLike) -> tuple[Floats, Ints]:
    points, faces = np.asarray(vertices, np.float64), np.asarray(triangles)
    for name, array in (("vertices", points), ("triangles", faces)):
        if array.ndim != 2 or array.shape[1] != 3 or not len(array):
            raise InputError(f"The {name} have shape {array.shape}; give one or more rows of 3.")
    if faces.dtype.kind not in "iu":
        raise InputError(f"The triangles have type {faces.dtype}; give integer vertex numbers.")
    if len(bad := np.flatnonzero(~np.isfinite(points).all(axis=1))):
        raise InputError(f"Vertex {bad[0]} is at {_position(points[bad[0]])}; give finite numbers.")
    if len(bad := np.flatnonzero(((faces < 0) | (faces >= len(points))).any(axis=1))):
        raise InputError(
            f"Triangle {bad[0]} has the vertices {faces[bad[0]].tolist()}; "
            f"number them from 0 to {len(points) - 1}."
        )
    return points, np.ascontiguousarray(faces, np.int64)


def _position(point: Floats) -> str:
    return "({:z.4f}, {:z.4f}, {:z.4f})".format(*point)


def _collapsed_triangles(points: Floats, faces: Ints) -> Ints:
    a, b, c = points[faces.T]
    return np.flatnonzero((a == b).all(axis=1) | (b == c).all(axis=1) | (c == a).all(axis=1))


def _fan_counts(count: int, faces: Ints, edges: topology.Edges) -> Ints:
    fans = topology.fan_labels(faces, edges)
    hubs = np.empty(fans.max() + 1, np.int64)
    hubs[fans] = faces
    return np.bincount(hubs, minlength=count)


def _misoriented_edges(faces: Ints, edges: topology.Edges) -> Ints:
    tails = faces.ravel()[edges.joins]
    parallel = edges.of_triangles.ravel()[edges.joins[tails[:, 0] == tails[:, 1], 0]]
    return parallel[edges.uses[parallel] == 2]


def _inverted_components(
    points: Floats, faces: Ints, edges: topology.Edges, labels: Ints, misoriented: Ints
) -> tuple[Ints, Bools]:
    """The first triangle of each inverted component, and which components are cavities."""
    volumes = topology.component_volumes(points, faces, labels)
    areas = np.bincount(labels, norm(topology.vector_areas(points, faces)))
    volumes[np.abs(volumes) <= topology.rounding_length(points) * areas] = 0
    is_cavity = find_cavities(points, faces, labels, volumes)

    # A component with a faulty edge has no sign to judge. It still encloses its cavities,
    # unless a ray slips through a hole, which the vote among rays allows for.
    faulty = edges.uses != 2
    faulty[misoriented] = True
    volumes[labels[faulty[edges.of_triangles].any(axis=1)]] = 0
    inverted = np.where(is_cavity, volumes > 0, volumes < 0)
    return np.unique(labels, return_index=True)[1][inverted], is_cavity
