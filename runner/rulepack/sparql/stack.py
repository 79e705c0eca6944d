"""Gives Oxigraph a stack that is large enough for a request.

Oxigraph recurses once for each link of a chain such as `a || b || c`, and a stack that overflows ends the process.
So a request that may hold a long chain runs in a thread whose stack is sized for it.
"""

import re
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from rulepack import limits

T = TypeVar("T")

_BYTES_FOR_A_MARK = 8 << 10
"""Oxigraph needs about 2 kB for a link of a chain, and 5 kB for a bracket."""
_MOST_MARKS_IN_PLACE = 1_000
_MOST_GENERATED_MARKS = 30_000
"""The room for the chains that rulepack itself writes, such as a UNION of all graphs, which no limit counts."""
_MARKS = "({[|&+-*/!^.;,"
"""The characters at which Oxigraph may go one level deeper."""
_PLAIN_IRI = re.compile(r"<(?:https?|urn|file):[\w./:#%~-]*>")
_SETTING_SIZE = threading.Lock()


def call(request: str, work: Callable[[], T]) -> T:
    """Do the work of a request. It must not return Oxigraph's iterators, which cannot leave their thread."""
    size = _stack_size(request)
    return _in_thread(work, size) if size else work()


def stream(request: str, work: Callable[[], Iterable[T]]) -> Iterator[T]:
    """Return the answers to a request. Those of a long request are all read before the first is returned."""
    size = _stack_size(request)
    return iter(_in_thread(lambda: list(work()), size) if size else work())


def _stack_size(request: str) -> int:
    """Return the bytes of stack that the request may need, or 0 if any thread has enough."""
    most = limits.current()
    marks = sum(map(_PLAIN_IRI.sub("", request).count, _MARKS))
    if marks <= _MOST_MARKS_IN_PLACE and most.nesting <= limits.Limits.nesting:
        return 0
    marks = min(marks, _MOST_GENERATED_MARKS + most.chain + most.nesting)
    return (8 + marks * _BYTES_FOR_A_MARK // (1 << 20)) << 20


def _in_thread(work: Callable[[], T], size: int) -> T:
    results: list[T] = []
    errors: list[BaseException] = []
    ended = threading.Event()

    def run() -> None:
        try:
            results.append(work())
        except BaseException as error:
            traceback.clear_frames(error.__traceback__)  # They may hold one of Oxigraph's iterators.
            errors.append(error)
        finally:
            ended.set()

    with _SETTING_SIZE:
        usual = threading.stack_size()
        try:
            threading.stack_size(size)
            threading.Thread(target=run).start()
        except (RuntimeError, ValueError):
            cause = f"a request is so long that it needs {size >> 20:,} MB of stack, which this machine does not give"
            raise limits.LimitError(cause, hint="shorten its longest chain of operators or patterns") from None
        finally:
            threading.stack_size(usual)
    try:
        ended.wait()
    finally:
        ended.wait()  # After Ctrl-C too: a run must not tidy up while its last update still writes.
    if errors:
        raise errors[0]
    return results[0]
