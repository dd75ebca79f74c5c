"""Pictures of meshes for the docs: the whole, and beside it a close-up.

python -m validation.pictures DATA MESHER SURFACE OUT.png

DATA holds molecules/1crn.pqr. The close-up is at a crease of its solvent-excluded surface.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from PIL import Image

import bemsolv
from meshing.base.arrays import Floats, Ints
from meshing.base.vectors import norm, perpendicular, unit
from meshing.build import build_mesh, build_surface
from meshing.surfaces.patched.molecular import molecular_surface
from meshing.triangles.topology import vector_areas

SOLVENT_SIDE = np.array([0.62, 0.78, 0.95])
SOLUTE_SIDE = np.array([0.85, 0.55, 0.35])
LIGHT = unit(np.array([-0.4, 0.5, 1.0]))


def draw(
    axes: Axes,
    vertices: Floats,
    triangles: Ints,
    *,
    towards: Floats,
    focus: Floats | None = None,
    radius: float | None = None,
) -> None:
    """Paint flat triangles as seen from the direction `towards`, by default all of them.

    With a `focus` and a `radius` in Å, what lies before that cube is cut away if it hides the
    focus. The solute's side of a triangle is brown, so a fold or a hole shows.
    """
    forward = unit(np.asarray(towards, float))
    right = perpendicular(forward)
    points = vertices @ np.column_stack([right, np.cross(forward, right), forward])
    if focus is None:
        points -= (points.min(axis=0) + points.max(axis=0)) / 2
    else:
        points -= focus @ np.column_stack([right, np.cross(forward, right), forward])
    half = radius or 1.02 * np.abs(points[:, :2]).max()
    corners = points[triangles]
    shown = (np.abs(corners[..., :2]).min(axis=1) < half).all(axis=1)
    if radius:
        middles = corners.mean(axis=1)
        before = middles[:, 2] > radius
        if np.any(before & (norm(middles[:, :2]) < radius / 3)):
            shown &= ~before
    order = np.flatnonzero(shown)[np.argsort(corners[shown, :, 2].mean(axis=1))]
    normals = vector_areas(points, triangles[order])
    normals /= np.maximum(norm(normals), 1e-300)[:, None]
    colours = np.where(normals[:, 2:] >= 0, SOLVENT_SIDE, SOLUTE_SIDE)
    colours *= 0.45 + 0.55 * np.abs(normals @ LIGHT)[:, None]
    if radius:
        # Darker with depth, so that an opening stands out from its rim.
        colours *= np.clip(0.9 + 0.35 * middles[order, 2:] / radius, 0.55, 1)
    side = np.median(norm(corners[order, 0] - corners[order, 1]))
    axes.add_collection(
        PolyCollection(
            corners[order, :, :2],
            facecolors=colours,
            edgecolors=0.45 * colours,
            linewidths=min(0.6, 6 * side / half),
        )
    )
    axes.set(xlim=(-half, half), ylim=(-half, half), aspect="equal")
    axes.set_axis_off()


def save_picture(
    path: Path | str,
    vertices: Floats,
    triangles: Ints,
    *,
    focus: Floats,
    towards: Floats,
    radius: float = 2.5,
) -> None:
    """Write a PNG of under 150 kB: the whole mesh, and the part within `radius` Å of `focus`."""
    figure = Figure(figsize=(10, 5), dpi=96)
    whole, close = figure.subplots(1, 2)
    figure.subplots_adjust(0, 0, 1, 1, 0.02)
    draw(whole, vertices, triangles, towards=towards)
    draw(close, vertices, triangles, towards=towards, focus=np.asarray(focus), radius=radius)
    figure.savefig(path)
    with Image.open(path) as image:
        small = image.convert("RGB").quantize(24, dither=Image.Dither.NONE)
    small.save(path, optimize=True)


def crease_view(centres: Floats, radii: Floats) -> tuple[Floats, Floats]:
    """The middle of the longest sharp crease of the `ses`, and a direction to see it from."""
    patches = molecular_surface(centres, radii, cavities="fill").patches
    concave = np.flatnonzero(patches.spheres.radii[patches.sides.patches] < 0)
    creases = np.flatnonzero(np.bincount(patches.sides.arcs[concave]) > 1)
    # The smaller its circle, the sharper the crease.
    sharp = creases[norm(patches.arcs.starts[creases]) < 0.7 * patches.probe]
    arc = sharp[[np.argmax(patches.arcs.lengths[sharp])]]
    focus = (patches.arcs.centres[arc] + patches.arcs.radials(arc, np.array([0.5])))[0]
    probes = patches.spheres.centres[patches.sides.patches[patches.sides.arcs == arc]]
    outer = probes[np.argmax(norm(probes - centres.mean(axis=0)))]
    return focus, unit(outer - focus)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path, help="folder that holds molecules/1crn.pqr")
    parser.add_argument("mesher")
    parser.add_argument("surface")
    parser.add_argument("output", type=Path)
    parser.add_argument("--edge", type=float, default=0.6)
    arguments = parser.parse_args()
    molecule = bemsolv.read(arguments.data / "molecules" / "1crn.pqr")
    surface = build_surface(molecule.positions, molecule.radii, surface=arguments.surface)
    mesh = build_mesh(surface, mesher=arguments.mesher, edge=arguments.edge)
    focus, towards = crease_view(molecule.positions, molecule.radii)
    save_picture(arguments.output, mesh.vertices, mesh.triangles, focus=focus, towards=towards)


if __name__ == "__main__":
    main()
