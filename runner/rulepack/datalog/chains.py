"""Recognises the shapes of rule that a property path can stand for."""

from collections.abc import Sequence
from typing import NamedTuple

from rulepack.datalog.rule import Rule
from rulepack.sparql import tree
from rulepack.sparql.tree import Atom, Route, is_variable


class Link(NamedTuple):
    """One step of a chain: a predicate or a path, forwards or backwards."""

    route: Route
    is_backward: bool


class Mover(NamedTuple):
    """A rule that copies a triple with one of its terms moved along a chain, as rdfs9 moves a class."""

    position: int
    chain: list[Link]
    copied: Atom


def chain(elements: Sequence[tree.Element], start: str, end: str) -> list[Link] | None:
    """Return the steps from `start` to `end`, if the elements say no more than that."""
    left, links, seen = list(elements), [], {start}
    while left and start != end:
        steps = [e for e in left if isinstance(e, Atom | tree.Path) and start in (e.subject, e.object)]
        if len(steps) != 1:
            return None
        [step] = steps
        route = step.route if isinstance(step, tree.Path) else Route(step.predicate)
        links.append(Link(route, is_backward=step.subject != start))
        start = step.subject if links[-1].is_backward else step.object
        if (is_variable(route.operator) and not route.parts) or not is_variable(start) or start in seen:
            return None
        seen.add(start)
        left.remove(step)
    return links if links and not left and start == end else None


def mover(rule: Rule) -> Mover | None:
    if rule.invents or rule.given:
        return None
    head = rule.head[0].terms
    variables = [term for term in head if is_variable(term)]
    for atom in rule.body.elements if len(set(variables)) == len(variables) else ():
        if not isinstance(atom, Atom):
            continue
        moved = [position for position in range(3) if atom.terms[position] != head[position]]
        if len(moved) != 1 or not is_variable(old := atom.terms[moved[0]]) or old in head:
            continue
        rest = [element for element in rule.body.elements if element != atom]
        fixed = set(variables) - {head[moved[0]]}
        if fixed.isdisjoint(tree.mentions(tree.Group(tuple(rest)))) and (links := chain(rest, old, head[moved[0]])):
            return Mover(moved[0], links, atom)
    return None


def transitive_step(rule: Rule) -> Atom | None:
    """Return the first of the two steps that the rule joins, if it makes some predicate transitive."""
    start, predicate, end = rule.head[0].terms
    steps = [e for e in rule.body.elements if isinstance(e, Atom) and e.predicate == predicate]
    if len(steps) != 2 or rule.invents:
        return None
    first, second = sorted(steps, key=lambda step: step.subject != start)
    ends = {start, first.object, end}
    others = tree.Group(tuple(element for element in rule.body.elements if element not in steps))
    is_chain = (first.subject, first.object, second.object) == (start, second.subject, end)
    is_free = len(ends) == 3 and all(map(is_variable, ends)) and ends.isdisjoint(tree.mentions(others))
    return first if is_chain and is_free else None
