"""A ball round each patch, as rows of (centre, radius) in Å."""

import numpy as np

from meshing.base.arrays import Floats
from meshing.base.vectors import dot, norm
from meshing.surfaces.patched.patches import Patches, Saddles

_SAMPLES = np.linspace(0, 1, 5)


def _sagittas(radii: Floats, angles: Floats) -> Floats:
    """How far an arc strays from the chords between its samples."""
    return radii * (1 - np.cos(angles * _SAMPLES[1] / 2))


def sphere_bounds(patches: Patches) -> Floats:
    """(F, 4) a ball round the outline, or the whole sphere if the patch may leave that ball."""
    spheres, arcs = patches.spheres, patches.arcs
    a, f = patches.sides.arcs, patches.sides.patches
    samples = np.stack([arcs.centres[a] + arcs.radials(a, np.full(len(a), s)) for s in _SAMPLES])
    low, high = np.full((2, len(spheres.radii), 3), [[[1e300]], [[-1e300]]])
    np.minimum.at(low, f, samples.min(axis=0))
    np.maximum.at(high, f, samples.max(axis=0))
    hubs, reaches = (low + high) / 2, np.zeros(len(low))
    farthest = norm(samples - hubs[f]).max(axis=0) + _sagittas(norm(arcs.starts[a]), arcs.angles[a])
    np.maximum.at(reaches, f, farthest)
    # Distance from the hub has one maximum on the sphere, which a cap has to cut off.
    poles, heights = patches.caps()
    away = np.sign(spheres.radii[f, None]) * (spheres.centres[f] - hubs[f])
    is_cut = np.bincount(f, dot(away, poles) > heights * norm(away) + 1e-9, len(low)) > 0
    return np.where(
        (is_cut & (reaches < np.abs(spheres.radii)))[:, None],
        np.column_stack([hubs, reaches]),
        np.column_stack([spheres.centres, np.abs(spheres.radii)]),
    )


def saddle_bounds(saddles: Saddles, probes: Floats, middles: Floats) -> Floats:
    """(S, 4) from a hub in the middle meridian, the farthest point is on the first profile."""
    r = probes[:, None]
    φ = saddles.spans[:, :1] + np.diff(saddles.spans) * _SAMPLES
    out, up = saddles.radii[:, None] - r * np.cos(φ), r * np.sin(φ)
    cos, sin = np.cos(saddles.angles / 2)[:, None], np.sin(saddles.angles / 2)[:, None]
    hub_out = np.maximum(cos, 0) * out.mean(axis=1, keepdims=True)
    hub_up = (up[:, :1] + up[:, -1:]) / 2
    reaches = np.sqrt((out * cos - hub_out) ** 2 + (out * sin) ** 2 + (up - hub_up) ** 2)
    hubs = saddles.centres + hub_out * middles + hub_up * saddles.axes
    margins = _sagittas(np.abs(probes), φ[:, -1] - φ[:, 0])
    return np.column_stack([hubs, reaches.max(axis=1) + margins])
