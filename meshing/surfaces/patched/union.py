"""The patches of a union of balls: the van der Waals and solvent-accessible surfaces."""

import numpy as np

from meshing.base.arrays import Floats
from meshing.surfaces.patched.patches import Arcs, Patches, Saddles
from meshing.surfaces.patched.tracks import Tracks


def union_patches(tracks: Tracks, centres: Floats, radii: Floats) -> Patches:
    """Faces meet directly along the tracks, in creases."""
    starts = tracks.radii[:, None] * tracks.starts
    return Patches(
        vertices=tracks.site_points,
        arcs=Arcs(tracks.sites, tracks.centres, starts, tracks.axes, tracks.angles),
        spheres=tracks.face_spheres(centres, radii),
        sides=tracks.face_sides(np.repeat(np.arange(len(tracks)), 2)),
        saddles=Saddles.none(),
        probe=0.0,
        void_regions=np.arange(tracks.face_voids.max() + 1),
    )
