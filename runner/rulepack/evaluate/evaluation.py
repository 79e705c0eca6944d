"""Where rules are evaluated, and how the steps of that are reported."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from rulepack.evaluate.census import Census
from rulepack.evaluate.progress import Progress, Step
from rulepack.evaluate.view import View
from rulepack.sparql.updates import Operation
from rulepack.transactions.session import Session

_LONGEST_TITLE = 44


@dataclass
class Evaluation:
    session: Session
    progress: Progress
    view: View
    max_rounds: int
    script: Callable[[str, list[Operation], Sequence[str]], None] | None = None
    """Takes each request instead of the store: its name, its operations, and for a loop the graphs that grow.

    A script gets no answers, so it assumes nothing about the data, and a loop repeats its first round.
    """
    earlier: str = ""
    """A graph with an earlier result. If that proves to be the fixpoint, the session is told to keep it."""

    @cached_property
    def census(self) -> Census:
        return Census(self.session, self.view)

    def send(self, name: str, operations: Iterable[Operation], repeats: bool = False) -> None:
        if self.script:
            self.script(name, list(operations), (self.view.out, self.view.hidden) * repeats)
        else:
            self.session.queue(operations)

    @contextmanager
    def step(self, name: str, following: int = 0) -> Iterator[Step]:
        with self.progress.step(name, following, None if self.script else self.session, self.view.out) as report:
            yield report


def title(names: Iterable[str]) -> str:
    """As many of the names as fit on a progress line."""
    names = list(dict.fromkeys(names))
    fits = (n for n in range(min(len(names), _LONGEST_TITLE), 1, -1) if len(", ".join(names[:n])) <= _LONGEST_TITLE)
    shown = next(fits, 1)
    return ", ".join(names[:shown]) + (f" +{len(names) - shown}" if shown < len(names) else "")
