"""SHACL's paths, split into the node itself and what at least one step leads to.

Stores disagree on the empty path from a node that a graph does not hold, so no query asks for one.
"""

from collections.abc import Callable, Iterable, Iterator

from rulepack.sparql.tree import Route

SELF = Route("/")
"""The path of a node shape."""


def sequence(*routes: Route) -> Route:
    parts = tuple(part for route in routes for part in (route.parts if route.operator == "/" else [route]))
    return parts[0] if len(parts) == 1 else Route("/", parts)


def either(routes: Iterable[Route | None]) -> Route | None:
    parts = tuple(dict.fromkeys(filter(None, routes)))
    return Route("|", parts) if parts[1:] else parts[0] if parts else None


def forward(route: Route, is_inverse: bool = False) -> Route:
    """The same path, or its inverse, with `^` on predicates only."""
    if route.operator == "^":
        return forward(route.parts[0], not is_inverse)
    if route.operator[0] == "<":
        return Route("^", (route,)) if is_inverse else route
    parts = tuple(forward(part, is_inverse) for part in route.parts)
    return Route(route.operator, parts[::-1] if is_inverse and route.operator == "/" else parts)


def proper(route: Route, occurs: Callable[[str], bool]) -> Route | None:
    """The ways of one step or more along a `forward` path, over predicates that occur; None if there is none."""
    if predicate := predicate_of(route):
        return route if occurs(predicate) else None
    parts = [proper(part, occurs) for part in route.parts]
    if route.operator in ("*", "+"):
        return parts[0] and Route("+", (parts[0],))
    if route.operator != "/":
        return either(parts)
    found, may_be_empty = None, True
    for part, steps in zip(route.parts, parts, strict=True):
        both = found and steps and sequence(found, steps)
        found = either([both, found if part.may_be_empty else None, steps if may_be_empty else None])
        may_be_empty &= part.may_be_empty
    return found


def predicate_of(route: Route) -> str:
    """The predicate of a single step in either direction, or ""."""
    step = route.parts[0] if route.operator == "^" else route
    return step.operator if step.operator[0] == "<" else ""


def last_predicates(route: Route) -> frozenset[str]:
    """The predicates whose objects a `proper` path can end at."""
    if predicate := predicate_of(route):
        return frozenset([predicate] * (route.operator != "^"))
    return frozenset[str]().union(*map(last_predicates, route.parts[-1:] if route.operator == "/" else route.parts))


def steps(route: Route, before: Route = SELF) -> Iterator[tuple[Route, Route]]:
    """Each single step of a `forward` path, after the path that leads to it."""
    if predicate_of(route):
        yield before, route
    elif route.operator == "/":
        for number, part in enumerate(route.parts):
            yield from steps(part, sequence(before, *route.parts[:number]))
    else:
        start = sequence(before, Route("*", route.parts)) if route.operator in ("*", "+") else before
        for part in route.parts:
            yield from steps(part, start)
