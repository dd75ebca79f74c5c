"""Secondary rolling with one radius s.

The centre of the secondary probe stays p + s from every centre of the primary one. Its bounds
are the solvent-excluded surface of radii − s with probe p + s, which has the same tracks. Moved
out by s, the patches of that surface are the primary ones, each crease sweeps a torus, and each
cusp or junction of creases opens into a spherical patch.

Probe positions are numbered as `seats`: the spherical primary patches, then the tracks.
"""

from dataclasses import dataclass

import numpy as np

from meshing.base.arrays import Floats, Ints
from meshing.base.graphs import expanded
from meshing.base.neighbours import overlapping
from meshing.base.vectors import dot, norm, rotate, unit
from meshing.surfaces.patched.excluded import excluded_patches
from meshing.surfaces.patched.nearest import feet_on_spheres
from meshing.surfaces.patched.patches import Arcs, Patches, Sides
from meshing.surfaces.patched.tracks import Tracks
from meshing.surfaces.rolled.pieces import Shells, Tubes, arcs_at, turned

CLEARANCE = 0.25
"""A ball of this share of s must fit in the solvent against every secondary patch."""


@dataclass(frozen=True)
class Rolling:
    """Patches that close up, but pass through each other where they are `crowded`."""

    shells: Shells  # on atoms and resting primary probes, then on resting secondary ones
    tubes: Tubes
    shell_seats: Ints  # (F, 3) seats that each rests on, with repeats; the first owns it
    tube_seats: Ints  # (S, 3)
    links: Ints  # (L, 2) seats under one secondary patch
    crowded: Ints  # seats under secondary patches that lack clearance
    supports: Ints  # (K, 2) rows of (seat, atom)
    voids: Ints  # the void that each seat is in


def roll(
    tracks: Tracks, centres: Floats, radii: Floats, probe: float, s: float, resolution: float
) -> Rolling:
    """Roll a ball of radius s, less than that of any exposed atom, under the primary probes."""
    inner = excluded_patches(
        tracks, centres, radii - s, probe + s, resolution=resolution, trim=True
    )
    spheres, sides, saddles = inner.spheres, inner.sides, inner.saddles
    count = len(spheres.radii)
    outlines = turned(arcs_at(inner.arcs, sides.arcs), ~sides.forward)
    primary = Shells(spheres.centres, spheres.radii, outlines, sides.patches, sides.following)

    beside = np.full((len(inner.arcs), 2), -1)
    beside[sides.arcs, np.where(sides.forward, 0, 1)] = sides.patches
    is_crease = beside.min(axis=1) >= 0
    creases, pairs = arcs_at(inner.arcs, is_crease), beside[is_crease]
    halves = norm(np.diff(spheres.centres[pairs], axis=1)[:, 0]) / 2
    half_turns = np.arctan2(halves, norm(creases.starts))

    # The second halves of the tracks with cusps come after all the first ones.
    cut = np.flatnonzero(saddles.rims[:, 1] < 0)
    own = count + np.concatenate([np.arange(len(tracks)), cut])
    stops = beside[saddles.profiles, [0, 1]]
    stops = np.where(stops < 0, own[:, None], stops)
    paths = Arcs(
        stops, saddles.centres, saddles.radii[:, None] * saddles.starts, saddles.axes,
        saddles.angles,
    )  # fmt: skip
    caps, cap_seats = _caps(inner, paths, creases, pairs, half_turns, s)

    narrow = pairs[norm(creases.starts) < (1 + CLEARANCE) * s]
    voids = np.concatenate([np.zeros(count, np.int64), tracks.voids])
    voids[: len(tracks.face_voids)] = tracks.face_voids
    voids[stops] = voids[own, None]
    track_rows = np.column_stack([np.repeat(own[: len(tracks)], 2), tracks.atoms.ravel()])
    return Rolling(
        shells=Shells.joined(primary.raised(s), caps),
        tubes=Tubes.joined(
            Tubes(paths, np.full(len(paths), -probe), saddles.spans),
            Tubes(creases, np.full(len(creases), s), np.pi + np.outer(half_turns, [-1, 1])),
        ),
        shell_seats=np.concatenate([np.repeat(np.arange(count), 3).reshape(-1, 3), cap_seats]),
        tube_seats=np.concatenate([np.repeat(own, 3).reshape(-1, 3), pairs[:, [0, 1, 1]]]),
        links=np.concatenate(
            [pairs, np.column_stack([np.repeat(own[cut], 2), stops[cut].ravel()])]
        ),
        crowded=np.concatenate([narrow[:, 0], cap_seats[_facing(caps, s), 0]]),
        supports=np.concatenate([spheres.supports, track_rows]),
        voids=voids,
    )


def _caps(
    inner: Patches, paths: Arcs, creases: Arcs, pairs: Ints, half_turns: Floats, s: float
) -> tuple[Shells, Ints]:
    """The patches on secondary probes that rest at cusps and junctions, and their seats.

    The corners of each point to the primary probes that it touches, and are labelled by them.
    """
    parts, owners = [], []
    for end in (0, 1):
        radials = rotate(creases.starts, creases.axes, end * creases.angles)
        arms = -np.cos(half_turns)[:, None] * unit(radials)
        arms -= np.sin(half_turns)[:, None] * creases.axes
        tangents = unit(np.cross(creases.axes, radials))
        across = Arcs(pairs, creases.centres + radials, s * arms, tangents, 2 * half_turns)
        parts.append(turned(across, np.full(len(pairs), end == 0)))
        owners.append(creases.ends[:, end])

    rows, tips = np.nonzero(inner.saddles.rims < 0)
    cusps = inner.arcs.ends[inner.saddles.profiles[rows, 0], tips]
    path, shrink = arcs_at(paths, rows), s / inner.probe
    centres = inner.vertices[cusps] + shrink * (path.centres - inner.vertices[cusps])
    rims = Arcs(path.ends, centres, shrink * path.starts, path.axes, path.angles)
    arcs = Arcs.joined(*parts, turned(rims, tips == 0))
    vertices = np.concatenate([*owners, cusps])

    # Where a crease merely goes on, as at the seam of a whole circle, no probe rests.
    rests = np.bincount(vertices, minlength=len(inner.vertices)) > 2
    rests[cusps] = True
    kept = np.flatnonzero(rests[vertices])
    patches = (np.cumsum(rests) - 1)[vertices[kept]]
    sides = Sides.linked(patches, kept, np.ones(len(kept), bool), arcs.ends[kept])
    outlines, points = arcs_at(arcs, sides.arcs), inner.vertices[rests]
    caps = Shells(points, np.full(len(points), s), outlines, sides.patches, sides.following)
    first = caps.side_offsets[:-1]
    return caps, np.column_stack([outlines.ends[first], outlines.ends[sides.following[first], 1]])


def _facing(caps: Shells, s: float) -> Ints:
    """Resting secondary probes that, with their clearance, reach into each other's patches."""
    reach = (1 + CLEARANCE) * s
    offsets, others = overlapping(caps.centres, reach, caps.centres, reach)
    own = expanded(np.diff(offsets))[0]
    steps = caps.centres[others] - caps.centres[own]
    apart = dot(steps, steps) > 0
    own, others = own[apart], others[apart]
    feet = feet_on_spheres(caps.raised(CLEARANCE * s).as_patches(), own, caps.centres[others])
    close = norm(feet - caps.centres[others]) < (1 - 1e-3) * reach
    return np.concatenate([own[close], others[close]])
