"""From a surface to a curvilinear mesh: lattice, cuts, clean-up and chart."""

from functools import partial

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ...lattice import Cuts, Lattice, Solid, lattice_near, march
from ...mesh import Mesh
from ...projected import projected_mesh
from ...surfaces.level_set import LevelSet, enclosed_vertices
from ...surfaces.molecular import MolecularSurface
from ...surfaces.surface import Surface
from ...vectors import dot, norm
from .cleaning import cleaned, large_pieces
from .grading import graded
from .slivers import closed_net
from .solids import gauge, solid_of

_PAPER_BISECTIONS = 5
_ROUGH_BISECTIONS = 3
_EXACT_BISECTIONS = 36
# The spacing, in edges, that leaves hardly any edge longer than asked for after the clean-up.
_SPACING = 0.7
# In spacings: the width of the beads into which the lattice breaks the tip of a needle, and the
# length of the lattice edges at which it may not have told two sheets apart.
_SPECK = 0.15
_DELICATE = 0.1


def mesh_tetrahedra(surface: Surface, *, edge: float = 1.0, raw: bool = False) -> Mesh:
    """Edges are about `edge` Å long at most, and shorter at creases and tight bends.

    The `raw` mesh is Chan and Purisima's: cubes of side `edge`, five bisections and no clean-up.
    """
    spacing = edge if raw else _SPACING * edge
    if isinstance(surface, MolecularSurface) and surface.patches.probe == 0 and not raw:
        from .union import mesh_union

        return mesh_union(surface, spacing)
    solid = solid_of(surface)
    lattice = lattice_near(solid, spacing)
    if raw:
        _, points, triangles = _marched(surface, solid, lattice, _PAPER_BISECTIONS)
        used, triangles = np.unique(triangles, return_inverse=True)
        return projected_mesh(surface, points[used], triangles)
    lattice = graded(lattice, partial(gauge, surface))
    cuts, points, triangles = _marched(surface, solid, lattice, _ROUGH_BISECTIONS)
    triangles = triangles[large_pieces(points, triangles, (_SPECK * spacing) ** 2)]

    rows = gauge(surface, points)
    normals, sizes = rows[:, :3], norm(cuts.outer - cuts.inner)
    points -= rows[:, 3:4] * normals
    atoms = np.full(len(points), -1)

    def settle(vertices: Ints) -> None:
        feet = surface.project(points[vertices])
        points[vertices], atoms[vertices] = feet.points, feet.atoms

    def pin(vertices: Ints) -> None:
        points[vertices] = cuts[vertices].bisect(solid, _EXACT_BISECTIONS)

    # These are nearer to another sheet than to their own.
    astray = np.flatnonzero(
        (dot(normals, cuts.outer - cuts.inner) < 0) | (abs(rows[:, 3]) > sizes / 8)
    )
    pin(astray)
    normals[astray] = gauge(surface, points[astray])[:, :3]

    means = normals[triangles[:, 0]] + normals[triangles[:, 1]] + normals[triangles[:, 2]]
    means /= norm(means)[:, None] + 1e-300
    net = closed_net(points, sizes, triangles, means, np.zeros(len(triangles), np.int64))
    triangles = cleaned(net, sizes < _DELICATE * spacing, settle, pin)
    used, triangles = np.unique(triangles, return_inverse=True)
    return projected_mesh(surface, points[used], triangles, atoms=atoms[used])


def _marched(
    surface: Surface, solid: Solid, lattice: Lattice, bisections: int
) -> tuple[Cuts, Floats, Ints]:
    """The cut edges, a vertex on each, and the triangles but for those of filled cavities."""
    cuts, triangles = march(solid, lattice)
    if not len(triangles):
        raise InputError(
            f"the {surface.name} surface encloses no point of a {lattice.spacing:g} Å lattice. "
            "Give a shorter edge."
        )
    points = cuts.bisect(solid, bisections)
    if isinstance(surface, LevelSet) and surface.filled:
        triangles = triangles[~enclosed_vertices(points, triangles)[triangles[:, 0]]]
    return cuts, points, triangles
