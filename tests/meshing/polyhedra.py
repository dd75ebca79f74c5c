"""Small closed meshes, as (vertices, triangles), that no mesher had a part in."""

import itertools

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

TWELFTHS = np.pi / 6 * np.arange(12)


def hull(points):
    """The outward-facing hull of points that are all extreme."""
    points = np.asarray(points, float)
    convex = ConvexHull(points)
    triangles = convex.simplices.astype(np.int64)
    a, b, c = points[triangles.T]
    inward = np.einsum("ti,ti->t", np.cross(b - a, c - a), convex.equations[:, :3]) < 0
    triangles[inward] = triangles[inward, ::-1]
    return points, triangles


def sphere(radius=1.0, centre=(0, 0, 0), count=60):
    """A spiral of points from pole to pole."""
    z = np.linspace(-1, 1, count)
    turn = np.sqrt(1 - z**2) * np.exp(2.399963j * np.arange(count))
    points, triangles = hull(np.column_stack([turn.real, turn.imag, z]))
    return radius * points + centre, triangles


def box(low=(0, 0, 0), high=(1, 1, 1)):
    return hull(list(itertools.product(*zip(low, high, strict=True))))


def octahedron(centre=(0, 0, 0)):
    return hull(np.vstack([np.eye(3), -np.eye(3)]) + centre)


def torus(around=TWELFTHS, tube=8):
    """Radii 3 and 1, with a ring of `tube` vertices at each of the angles `around`."""
    u, v = np.meshgrid(around, 2 * np.pi * np.arange(tube) / tube, indexing="ij")
    points = np.stack([(3 + np.cos(v)) * np.cos(u), (3 + np.cos(v)) * np.sin(u), np.sin(v)], -1)
    a = np.arange(u.size).reshape(u.shape)
    b, c, d = np.roll(a, -1, 0), np.roll(a, (-1, -1), (0, 1)), np.roll(a, -1, 1)
    return points.reshape(-1, 3), np.stack([a, b, c, a, c, d], -1).reshape(-1, 3)


def flipped(mesh):
    return mesh[0], mesh[1][:, ::-1]


def joined(*meshes):
    starts = np.cumsum([0] + [len(points) for points, _ in meshes])
    triangles = [mesh[1] + start for mesh, start in zip(meshes, starts, strict=False)]
    return np.vstack([points for points, _ in meshes]), np.vstack(triangles)


def welded(mesh):
    points, numbers = np.unique(mesh[0], axis=0, return_inverse=True)
    return points, numbers[mesh[1]]


def placements(mesh, count=6):
    """The mesh as it is, then turned, alternately about the origin and 10,000 Å away."""
    yield mesh
    for seed in range(count):
        turn = Rotation.from_quat(np.random.default_rng(seed).normal(size=4))
        yield turn.apply(mesh[0]) + 1e4 * (seed % 2), mesh[1]
