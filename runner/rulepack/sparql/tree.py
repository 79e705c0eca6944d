"""The structure of a graph pattern. Terms and variables are SPARQL text, with IRIs in full."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

from rulepack.terms import RDF

TYPE = f"<{RDF}type>"
OWN_VARIABLE = "?rp_"
"""Variables that we introduce start with this."""

AGGREGATES = frozenset({"COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT"})


class Atom(NamedTuple):
    """A triple pattern. `serial` tells apart two that read the same."""

    subject: str
    predicate: str
    object: str
    serial: int = 0

    @property
    def terms(self) -> tuple[str, str, str]:
        return self.subject, self.predicate, self.object

    def __str__(self) -> str:
        return f"{self.subject} {'a' if self.predicate == TYPE else self.predicate} {self.object}"


@dataclass(frozen=True)
class Route:
    """A property path: a predicate (no `parts`), or an operator over shorter paths."""

    operator: str
    parts: tuple["Route", ...] = ()

    def __str__(self) -> str:
        if self.operator in ("^", "!"):
            inner = "|".join(map(str, self.parts))
            return f"^{inner}" if self.operator == "^" and not self.parts[0].parts else f"{self.operator}({inner})"
        if self.operator in ("/", "|"):
            return f"({self.operator.join(map(str, self.parts))})"
        return f"({self.parts[0]}){self.operator}" if self.parts else self.operator

    @property
    def may_be_empty(self) -> bool:
        parts = [part.may_be_empty for part in self.parts]
        return self.operator in ("*", "?") or (all(parts) if self.operator == "/" else any(parts))

    def walk(self) -> Iterator["Route"]:
        yield self
        for part in self.parts:
            yield from part.walk()


@dataclass(frozen=True)
class Path:
    """A path under `*`, `+` or `?`; every other path is read as atoms."""

    subject: str
    route: Route
    object: str

    @property
    def predicates(self) -> tuple[str, ...]:
        """None at all means any."""
        operators = [step.operator for step in self.route.walk()]
        return () if "!" in operators else tuple(name for name in operators if name[0] == "<")

    @property
    def may_be_empty(self) -> bool:
        return self.route.may_be_empty

    def __str__(self) -> str:
        return f"{self.subject} {self.route} {self.object}"


@dataclass(frozen=True)
class Group:
    elements: tuple["Element", ...] = ()


@dataclass(frozen=True)
class Exists:
    group: Group
    negated: bool


Expression: TypeAlias = tuple[str | Exists, ...]
"""Tokens as they were written, around the patterns among them."""


@dataclass(frozen=True)
class Union:
    groups: tuple[Group, ...]


@dataclass(frozen=True)
class Optional:
    group: Group


@dataclass(frozen=True)
class Minus:
    group: Group


@dataclass(frozen=True)
class Filter:
    expression: Expression


@dataclass(frozen=True)
class Bind:
    expression: Expression
    variable: str


@dataclass(frozen=True)
class Values:
    variables: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Select:
    """A query or subquery. `modifiers` is all that follows the pattern, from GROUP BY to VALUES."""

    projection: Expression
    variables: tuple[str, ...]
    where: Group
    modifiers: Expression = ()

    @property
    def counts_rows(self) -> bool:
        """Whether one solution more can change or remove an answer."""
        words = {*self.projection, *self.modifiers}
        return bool(words & (AGGREGATES | {"LIMIT", "OFFSET"}))


Element: TypeAlias = Atom | Path | Group | Union | Optional | Minus | Filter | Bind | Values | Select
Node: TypeAlias = Element | Exists


def is_variable(term: str) -> bool:
    return term[0] == "?"


def is_literal(term: str) -> bool:
    return term[0] not in "?<_"


def expression_of(node: Node) -> Expression:
    if isinstance(node, Select):
        return node.projection + node.modifiers
    return node.expression if isinstance(node, Filter | Bind) else ()


def children(node: Node) -> Iterator[Node]:
    match node:
        case Group(elements) | Union(elements):
            yield from elements
        case Optional(group) | Minus(group) | Exists(group) | Select(where=group):
            yield group
    yield from (part for part in expression_of(node) if isinstance(part, Exists))


def walk(node: Node) -> Iterator[Node]:
    yield node
    for child in children(node):
        yield from walk(child)


def with_groups(element: Element, change: Callable[[Group], Group]) -> Element:
    """The element, with each group directly inside it changed."""

    def changed(expression: Expression) -> Expression:
        return tuple(Exists(change(p.group), p.negated) if isinstance(p, Exists) else p for p in expression)

    match element:
        case Group():
            return change(element)
        case Union(groups):
            return Union(tuple(map(change, groups)))
        case Optional(group) | Minus(group):
            return replace(element, group=change(group))
        case Filter(expression) | Bind(expression):
            return replace(element, expression=changed(expression))
        case Select(projection, variables, where, modifiers):
            return Select(changed(projection), variables, change(where), changed(modifiers))
    return element


def renamed(group: Group, rename: Callable[[str], str]) -> Group:
    """The pattern with each variable replaced."""

    def one(part: str) -> str:
        return rename(part) if is_variable(part) else part

    def each(expression: Expression) -> Expression:
        return tuple(one(part) if isinstance(part, str) else part for part in expression)

    def changed(element: Element) -> Element:
        match element := with_groups(element, lambda inner: renamed(inner, rename)):
            case Atom(subject, predicate, target, serial):
                return Atom(one(subject), one(predicate), one(target), serial)
            case Path(start, route, end):
                return Path(one(start), route, one(end))
            case Filter(expression):
                return Filter(each(expression))
            case Bind(expression, variable):
                return Bind(each(expression), one(variable))
            case Values(variables, rows):
                return Values(tuple(map(one, variables)), rows)
            case Select(projection, variables, where, modifiers):
                return Select(each(projection), tuple(map(one, variables)), where, each(modifiers))
        return element

    return Group(tuple(map(changed, group.elements)))


def _own_terms(node: Node) -> tuple[str, ...]:
    match node:
        case Atom():
            return node.terms
        case Path():
            return node.subject, node.object
        case Bind():
            return (node.variable,)
        case Values() | Select():
            return node.variables
    return ()


def mentions(node: Node) -> list[str]:
    """Each occurrence of a variable, bound there or not."""
    parts = (part for inner in walk(node) for part in _own_terms(inner) + expression_of(inner))
    return [part for part in parts if isinstance(part, str) and is_variable(part)]


def in_scope(node: Node) -> list[str]:
    """The variables that a pattern may bind, in order of appearance."""
    found = [term for term in _own_terms(node) if is_variable(term)]
    if isinstance(node, Group | Union | Optional):
        found += [variable for child in children(node) for variable in in_scope(child)]
    return list(dict.fromkeys(found))


def required(group: Group) -> Iterator[Atom]:
    """The atoms that every solution matches."""
    for element in group.elements:
        if isinstance(element, Atom):
            yield element
        elif isinstance(element, Group):
            yield from required(element)
