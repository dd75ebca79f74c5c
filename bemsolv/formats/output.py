"""Output files that appear whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

from bemsolv.errors import InputError
from bemsolv.formats.text import FilePath

Content = str | bytes | Iterable[str] | Callable[[Path], object]
"""Text, bytes, pieces of text, or a function that writes to the path it is given."""


def check_output(path: FilePath, *, inputs: Iterable[FilePath | None] = ()) -> None:
    """Refuse a path that cannot be written or is one of the inputs. Call it before long work."""
    name = os.fspath(path)
    if not name or "\0" in name:
        raise InputError(f"Cannot write to {name!r}. Give the name of a file.")
    folder = os.path.dirname(os.path.realpath(name))
    exists = os.path.exists(name)
    if os.path.isdir(name) or name.endswith(("/", os.sep)):
        problem = "it is a folder. Give the name of a file"
    elif exists and any(p and os.path.exists(p) and os.path.samefile(p, name) for p in inputs):
        problem = "it is an input. Choose another name"
    elif exists and not os.access(name, os.W_OK):
        problem = "it is read-only. Choose another name"
    elif _is_stream(name):
        return
    elif not os.path.isdir(folder):
        problem = f"there is no folder {folder}. Create it first"
    elif not os.access(folder, os.W_OK | os.X_OK):
        problem = f"the folder {folder} is read-only. Choose another"
    else:
        return
    raise InputError(f"Cannot write {name}: {problem}.")


def write_files(files: Mapping[FilePath, Content] | Mapping[Path, Content]) -> None:
    """Write all the files, or leave every one as it was. Text is UTF-8 with Unix line endings."""
    for path in files:
        check_output(path)
    try:
        with ExitStack() as cleanup, ExitStack() as undo:
            drafts = {}
            for path, content in files.items():
                if _is_stream(path):
                    _fill(Path(path), content)
                    continue
                target = Path(os.path.realpath(path))
                drafts[target] = draft = _beside(target, cleanup)
                _fill(draft, content)
                with open(draft, "rb+") as file:
                    os.fsync(file.fileno())
                if target.exists():
                    shutil.copymode(target, draft)
            for count, (path, draft) in enumerate(drafts.items(), 1):
                # Nothing can fail after the last one, so only the others need a way back.
                _replace(path, draft, undo if count < len(drafts) else None, cleanup)
            undo.pop_all()
    except OSError as error:
        raise InputError(
            f"Cannot write {os.fspath(path)}: {error.strerror or error}. Nothing was changed."
        ) from None


def _is_stream(path: FilePath) -> bool:
    """Whether it is a pipe or a device, which must be written to and not replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


def _beside(target: Path, cleanup: ExitStack) -> Path:
    """A free name on the same file system, so that renaming is atomic."""
    path = target.with_name(f".bemsolv-{secrets.token_hex(8)}{target.suffix[:16]}")
    cleanup.callback(path.unlink, missing_ok=True)
    return path


def _fill(path: Path, content: Content) -> None:
    if callable(content):
        content(path)
    elif isinstance(content, bytes):
        path.write_bytes(content)
    else:
        with open(path, "w", encoding="utf-8", errors="backslashreplace", newline="\n") as file:
            file.writelines([content] if isinstance(content, str) else content)


def _replace(target: Path, draft: Path, undo: ExitStack | None, cleanup: ExitStack) -> None:
    backup = None
    if undo is not None and target.exists():
        backup = _beside(target, cleanup)
        try:
            os.link(target, backup)
        except OSError:
            shutil.copy2(target, backup)
    os.replace(draft, target)
    if undo is not None:
        undo.callback(lambda: os.replace(backup, target) if backup else target.unlink())
