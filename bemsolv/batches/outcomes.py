"""What becomes of one molecule: numbers or an error, and warnings, as plain values."""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import Any

from bemsolv.batches.parcels import MissingError, Parcel
from bemsolv.batches.rows import Row
from bemsolv.errors import ComputationError, InputError
from bemsolv.formats.results import provenance
from bemsolv.formats.text import supplied

Work = Callable[..., Row]
"""Takes a molecule and the worker's `threads` and `memory`, and gives the row's own keys."""

DIED = (
    "The worker died{how} while solving this molecule, perhaps for lack of memory. "
    "To try it again, delete this row and repeat the batch with fewer workers."
)

# The filters of warnings belong to the whole process, and a Dask worker may have many threads.
_ALONE = threading.Lock()


def outcome(job: Parcel, loader: Parcel, name: str, part: Any, **machine: Any) -> Row:
    """Make a molecule and do the job's work on it. Empty if the parcels must be sent whole."""
    row: Row = {}
    notes: list[str] = []
    with _ALONE, noting_warnings(notes):
        try:
            (work, files), load = job.unpack(), loader.unpack()
        except MissingError:
            return {}
        try:
            with supplied(files):
                molecule = load(name, part)
            row = provenance(molecule)
            row |= work(molecule, **machine)
        except Exception as error:
            row["error"] = explained(error)
    return row | {"warnings": notes}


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
def load_solver() -> None:
    """Once in each worker."""
    import_module("bemsolv.workflows.solvation")
