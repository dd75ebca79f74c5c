"""A file as lines of text, whatever its compression, encoding and line endings."""

import codecs
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import PurePath
from types import MappingProxyType
from typing import IO

from bemsolv.errors import InputError

FilePath = str | os.PathLike[str]

MAX_BYTES = 500_000_000
MAX_LINES = 20_000_000
MAX_LINE_LENGTH = 100_000

_GZIP = b"\x1f\x8b"
_WIDE = codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE
_FORTRAN = re.compile(r"([-+]?\d*\.\d*)[dD]([-+]?\d+)")
_supplied: ContextVar[Mapping[str, bytes]] = ContextVar("supplied", default=MappingProxyType({}))


@dataclass(frozen=True)
class Text:
    """The lines of a file. The last is empty if the file ends with a line break."""

    path: str
    lines: list[str]

    @property
    def stem(self) -> str:
        return split_name(self.path)[0]

    def error(self, line: int, problem: str) -> InputError:
        """An error that names and quotes a line, counted from 1."""
        quoted = " ".join(self.lines[line - 1].split())
        quoted = quoted if len(quoted) <= 100 else quoted[:97] + "..."
        return InputError(f"In line {line} of {self.path}, {problem} The line reads {quoted!r}.")

    def cut_short(self, lines: Sequence[int]) -> str | None:
        """A warning if the file stops inside the last of these lines' closing numbers."""
        if len(lines) < 3 or lines[-1] != len(self.lines):
            return None
        *others, last = (self.lines[line - 1].split()[-1] for line in lines[-6:])
        decimals = {len(word.partition(".")[2]) for word in others}
        if len(decimals) > 1 or len(last.partition(".")[2]) >= min(decimals):
            return None
        return (
            f"{self.path} may be truncated: it stops in line {lines[-1]} at {last[:20]!r}, "
            "which has fewer decimals than the lines before."
        )


def split_name(path: str) -> tuple[str, str]:
    """Stem and lower-case extension, ignoring .gz: "a/1crn.PDB.gz" gives ("1crn", "pdb")."""
    name = PurePath(re.sub(r"\.gz$", "", path, flags=re.I))
    return name.stem, name.suffix[1:].lower()


def number(token: str) -> float | None:
    """The value of a token that is wholly a number, Fortran's 1.5D-2 included."""
    try:
        return None if "_" in token else float(token)
    except ValueError:
        fortran = _FORTRAN.fullmatch(token)
        return number("e".join(fortran.groups())) if fortran else None


def numbers(tokens: Sequence[str]) -> list[float] | None:
    """The values of the tokens, if each is wholly a number."""
    joined = "".join(tokens)
    try:
        return None if "_" in joined else list(map(float, tokens))
    except ValueError:
        if "d" not in joined.lower():
            return None
        values = [value for token in tokens if (value := number(token)) is not None]
        return values if len(values) == len(tokens) else None


def load(path: str | os.PathLike[str]) -> Text:
    """Read a plain or gzipped file in UTF-8, UTF-16 or Latin-1, within the limits on size."""
    name = shown(path)
    lines = decode(load_bytes(path), name).split("\n")
    if len(longest := max(lines, key=len)) > MAX_LINE_LENGTH:
        raise InputError(
            f"In line {lines.index(longest) + 1} of {name}, the length is beyond the limit of "
            f"{MAX_LINE_LENGTH:,} characters. Check that the file has kept its line breaks."
        )
    return Text(name, lines)


def load_bytes(path: str | os.PathLike[str]) -> bytes:
    """The content of a plain or gzipped file, within the limit on size."""
    name = shown(path)
    if "\0" in name:
        raise InputError(f"Cannot read {name!r}: a path cannot hold a null character.")
    try:
        if (data := _supplied.get().get(name)) is None:
            with open(path, "rb") as file:
                _check_size(os.fstat(file.fileno()).st_size, name)
                data = b"".join(_chunks(file, name))
        if data.startswith(_GZIP):
            # Measure first, so that an oversized file never occupies memory.
            for _ in _chunks(gzip.GzipFile(fileobj=io.BytesIO(data)), name):
                pass
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read()
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{name} is a damaged gzip file ({error}). Fetch it again.") from None
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}. Check the path.") from None
    return data


@contextmanager
def supplied(files: Mapping[str, bytes]) -> Iterator[None]:
    """Meanwhile these paths have this content: an archive's members, or another machine's files."""
    token = _supplied.set({**_supplied.get(), **files})
    try:
        yield
    finally:
        _supplied.reset(token)


def check_exists(path: FilePath) -> None:
    """Refuse a path that is missing, or cannot be read twice."""
    if not os.path.exists(path):
        raise InputError(f"Cannot read {shown(path)}: there is no such file. Check the path.")
    if not (os.path.isfile(path) or os.path.isdir(path)):
        raise InputError(f"{shown(path)} is a pipe or a device, so cannot be read twice. Save it.")


def is_text(data: bytes) -> bool:
    return data.startswith(_WIDE) or b"\0" not in data


def shown(path: FilePath) -> str:
    """The path as text that can be printed and stored."""
    return os.fsencode(path).decode(errors="replace")


def _chunks(file: IO[bytes] | gzip.GzipFile, name: str) -> Iterator[bytes]:
    size = 0
    while chunk := file.read(1 << 20):
        size += len(chunk)
        _check_size(size, name)
        yield chunk


def _check_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{name} holds more than the limit of {MAX_BYTES // 10**6} MB of text. "
            "Split it into smaller files."
        )


def decode(data: bytes, name: str) -> str:
    """Text with plain line breaks, blanks and signs."""
    wide = data.startswith(_WIDE)
    try:
        text = data.decode("utf-16" if wide else "utf-8")
    except UnicodeDecodeError:
        text = data.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    if "\0" in text:
        raise InputError(
            f"{name} is not a text file. If it is an archive or is compressed by other means "
            "than gzip, unpack it first."
        )
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_LINES:
        raise InputError(
            f"{name} has more than the limit of {MAX_LINES:,} lines. Split it into smaller files."
        )
    # Joined files hold byte-order marks anywhere; pasted text has typographic signs and blanks.
    for odd, plain in ("\ufeff", ""), ("\u200b", ""), ("\u2212", "-"), ("\xa0", " "):
        text = text.replace(odd, plain)
    return text.removesuffix("\x1a")
