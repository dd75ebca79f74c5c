"""What becomes of each molecule: numbers or an error, and warnings, as plain values."""

import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

from bemsolv.batches.parcels import MissingError, Parcel
from bemsolv.batches.rows import Row
from bemsolv.errors import ComputationError, InputError
from bemsolv.formats.results import provenance
from bemsolv.formats.text import supplied
from bemsolv.molecule import Molecule

Work = Callable[..., Row]
"""Takes a molecule and the worker's `threads` and `memory`, and gives the row's own keys."""


class Together(NamedTuple):
    """Work that takes a list of molecules, which have much in common, and gives a row for each.

    Groups are fixed by the places of the inputs, so a resumed run gives the same rows.
    """

    work: Callable[..., list[Row]]
    size: int


DIED = (
    "The worker died{how} while solving this molecule, perhaps for lack of memory. "
    "To try it again, delete this row and repeat the batch with fewer workers."
)

# The filters of warnings belong to the whole process, and a Dask worker may have many threads.
_ALONE = threading.Lock()


def outcome(job: Parcel, members: Sequence[tuple[Parcel, str, Any]], **machine: Any) -> Row:
    """Make each `loader(name, part)` and do the job's work on them, which gives the `rows`.

    Empty if the parcels must be sent whole.
    """
    rows: list[Row] = [{"warnings": []} for _ in members]
    with _ALONE:
        try:
            with noting_warnings([]):
                parcels = {parcel.key: parcel for parcel, _, _ in members}
                loaders = {key: parcel.unpack() for key, parcel in parcels.items()}
                work, files = job.unpack()
        except MissingError:
            return {}
        made = []
        for row, (loader, name, part) in zip(rows, members, strict=True):
            try:
                with noting_warnings(row["warnings"]), supplied(files):
                    made.append((row, found := loaders[loader.key](name, part)))
                row |= provenance(found) if isinstance(found, Molecule) else {}
            except Exception as error:
                row["error"] = explained(error)
        if made:
            _complete(made, work, machine)
    return {"rows": rows}


def _complete(made: list[tuple[Row, Any]], work: Work | Together, machine: Row) -> None:
    """Fill in the rows. A group that fails is halved, until the fault lies with one member."""
    notes: list[str] = []
    given = [each for _, each in made]
    try:
        with noting_warnings(notes):
            if isinstance(work, Together):
                found = work.work(given, **machine)
            else:
                found = [work(each, **machine) for each in given]
    except Exception as error:
        found = [{"error": explained(error)}]
    if len(found) < len(made):
        for half in made[: len(made) // 2], made[len(made) // 2 :]:
            _complete(half, work, machine)
        return
    for (row, _), own in zip(made, found, strict=True):
        row |= own | {"warnings": row["warnings"] + notes + own.get("warnings", [])}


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
