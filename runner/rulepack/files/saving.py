"""Writing files whole or not at all."""

import gzip
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO, BinaryIO, cast

import pyoxigraph
from pyoxigraph import RdfFormat, Triple

from rulepack.errors import RulepackError, suggest
from rulepack.files import formats, protection
from rulepack.files.content import Content
from rulepack.files.document import Document
from rulepack.terms import PREFIXES

Target = str | os.PathLike[str]
_REPORT_HEAD = 1 << 18
"""A report names its class in its first triple, after the prefixes."""


def check_target(path: Target) -> None:
    """Raise now what `save` would raise after all the work."""
    if str(path) != "-":
        check_output(path)
        _format(Path(path))


def check_output(path: Target) -> None:
    """Raise now what `replacing` would raise after all the work, as for a file that the command reads."""
    folder = Path(path).parent
    if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises where access is denied
        raise RulepackError(f"cannot write {path}: it is a folder", hint="name a file in it")
    if not os.path.isdir(folder):  # noqa: PTH112
        raise RulepackError(f"cannot write {path}: there is no folder {folder}", hint="create it first")
    if not os.access(path if os.access(path, os.F_OK) else folder, os.W_OK):
        raise RulepackError(f"cannot write {path}: permission denied", hint="choose another place")
    protection.claim(path, _is_report(Path(path)))


def _is_report(path: Path) -> bool:
    """Return True if the file is a SHACL validation report as `check -o` saves it."""
    if not path.is_file() or not formats.by_extension(path):
        return False
    with protection.suspended(), suppress(RulepackError):
        if b"ValidationReport" in Content.of(path).head(_REPORT_HEAD):
            first = next(Document.open(path).triples(), None)
            return first is not None and str(first.object) == f"<{PREFIXES['sh']}ValidationReport>"
    return False


def save(triples: Iterable[Triple], path: Target, prefixes: dict[str, str] | None = None) -> None:
    """Stream triples to a file in the format of its extension, or for `-` to standard output as N-Triples."""
    if str(path) == "-":
        sys.stdout.flush()
        pyoxigraph.serialize(triples, sys.stdout.buffer, RdfFormat.N_TRIPLES)
        sys.stdout.buffer.flush()
        return
    syntax = _format(Path(path))
    usable = {
        prefix: namespace for prefix, namespace in (prefixes or {}).items() if _is_usable(prefix, namespace, syntax)
    }
    with replacing(path) as file:
        is_packed = str(path).lower().endswith(".gz")
        with gzip.GzipFile("", "wb", 6, file, mtime=0) if is_packed else nullcontext(file) as output:
            pyoxigraph.serialize(triples, cast(IO[bytes], output), syntax, prefixes=usable)


@contextmanager
def replacing(path: Target) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only if the block ends well."""
    check_output(path)
    given = Path(path)
    target = given.resolve()
    draft = target.with_name(f".rulepack-{os.urandom(6).hex()}.tmp")
    try:
        if given.exists() and not given.is_file():
            # A device or pipe must be written to, never replaced.
            with given.open("wb") as file:
                yield file
            return
        try:
            with draft.open("xb") as file:
                if target.exists():
                    draft.chmod(target.stat().st_mode)
                yield file
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        hint = "check the folder's rights and free space, or choose another place or format"
        raise RulepackError(f"cannot write {path}: {error.strerror or error}", hint=hint) from None


def _format(path: Path) -> RdfFormat:
    if syntax := formats.by_extension(path):
        return syntax
    hint = suggest(path.suffix, formats.BY_EXTENSION)
    raise RulepackError(f"cannot tell from its extension which format {path} should have", hint=hint)


def _is_usable(prefix: str, namespace: str, syntax: RdfFormat) -> bool:
    """Whether the format can declare this prefix. Inputs bring some that only their own format allows."""
    try:
        pyoxigraph.NamedNode(namespace)
    except ValueError:
        return False
    if not prefix:
        return syntax in formats.TURTLE_FAMILY
    return prefix.isascii() and prefix[:1].isalpha() and prefix.replace("-", "_").isidentifier() and prefix != "xml"
