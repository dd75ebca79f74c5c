"""The exact surfaces of two atoms."""

import math

from numpy.typing import ArrayLike

from bemsolv.errors import InputError

from .inputs import finite_array, require_at_least, require_positive
from .profiles import Arc, Profile


def two_atom_profile(
    radii: ArrayLike, distance: float, *, surface: str, probe: float = 1.4
) -> Profile:
    """The `ses`, `vdw` or `sas` surface of atoms at z = 0 and z = `distance`. Lengths in Å.

    As the atoms part, the `ses` is one sphere while they are nested, then two caps joined by a
    saddle, then two bodies that end in cusps, and at last two spheres.
    """
    first, second = finite_array("radii", radii, (2,)).tolist()
    require_positive(radius=min(first, second))
    require_at_least(0, distance=distance, probe=probe)
    match surface:
        case "ses":
            return Profile(_rolled_over(first, second, distance, probe))
        case "vdw":
            return Profile(_rolled_over(first, second, distance, 0))
        case "sas":
            return Profile(_rolled_over(first + probe, second + probe, distance, 0))
    raise InputError(f"surface is {surface!r}; choose 'ses', 'vdw' or 'sas'.")


def _rolled_over(first: float, second: float, d: float, probe: float) -> tuple[Arc, ...]:
    a, b = first + probe, second + probe
    spheres = Arc(0, first, math.pi, 0), Arc(d, second, math.pi, 0)
    # Within rounding of tangency, the circle of contact is lost in the error of its radius.
    slack = 4 * math.ulp(a + b)
    if d <= abs(a - b) + slack:
        return (spheres[0] if a >= b else spheres[1],)
    if d >= a + b - slack:
        return spheres

    # The probe touches both atoms with its centre at z + ih; h is from Heron's formula.
    z = (d + (a - b) * (a + b) / d) / 2
    h = math.sqrt((a + b + d) * (a + b - d) * (d + (a - b)) * (d - (a - b))) / (2 * d)
    leave, meet = math.atan2(h, z), math.atan2(h, z - d)
    if probe == 0:
        spans = []
    elif h <= probe and 0 < z < d:
        cusp = math.asin(h / probe)
        spans = [(leave, cusp), (math.pi - cusp, meet)]
    else:
        spans = [(leave, meet)]
    saddle = [Arc(complex(z, h), probe, start - math.pi, stop - math.pi) for start, stop in spans]
    return Arc(0, first, math.pi, leave), *saddle, Arc(d, second, meet, 0)
