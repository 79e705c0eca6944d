"""Which triples can bear on the results of a focus node.

A way from a focus node to a changed triple has a first changed triple, and what comes before that is still there. So it
is enough to walk back from each changed triple, in the data as it now is.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from rulepack.shacl import paths
from rulepack.shacl.data import ANY
from rulepack.shacl.model import Constraint, Model, Targets
from rulepack.shacl.queries import THIS, VALUE
from rulepack.shacl.shapes import term
from rulepack.sparql import tree
from rulepack.sparql.tree import TYPE, Atom, Group, Route, is_variable

SUBCLASS = term("rdfs:subClassOf")


class Read(NamedTuple):
    """Triples with a predicate, at the nodes that a path leads to; or with no path, anywhere."""

    path: Route | None
    predicate: str
    at_object: bool = False

    def after(self, path: Route) -> "Read":
        return self._replace(path=self.path and paths.sequence(path, self.path))


class Reach:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._cycles = {shape: members for members in model.cycles for shape in members}
        self._reads: dict[str, set[Read]] = {}

    def of_targeted(self, shape: str) -> set[Read]:
        return {*self._of_shape(shape), *_of_targets(self._model.targets(shape))}

    def _of_shape(self, shape: str) -> set[Read]:
        if shape not in self._reads:
            members = self._cycles.get(shape, [shape])
            own = [constraint for member in members for constraint in self._model.constraints[member]]
            reads = {read for constraint in own for read in self._of_constraint(constraint, members)}
            around = paths.either(self._model.paths[member] for member in members)
            if around and shape in self._cycles:
                reads = {read.after(Route("*", (around,))) for read in reads}
            self._reads |= dict.fromkeys(members, reads)
        return self._reads[shape]

    def _of_constraint(self, constraint: Constraint, cycle: list[str]) -> Iterator[Read]:
        path = self._model.paths[constraint.shape]
        yield from _own(constraint, path)
        for other, _ in constraint.references:
            yield from (read.after(path) for read in (() if other in cycle else self._of_shape(other)))


def predicates_of(model: Model, roots: Sequence[str]) -> set[str]:
    """All that the shapes and their targets look at. ANY may be among them."""
    constraints = (constraint for shape in model.below(roots) for constraint in model.constraints[shape])
    reads = [read for constraint in constraints for read in _own(constraint, model.paths[constraint.shape])]
    return {read.predicate for read in (*reads, *(r for shape in roots for r in _of_targets(model.targets(shape))))}


def sought_by_object(model: Model, roots: Sequence[str]) -> set[str]:
    """The predicates whose triples a query may look up by a value that it has found. ANY may be among them."""
    found = {
        read.predicate
        for shape in roots
        for read in _of_targets(replace(model.targets(shape), classes=(), subjects_of=()))
    }
    for constraint in (constraint for shape in model.below(roots) for constraint in model.constraints[shape]):
        compares = constraint.query or constraint.kind in ("equals", "disjoint")
        found.update(r.predicate for r in _own(constraint, model.paths[constraint.shape]) if compares or r.at_object)
    return found


def _own(constraint: Constraint, path: Route) -> Iterator[Read]:
    kind = constraint.kind
    yield from _along(path, paths.SELF)
    if constraint.query:
        yield from _of_group(constraint.query.where, {THIS: paths.SELF} | ({VALUE: path} if kind == "ask" else {}), {})
    elif kind == "class":
        yield from (Read(path, TYPE), Read(None, SUBCLASS))
    elif kind == "closed":
        yield Read(path, ANY)
    elif kind in ("equals", "disjoint", "lessThan", "lessThanOrEquals"):
        yield Read(paths.SELF, constraint.argument)


def _of_targets(targets: Targets) -> Iterator[Read]:
    yield from (Read(paths.SELF, TYPE), Read(None, SUBCLASS)) if targets.classes else ()
    yield from (Read(paths.SELF, predicate) for predicate in targets.subjects_of)
    yield from (Read(paths.SELF, predicate, True) for predicate in targets.objects_of)
    yield from (read for query in targets.queries for read in _of_group(query.where, {}, {}))


def _along(route: Route, start: Route) -> Iterator[Read]:
    return (Read(before, paths.predicate_of(step), step.operator == "^") for before, step in paths.steps(route, start))


def _of_group(group: Group, given: Mapping[str, Route], outer: Mapping[str, Route]) -> Iterator[Read]:
    """`given` variables have their values everywhere. Those of `outer` count only in the group's own triples."""
    known = dict(given)
    waiting: list[Atom | tree.Path] = []
    for element in sorted(group.elements, key=lambda element: isinstance(element, tree.Filter)):
        if isinstance(element, Atom | tree.Path):
            waiting.append(element)
            known = {name: path for name, path in outer.items() if name in tree.certain(element)} | known
            yield from _tied(waiting, known)
        elif isinstance(element, tree.Select):
            yield from _of_group(element.where, {name: given[name] for name in given if name in element.variables}, {})
            yield from _anywhere(part for part in tree.expression_of(element) if isinstance(part, tree.Exists))
        elif not isinstance(element, tree.Graph):
            for inner in [element] if isinstance(element, Group) else tree.children(element):
                nested = inner.group if isinstance(inner, tree.Exists) else inner
                assert isinstance(nested, Group)
                yield from _of_group(nested, given, known)
    yield from _anywhere(waiting)


def _tied(waiting: list[Atom | tree.Path], known: dict[str, Route]) -> Iterator[Read]:
    """Take out the triples that hang on a known variable, and learn the paths to their other ends."""
    while found := next((own for own in waiting if own.subject in known or own.object in known), None):
        waiting.remove(found)
        is_backward = found.subject not in known
        start, end = (found.object, found.subject) if is_backward else (found.subject, found.object)
        route = Route(found.predicate) if isinstance(found, Atom) else found.route
        if isinstance(found, Atom) and is_variable(found.predicate):
            yield Read(known[start], ANY, is_backward)
        elif not route.predicates:
            yield Read(None, ANY)
        else:
            route = paths.forward(route, is_backward)
            yield from _along(route, known[start])
            if is_variable(end):
                known.setdefault(end, paths.sequence(known[start], route))


def _anywhere(nodes: Iterable[tree.Node]) -> Iterator[Read]:
    for part in (part for node in nodes for part in tree.walk(node)):
        if isinstance(part, Atom):
            yield Read(None, ANY if is_variable(part.predicate) else part.predicate)
        elif isinstance(part, tree.Path):
            floats = part.route.may_be_empty and is_variable(part.subject) and is_variable(part.object)
            yield from (Read(None, name) for name in (part.route.predicates or [ANY]))
            yield from [Read(None, ANY)] * floats
