"""Folders of output that appear whole or not at all."""

from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from bemsolv.errors import InputError
from bemsolv.formats.output import Content, write_files


def write_tree(files: Mapping[Path, Content]) -> None:
    """As `write_files`, but make the folders that directly hold them, the outer ones first."""
    with ExitStack() as undo:
        for folder in sorted({path.parent for path in files}):
            if folder.is_dir():
                continue
            try:
                folder.mkdir()
            except OSError as error:
                raise InputError(
                    f"Cannot create {folder}: {error.strerror}. Check the path."
                ) from None
            undo.callback(_remove, folder)
        write_files(files)
        undo.pop_all()


def _remove(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
