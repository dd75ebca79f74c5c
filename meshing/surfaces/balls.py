"""The check of centres and radii that a caller gives."""

import numpy as np
from numpy.typing import ArrayLike

from meshing.base.arrays import Floats
from meshing.errors import InputError
from meshing.surfaces.surface import checked_points


def checked_balls(centres: ArrayLike, radii: ArrayLike) -> tuple[Floats, Floats]:
    """(N, 3) centres and (N,) radii, of which at least one is above zero."""
    centres, radii = checked_points(np.asarray(centres)), np.ascontiguousarray(radii, np.float64)
    if radii.shape != (len(centres),) or not np.all(np.isfinite(radii) & (radii >= 0)):
        raise InputError(f"give {len(centres)} finite radii of 0 Å or more, one for each centre")
    if not radii.any():
        raise InputError("no atom has a radius above zero, so there is no surface")
    return centres, radii
