"""From a path to molecules."""

import os
from collections.abc import Iterator

from bemsolv.errors import InputError
from bemsolv.formats import pqr, xyzr
from bemsolv.formats.atoms import Entry, Options, warn
from bemsolv.formats.text import load, split_name
from bemsolv.molecule import Molecule

_READERS = {"pqr": pqr.entries, "xyzr": xyzr.entries}


def read(path: str | os.PathLike[str], *, input_format: str | None = None) -> Molecule:
    """The first model of a file, with an `InputWarning` if there are more."""
    source, entries = _entries(path, Options(input_format=input_format))
    molecule = _build(source, entries[0])
    if len(entries) > 1:
        warn(f"{source} holds more than one model ({len(entries)}); only the first was read.")
    return molecule


def read_all(
    path: str | os.PathLike[str], *, input_format: str | None = None
) -> Iterator[Molecule]:
    """Every model of a file, in order."""
    source, entries = _entries(path, Options(input_format=input_format))
    return (_build(source, entry) for entry in entries)


def _entries(path: str | os.PathLike[str], options: Options) -> tuple[str, list[Entry]]:
    text = load(path)
    kind = options.input_format or split_name(text.path)[1]
    if kind not in _READERS:
        raise InputError(f"Cannot tell the format of {text.path}. Use .pqr or .xyzr.")
    return text.path, _READERS[kind](text, options)


def _build(source: str, entry: Entry) -> Molecule:
    atoms = entry.parse()
    atoms.update({"sources": source, "radii_source": "file", "charges_source": "file"})
    return Molecule(name=entry.name, **atoms)
