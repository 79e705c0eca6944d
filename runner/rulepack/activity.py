"""What a command is busy with, for whoever watches it. With no watcher, it costs next to nothing."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import IO, Any, cast


@dataclass(eq=False)
class Activity:
    name: str
    is_transfer: bool = False
    total: int = 0
    """The bytes of a transfer, if they are known."""
    done: int = 0
    round: int = 0
    start: float = field(default_factory=time.monotonic)


@dataclass
class Watch:
    on_end: Callable[[], None]
    """Called when the last activity has ended."""
    under_way: list[Activity] = field(default_factory=list)
    """The outermost first."""


WATCH: ContextVar[Watch | None] = ContextVar("watch", default=None)


@contextmanager
def doing(name: str, is_transfer: bool = False, total: int = 0) -> Iterator[Activity]:
    activity, watch = Activity(name, is_transfer, total), WATCH.get()
    if watch:
        watch.under_way.append(activity)
    try:
        yield activity
    finally:
        if watch:
            watch.under_way.remove(activity)
            if not watch.under_way:
                watch.on_end()


def in_round(number: int) -> None:
    if (watch := WATCH.get()) and watch.under_way:
        watch.under_way[-1].round = number


@contextmanager
def reading(name: str, stream: IO[bytes], total: int) -> Iterator[IO[bytes]]:
    """The same stream, as a transfer that advances as it is read."""
    with doing(name, True, total) as activity:
        yield cast(IO[bytes], _Metered(stream, activity)) if WATCH.get() else stream


class _Metered:
    def __init__(self, stream: IO[bytes], activity: Activity) -> None:
        self._stream, self._activity = stream, activity

    def read(self, size: int = -1) -> bytes:
        data = self._stream.read(size)
        self._activity.done = self._stream.tell()
        return data

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
