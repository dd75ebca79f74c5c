"""The inputs of a batch: files, the files in folders and archives, and ready molecules."""

import hashlib
import os
import re
import tarfile
import tempfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from lzma import LZMAError
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from bemsolv.batches.outcomes import explained, noting_warnings
from bemsolv.errors import InputError, warn
from bemsolv.formats.molecules.options import Reading
from bemsolv.formats.molecules.reading import Model, format_of, models
from bemsolv.formats.text import MAX_BYTES, FilePath, check_exists, shown, split_name
from bemsolv.molecule import Molecule

_ARCHIVE = re.compile(r"\.(tar(\.(gz|bz2|xz))?|tgz)$", re.I)
_TRAJECTORIES = ("xtc", "trr", "dcd", "nc", "ncdf", "netcdf", "mdcrd", "h5md")

Models = Iterable[tuple[int, Model]]
"""Each with its number in the file, from 1."""


class Source(NamedTuple):
    """One file, or one molecule given as such."""

    path: str
    name: str
    """For the row of a file that cannot be opened."""
    checksum: str
    models: Callable[[], Models]


class ChangedError(InputError):
    """An input is no longer what its checksum says. That ends the batch, not just a row."""


def find_sources(
    inputs: Iterable[FilePath | Molecule], options: Reading, output: FilePath, stack: ExitStack
) -> Iterator[Source]:
    """Every input in order, with a folder's files sorted. Archives stay open on the `stack`."""
    shared = content_of(options.radii_file) if options.radii_file else b""
    for given in inputs:
        if isinstance(given, Molecule):
            yield _of_molecule(given)
        elif os.path.isdir(given):
            for path in _files_in(given, options, output):
                yield of_file(path, partial(_numbered, path, options), shared)
        elif _ARCHIVE.search(os.fspath(given)):
            yield from _of_archive(given, options, shared, stack)
        elif split_name(os.fspath(given))[1] in _TRAJECTORIES and not options.input_format:
            raise InputError(f"{shown(given)} is a trajectory. Name its `topology` too.")
        else:
            yield of_file(given, partial(_numbered, given, options), shared)


def of_file(path: FilePath, read: Callable[[], Models], shared: bytes) -> Source:
    """`shared` is the digest of the other files that its molecules depend on."""
    before = _state(path)

    def unchanged() -> Models:
        for model in read():
            if _state(path) != before:
                raise ChangedError(f"{shown(path)} changed during the batch. Let it finish first.")
            yield model

    try:
        content = content_of(path)
    except InputError:
        content = b""  # Its row will say why it cannot be read.
    return _source(shown(path), content + shared, unchanged)


def content_of(path: FilePath) -> bytes:
    """The digest of a file."""
    check_exists(path)
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").digest()
    except OSError as error:
        raise InputError(f"Cannot read {shown(path)}: {error.strerror}. Check the path.") from None


def _source(path: str, content: bytes, read: Callable[[], Models]) -> Source:
    """The checksum leaves out the folder, so that a batch can resume from another place."""
    checksum = _checksum(os.path.basename(path).encode(), content)
    return Source(path, split_name(path)[0], checksum, read)


def _checksum(*parts: bytes) -> str:
    # With its prefix, no program takes it for a number.
    return "sha256:" + hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


def _state(path: FilePath) -> tuple[int, int] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


def _numbered(path: FilePath, options: Reading) -> Models:
    return enumerate(models(path, options), 1)


def _of_molecule(molecule: Molecule) -> Source:
    name = str(molecule.name)
    arrays = molecule.positions, molecule.radii, molecule.charges, molecule.residue_index
    checksum = _checksum(ascii(name).encode(), *(a.tobytes() for a in arrays if a is not None))
    return Source(molecule.sources[0], name, checksum, lambda: [(1, Model(name, lambda: molecule))])


def _files_in(folder: FilePath, options: Reading, output: FilePath) -> list[str]:
    def refuse(error: OSError) -> None:
        raise InputError(f"Cannot read {shown(error.filename)}: {error.strerror}. Check the path.")

    ours = {os.path.realpath(path) for path in (output, options.radii_file) if path}
    found = {}
    for parent, folders, files in os.walk(folder, onerror=refuse):
        folders[:] = [name for name in folders if not name.startswith(".")]
        # A link to a folder is not followed, and is listed among what was left out.
        links = [name + "/" for name in folders if os.path.islink(os.path.join(parent, name))]
        for name in files + links:
            if os.path.realpath(path := os.path.join(parent, name)) not in ours:
                found[os.path.relpath(path, folder) + "/" * (name in links)] = path
    return [found[name] for name in _molecule_files(sorted(found), shown(folder), options)]


def _molecule_files(names: list[str], container: str, options: Reading) -> list[str]:
    """Those that the readers know. Hidden files are passed over, and others with a warning."""
    taken: list[str] = []
    others: list[str] = []
    for name in names:
        if any(part.startswith(".") and part != ".." for part in PurePosixPath(name).parts):
            continue
        try:
            format_of(name, options)
            (others if name.endswith("/") else taken).append(name)
        except InputError:
            others.append(shown(name))
    if not taken:
        raise InputError(
            f"{container} holds no file of molecules, to judge by the extensions. "
            "Check the path, or set the option `input_format`."
        )
    if others:
        listed = ", ".join(others[:4]) + ", ..." * (len(others) > 4)
        warn(f"Left out of {container}, as not files of molecules: {len(others)} ({listed}).")
    return taken


def _of_archive(path: FilePath, options: Reading, shared: bytes, stack: ExitStack) -> list[Source]:
    """The members in their stored order, the only one in which a compressed archive reads fast."""
    name, found = shown(path), []
    with _unpacking(name):
        archive = stack.enter_context(tarfile.open(path))  # noqa: SIM115
        for member in archive:
            if member.isdir():
                continue
            content = b""
            if member.isfile() and member.size <= MAX_BYTES:
                file: Any = archive.extractfile(member)
                content = hashlib.file_digest(file, "sha256").digest()
            inner = f"{name}/{shown(member.name).removeprefix('./')}"
            read = partial(_of_member, archive, member, inner, content, options)
            found.append((member.name, _source(inner, content + shared, read)))
        # tarfile takes a damaged header for the end. The true end is blocks of zeros.
        stream: Any = archive.fileobj
        stream.seek(archive.offset)
        if not (end := stream.read(1 << 20)) or end.strip(b"\0"):
            raise tarfile.ReadError("it ends early")
    taken = set(_molecule_files([member for member, _ in found], name, options))
    return [source for member, source in found if member in taken]


def _of_member(
    archive: tarfile.TarFile, member: tarfile.TarInfo, path: str, content: bytes, options: Reading
) -> Models:
    if not content:
        problem = "is too large" if member.isfile() else "is a link, not a file"
        raise InputError(f"{path} {problem}. Unpack the archive, and give the folder.")
    with _unpacking(path, ChangedError):
        data = archive.extractfile(member).read()  # type: ignore[union-attr]
    if hashlib.sha256(data).digest() != content:
        raise ChangedError(f"{path} changed during the batch. Let it finish first.")
    with tempfile.TemporaryDirectory(prefix="bemsolv-") as folder:
        # Only the last part of its name is used, so no member can reach outside the folder.
        copy = Path(folder, PurePosixPath(path).name)
        copy.write_bytes(data)
        with _naming(copy, path):
            found = models(copy, options)

    def load(model: Model) -> Molecule:
        with _naming(copy, path):
            molecule = model.load()
        return replace(molecule, sources=path)  # type: ignore[arg-type]

    return [(k, Model(model.name, partial(load, model))) for k, model in enumerate(found, 1)]


@contextmanager
def _naming(copy: Path, path: str) -> Iterator[None]:
    """Make messages name the member, not its copy."""
    notes: list[str] = []
    try:
        with noting_warnings(notes):
            yield
    except Exception as error:
        raise InputError(explained(error).replace(str(copy), path)) from None
    finally:
        for note in notes:
            warn(note.replace(str(copy), path))


@contextmanager
def _unpacking(name: str, kind: type[InputError] = InputError) -> Iterator[None]:
    try:
        yield
    except (tarfile.TarError, EOFError, OSError, zlib.error, LZMAError) as error:
        cause = str(error).partition("\n")[0].rstrip(":")
        raise kind(f"Cannot unpack {name}: {cause}. Check that it is a whole tar file.") from None
