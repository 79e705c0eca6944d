"""Counts the work of one rendering of a template, and refuses what passes the limits."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from rulepack import limits
from rulepack.limits import LimitError

T = TypeVar("T")

_STEPS_FOR_A_CALL = 5
_STEPS_FOR_A_ROW = 1_000
_LENGTH_FOR_A_STEP = 1_000
"""Making a text or a list of this length takes about as long as one round of a loop."""


class Budget:
    """What a rendering has used. The text of a streamed one goes to a file, and so may have any length."""

    def __init__(self, is_streamed: bool = False) -> None:
        self._limits = limits.current()
        self._is_streamed = is_streamed
        self._steps_left = self._limits.template_steps
        self._written = self._written_in_loops = self._depth = 0

    def step(self, steps: int = 1) -> None:
        self._steps_left -= steps
        if self._steps_left < 0:
            cause = f"this template takes more than {self._limits.template_steps:,} steps"
            raise LimitError(cause, hint=limits.hint("template_steps", "look for a loop that is endless or too long"))

    def make(self, length: int) -> None:
        """Count a text or a list that is about to be made, or has just been made."""
        self._refuse_above_size(length)
        self.step(length // _LENGTH_FOR_A_STEP)

    def write(self, piece: str) -> str:
        """Count a piece of the rendered request."""
        self._written += len(piece)
        self._refuse_above_size(self._written)
        return piece

    def repeat(self, length: int) -> None:
        """Count a round of a loop with this much fixed text, which a macro keeps in memory until it ends."""
        self.step(1 + length // _LENGTH_FOR_A_STEP)
        if not self._is_streamed:
            self._written_in_loops += length
            self._refuse_above_size(self._written_in_loops)

    def enter(self) -> None:
        """Count the start of a call."""
        self.step(_STEPS_FOR_A_CALL)
        self._depth += 1
        if self._depth > self._limits.template_depth:
            cause = f"the macros of this template call each other more than {self._limits.template_depth:,} deep"
            raise LimitError(cause, hint=limits.hint("template_depth", "look for a recursion with no end"))

    def leave(self) -> None:
        self._depth -= 1

    def rows(self, rows: list[T]) -> list[T]:
        """Allow more steps for each row that the store gives, as an export is as long as the result."""
        self._steps_left += _STEPS_FOR_A_ROW * len(rows)
        return rows

    def text_length(self, value: object) -> int:
        """Estimate the length of a value as text. A list that holds another one twice is cheap until it is written."""
        if isinstance(value, str):
            return len(value)
        if not isinstance(value, list | tuple | dict | range):
            return 1
        self.step(len(value) // 10 + 1)
        return sum(self.text_length(item) + 1 for item in (value.items() if isinstance(value, dict) else value))

    def _refuse_above_size(self, length: int) -> None:
        if length > self._limits.template_size:
            cause = f"this template makes a text or a list that is longer than {self._limits.template_size:,}"
            raise LimitError(cause, hint=limits.hint("template_size", "look for a value or a loop that is too large"))


_CURRENT: ContextVar[Budget] = ContextVar("budget")


def current() -> Budget:
    """Return the budget of the rendering that is under way."""
    return _CURRENT.get()


@contextmanager
def spending(budget: Budget) -> Iterator[Budget]:
    token = _CURRENT.set(budget)
    try:
        yield budget
    finally:
        _CURRENT.reset(token)


def printable(value: T) -> T:
    """Return the value, if it is short enough to be written as text."""
    budget = current()
    budget.make(budget.text_length(value))
    return value
