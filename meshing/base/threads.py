"""The threads that share long loops."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

from meshing.base.limits import cpu_quota

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_chosen: ContextVar[int | None] = ContextVar("threads", default=None)


def thread_count() -> int:
    """The number in force: by default, the cores that this process may use."""
    if chosen := _chosen.get():
        return chosen
    return int(min(core_count(), cpu_quota()))


def core_count() -> int:
    """The cores that this process may run on, if not all at once."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def using_threads(count: int | None) -> Iterator[None]:
    """Within the block, work runs on this many threads; None leaves the number as it is."""
    token = _chosen.set(count or _chosen.get())
    try:
        yield
    finally:
        _chosen.reset(token)


def in_parallel(work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """`work` on each item, in order. It must spend its time outside the interpreter lock."""
    items, count = list(items), thread_count()
    if min(count, len(items)) <= 1:
        return [work(item) for item in items]
    pool = _pool(count, os.getpid())
    if len(items) > count:
        return list(pool.map(work, items))
    # This thread is awake already, so it takes the first share.
    others = [pool.submit(work, item) for item in items[1:]]
    try:
        return [work(items[0]), *(future.result() for future in others)]
    finally:
        wait(others)


def shares(count: int, least: int) -> list[slice]:
    """Even slices of `count` items, one for each thread, but none shorter than `least`."""
    parts = max(1, min(thread_count(), count // least))
    return [slice(count * k // parts, count * (k + 1) // parts) for k in range(parts)]


@cache
def _pool(count: int, process: int) -> ThreadPoolExecutor:
    """A forked process has none of its parent's threads, so each process gets its own pool."""
    # Work within the pool stays on its thread; waiting for the pool there could never end.
    return ThreadPoolExecutor(count, "bemsolv", initializer=_chosen.set, initargs=(1,))
