"""The output of a running batch: held by one run, and appended to."""

import os
import shutil
import tempfile
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, BinaryIO, Self

from filelock import FileLock, Timeout

from bemsolv.batches.rows import Layout, Place, Row
from bemsolv.errors import InputError, warn
from bemsolv.formats.text import FilePath

_SYNC = 1.0  # s between waits for the disk


class Journal:
    """Read all of `rows`, then `append`. Nothing in the file changes before the first append."""

    def __init__(self, path: FilePath, keys: Sequence[str]) -> None:
        self._layout = Layout(path, keys)
        self._path = Path(os.path.realpath(path))
        self._synced = time.monotonic()
        self._file: BinaryIO

    def __enter__(self) -> Self:
        if self._path.exists() and not self._path.is_file():
            raise InputError(f"{self._layout.path} is a pipe or a device. Give a plain file.")
        with ExitStack() as stack:
            is_held = self._lock(stack)
            self._is_new = not self._path.exists()
            with self._writing():
                self._file = open(self._path, "a+b", buffering=0)
            stack.callback(self._close)
            if not is_held:
                warn(f"{self._layout.path} cannot be locked here. Let no other run write to it.")
            self._held = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def _lock(self, stack: ExitStack) -> bool:
        """Hold a file beside the output. The system lets go when the process ends, however."""
        path = self._path.with_name(f".{self._path.name}.lock")
        if not path.parent.is_dir():  # filelock would make it
            return False
        try:
            stack.enter_context(FileLock(path, timeout=0, thread_local=False))
        except Timeout:
            raise InputError(
                f"Another run is writing {self._layout.path}. Wait for it, or choose another name."
            ) from None
        except (OSError, NotImplementedError):
            return False
        stack.callback(_discard, path)
        return True

    def _close(self) -> None:
        with self._file, suppress(OSError):
            if self._is_new and not os.fstat(self._file.fileno()).st_size:
                self._path.unlink()
            os.fsync(self._file.fileno())

    def rows(self) -> Iterator[Row]:
        """What earlier runs finished."""
        yield from self._layout.rows(self._lines())

    def append(self, row: Row) -> None:
        self.drop_unfinished()
        rest = memoryview(self._layout.lines(row))
        with self._writing():
            if not os.fstat(self._file.fileno()).st_nlink:
                raise FileNotFoundError(0, "it was deleted or replaced during the run")
            while rest:
                rest = rest[self._file.write(rest) :]
            if time.monotonic() > self._synced + _SYNC:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()

    def drop_unfinished(self) -> None:
        """Cut off the line in which an earlier run was killed."""
        if self._layout.unfinished:
            with self._writing():
                self._file.truncate(self._file.seek(0, os.SEEK_END) - self._layout.unfinished)
            self._layout.unfinished = 0

    def remove(self, places: Collection[Place]) -> Path:
        """Take these rows out, and give the name of a copy of the file as it was.

        A kill leaves the old file or the new, and the other rows keep their very bytes.
        """
        self.drop_unfinished()
        marks = (f".old{number if number > 1 else ''}" for number in count(1))
        copies = (self._path.with_stem(self._path.stem + mark) for mark in marks)
        copy = next(path for path in copies if not os.path.lexists(path))
        with self._writing():
            with self._replacing(copy) as file:
                file.writelines(self._lines())
            file.close()
            with self._replacing(self._path) as file:
                file.writelines(self._layout.without(places, self._lines()))
        self._file.close()
        self._file = file.detach()
        return copy

    def _lines(self) -> Iterator[bytes]:
        with open(self._file.fileno(), "rb", closefd=False) as lines:
            lines.seek(0)
            yield from lines

    @contextmanager
    def _replacing(self, target: Path) -> Iterator[Any]:
        """A new file that takes the target's place once it is whole, and stays open."""
        handle, draft = tempfile.mkstemp(prefix=f".{target.name}.", dir=target.parent)
        os.close(handle)
        with ExitStack() as undo:
            undo.callback(os.unlink, draft)
            yield (file := undo.enter_context(open(draft, "a+b")))
            file.flush()
            os.fsync(file.fileno())
            shutil.copymode(self._path, draft)
            os.replace(draft, target)
            undo.pop_all()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"Cannot write {self._layout.path}: {error.strerror}. "
                "Mend that, and the same command goes on from the rows that it holds."
            ) from None


def _discard(path: Path) -> None:
    with suppress(OSError):
        path.unlink()
