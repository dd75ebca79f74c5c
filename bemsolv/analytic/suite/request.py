"""The options of `validate`. This module imports nothing heavy."""

from dataclasses import dataclass
from typing import Any

from bemsolv.errors import InputError
from bemsolv.formats.meshes.names import MESH_FORMATS
from bemsolv.options import Option, Options, choice, count, declare, number, switch, text

_MOST_LEVELS = 6  # a seventh would have millions of triangles


def _patterns(name: str, value: Any) -> tuple[str, ...]:
    words = value.split(",") if isinstance(value, str) else value
    if not isinstance(words, list | tuple) or not all(isinstance(word, str) for word in words):
        raise InputError(f"`{name}` cannot be {value!r}. Give names, such as born,saddle-salt.")
    return tuple(word.strip().lower() for word in words)


@dataclass(frozen=True, kw_only=True)
class Request(Options):
    """Which cases, on which meshes, and how to judge them."""

    cases: tuple[str, ...] | None = declare(
        None, Option("Only these, such as born,*-salt. By default all.", str, "NAMES", _patterns)
    )
    format: str = choice("off", [*MESH_FORMATS, "pygbe"], "Of the meshes that `export` writes.")
    levels: int = count(3, "Meshes in each series, each with four times the triangles.")
    straddle: bool = switch("Meshes that straddle the surface, in place of vertices on it.")
    order: float = number(
        2.0, "P", "The order in the edge length that the code should show.", "Give 1 to 10.", 1, 10
    )
    plot: str | None = text(
        "FILE", "The plot of the errors. For `score`, FOLDER/errors.png by default."
    )
    threads: int | None = count(None, "The most threads to use. By default all cores.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 2 <= self.levels <= _MOST_LEVELS:
            raise InputError(f"`levels` cannot be {self.levels}. Give 2 to {_MOST_LEVELS}.")

    def only(self, *names: str, work: str) -> dict[str, Any]:
        """The settings of a work that takes these options. Any other that was set is refused."""
        for name, default in self.defaults().items():
            if name not in ("cases", "threads", *names) and getattr(self, name) != default:
                raise InputError(f"The option `{name}` has no effect on {work}. Leave it out.")
        return {name: getattr(self, name) for name in ("cases", *names)}
