"""The triples along which a property path holds."""

from heapq import heappop, heappush
from itertools import count
from typing import TypeAlias

from pyoxigraph import BlankNode, Literal, NamedNode, Store, Triple

from rulepack.sparql.tree import Route

Node: TypeAlias = NamedNode | BlankNode | Literal | Triple
Fact: TypeAlias = tuple[Node, Node, Node]
_Todo: TypeAlias = tuple[tuple[Route, bool], ...]
"""The routes still to follow, each with whether it is followed backwards."""

_COST_OF_A_CONCLUSION = 1_000_000


def walk(
    store: Store, graphs: list[NamedNode], ends: tuple[Node, Node], route: Route, avoided: set[Fact]
) -> list[Fact] | None:
    """A shortest walk that keeps to the first graph, the asserted one, as far as it can; None if there is none."""
    order, (start, end) = count(), ends
    queue: list[tuple[int, int, Node, _Todo, tuple[Fact, ...]]] = [(0, next(order), start, ((route, False),), ())]
    seen = set()
    while queue:
        cost, _, node, todo, facts = heappop(queue)
        if not todo and node == end:
            return list(facts)
        if not todo or (node, todo) in seen:
            continue
        seen.add((node, todo))
        (first, is_backward), rest = todo[0], todo[1:]
        if first.parts and first.operator != "!":
            for way in _ways(first, is_backward):
                heappush(queue, (cost, next(order), node, (*way, *rest), facts))
            continue
        for number, graph in enumerate(graphs):
            for fact, reached in (e for e in _edges(store, graph, node, first, is_backward) if e[0] not in avoided):
                price = _COST_OF_A_CONCLUSION if number else 1
                heappush(queue, (cost + price, next(order), reached, rest, (*facts, fact)))
    return None


def _ways(route: Route, is_backward: bool) -> list[_Todo]:
    parts = tuple((part, is_backward != (route.operator == "^")) for part in route.parts)
    again = (*parts, (Route("*", route.parts), is_backward))
    if route.operator in "^/":
        return [parts[::-1] if is_backward else parts]
    ways: dict[str, list[_Todo]] = {"|": [(p,) for p in parts], "?": [(), parts], "+": [again], "*": [(), again]}
    return ways[route.operator]


def _edges(store: Store, graph: NamedNode, node: Node, route: Route, is_backward: bool) -> list[tuple[Fact, Node]]:
    if route.parts:
        sides = [(part.parts[0].operator, True) if part.parts else (part.operator, False) for part in route.parts]
        directions, predicate = {is_inverse for _, is_inverse in sides}, None
    else:
        sides, directions, predicate = [], {False}, NamedNode(route.operator[1:-1])
    found: list[tuple[Fact, Node]] = []
    for is_inverse in directions:
        if is_inverse != is_backward:
            quads = store.quads_for_pattern(None, predicate, node, graph)
        elif isinstance(node, NamedNode | BlankNode):
            quads = store.quads_for_pattern(node, predicate, None, graph)
        else:
            continue
        for subject, name, value, _ in quads:
            if (str(name), is_inverse) not in sides:
                found.append(((subject, name, value), subject if is_inverse != is_backward else value))
    return found
