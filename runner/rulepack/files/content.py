"""A file's bytes, unpacked, in a form that can be read more than once."""

import gzip
import io
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import IO, Any

from rulepack.errors import Location, RulepackError

Warn = Callable[[str], None]

MAX_GZIP_RATIO = 300
"""RDF packs to between a tenth and a fiftieth of its size; a bomb packs to a thousandth."""
GZIP_ALLOWANCE = 64 << 20
"""This many bytes are unpacked whatever the ratio."""

_CHUNK = 1 << 18
_GZIP = b"\x1f\x8b"
_OTHER_ARCHIVES = {
    b"PK\x03\x04": "zip",
    b"BZh91AY": "bzip2",
    b"\xfd7zXZ": "xz",
    b"\x28\xb5\x2f\xfd": "Zstandard",
    b"7z\xbc\xaf": "7-Zip",
}


@dataclass(frozen=True)
class Content:
    """Bytes, under the name by which messages refer to them."""

    name: str
    open: Callable[[], IO[bytes]]
    size: int = 0

    @classmethod
    def of(cls, path: Path | None) -> "Content":
        """The unpacked content of a file, or of standard input for None."""
        if path is None:
            content = cls.spooled("standard input", _chunks(sys.stdin.buffer))
        else:
            content = cls(str(path), partial(_open, path))
            with content.open() as stream:
                if stream.seekable():
                    content = replace(content, size=path.stat().st_size)
                else:
                    content = content.rewritten(_chunks(stream))
        if content.head(2) == _GZIP:
            content = content.rewritten(_unpacked(content))
        start = content.head(max(map(len, _OTHER_ARCHIVES)))
        for magic, kind in _OTHER_ARCHIVES.items():
            if start.startswith(magic):
                raise RulepackError(f"{content.name} is a {kind} archive", hint="unpack it first; only gzip is read")
        return content

    @classmethod
    def spooled(cls, name: str, chunks: Iterable[bytes]) -> "Content":
        """Content kept in a nameless temporary file, which not even a killed process leaves behind."""
        spool = _Spool(max_size=_CHUNK)
        try:
            for chunk in chunks:
                spool.write(chunk)
        except OSError as error:
            raise RulepackError(
                f"cannot keep a temporary copy of {name}: {error.strerror or error}",
                hint="set TMPDIR to a folder with more room",
            ) from None
        return cls(name, lambda: io.BufferedReader(_Cursor(spool), _CHUNK), spool.tell())

    def rewritten(self, chunks: Iterable[bytes]) -> "Content":
        return self.spooled(self.name, chunks)

    def head(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def chunks(self, start: int = 0) -> Iterator[bytes]:
        with self.open() as stream:
            stream.read(start)
            yield from _chunks(stream)

    def blocks(self) -> Iterator[bytes]:
        """Chunks that end where a line ends."""
        with self.open() as stream:
            for chunk in _chunks(stream):
                yield chunk + stream.readline()

    def location(self, line: int, column: int = 0, width: int = 1) -> Location:
        excerpt = b""
        with self.open() as stream:
            for _ in range(line):
                excerpt = stream.readline()
        return Location(self.name, line, column, excerpt.decode(errors="replace").rstrip("\r\n"), width)


class _Spool(tempfile.SpooledTemporaryFile[bytes]):
    """Stays open for as long as any reader of it lives."""

    def __del__(self) -> None:
        self.close()


class _Cursor(io.RawIOBase):
    """A position of its own in a file that several readers share."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._position = 0

    def readable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def readinto(self, buffer: Any) -> int:
        self._file.seek(self._position)
        data = self._file.read(len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


def _chunks(stream: IO[bytes] | gzip.GzipFile) -> Iterator[bytes]:
    return iter(partial(stream.read, _CHUNK), b"")


def _open(path: Path) -> IO[bytes]:
    try:
        if path.is_dir():
            raise RulepackError(f"{path} is a folder, not a file", hint=f"name the files in it: {path / '*.ttl'}")
        return path.open("rb")
    except FileNotFoundError:
        raise RulepackError(f"there is no file {path}", hint=_similar(path)) from None
    except OSError as error:
        raise RulepackError(f"cannot read {path}: {error.strerror}", hint="check the path and its rights") from None


def _similar(path: Path) -> str:
    if close := get_close_matches(path.name, [other.name for other in path.parent.glob("*")], n=1, cutoff=0.75):
        return f"did you mean {path.with_name(close[0])}?"
    return f"looked in {path.parent.absolute()}"


def _unpacked(packed: Content) -> Iterator[bytes]:
    size = 0
    try:
        with packed.open() as stream, gzip.GzipFile(fileobj=stream, mode="rb") as unpacked:
            for chunk in _chunks(unpacked):
                size += len(chunk)
                if size > GZIP_ALLOWANCE + MAX_GZIP_RATIO * stream.tell():
                    raise RulepackError(
                        f"{packed.name} unpacks to more than {MAX_GZIP_RATIO} times its size, which is the limit",
                        hint="if you trust the file, unpack it with gunzip first",
                    )
                yield chunk
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        hint = "it may be cut short; fetch or pack it again"
        raise RulepackError(f"{packed.name} is a damaged gzip file: {error}", hint=hint) from None
