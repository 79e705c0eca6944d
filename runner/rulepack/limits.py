"""Limits on what a pack may ask for, so that a mistake in it ends in a quick refusal and not in a crash.

Each limit counts work or size, never time, so a pack that passes on one machine passes on all.
"""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, fields, replace

from rulepack.errors import RulepackError, suggest

FLAG = "--set-limit"
_MOST_FRAMES = 10_000
"""More calls inside each other than these could overflow the stack of the interpreter itself."""


@dataclass(frozen=True)
class Limits:
    """The value of each limit. `set_limits` changes them."""

    invented_triples: int = 250_000
    """The triples of one round of a loop that makes new terms, such as blank nodes, and multiplies them in each round.
    A round is never too large while it is smaller than the inputs, or than 100 times the loop's first round."""
    invented_length: int = 1_000_000
    """The characters of a term that a recursive rule makes."""
    chain: int = 5_000
    """The links of one chain in SPARQL: operators such as `||` and `+`, or `UNION`s, `FILTER`s and `BIND`s in a row.
    The members of `IN` and `VALUES` do not count."""
    joins: int = 250
    """The triple patterns, steps of paths and `OPTIONAL`s that one group of SPARQL joins."""
    nesting: int = 100
    """The depth of brackets in SPARQL, and of lists and mappings in a `#+` header."""
    template_steps: int = 1_000_000
    """The work of one rendering of a template. A round of a loop is one step, and a call is five. An export gets
    1,000 more for each row that it selects."""
    template_size: int = 20_000_000
    """The characters of a request that a template renders, and the length of a text or list that it computes."""
    template_depth: int = 250
    """The depth to which the macros of a template call each other."""
    header_size: int = 1_000_000
    """The characters of a `#+` header, with each YAML alias counted as what it stands for."""


class LimitError(RulepackError):
    """A limit has been passed."""


_CURRENT: ContextVar[Limits] = ContextVar("limits", default=Limits())  # noqa: B039 - it is frozen


def current() -> Limits:
    """Return the limits that are in force."""
    return _CURRENT.get()


@contextmanager
def set_limits(**values: int) -> Iterator[Limits]:
    """Change limits for the calls inside a `with` block, as `--set-limit` does for a command.

    Each keyword is a field of `Limits`, as in `with rulepack.set_limits(invented_triples=5_000_000):`.
    """
    known = [field.name for field in fields(Limits)]
    for name, value in values.items():
        if name not in known:
            raise RulepackError(f"there is no limit {name}", hint=suggest(name, known))
        if type(value) is not int or value < 1:
            raise RulepackError(f"the limit {name} must be a whole number above 0, not {value!r}")
    token = _CURRENT.set(replace(current(), **values))
    frames = 1_000 + 20 * current().nesting + 6 * current().template_depth
    sys.setrecursionlimit(max(sys.getrecursionlimit(), min(frames, _MOST_FRAMES)))
    try:
        yield current()
    finally:
        _CURRENT.reset(token)


def too_deep() -> LimitError:
    """Return the error to raise in place of a `RecursionError`."""
    advice = "look for shapes, brackets, stages or templates that lie inside each other by the hundred"
    return LimitError("the pack or the query is nested too deeply to be read", hint=advice)


def names() -> list[str]:
    """Return the names of the limits, as the command line spells them."""
    return [field.name.replace("_", "-") for field in fields(Limits)]


def parse(settings: Iterable[str]) -> dict[str, int]:
    """Turn the `NAME=N` values of the flag into the keywords of `set_limits`."""
    values = {}
    for setting in settings:
        name, _, number = setting.partition("=")
        if name.replace("_", "-") not in names():
            raise RulepackError(f"there is no limit {name}", hint=suggest(name, names()))
        digits = number.replace(",", "").replace("_", "")
        if not (digits.isdecimal() and len(digits) < 19 and int(digits) > 0):
            raise RulepackError(f"{FLAG} takes {name}=N with a whole number above 0, not {setting!r}")
        values[name.replace("-", "_")] = int(digits)
    return values


def hint(name: str, advice: str = "", needed: int = 0) -> str:
    """Return the hint of an error that says how to raise the limit `name`, which is a field of `Limits`.

    `advice` is the better fix, if there is one. `needed` is the value that would be enough, if that is known.
    """
    value = needed or 10 * getattr(current(), name)
    raising = f"raise the limit with {FLAG} {name.replace('_', '-')}={value}"
    return f"{advice}, or {raising}" if advice else raising
