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


_Way = tuple[Route | _Goal, ...]
"""Steps in sequence: a finished path, or a goal that is still being solved."""
_Stack = tuple[tuple[_Goal, bool], ...]


class Paths:
    """`chains` gives, for a predicate, the chain of each rule that concludes it."""

    def __init__(self, chains: Callable[[str], list[list[Link]]]) -> None:
        self._chains = chains

    def of(self, links: Iterable[Link]) -> Route:
        return joined("/", [self._closed(link, ()) for link in links])

    def _closed(self, link: Link, open_goals: _Stack) -> Route:
        """A link in which no open goal may stand."""
        route, is_backward = link
        if route.operator == "!":
            raise DeclinedError("a repeated path with ! may match what any rule concludes")
        if not route.parts:
            return _finished(self._solve(_Goal(route.operator, is_backward), open_goals, False), route.operator)
        parts = [self._closed(Link(part, is_backward != (route.operator == "^")), open_goals) for part in route.parts]
        ordered = tuple(parts[::-1] if is_backward else parts)
        return parts[0] if route.operator == "^" else Route(route.operator, ordered)

    def _solve(self, goal: _Goal, outer: _Stack, is_whole: bool) -> list[_Way]:
        """`is_whole` says that the goal is all of the chain that led to it."""
        if any(goal == other for other, _ in outer):
            return [(goal,)]
        stack = (*outer, (goal, is_whole))
        asserted = Route(goal.predicate)
        ways: list[_Way] = [(Route("^", (asserted,)) if goal.is_backward else asserted,)]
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

    def _ways_of(self, link: Link, stack: _Stack, is_whole: bool) -> list[_Way]:
        if link.route.parts:
            return [(self._closed(link, stack),)]
        ways = self._solve(_Goal(link.route.operator, link.is_backward), stack, is_whole)
        return ways if any(map(_is_open, ways)) else [(_finished(ways, link.route.operator),)]


def _eliminated(goal: _Goal, ways: list[_Way], stack: _Stack) -> list[_Way]:
    """X = B | L X | X R is L* B R*, and X X makes it repeat."""
    is_transitive = (goal, goal) in ways
    ways = [way for way in ways if way not in ((goal,), (goal, goal))]
    base = [way for way in ways if goal not in way]
    before = [way[:-1] for way in ways if way[-1] == goal]
    after = [way[1:] for way in ways if way[0] == goal]
    if len(base) + len(before) + len(after) != len(ways):
        raise _inexpressible(goal.predicate)
    start, end = ((Route("*", (_finished(side, goal.predicate),)),) if side else () for side in (before, after))
    ways = [(*start, *way, *end) for way in base]
    if not is_transitive:
        return ways
    if not any(map(_is_open, ways)):
        return [(closure(_finished(ways, goal.predicate)),)]
    # An outer goal that holds this one whole, and that this one holds whole, is the same: it takes the closure over.
    for position, (outer, _) in enumerate(stack[:-1]):
        if (outer,) in ways and all(is_whole for _, is_whole in stack[position + 1 :]):
            return [*ways, (outer, outer)]
    raise _inexpressible(goal.predicate)


def _is_open(way: _Way) -> bool:
    return any(isinstance(step, _Goal) for step in way)


def _finished(ways: list[_Way], predicate: str) -> Route:
    if any(map(_is_open, ways)):
        raise _inexpressible(predicate)
    return joined("|", [joined("/", [step for step in way if isinstance(step, Route)]) for way in ways])


def joined(operator: str, parts: list[Route]) -> Route:
    return Route(operator, tuple(parts)) if parts[1:] else parts[0]


def closure(route: Route) -> Route:
    return route if route.operator == "+" else Route("+", (route,))


def _inexpressible(predicate: str) -> DeclinedError:
    return DeclinedError(f"the rules for {predicate} recurse in a way that no property path expresses")
