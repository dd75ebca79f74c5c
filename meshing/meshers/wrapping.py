"""Delaunay triangles on spherical patches, by wrapping the convex hull of their points.

A patch lies outside the caps that its sides cut off. Each cap is therefore an empty circle, so
however coarsely the sides are sampled their segments are edges of the hull (Akkiraju and
Edelsbrunner). Rings and pinched regions need no special case. The front only ever splits its
own loop or absorbs a new one, so rounding can cost a triangle its shape but not open the mesh.
"""

from math import acos, atan2, cos, pi, sin, sqrt

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..compiled import compiled

_GOLDEN_ANGLE = pi * (3 - sqrt(5))
_TIE = 1e-9


@compiled
def inner_points(
    spacings: Floats, side_offsets: Ints, poles: Floats, heights: Floats
) -> tuple[Ints, Floats]:
    """Offsets by patch, and unit vectors of a spiral lattice that keep clear of the patch's caps.

    Some may lie beyond the patch; the front never reaches those.
    """
    counts = (4 * pi / (sqrt(0.75) * spacings**2)).astype(np.int64)
    offsets = np.zeros(len(spacings) + 1, np.int64)
    points = np.empty((counts.max(), 3))
    limits = np.empty(len(heights))
    found = 0
    for patch, count in enumerate(counts):
        first, end = side_offsets[patch], side_offsets[patch + 1]
        for side in range(first, end):
            size = acos(max(-1.0, min(1.0, heights[side])))
            limits[side] = cos(min(pi, size + spacings[patch] / 2))
        if found + count > len(points):
            points = np.concatenate((points, points))
        c, s = 1.0, 0.0
        for k in range(count):
            z = 1 - (2 * k + 1) / count
            x, y = sqrt(1 - z * z) * c, sqrt(1 - z * z) * s
            c, s = (
                c * cos(_GOLDEN_ANGLE) - s * sin(_GOLDEN_ANGLE),
                s * cos(_GOLDEN_ANGLE) + c * sin(_GOLDEN_ANGLE),
            )
            clear = True
            for side in range(first, end):
                clear &= poles[side, 0] * x + poles[side, 1] * y + poles[side, 2] * z < limits[side]
            points[found, 0], points[found, 1], points[found, 2] = x, y, z
            found += clear
        offsets[patch + 1] = found
    return offsets, points[:found]


@compiled
def wrap(
    points: Floats, names: Ints, following: Ints, rim_offsets: Ints, inner_offsets: Ints
) -> Ints:
    """(T, 3) anticlockwise triangles over unit vectors `points`.

    Patch f has the rim points from rim_offsets[f], chained into loops by `following`, and the
    inner points from inner_offsets[f]. Points with one name are one vertex of the mesh.
    """
    triangles = np.empty((3 * len(points), 3), np.int64)
    size = 12 * (np.diff(rim_offsets) + np.diff(inner_offsets)).max()
    # A node is one visit of the front to a point. It is loose until the front reaches it.
    point, after = np.empty(size, np.int64), np.empty(size, np.int64)
    loose, stack = np.empty(size, np.bool_), np.empty(size, np.int64)
    rivals, keys = np.empty(size, np.int64), np.empty(size)
    count = 0
    for patch in range(len(rim_offsets) - 1):
        first = rim_offsets[patch]
        rim = rim_offsets[patch + 1] - first
        given = rim + inner_offsets[patch + 1] - inner_offsets[patch]
        for node in range(given):
            point[node] = first + node if node < rim else inner_offsets[patch] + node - rim
            after[node] = following[first + node] - first if node < rim else node
            loose[node] = True
        if rim == 0:
            # A whole sphere starts from a slit, along the edge from a point to its nearest.
            for node in range(1, given):
                keys[node] = _along(points, point[0], point[node], point[0])
            nearest = 1 + int(np.argmax(keys[1:given]))
            after[0], after[nearest] = nearest, 0
        nodes = given
        for start in range(max(rim, 1)):
            if not loose[start]:
                continue
            _attach(start, after, loose)
            stack[0], depth = start, 1
            while depth:
                depth -= 1
                a = stack[depth]
                b = after[a]
                c = _apex(points, names, point, after, loose[:given], a, rivals, keys)
                triangles[count, 0], triangles[count, 1] = point[a], point[b]
                triangles[count, 2] = point[c]
                count += 1
                splits = not loose[c]
                _attach(c, after, loose)
                if after[c] == c:
                    after[a], after[c] = c, b
                else:
                    point[nodes], after[nodes], loose[nodes] = point[c], after[c], False
                    after[a], after[c] = nodes, b
                    nodes += 1
                if splits and after[after[a]] != a:
                    stack[depth], depth = a, depth + 1
                if after[b] != c:
                    stack[depth], depth = b, depth + 1
    return triangles[:count]


@compiled
def _attach(node: int, after: Ints, loose: Bools) -> None:
    while loose[node]:
        loose[node] = False
        node = after[node]


@compiled
def _apex(
    points: Floats,
    names: Ints,
    point: Ints,
    after: Ints,
    loose: Bools,
    a: int,
    rivals: Ints,
    keys: Floats,
) -> int:
    """The node that a plane meets first as it tilts down about the edge that leaves node a."""
    b, count = after[a], 0
    node = after[b]
    while node != a:
        rivals[count], count, node = node, count + 1, after[node]
    for node in range(len(loose)):
        rivals[count] = node
        count += loose[node]

    p, q = point[a], point[b]
    ux, uy, uz = (
        points[p, 0] + points[q, 0],
        points[p, 1] + points[q, 1],
        points[p, 2] + points[q, 2],
    )
    ex, ey, ez = (
        points[q, 0] - points[p, 0],
        points[q, 1] - points[p, 1],
        points[q, 2] - points[p, 2],
    )
    length = sqrt(ex * ex + ey * ey + ez * ez)
    lx, ly, lz = uy * ez - uz * ey, uz * ex - ux * ez, ux * ey - uy * ex
    best = 0
    for k in range(count):
        r = point[rivals[k]]
        x, y, z = (
            points[r, 0] - points[p, 0],
            points[r, 1] - points[p, 1],
            points[r, 2] - points[p, 2],
        )
        left, down = x * lx + y * ly + z * lz, -length * (x * ux + y * uy + z * uz)
        tilt = down / max(abs(left) + abs(down), 1e-300)
        keys[k] = 4.0 if names[r] in (names[p], names[q]) else tilt if left >= 0 else 2 - tilt
        if keys[k] < keys[best]:
            best = k

    # Among points on one circle, cut the ear at b, so that all choices there agree.
    least = keys[best]
    if rivals[0] == after[b] and keys[0] < least + _TIE:
        return rivals[0]
    for k in range(count):
        r, s = point[rivals[k]], point[rivals[best]]
        if k == best or keys[k] >= least + _TIE:
            continue
        if names[r] != names[s]:
            better = _bearing(points, p, q, r) < _bearing(points, p, q, s)
        else:
            # The front passes this point twice: take the visit that faces the edge.
            better = _bearing(points, r, point[after[rivals[k]]], q) < _bearing(
                points, s, point[after[rivals[best]]], q
            )
        if better:
            best = k
    return rivals[best]


@compiled
def _along(points: Floats, origin: int, target: int, direction: int) -> float:
    """(target − origin) · direction."""
    total = 0.0
    for k in range(3):
        total += (points[target, k] - points[origin, k]) * points[direction, k]
    return total


@compiled
def _bearing(points: Floats, origin: int, first: int, second: int) -> float:
    """The anticlockwise angle in (0, 2π] at a point, from the way to one point to another's."""
    sine = cosine = 0.0
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        u = points[first, i] - points[origin, i]
        sine += u * (points[second, j] - points[origin, j]) * points[origin, k]
        sine -= u * (points[second, k] - points[origin, k]) * points[origin, j]
        cosine += u * (points[second, i] - points[origin, i])
    cosine -= _along(points, origin, first, origin) * _along(points, origin, second, origin)
    angle = atan2(sine, cosine)
    return angle if angle > 0 else angle + 2 * pi
