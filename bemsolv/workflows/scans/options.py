"""The options of `scan`."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from bemsolv.errors import InputError
from bemsolv.formats.text import number
from bemsolv.options import Option, Options, declare, within
from bemsolv.workflows.selection import terms_of

# A change may be nil, so no error can be relative to it.
NOT_SETTINGS = ["accuracy", "per_atom", "forces"]


def _residues(name: str, value: Any) -> list[str] | None:
    return None if value == () else terms_of(name, value)


def _strengths(name: str, value: Any) -> list[float]:
    advice = "Give 0 mol/L or more, with commas between them, such as 0,0.05,0.15."
    if isinstance(value, str):
        value = [word if (x := number(word.strip())) is None else x for word in value.split(",")]
    values = [
        within(name, x, advice, 0) for x in (value if isinstance(value, Iterable) else [value])
    ]
    if len(values) < 2:
        raise InputError(f"`{name}` needs two or more values, since changes are from the first.")
    return values


@dataclass(frozen=True, kw_only=True)
class Scanning(Options):
    """What to vary."""

    alanine: list[str] | None = declare(
        None,
        Option(
            "Cut each of these residues back to alanine: 39, A:39, ASP39, 35-40, or 2:39 for that "
            "of the second part, with commas. Or all at the interface.",
            str,
            "LIST|interface",
            _residues,
            repeated=True,
        ),
    )
    ionic_strengths: list[float] | None = declare(
        None, Option("In mol/L. Changes are from the first.", str, "0,0.05,0.15", _strengths)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.alanine is None) == (self.ionic_strengths is None):
            raise InputError("A scan varies one thing. Give either `alanine` or `ionic_strengths`.")
