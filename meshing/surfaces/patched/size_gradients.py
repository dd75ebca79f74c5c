"""Exact gradients of the area and the volume of a surface of patches.

Where the surface moves outwards by V and has the principal curvatures k₁ and k₂,

    δvolume = ∫ V dA,      δarea = ∫ (k₁ + k₂) V dA + ∫ (V₁ + V₂) tan(θ/2) ds

The last integral runs along the creases, over which the normal turns by θ: positive on the ridge
between two probes, negative in the valley between two atoms. A cusp adds nothing.
"""

from dataclasses import dataclass

import numpy as np

from meshing.base.arrays import Floats, Ints
from meshing.base.vectors import cross, norm, rotate
from meshing.surfaces.patched.closed_forms import saddle_moments, sphere_vector_areas
from meshing.surfaces.patched.molecular import MolecularSurface
from meshing.surfaces.patched.motion import Motion
from meshing.surfaces.patched.patches import Patches


@dataclass(frozen=True)
class SizeGradients:
    """By each atom's x, y, z and radius."""

    area: Floats  # (N, 4) Å
    volume: Floats  # (N, 4) Å²
    kinked_atoms: Ints  # as in `Motion`


def size_gradients(surface: MolecularSurface) -> SizeGradients:
    """Both gradients, in closed form."""
    patches, spheres = surface.patches, surface.patches.spheres
    count, concave = len(spheres.radii), spheres.radii < 0
    areas = surface.patch_measures()[0]
    # V is linear in the normal on a sphere, so ∫ n dA and ∫ dA are all that it takes.
    on_volume = np.column_stack([sphere_vector_areas(patches), areas[:count]])
    on_area = 2 * on_volume / spheres.radii[:, None] + _crease_loads(patches)

    def by_ball(loads: Floats) -> Floats:
        sums = np.zeros((len(surface.radii), 4))
        np.add.at(sums, atoms, loads[~concave])
        return sums

    atoms = patches.leading_atoms[:count][~concave, 0]
    rolling, saddle_loads = _saddle_loads(patches)
    motion = Motion(
        surface,
        np.concatenate([spheres.centres[concave], rolling]),
        by_ball(on_volume)[:, 3],
        np.abs(np.concatenate([areas[:count][concave], np.repeat(areas[count:], 2) / 2])),
    )
    area, volume = (
        motion.gradient(by_ball(loads), np.concatenate([loads[concave, :3], on_saddles]))
        for loads, on_saddles in zip((on_area, on_volume), saddle_loads, strict=True)
    )
    return SizeGradients(area, volume, motion.kinked_atoms)


def _crease_loads(patches: Patches) -> Floats:
    """(F, 4) ∫ (n, 1) tan(θ/2) ds over the creases round each spherical patch."""
    sides, arcs, spheres = patches.sides, patches.arcs, patches.spheres
    creased = np.flatnonzero(np.bincount(sides.arcs)[sides.arcs] == 2)
    pairs = creased[np.argsort(sides.arcs[creased], kind="stable")].reshape(-1, 2)
    k, faces = sides.arcs[pairs[:, 0]], sides.patches[pairs]
    starts, axes, radii = arcs.starts[k], arcs.axes[k], spheres.radii[faces][..., None]
    offsets = arcs.centres[k, None] - spheres.centres[faces]
    first, second = ((offsets + starts[:, None]) / radii).transpose(1, 0, 2)
    # This is tan(θ/2) ds by the angle round the arc, which stays finite where balls just touch.
    slopes = norm(starts) * norm(first - second) / np.maximum(norm(first + second), 1e-300)
    slopes *= -np.sign(radii[:, 0, 0])
    angles = np.broadcast_to(arcs.angles[k, None, None], radii.shape)
    swept = cross(rotate(starts, axes, arcs.angles[k]) - starts, axes)
    integrals = np.concatenate([(angles * offsets + swept[:, None]) / radii, angles], axis=-1)
    loads = np.zeros((len(spheres.radii), 4))
    np.add.at(loads, faces, slopes[:, None, None] * integrals)
    return loads


def _saddle_loads(patches: Patches) -> tuple[Floats, Floats]:
    """Two probes on each saddle, (2S, 3), and their loads for area and volume, (2, 2S, 3).

    With dA = r (ρ − r cos φ) dθ dφ, (k₁ + k₂) dA = (2 r cos φ − ρ) dθ dφ. Along a track the
    integrands are linear in cos θ and sin θ, and for such this rule of two points is exact.
    """
    saddles, r = patches.saddles, patches.probe
    ρ, half = saddles.radii, saddles.angles[:, None] / 2
    _, cos, sin, cos2, sincos = saddle_moments(saddles)
    places = half + np.array([-1, 1]) * np.arccos(np.sinc(half / np.pi))
    axes = saddles.axes[:, None]
    radials = rotate(saddles.starts[:, None], axes, places)
    outward = np.stack([2 * r * cos2 - ρ * cos, r * (ρ * cos - r * cos2)])
    backward = np.stack([2 * r * sincos - ρ * sin, r * (ρ * sin - r * sincos)])
    loads = half[..., None] * (
        outward[..., None, None] * radials - backward[..., None, None] * axes
    )
    probes = saddles.centres[:, None] + ρ[:, None, None] * radials
    return probes.reshape(-1, 3), loads.reshape(2, -1, 3)
