"""How sequential loops are compiled."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function) -> Function:
    """Compile with numba on first call, cached on disk, releasing the interpreter lock."""
    return _compiled(function, fastmath=False)


def vectorised(function: Function) -> Function:
    """As `compiled`, but free to reorder sums, so that loops over arrays use vector registers."""
    return _compiled(function, fastmath={"reassoc", "contract", "nsz"})


def _compiled(function: Function, fastmath: bool | set[str]) -> Function:
    njit = partial(numba.njit, function, nogil=True, error_model="numpy", fastmath=fastmath)
    try:
        return cast(Function, njit(cache=True))
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return cast(Function, njit(cache=False))
