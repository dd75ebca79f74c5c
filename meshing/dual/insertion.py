"""Bowyer and Watson's incremental construction of the weighted Delaunay triangulation.

The last four balls are a frame round the others, with infinitely negative weights. They change
nothing among the real balls, and give lines and planes of them tetrahedra to belong to. Ties are
broken as if each real ball weighed infinitesimally more than those after it, so the result does
not depend on the order of insertion and no tetrahedron is flat.
"""

import numpy as np

from meshing.arrays import Floats, Ints
from meshing.compiled import compiled

from .predicates import orientation, power_gap
from .vectors import ball_at, position, simplex_at

SIDES = np.array([[1, 3, 2], [0, 2, 3], [0, 3, 1], [0, 1, 2]])
"""The triangle opposite each vertex of a tetrahedron, ordered so that its normal points inwards."""


@compiled
def _side(balls: Floats, tetrahedra: Ints, t: int, side: int, new: int) -> float:
    """Positive if the new ball is on the inner side of this triangle of tetrahedron t."""
    return orientation(
        ball_at(balls, tetrahedra[t, SIDES[side, 0]]),
        ball_at(balls, tetrahedra[t, SIDES[side, 1]]),
        ball_at(balls, tetrahedra[t, SIDES[side, 2]]),
        ball_at(balls, new),
    )


@compiled
def _conflicts(balls: Floats, tetrahedra: Ints, t: int, new: int) -> bool:
    """Whether the new ball destroys tetrahedron t, with the infinite and infinitesimal weights.

    The power gap is linear in each vertex's weight, with the new ball's barycentric coordinate as
    the slope. So the heaviest term whose slope is not zero decides.
    """
    lower, upper = len(balls) - 4, len(balls)
    for in_frame in (True, False):
        while True:
            vertex = upper
            for k in range(4):
                if lower <= tetrahedra[t, k] < vertex:
                    vertex = tetrahedra[t, k]
            if vertex == upper:
                break
            slope = _side(balls, tetrahedra, t, position(tetrahedra, t, vertex), new)
            if slope != 0.0:
                return (slope > 0.0) == in_frame
            lower = vertex + 1
        if in_frame:
            gap = power_gap(simplex_at(balls, tetrahedra, t), ball_at(balls, new))
            if gap != 0.0:
                return gap < 0.0
            lower, upper = 0, new
    return True


@compiled
def insert_all(balls: Floats, order: Ints, tetrahedra: Ints, neighbours: Ints) -> int:
    """Triangulate the frame and the balls listed in order, in the given (capacity, 4) arrays.

    ``neighbours[t, k]`` is 4 t′ + k′ for the same triangle seen from its other tetrahedron, or −1
    on the frame. Rows that start with −1 in ``tetrahedra`` are vacant. Returns the number of rows
    used, or −1 if there are too few.
    """
    capacity = len(tetrahedra)
    seen = np.empty(capacity, np.int64)  # the last ball tested against each, negated if spared
    vacant = np.empty(capacity, np.int64)  # a stack, onto which each cavity is pushed
    walls = np.empty((capacity, 4), np.int64)  # the cavity's triangles, and what lies behind
    heads = np.empty(len(balls), np.int64)
    links = np.empty((3 * capacity, 3), np.int64)
    for k in range(4):
        tetrahedra[0, k], neighbours[0, k] = len(balls) - 4 + k, -1
    seen[0] = 0
    used, vacancies, t = 1, 0, int(np.int64(0))  # a literal 0 would compile each callee twice

    for new in order:
        side, passed = t & 3, 0
        while passed < 4:
            if _side(balls, tetrahedra, t, side, new) < 0.0:
                t, side, passed = neighbours[t, side] >> 2, neighbours[t, side] & 3, 0
            side, passed = (side + 1) & 3, passed + 1
        if not _conflicts(balls, tetrahedra, t, new):
            continue  # its power cell is empty

        stamp, cursor, count = new + 1, vacancies, 0
        seen[t], vacant[vacancies] = stamp, t
        vacancies += 1
        while cursor < vacancies:
            t = vacant[cursor]
            cursor += 1
            for k in range(4):
                other = neighbours[t, k] >> 2
                if other >= 0 and abs(seen[other]) != stamp:
                    seen[other] = -stamp
                    if _conflicts(balls, tetrahedra, other, new):
                        seen[other], vacant[vacancies] = stamp, other
                        vacancies += 1
                if other < 0 or seen[other] < 0:
                    if used + count == capacity:
                        return -1
                    for m in range(3):
                        walls[count, m] = tetrahedra[t, SIDES[k, m]]
                        heads[walls[count, m]] = -1
                    walls[count, 3] = neighbours[t, k]
                    count += 1
            tetrahedra[t, 0] = -1

        for wall in range(count):
            if vacancies:
                vacancies -= 1
                t = vacant[vacancies]
            else:
                t = used
                used += 1
            behind = walls[wall, 3]
            seen[t], tetrahedra[t, 3], neighbours[t, 3] = 0, new, behind
            if behind >= 0:
                neighbours[behind >> 2, behind & 3] = 4 * t + 3
            for k in range(3):
                tetrahedra[t, k] = walls[wall, k]
                # Two walls share each edge. The first waits in a list at the edge's lower end.
                a, b = walls[wall, (k + 1) % 3], walls[wall, (k + 2) % 3]
                low, high = (a, b) if a < b else (b, a)
                link = heads[low]
                while link >= 0 and links[link, 0] != high:
                    link = links[link, 2]
                if link >= 0:
                    twin = links[link, 1]
                    neighbours[t, k], neighbours[twin >> 2, twin & 3] = twin, 4 * t + k
                else:
                    link = 3 * wall + k
                    links[link, 0], links[link, 1], links[link, 2] = high, 4 * t + k, heads[low]
                    heads[low] = link
    return used
