"""Keeps a command from writing over a file that it reads.

Each reader notes its file, and each writer claims its own before any work is done. Whichever of the two comes second
raises the error. A file is known by its device and inode, so that a symbolic or hard link to it is the same file.
"""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from rulepack import resources
from rulepack.errors import RulepackError

_Identity = tuple[int, int]
Named = str | os.PathLike[str]


@dataclass
class _Files:
    """The files of one command."""

    read: dict[_Identity, tuple[str, str]] = field(default_factory=dict)
    """The name under which each is read, and its role."""
    written: dict[_Identity, tuple[str, bool]] = field(default_factory=dict)
    """The name under which each is written, and whether it holds an earlier report."""

    def refuse_conflict(self, identity: _Identity) -> None:
        if identity not in self.read or identity not in self.written:
            return
        (source, role), (target, is_earlier_report) = self.read[identity], self.written[identity]
        if is_earlier_report and not role:
            return
        alias = "" if os.path.normpath(source) == os.path.normpath(target) else f" (as {source})"
        cause = f"{target} is {role or 'an input of this command'}{alias}, and is never written"
        raise RulepackError(cause, hint="name another file")


_CURRENT: ContextVar[_Files | None] = ContextVar("files", default=None)


@contextmanager
def one_command() -> Iterator[None]:
    """Track the files of a command. Inside another command, it goes on with the files of that one."""
    token = _CURRENT.set(_CURRENT.get() or _Files())
    try:
        yield
    finally:
        _CURRENT.reset(token)


@contextmanager
def suspended() -> Iterator[None]:
    """Let a command look into a file only to learn what kind of file it is."""
    token = _CURRENT.set(None)
    try:
        yield
    finally:
        _CURRENT.reset(token)


def note_read(path: Named | int, role: str = "") -> None:
    """Note a file, or a file descriptor, that the command reads. A `role` such as "an input" is for the error."""
    if (files := _CURRENT.get()) and (identity := _identity(path)):
        if role or identity not in files.read:
            files.read[identity] = ("standard input" if isinstance(path, int) else os.fspath(path), role)
        files.refuse_conflict(identity)


def claim(path: Named, is_earlier_report: bool = False) -> None:
    """Note a file that the command will replace.

    A report that lies in a folder of shapes is read with them. It may be replaced, unless it has a role as well.
    """
    if not (identity := _identity(path)):
        return
    if any(Path(path).resolve().is_relative_to(folder.resolve()) for folder in (resources.RULES, resources.QUERIES)):
        raise RulepackError(f"{path} belongs to a shipped pack, and is never written", hint="name another file")
    if files := _CURRENT.get():
        files.written.setdefault(identity, (os.fspath(path), is_earlier_report))
        files.refuse_conflict(identity)


def _identity(path: Named | int) -> _Identity | None:
    """Return None for a file that does not exist, and for a device or a pipe, which is never replaced."""
    try:
        status = os.stat(path)  # noqa: PTH116 - it may be a file descriptor
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None
