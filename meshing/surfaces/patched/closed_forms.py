"""Exact area of each patch, and its share of the enclosed volume."""

import numpy as np

from meshing.base.arrays import Floats, Ints
from meshing.base.graphs import components
from meshing.base.vectors import cross, dot, rotate, unit
from meshing.surfaces.patched.patches import Patches, Saddles

_STRAIGHT = 0.02  # radians; merging corners turns a smooth side by less


def patch_measures(patches: Patches) -> tuple[Floats, Floats]:
    """Area ∫ dA in Å² and volume ⅓ ∫ (x − o) · n dA in Å³ of every patch.

    The origin o is arbitrary, so the volumes mean something only when summed over a region.
    """
    origin = patches.spheres.centres.mean(axis=0)
    spheres, saddles = _sphere_measures(patches, origin), _saddle_measures(patches, origin)
    return np.concatenate([spheres[0], saddles[0]]), np.concatenate([spheres[1], saddles[1]])


def sphere_vector_areas(patches: Patches) -> Floats:
    """(F, 3) ∫ n dA in Å² of the spherical patches: by Stokes, ½ ∮ x × dx."""
    spheres, sides, arcs = patches.spheres, patches.sides, patches.arcs
    starts, axes, angles = arcs.starts[sides.arcs], arcs.axes[sides.arcs], arcs.angles[sides.arcs]
    offsets = arcs.centres[sides.arcs] - spheres.centres[sides.patches]
    swept = cross(offsets, rotate(starts, axes, angles) - starts)
    swept += (dot(starts, starts) * angles)[:, None] * axes
    rows = sides.signs * swept.T / 2
    return np.column_stack([np.bincount(sides.patches, row, len(spheres.radii)) for row in rows])


def saddle_moments(saddles: Saddles) -> Floats:
    """(5, S) the integrals of 1, cos φ, sin φ, cos² φ and sin φ cos φ across each saddle."""
    φ = saddles.spans
    primitives = [φ, np.sin(φ), -np.cos(φ), φ / 2 + np.sin(2 * φ) / 4, np.sin(φ) ** 2 / 2]
    return np.diff(primitives)[..., 0]


def sphere_angles(patches: Patches) -> tuple[Floats, Ints]:
    """(F,) the solid angle A/R² of each spherical patch, and its Euler characteristic χ.

    By Gauss and Bonnet, A/R² = 2πχ − Σ turns at corners + Σ h · angle over the sides.
    """
    spheres, sides, arcs = patches.spheres, patches.sides, patches.arcs
    count, signs = len(spheres.radii), sides.signs[:, None]
    axes, angles = arcs.axes[sides.arcs], arcs.angles[sides.arcs]
    firsts = arcs.starts[sides.arcs]
    lasts = rotate(firsts, axes, angles)
    tails, heads = np.where(signs > 0, firsts, lasts), np.where(signs > 0, lasts, firsts)

    arriving = signs * unit(cross(axes, heads))
    leaving = (signs * unit(cross(axes, tails)))[sides.following]
    offsets = arcs.centres[sides.arcs] - spheres.centres[sides.patches]
    normals = (offsets + heads) / spheres.radii[sides.patches, None]
    turns = np.arctan2(dot(cross(arriving, leaving), normals), dot(arriving, leaving))
    # All corners are convex. Two that were merged can turn by more than π together.
    turns[turns < -_STRAIGHT] += 2 * np.pi
    loops = components(len(turns), np.column_stack([np.arange(len(turns)), sides.following]))
    loop_patches = sides.patches[np.unique(loops, return_index=True)[1]]
    euler = 2 - np.bincount(loop_patches, minlength=count)
    bending = np.bincount(sides.patches, turns - patches.caps()[1] * angles, count)
    solid_angles = 2 * np.pi * euler - bending
    # Each further piece of a concave patch adds 4π, and together they span under a hemisphere.
    wrapped = (solid_angles + np.pi) % (4 * np.pi) - np.pi
    true = np.where(spheres.radii < 0, wrapped, solid_angles)
    return true, euler + np.rint((true - solid_angles) / (2 * np.pi)).astype(np.int64)


def _sphere_measures(patches: Patches, origin: Floats) -> tuple[Floats, Floats]:
    """On a sphere, (x − centre) · n = R."""
    spheres = patches.spheres
    areas = spheres.radii**2 * sphere_angles(patches)[0]
    flux = dot(spheres.centres - origin, sphere_vector_areas(patches))
    return areas, (flux + spheres.radii * areas) / 3


def _saddle_measures(patches: Patches, origin: Floats) -> tuple[Floats, Floats]:
    """With dA = r (ρ − r cos φ) dθ dφ and (x − centre) · n = ρ cos φ − r."""
    saddles, r = patches.saddles, patches.probe
    ρ, θ = saddles.radii, saddles.angles
    one, cos, sin, cos2, sincos = saddle_moments(saddles)
    areas = r * θ * (ρ * one - r * cos)
    local = r * θ * ((ρ**2 + r**2) * cos - ρ * r * (one + cos2))
    outward = cross(rotate(saddles.starts, saddles.axes, θ) - saddles.starts, saddles.axes)
    vector_areas = r * (
        (ρ * cos - r * cos2)[:, None] * outward
        - (θ * (ρ * sin - r * sincos))[:, None] * saddles.axes
    )
    return areas, (local + dot(saddles.centres - origin, vector_areas)) / 3
