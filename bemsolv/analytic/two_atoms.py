"""The exact surfaces of two atoms."""

import math
from collections.abc import Callable
from functools import partial

from numpy.typing import ArrayLike

from bemsolv.analytic.inputs import finite_array, require_at_least, require_positive
from bemsolv.analytic.necks import Neck
from bemsolv.analytic.profiles import Arc, Curve, Profile
from bemsolv.errors import InputError
from meshing.choices import PROBE

Bridge = Callable[[complex, float], list[Curve]]
"""From the centre of a probe that touches both atoms, and their distance, to what joins them."""


def two_atom_profile(
    radii: ArrayLike,
    distance: float,
    *,
    surface: str,
    probe: float = PROBE,
    delta1: float = 0.1,
    delta2: float = 0.2,
    secondary: float = 0.3,
) -> Profile:
    """The `ses`, `smooth`, `rolled`, `vdw` or `sas` surface of atoms at z = 0 and `distance`.

    As the atoms part, the `ses` is one sphere while they are nested, then two caps joined by a
    saddle, then two bodies that end in cusps, and at last two spheres. In place of the cusps,
    `smooth` keeps a neck and `rolled` has caps of radius `secondary`. Lengths are in Å.
    """
    first, second = finite_array("radii", radii, (2,)).tolist()
    least = min(first, second)
    require_positive(radius=least)
    require_at_least(0, distance=distance, probe=probe)
    bridge: Bridge
    match surface:
        case "ses":
            bridge = partial(_saddle, probe, 0)
        case "smooth":
            require_positive(probe=probe, delta1=delta1)
            if not delta1 < delta2 <= least:
                raise InputError(f"delta2 is {delta2}; keep it above delta1 and within both radii.")
            bridge = partial(_neck, probe, delta1, delta2)
        case "rolled":
            require_positive(probe=probe, secondary=secondary)
            bridge = partial(_rounded_saddle, probe, secondary, least)
        case "vdw":
            return two_atom_profile(radii, distance, surface="ses", probe=0)
        case "sas":
            return two_atom_profile([first + probe, second + probe], distance, surface="vdw")
        case _:
            raise InputError(
                f"surface is {surface!r}; choose 'ses', 'smooth', 'rolled', 'vdw' or 'sas'."
            )
    return Profile(_rolled_over(first, second, distance, probe, bridge))


def _rolled_over(
    first: float, second: float, d: float, probe: float, bridge: Bridge
) -> tuple[Curve, ...]:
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
    return (
        Arc(0, first, math.pi, math.atan2(h, z)),
        *(bridge(complex(z, h), d) if probe else []),
        Arc(d, second, math.atan2(h, z - d), 0),
    )


def _saddle(probe: float, secondary: float, centre: complex, d: float) -> list[Curve]:
    """The probe's arc. It stops at balls on the axis that touch it, or at cusps if they are 0."""
    z, h = centre.real, centre.imag
    leave, meet = math.atan2(h, z) - math.pi, math.atan2(h, z - d) - math.pi
    if h > probe + secondary or not 0 < z < d:
        return [Arc(centre, probe, leave, meet)]
    touch = math.asin(h / (probe + secondary))
    reach = (probe + secondary) * math.cos(touch)
    caps = [
        Arc(z - reach, secondary, touch, 0),
        Arc(z + reach, secondary, math.pi, math.pi - touch),
    ]
    return [
        Arc(centre, probe, leave, touch - math.pi),
        *(caps if secondary else []),
        Arc(centre, probe, -touch, meet),
    ]


def _rounded_saddle(
    probe: float, s: float, least_radius: float, centre: complex, d: float
) -> list[Curve]:
    """The ball shrinks by fifths until it fits in the atoms and its caps are s/2 apart or gone."""
    while s >= least_radius or 0 <= (probe + s) ** 2 - centre.imag**2 < (1.25 * s) ** 2:
        s *= 0.8
    return _saddle(probe, s, centre, d)


def _neck(probe: float, delta1: float, delta2: float, centre: complex, d: float) -> list[Curve]:
    return list(Neck(centre, probe, delta1, delta2, 0, d).pieces())
