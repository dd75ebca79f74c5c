"""How much memory a solve will take, and how much there is."""

from pathlib import Path

import psutil

# Bytes, from the peak sizes that validation/speed.py prints.
_BASE = 0.4e9
_PER_POINT = 300
_PER_CELL = 900
# Counted: three arrays over the points, and about fifty over the cells.
_PER_POINT_AND_SET = 24
_PER_CELL_AND_SET = 400

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def needed_memory(points: float, cells: float, sets: int) -> float:
    """GB at the peak, for so many quadrature points, cells on the finest level, and sources."""
    further = (sets - 1) * (_PER_POINT_AND_SET * points + _PER_CELL_AND_SET * cells)
    return (_BASE + _PER_POINT * points + _PER_CELL * cells + further) / 1e9


def usable_memory() -> float:
    """GB that this process holds or could get, within the limit of its container or job."""
    limits = [psutil.virtual_memory().available + psutil.Process().memory_info().rss]
    for path in map(Path, _CONTAINER_LIMITS):
        if path.is_file() and (text := path.read_text().strip()).isdigit():
            limits.append(int(text))
    return min(limits) / 1e9
