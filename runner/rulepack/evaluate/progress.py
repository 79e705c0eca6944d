"""The steps of a run as they finish, and its warnings."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from rulepack import activity
from rulepack.datalog.variant import Variant
from rulepack.transactions.session import Session


@dataclass
class Step:
    name: str
    rounds: int = 1
    seconds: float = 0.0
    new: int | None = None
    """How many triples the result gained, if the step writes to it."""


@dataclass
class Progress:
    on_step: Callable[[Step, int, int], None] = lambda step, number, total: None
    on_warning: Callable[[str], None] = lambda message: None
    steps: list[Step] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    stages_left: int = 0
    """Steps after the current stage. Rules are planned, and conditions tested, as they come, so the total can grow."""
    is_inside: bool = False
    variants: set[Variant] = field(default_factory=set)
    """The rules that could fire on this data, as they were resolved."""
    shown_rows: int | None = None
    """How many rows of each table a person will see on the console: 0 for all, None if nobody will look."""

    @contextmanager
    def step(self, name: str, following: int = 0, session: Session | None = None, graph: str = "") -> Iterator[Step]:
        """Time one step, which `following` more of its stage come after, and count what it adds to the graph.

        Steps within a step are part of it.
        """
        step, start, is_outermost = Step(name), time.perf_counter(), not self.is_inside
        before, mark = (session.size(graph), len(session.written)) if session and is_outermost else (0, 0)
        self.is_inside = True
        try:
            with activity.doing(name):
                yield step
                if session and is_outermost:
                    session.foresee(lambda: session.size(graph))
                    session.confirm()
                    step.new = session.size(graph) - before if graph in session.written[mark:] else None
        finally:
            self.is_inside = not is_outermost
        if is_outermost:
            step.seconds = time.perf_counter() - start
            self.steps.append(step)
            self.on_step(step, len(self.steps), len(self.steps) + following + self.stages_left)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
            self.on_warning(message)
