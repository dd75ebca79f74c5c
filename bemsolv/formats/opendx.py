"""OpenDX maps, laid out as APBS writes them, which VMD, ChimeraX and PyMOL all read."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import prod

import numpy as np

from meshing.base.arrays import Floats

_TRAILER = """\
attribute "dep" string "positions"
object "regular positions regular connections" class field
component "positions" value 1
component "connections" value 2
component "data" value 3
"""


@dataclass(frozen=True)
class Grid:
    """A cubic lattice, whose points are numbered with z fastest and x slowest."""

    origin: Floats  # (3,) Å
    spacing: float
    counts: tuple[int, ...]

    @property
    def size(self) -> int:
        return prod(self.counts)

    def points(self, start: int, stop: int) -> Floats:
        """(P, 3) those with numbers from `start` up to `stop`."""
        steps = np.unravel_index(np.arange(start, min(stop, self.size)), self.counts)
        return self.origin[None] + self.spacing * np.column_stack(steps)


def lines(grid: Grid, batches: Iterable[Floats], comment: str) -> Iterator[str]:
    """The file in pieces. Each batch of values but the last holds a multiple of three."""
    counts = " ".join(map(str, grid.counts))
    yield f"# {comment}\nobject 1 class gridpositions counts {counts}\n"
    for word, row in ("origin", grid.origin), *(("delta", v) for v in grid.spacing * np.eye(3)):
        yield f"{word} {' '.join(map(_length, row))}\n"
    yield f"object 2 class gridconnections counts {counts}\n"
    yield f"object 3 class array type double rank 0 items {grid.size} data follows\n"
    for batch in batches:
        # Readers hold single precision, and some fail on exponents of three digits.
        values = np.where(np.abs(batch) < 1e-30, 0.0, batch).tolist()
        rows, rest = divmod(len(values), 3)
        layout = "%.6e %.6e %.6e\n" * rows + " ".join(["%.6e"] * rest) + "\n" * bool(rest)
        yield layout % tuple(values)
    yield _TRAILER


def _length(value: float) -> str:
    """APBS's six decimals where they suffice, and within PyMOL's 20 characters where not."""
    short = f"{value:.6e}"
    return short if abs(float(short) - value) <= 1e-12 * abs(value) else f"{value:.12e}"
