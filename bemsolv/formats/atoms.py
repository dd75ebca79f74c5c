"""What every reader is given, and what it hands back."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypedDict

from numpy.typing import ArrayLike

from bemsolv.errors import InputWarning
from bemsolv.molecule import LeftOut


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keywords of `bemsolv.read`, which describes them."""

    input_format: str | None = None


class Atoms(TypedDict, total=False):
    """As many of the arguments of `Molecule` as the input provides."""

    positions: ArrayLike
    radii: ArrayLike
    charges: ArrayLike
    atom_names: ArrayLike
    residue_names: ArrayLike
    residue_numbers: ArrayLike
    insertion_codes: ArrayLike
    chains: ArrayLike
    elements: ArrayLike
    sources: ArrayLike
    lines: ArrayLike
    radii_source: str
    charges_source: str
    left_out: tuple[LeftOut, ...]


class Entry(NamedTuple):
    """One model or molecule of a file, found but not yet parsed."""

    name: str
    parse: Callable[[], Atoms]


def numbered(stem: str, parsers: Sequence[Callable[[], Atoms]]) -> list[Entry]:
    """Name a file's only model after the file, and several stem:1, stem:2 and so on."""
    if len(parsers) == 1:
        return [Entry(stem, parsers[0])]
    return [Entry(f"{stem}:{count}", parse) for count, parse in enumerate(parsers, 1)]


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)
