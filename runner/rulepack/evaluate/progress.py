"""The steps of a run as they finish, and its warnings."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from rulepack import activity
from rulepack.datalog.variant import Variant
from rulepack.transactions.queue import Queue


@dataclass
class Step:
    """One line of a run's progress."""

    name: str
    rounds: int = 1
    seconds: float = 0.0
    new: int | None = None
    """How many triples the result gained, if the step writes to it."""


@dataclass
class Progress:
    """Collects a run's steps and warnings, and passes each one to a function as soon as it is known."""

    on_step: Callable[[Step, int, int], None] = lambda step, number, total: None
    on_warning: Callable[[str], None] = lambda message: None
    steps: list[Step] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    stages_left: int = 0
    """The steps after the current stage. Rules are planned as they come, so the total can grow."""
    is_inside: bool = False
    """True while a step is under way."""
    variants: set[Variant] = field(default_factory=set)
    """The rules that could fire on this data, for the picture on the run's page."""
    shown_rows: int | None = None
    """How many rows of each table a person will see on the console: 0 for all, None if nobody will look."""

    @contextmanager
    def step(self, name: str, following: int = 0, queue: Queue | None = None, graph: str = "") -> Iterator[Step]:
        """Time one step. A step within another step is part of that one, and gets no line of its own.

        `following` more steps of the same stage come after it. With a `queue`, the step ends when the store has done
        its work, and counts what it has added to the `graph`.
        """
        step, start, is_outermost = Step(name), time.perf_counter(), not self.is_inside
        measured = queue if queue and queue.has_store and is_outermost else None
        size, writes = (measured.size(graph).get(), measured.writes[graph]) if measured else (0, 0)
        self.is_inside = True
        try:
            with activity.doing(name):
                yield step
                if measured:
                    new_size = measured.size(graph)
                    measured.confirm()
                    step.new = new_size.get() - size if measured.writes[graph] > writes else None
        finally:
            self.is_inside = not is_outermost
        if is_outermost:
            step.seconds = time.perf_counter() - start
            self.steps.append(step)
            self.on_step(step, len(self.steps), len(self.steps) + following + self.stages_left)

    def without_steps(self) -> "Progress":
        """Return a copy that passes on its warnings, but not its steps."""
        return replace(self, on_step=lambda step, number, total: None)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            self.on_warning(message)
