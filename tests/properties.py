"""What must hold of the exact surfaces of any balls. The tests and validation/ both ask here."""

import numpy as np

from meshing.base.vectors import dot, norm
from meshing.dual import union_measures
from meshing.integration.quadrature import quadrature
from meshing.meshers.patches.mesher import mesh_patches
from meshing.surfaces.measures import measure_pieces
from meshing.surfaces.patched.molecular import molecular_surface
from meshing.triangles.check import check_mesh
from tests.shapes import PROBE

LIMITS = {
    "direct": 1e-8,
    "patches": 1e-8,
    "quadrature": 1e-5,
    "folds": 2e-2,
    "gauss": 0.1,
}
"""The largest that each of the `deviations` may be, on a coarse mesh with a rule of degree 9."""


def surfaces_of(seed):
    """Those to build of a seeded case. The two unions differ only in their radii."""
    return "ses", ("vdw", "sas")[seed % 2]


def deviations(centres, radii, surface):
    """Relative differences between independent routes, and the problems of the mesh check."""
    shape = molecular_surface(centres, radii, surface=surface, probe=PROBE)
    areas, volumes = shape.patch_measures()
    exact = measure_pieces(areas, volumes, shape.regions, shape.supports, len(radii))
    short = union_measures(shape.dual)
    found = {}
    if surface == "ses":
        # A contact patch is a face of the accessible surface, shrunk onto its atom.
        spheres = shape.patches.spheres
        contact = areas[: len(spheres.radii)][spheres.radii > 0].sum()
        shrunk = short.areas @ (radii / (radii + PROBE)) ** 2
        found["patches"] = abs(contact - shrunk) / exact.area
    else:
        direct = union_measures(shape.dual, method="direct")
        found["direct"] = max(
            np.abs(short.areas - direct.areas).max() / short.area,
            np.abs(short.volumes - direct.volumes).max() / short.volume,
        )
        found["patches"] = _difference(exact, short)

    mesh = mesh_patches(shape, edge=2.0, angle=75.0)
    rule = quadrature(mesh, order=9)
    found["quadrature"] = _difference(rule, exact)
    found["folds"] = -np.minimum(rule.weights, 0).sum() / exact.area
    found["gauss"] = np.abs(enclosure(rule, centres[radii > 0][:2]) - 1).max()
    return found, check_mesh(mesh.vertices, mesh.triangles, euler=shape.euler).problems


def faults(found, problems):
    """Sentences for the `deviations` that are beyond their limits, and the mesh's problems."""
    excesses = [f"{key} {value:.1e}" for key, value in found.items() if not value <= LIMITS[key]]
    return [*excesses, *problems]


def enclosure(rule, points):
    """Gauss's integral ∮ (y − x) · n / (4π |y − x|³) dy: 1 in the solute and 0 in the solvent."""
    offsets = (rule.points - point for point in points)
    angles = [rule.weights @ (dot(d, rule.normals) / (dot(d, d) * norm(d))) for d in offsets]
    return np.array(angles) / (4 * np.pi)


def _difference(ours, theirs):
    return max(abs(ours.area / theirs.area - 1), abs(ours.volume / theirs.volume - 1))
