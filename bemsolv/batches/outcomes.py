"""What becomes of one molecule: numbers or an error, and warnings, as plain values."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import bemsolv
from bemsolv.batches.rows import Row
from bemsolv.errors import ComputationError, InputError
from bemsolv.molecule import Molecule

DIED = (
    "The worker died{how} while solving this molecule, perhaps for lack of memory. "
    "To try it again, delete this row and repeat the batch with fewer workers."
)

# The filters of warnings belong to the whole process, and a Dask worker may have many threads.
_ALONE = threading.Lock()


def solved(molecule: Molecule, keywords: dict[str, Any]) -> Row:
    """Run on a worker. The `Solution` and its large arrays end here."""
    notes: list[str] = []
    with _ALONE, noting_warnings(notes):
        try:
            _enable_cache()
            values = bemsolv.solve(molecule, **keywords).to_dict()
        except Exception as error:
            values = {"error": explained(error), "bad_input": isinstance(error, InputError)}
    return values | {"warnings": notes}


def explained(error: Exception) -> str:
    """The text of an `error` row."""
    if isinstance(error, InputError | ComputationError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory. Use fewer workers, or ask for a coarser result."
    return f"bemsolv itself failed ({type(error).__name__}: {error}). Please report it."


@contextmanager
def noting_warnings(notes: list[str]) -> Iterator[None]:
    """Add the warnings that are meant for users to `notes`, and show none."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", UserWarning)
        try:
            yield
        finally:
            notes += (str(warning.message) for warning in caught)


@cache
def _enable_cache() -> None:
    bemsolv.enable_compilation_cache()
