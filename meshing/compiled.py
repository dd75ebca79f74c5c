"""How sequential loops are compiled."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])

_njit = partial(numba.njit, cache=True, nogil=True, error_model="numpy")


def compiled(function: Function) -> Function:
    """Compile with numba on first call, cached on disk, releasing the interpreter lock."""
    return cast(Function, _njit()(function))


def vectorised(function: Function) -> Function:
    """As `compiled`, but free to reorder sums, so that loops over arrays use vector registers."""
    return cast(Function, _njit(fastmath={"reassoc", "contract", "nsz"})(function))
