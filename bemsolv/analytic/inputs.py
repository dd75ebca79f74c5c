"""Checks on the arguments of the analytic solutions."""

import numpy as np
from numpy.typing import ArrayLike

from bemsolv.errors import InputError
from meshing.base.arrays import Floats


def require_at_least(least: float, **values: float) -> None:
    """Refuse any named value that is under `least` or not finite."""
    for name, value in values.items():
        if not least <= value < np.inf:
            raise InputError(f"{name} is {value}; give a finite number of at least {least}.")


def require_positive(**values: float) -> None:
    """Refuse any named value that is not positive and finite."""
    for name, value in values.items():
        if not 0 < value < np.inf:
            raise InputError(f"{name} is {value}; give a finite number above 0.")


def require_medium(eps_in: float, eps_out: float, kappa: float, stern: float = 0) -> None:
    """Refuse a dielectric under 1, and a negative screening constant or Stern width."""
    require_at_least(1, eps_in=eps_in, eps_out=eps_out)
    require_at_least(0, kappa=kappa, stern=stern)


def finite_array(name: str, values: ArrayLike, shape: tuple[int | None, ...]) -> Floats:
    """`values` as finite numbers of this shape, in which None stands for any length."""
    array = np.asarray(values, np.float64)
    if array.ndim != len(shape) or any(
        wanted not in (None, length) for wanted, length in zip(shape, array.shape, strict=True)
    ):
        pattern = str(shape).replace("None", "n")
        raise InputError(f"{name} has shape {array.shape}; give an array of shape {pattern}.")
    if len(bad := np.argwhere(~np.isfinite(array))):
        raise InputError(f"{name}[{bad[0, 0]}] is {array[bad[0, 0]]}; give finite numbers.")
    return array
