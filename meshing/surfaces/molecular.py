"""The van der Waals, solvent-accessible and solvent-excluded surfaces of a set of balls."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats
from ..dual import Boundary, DualComplex, dual_complex
from ..errors import ComputationError, InputError
from .excluded import excluded_patches
from .nearest import nearest
from .patches import Patches, UnresolvedError
from .pruning import resolved_boundary
from .surface import Projection
from .tracks import find_tracks
from .union import union_patches

# Features under the resolution (Å) are merged. That is ambiguous only for a feature of just that
# size, which the next resolution then merges or keeps. The atoms themselves never move.
_RESOLUTIONS = (1e-6, 1e-5, 1e-7, 1e-4, 1e-8, 1e-3)


@dataclass(frozen=True)
class MolecularSurface:
    """A surface made of spherical and toroidal patches."""

    name: str
    centres: Floats  # (N, 3) Å
    radii: Floats  # (N,) of the balls that the convex patches lie on
    dual: DualComplex  # of the balls that the centre of the probe cannot enter
    patches: Patches
    euler: int | None  # from the Betti numbers, unless trimming or filling changed the topology

    def project(self, points: Floats) -> Projection:
        """The points of the surface nearest to (P, 3) points."""
        return nearest(self.patches, self.centres, self.radii, _checked(points))[0]

    def contains(self, points: Floats) -> Bools:
        """Which of (P, 3) points are in the solute."""
        return nearest(self.patches, self.centres, self.radii, _checked(points))[1]


def molecular_surface(
    centres: Floats,
    radii: Floats,
    *,
    surface: str = "ses",
    probe: float = 1.4,
    cavities: str = "solvent",
    trim: bool = True,
) -> MolecularSurface:
    """The `ses`, `sas` or `vdw` surface of (N, 3) centres and (N,) radii in Å.

    Without `trim`, the `ses` is Liang's Riemannian surface, which passes through itself.
    """
    centres, radii = _checked(centres), np.asarray(radii, np.float64)
    enlarged = radii if surface == "vdw" else np.where(radii > 0, radii + probe, radii)
    if not np.any(radii > 0):
        raise InputError("no atom has a radius above zero, so there is no surface")
    dual = dual_complex(centres, enlarged)
    radii, probe = (radii, probe) if surface == "ses" else (enlarged, 0.0)
    for resolution in _RESOLUTIONS:
        pruned, outline = resolved_boundary(dual, resolution)
        try:
            voids = np.ones(outline.face_voids.max() + 1, bool)
            patches = _patches(outline, centres, radii, voids, probe, resolution, trim)
            if cavities == "fill" and patches.regions.any():
                voids = patches.void_regions == 0
                patches = _patches(outline, centres, radii, voids, probe, resolution, trim)
        except UnresolvedError as error:
            cause = error
        else:
            b0, b1, b2 = pruned.betti
            alike = voids.all() and not patches.is_trimmed
            euler = 2 * (b0 - b1 + b2) if alike else None
            return MolecularSurface(surface, centres, radii, dual, patches, euler)
    raise ComputationError(f"the surface cannot be built: {cause}; change the probe slightly")


def _patches(
    outline: Boundary,
    centres: Floats,
    radii: Floats,
    voids: Bools,
    probe: float,
    resolution: float,
    trim: bool,
) -> Patches:
    tracks = find_tracks(outline, centres, voids, probe=probe, resolution=resolution)
    if probe == 0:
        return union_patches(tracks, centres, radii)
    return excluded_patches(tracks, centres, radii, probe, resolution=resolution, trim=trim)


def _checked(points: Floats) -> Floats:
    points = np.asarray(points, np.float64)
    if points.ndim != 2 or points.shape[1] != 3 or not np.isfinite(points).all():
        raise InputError(f"positions must be finite and of shape (N, 3), not {points.shape}")
    return points
