"""Timing whole programs and single calls."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

Value = TypeVar("Value")


@dataclass(frozen=True)
class Run:
    seconds: float  # on the wall clock
    processor_seconds: float
    gigabytes: float  # at the peak
    output: str
    messages: str


def run(command: Sequence[object], folder: Path | str | None = None, **variables: str) -> Run:
    """Run a program to its end, with more environment `variables`. A failure ends this one too."""
    # Python keeps compiled modules unless told not to, and an installed package has them.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | variables
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as messages:
        start = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), cwd=folder, env=environment, stdout=output, stderr=messages
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, status
        used = usage.ru_utime + usage.ru_stime
        output.seek(0), messages.seek(0)
        if status:
            raise SystemExit(f"{command[0]} failed:\n{messages.read()[-2000:]}")
        return Run(seconds, used, usage.ru_maxrss * 1024 / 1e9, output.read(), messages.read())


def least_time(work: Callable[[], Value], repeats: int) -> tuple[Value, float]:
    """The result of a call, and its least processor time in seconds."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return result, min(times)
