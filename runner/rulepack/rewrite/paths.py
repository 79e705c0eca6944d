"""Solves recursive rules for a property path that matches all that they conclude, by Arden's rule."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from rulepack.datalog.chains import Link
from rulepack.errors import RulepackError
from rulepack.sparql.tree import Route


class DeclinedError(RulepackError):
    """A strategy cannot give all the answers."""


class _Goal(NamedTuple):
    predicate: str
    is_backward: bool


_Way = tuple["str | _Goal", ...]
"""Steps in sequence: finished path text, or a goal that is still being solved."""


class Paths:
    """`chains` gives, for a predicate, the chain of each rule that concludes it."""

    def __init__(self, chains: Callable[[str], list[list[Link]]]) -> None:
        self._chains = chains

    def of(self, links: Iterable[Link]) -> str:
        return "/".join(self._closed(link, ()) for link in links)

    def _closed(self, link: Link, open_goals: tuple[tuple[_Goal, bool], ...]) -> str:
        """A link in which no open goal may stand."""
        route, is_backward = link
        if route.operator == "!":
            raise DeclinedError("a repeated path with ! may match what any rule concludes")
        if not route.parts:
            return _text(self._solve(_Goal(route.operator, is_backward), open_goals, False), route.operator)
        parts = [self._closed(Link(part, is_backward != (route.operator == "^")), open_goals) for part in route.parts]
        if route.operator in "/|":
            return f"({route.operator.join(parts[::-1] if is_backward else parts)})"
        return parts[0] if route.operator == "^" else f"({_repeated(parts[0], route.operator)})"

    def _solve(self, goal: _Goal, outer: tuple[tuple[_Goal, bool], ...], is_whole: bool) -> list[_Way]:
        """`is_whole` says that the goal is all of the chain that led to it."""
        if any(goal == other for other, _ in outer):
            return [(goal,)]
        stack = (*outer, (goal, is_whole))
        ways: list[_Way] = [("^" * goal.is_backward + goal.predicate,)]
        for links in self._chains(goal.predicate):
            partial: list[_Way] = [()]
            for route, is_backward in links[::-1] if goal.is_backward else links:
                link = Link(route, is_backward != goal.is_backward)
                found = self._ways_of(link, stack, len(links) == 1)
                partial = [(*start, *way) for start in partial for way in found]
            ways += partial
            if len(ways) > 1_000:
                raise _inexpressible(goal.predicate)
        return _eliminated(goal, list(dict.fromkeys(ways)), stack)

    def _ways_of(self, link: Link, stack: tuple[tuple[_Goal, bool], ...], is_whole: bool) -> list[_Way]:
        if link.route.parts:
            return [(self._closed(link, stack),)]
        ways = self._solve(_Goal(link.route.operator, link.is_backward), stack, is_whole)
        return ways if any(map(_is_open, ways)) else [(_text(ways, link.route.operator),)]


def _eliminated(goal: _Goal, ways: list[_Way], stack: tuple[tuple[_Goal, bool], ...]) -> list[_Way]:
    """X = B | L X | X R is L* B R*, and X X makes it repeat."""
    is_transitive = (goal, goal) in ways
    ways = [way for way in ways if way not in ((goal,), (goal, goal))]
    base = [way for way in ways if goal not in way]
    before = [way[:-1] for way in ways if way[-1] == goal]
    after = [way[1:] for way in ways if way[0] == goal]
    if len(base) + len(before) + len(after) != len(ways):
        raise _inexpressible(goal.predicate)
    start, end = ((f"({_repeated(_text(side, goal.predicate), '*')})",) if side else () for side in (before, after))
    ways = [(*start, *way, *end) for way in base]
    if not is_transitive:
        return ways
    if not any(map(_is_open, ways)):
        return [(f"({_repeated(_text(ways, goal.predicate), '+')})",)]
    # An outer goal that holds this one whole, and that this one holds whole, is the same: it takes the closure over.
    for position, (outer, _) in enumerate(stack[:-1]):
        if (outer,) in ways and all(is_whole for _, is_whole in stack[position + 1 :]):
            return [*ways, (outer, outer)]
    raise _inexpressible(goal.predicate)


def _is_open(way: _Way) -> bool:
    return any(isinstance(step, _Goal) for step in way)


def _text(ways: list[_Way], predicate: str) -> str:
    if any(map(_is_open, ways)):
        raise _inexpressible(predicate)
    texts = ["/".join(map(str, way)) for way in ways]
    return texts[0] if len(ways) == 1 == len(ways[0]) else f"({'|'.join(texts)})"


def _repeated(path: str, mark: str) -> str:
    return f"({path}){mark}" if path.startswith("^") else path + mark


def closure(path: str) -> str:
    """One or more times the path, which may itself be a closure of one predicate."""
    inner = path.removeprefix("(").removesuffix("+)")
    is_closed = inner != path and inner.endswith(">") and inner.count("<") == 1 and inner.startswith("<")
    return f"{inner}+" if is_closed else f"({path})+"


def _inexpressible(predicate: str) -> DeclinedError:
    return DeclinedError(f"the rules for {predicate} recurse in a way that no property path expresses")


def predicates_of(links: Iterable[Link]) -> list[str]:
    return [step.operator for link in links for step in Route.walk(link.route) if not step.parts]
