"""From a surface to a curvilinear mesh: lattice, cuts, clean-up and chart."""

from functools import partial

import numpy as np

from meshing.base.arrays import Floats, Ints
from meshing.base.graphs import renumbered
from meshing.base.vectors import dot, norm
from meshing.choices import BISECTIONS
from meshing.elements.mesh import Mesh
from meshing.elements.projected import projected_mesh
from meshing.errors import InputError
from meshing.meshers.tetrahedra.cleaning import cleaned, corner_means, large_pieces
from meshing.meshers.tetrahedra.grading import graded
from meshing.meshers.tetrahedra.slivers import closed_net
from meshing.meshers.tetrahedra.solids import check_found, gauge, solid_of
from meshing.surfaces.implicit.lattice import Lattice, Solid, lattice_near, march
from meshing.surfaces.implicit.level_set import LevelSet, enclosed_vertices
from meshing.surfaces.patched.molecular import MolecularSurface
from meshing.surfaces.surface import Surface

_CLOSE_BISECTIONS = 8
_EXACT_BISECTIONS = 36
# The spacing, in edges, that leaves hardly any edge longer than asked for after the clean-up.
_SPACING = 0.7
# In spacings: the width of the beads into which the lattice breaks the tip of a needle, and the
# length of the lattice edges at which it may not have told two sheets apart.
_SPECK = 0.15
_DELICATE = 0.1


def mesh_tetrahedra(
    surface: Surface, *, edge: float = 1.0, raw: bool = False, bisections: int | None = None
) -> Mesh:
    """Edges are about `edge` Å long at most, and shorter at creases and tight bends.

    The `raw` mesh is Chan and Purisima's: cubes of side `edge`, no clean-up, and vertices within
    2^−`bisections` of a lattice edge of the surface. Otherwise they lie on it.
    """
    if bisections is not None and not raw:
        raise InputError(
            "`bisections` is for `raw` meshes; the others have their vertices on the surface. "
            "Give `raw` too, or leave it out."
        )
    if bisections is not None and bisections not in range(1, _EXACT_BISECTIONS + 1):
        raise InputError(
            f"`bisections` is {bisections}. Give a whole number from 1 to {_EXACT_BISECTIONS}."
        )
    spacing = edge if raw else _SPACING * edge
    if isinstance(surface, MolecularSurface) and surface.patches.probe == 0 and not raw:
        from meshing.meshers.tetrahedra.union import mesh_union

        return mesh_union(surface, spacing)
    solid = solid_of(surface)
    lattice = lattice_near(solid, spacing)
    if not raw:
        return _clean_mesh(surface, solid, lattice)
    cuts, triangles = march(solid, lattice)
    points = cuts.bisect(solid, int(bisections or BISECTIONS))
    used, triangles = renumbered(_wanted(surface, points, triangles, spacing), len(points))
    return projected_mesh(surface, points[used], triangles)


def _clean_mesh(surface: Surface, solid: Solid, lattice: Lattice) -> Mesh:
    lattice, distances = graded(lattice, partial(gauge, surface))
    # The distances of a level set are estimates, and mean nothing beyond its box.
    cuts, triangles = march(
        solid, lattice, None if isinstance(surface, LevelSet) else distances < 0
    )
    spacing, spans = lattice.spacing, cuts.spans
    depths, heights = np.abs(distances)[cuts.edges.T]
    del lattice
    shares = np.clip(depths / (depths + heights + 1e-300), 0.01, 0.99)
    points, sizes = cuts.inner + shares[:, None] * spans, norm(spans)
    triangles = _wanted(surface, points, triangles, spacing)
    triangles = triangles[large_pieces(points, triangles, (_SPECK * spacing) ** 2)]

    # Interpolation nearly always does as well as bisection, but not where another sheet is near.
    rows = gauge(surface, points)
    astray = (dot(rows[:, :3], spans) < 0) | (np.abs(rows[:, 3]) > sizes / 8)
    points[astray] = cuts[astray].bisect(solid, _CLOSE_BISECTIONS)
    rows[astray] = gauge(surface, points[astray])
    points -= rows[:, 3:4] * rows[:, :3]
    atoms = np.full(len(points), -1)

    def settle(vertices: Ints) -> None:
        feet = surface.project(points[vertices])
        points[vertices], atoms[vertices] = feet.points, feet.atoms

    def pin(vertices: Ints) -> None:
        points[vertices] = cuts[vertices].bisect(solid, _EXACT_BISECTIONS)

    normals = corner_means(np.ascontiguousarray(rows[:, :3]), triangles)
    normals /= norm(normals)[:, None] + 1e-300
    net = closed_net(points, sizes, triangles, normals, np.zeros(len(triangles), np.int64))
    triangles = cleaned(net, sizes < _DELICATE * spacing, settle, pin)
    used, triangles = renumbered(triangles, len(points))
    return projected_mesh(surface, points[used], triangles, atoms=atoms[used])


def _wanted(surface: Surface, points: Floats, triangles: Ints, spacing: float) -> Ints:
    """The triangles, but for those of a level set's filled cavities."""
    check_found(triangles, surface.name, spacing)
    if isinstance(surface, LevelSet) and surface.filled:
        return triangles[~enclosed_vertices(points, triangles)[triangles[:, 0]]]
    return triangles
