"""Where rules are evaluated, and what an evaluation returns."""

from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cached_property

from rulepack.datalog.variant import Variant
from rulepack.evaluate.progress import Progress, Step
from rulepack.evaluate.statistics import Statistics
from rulepack.evaluate.view import View
from rulepack.transactions.queue import Queue

_LONGEST_TITLE = 44


@dataclass(frozen=True)
class Evaluation:
    queue: Queue
    progress: Progress
    view: View
    max_rounds: int
    earlier: str = ""
    """A graph with an earlier result of the same rules, which may turn out to be right still."""

    @cached_property
    def statistics(self) -> Statistics:
        return Statistics(self.queue, self.view)

    def step(self, name: str, following: int = 0) -> AbstractContextManager[Step]:
        return self.progress.step(name, following, self.queue, self.view.out)


@dataclass(frozen=True)
class Inference:
    """What an evaluation has learnt. The conclusions themselves are in the view's `out` graph."""

    variants: frozenset[Variant] = frozenset()
    """The rules that could fire on this data, as they were resolved against the schema."""
    facts: Mapping[str, object] = field(default_factory=dict)
    """What the run's record must say, so that a later update can build on the result."""
    is_unchanged: bool = False
    """True if the earlier result has proven to be right. Then `out` holds only a part of the conclusions."""

    def __or__(self, later: "Inference") -> "Inference":
        return Inference(self.variants | later.variants, {**self.facts, **later.facts}, later.is_unchanged)


def title(names: Iterable[str]) -> str:
    """Join as many of the names as fit on a progress line."""
    names = list(dict.fromkeys(names))
    fits = (n for n in range(min(len(names), _LONGEST_TITLE), 1, -1) if len(", ".join(names[:n])) <= _LONGEST_TITLE)
    shown = next(fits, 1)
    return ", ".join(names[:shown]) + (f" +{len(names) - shown}" if shown < len(names) else "")
