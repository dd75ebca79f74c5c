"""The patches of the solvent-excluded surface.

A face gives a contact patch, a track a saddle, and a site a concave patch. Contact patches are
never cut. A saddle is cut only by its own axis, at two cusps. A concave patch is cut by the
probes at other sites, along creases.
"""

from dataclasses import dataclass

import numpy as np

from meshing.base.arrays import Floats, Ints
from meshing.base.graphs import components
from meshing.base.vectors import cross, dot, unit
from meshing.surfaces.patched.creases import Creases, find_creases
from meshing.surfaces.patched.patches import Arcs, Patches, Saddles, Sides, Spheres
from meshing.surfaces.patched.tracks import Tracks


@dataclass(frozen=True)
class _Strips:
    """The parts of the tori that are left, one to a track or two where it has cusps."""

    tracks: Ints  # (S,)
    spans: Floats  # (S, 2) least and greatest φ
    corners: Ints  # (S, 2, 2) vertices, by φ and then by θ
    rims: Ints  # (S, 2) arcs, or −1 at a cusp


def excluded_patches(
    tracks: Tracks, centres: Floats, radii: Floats, probe: float, *, resolution: float, trim: bool
) -> Patches:
    """Roll the probe. Untrimmed, the surface passes through itself where probes overlap."""
    contacts, rims = _contacts(tracks, centres, radii, probe)
    cusps, track_cusps = _cusps(tracks, centres, probe, resolution if trim else np.inf)
    strips = _strips(
        tracks, centres, probe, np.where(track_cusps < 0, -1, track_cusps + len(contacts))
    )
    profiles, strip_profiles = _profiles(tracks, strips, probe)
    creases = Creases.none()
    if trim:
        creases = find_creases(tracks, cusps, track_cusps, probe, resolution, len(contacts))
    arcs = Arcs.joined(rims, profiles, creases.arcs)

    site_voids = np.zeros(len(tracks.site_points), np.int64)
    site_voids[tracks.sites] = tracks.voids[:, None]
    # Voids whose probes overlap hold one body of solvent.
    regions = components(tracks.face_voids.max() + 1, site_voids[creases.sites])

    open_ = ~tracks.rings[strips.tracks]
    side_sites = np.concatenate([tracks.sites[strips.tracks[open_]], creases.sites]).ravel()
    crease_arcs = len(rims) + len(profiles) + np.repeat(np.arange(len(creases.arcs)), 2)
    side_arcs = np.concatenate([len(rims) + strip_profiles[open_].ravel(), crease_arcs])
    sites, side_patches = np.unique(side_sites, return_inverse=True)

    convex = tracks.face_spheres(centres, radii)
    convex_sides = tracks.face_sides(np.arange(len(rims)))
    forward = np.tile([True, False], len(side_arcs) // 2)
    concave_sides = Sides.linked(
        len(convex.radii) + side_patches, side_arcs, forward, arcs.ends[side_arcs]
    )
    t = strips.tracks
    return Patches(
        vertices=np.concatenate([contacts, cusps, creases.junctions]),
        arcs=arcs,
        spheres=Spheres(
            centres=np.concatenate([convex.centres, tracks.site_points[sites]]),
            radii=np.concatenate([convex.radii, np.full(len(sites), -probe)]),
            regions=regions[np.concatenate([convex.regions, site_voids[sites]])],
            supports=np.concatenate([convex.supports, _supports(tracks, sites, len(convex.radii))]),
        ),
        sides=Sides(
            np.concatenate([convex_sides.patches, concave_sides.patches]),
            np.concatenate([convex_sides.arcs, concave_sides.arcs]),
            np.concatenate([convex_sides.forward, concave_sides.forward]),
            np.concatenate([convex_sides.following, len(rims) + concave_sides.following]),
        ),
        saddles=Saddles(
            centres=tracks.centres[t],
            axes=tracks.axes[t],
            starts=tracks.starts[t],
            radii=tracks.radii[t],
            angles=tracks.angles[t],
            spans=strips.spans,
            rims=strips.rims,
            profiles=len(rims) + strip_profiles,
            atoms=tracks.atoms[t],
            regions=regions[tracks.voids[t]],
        ),
        probe=probe,
        void_regions=regions,
    )


def _contacts(tracks: Tracks, centres: Floats, radii: Floats, probe: float) -> tuple[Floats, Arcs]:
    """Where sites touch atoms, and the two rims 2t and 2t + 1 that track t draws on its atoms."""
    atoms, sizes = centres[tracks.atoms], radii[tracks.atoms][..., None]
    points = np.empty((tracks.contacts.max(initial=-1) + 1, 3))
    towards = unit(tracks.site_points[tracks.sites][:, None] - atoms[:, :, None])
    points[tracks.contacts] = atoms[:, :, None] + sizes[..., None] * towards
    shrink = sizes / (sizes + probe)
    return points, Arcs(
        ends=tracks.contacts.reshape(-1, 2),
        centres=(atoms + shrink * (tracks.centres[:, None] - atoms)).reshape(-1, 3),
        starts=(shrink * (tracks.radii[:, None] * tracks.starts)[:, None]).reshape(-1, 3),
        axes=np.repeat(tracks.axes, 2, axis=0),
        angles=np.repeat(tracks.angles, 2),
    )


def _atom_heights(tracks: Tracks, centres: Floats) -> Floats:
    """(T, 2) where the two atoms lie along the axis, from the centre of the track."""
    return dot(centres[tracks.atoms] - tracks.centres[:, None], tracks.axes[:, None])


def _cusps(tracks: Tracks, centres: Floats, probe: float, resolution: float) -> tuple[Floats, Ints]:
    """Cusp points, and the two (T, 2) of each track or −1. Tracks on one circle share theirs."""
    reach = np.sqrt(np.maximum(probe**2 - tracks.radii**2, 0))
    heights = _atom_heights(tracks, centres)
    cut = np.flatnonzero((reach > resolution) & (heights[:, 0] < 0) & (heights[:, 1] > 0))
    pairs = np.sort(tracks.atoms[cut], axis=1) @ [len(centres), 1]
    _, first, circles = np.unique(pairs, return_index=True, return_inverse=True)
    t = cut[first]
    steps = np.array([-1.0, 1.0])[:, None] * (reach[t, None] * tracks.axes[t])[:, None]
    track_cusps = np.full((len(tracks), 2), -1)
    track_cusps[cut] = 2 * circles[:, None] + (tracks.atoms[cut] != tracks.atoms[t[circles], :1])
    return (tracks.centres[t, None] + steps).reshape(-1, 3), track_cusps


def _strips(tracks: Tracks, centres: Floats, probe: float, cusps: Ints) -> _Strips:
    """Split each torus that has cusps (T, 2) in two."""
    cut = np.flatnonzero(cusps[:, 0] >= 0)
    rows = np.concatenate([np.arange(len(tracks)), cut])
    spans = np.arctan2(_atom_heights(tracks, centres), tracks.radii[:, None])[rows]
    corners = tracks.contacts[rows]
    rims = 2 * rows[:, None] + np.arange(2)
    crossing = np.arccos(tracks.radii[cut] / probe)
    upper = len(tracks) + np.arange(len(cut))
    spans[cut, 1], corners[cut, 1], rims[cut, 1] = -crossing, cusps[cut, :1], -1
    spans[upper, 0], corners[upper, 0], rims[upper, 0] = crossing, cusps[cut, 1:], -1
    return _Strips(rows, spans, corners, rims)


def _profiles(tracks: Tracks, strips: _Strips, probe: float) -> tuple[Arcs, Ints]:
    """The arcs across the two ends of each strip, and which (S, 2) they are; a ring has one."""
    t = strips.tracks
    radials, axes = tracks.radials[t], tracks.axes[t, None]
    least = strips.spans[:, 0, None, None]
    distinct = np.column_stack([np.ones(len(t), bool), ~tracks.rings[t]])
    arcs = Arcs(
        ends=strips.corners.transpose(0, 2, 1)[distinct],
        centres=(tracks.centres[t, None] + tracks.radii[t, None, None] * radials)[distinct],
        starts=probe * (np.sin(least) * axes - np.cos(least) * radials)[distinct],
        axes=cross(axes, radials)[distinct],
        angles=np.repeat(np.diff(strips.spans), 2, axis=1)[distinct],
    )
    return arcs, np.cumsum(distinct).reshape(-1, 2) - 1


def _supports(tracks: Tracks, sites: Ints, first_patch: int) -> Ints:
    """Sorted rows of (patch, atom) for the concave patches at the given sites."""
    patches = first_patch + np.searchsorted(sites, tracks.sites[~tracks.rings])
    stride = tracks.atoms.max(initial=0) + 1
    keys = np.unique(patches[:, :, None] * stride + tracks.atoms[~tracks.rings, None, :])
    return np.column_stack(np.divmod(keys, stride))
