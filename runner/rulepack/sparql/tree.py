"""The structure of a graph pattern. Terms and variables are SPARQL text, with IRIs in full."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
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
        if self.operator in ("/", "|", "!"):
            inner = ("/" if self.operator == "/" else "|").join(map(str, self.parts))
            return f"{'!' * (self.operator == '!')}({inner})"
        if not self.parts:
            return self.operator
        [part] = self.parts
        inner = f"({part})" if part.parts and part.operator not in ("/", "|") else str(part)
        return f"^{inner}" if self.operator == "^" else inner + self.operator

    @property
    def may_be_empty(self) -> bool:
        parts = [part.may_be_empty for part in self.parts]
        return self.operator in ("*", "?") or (all(parts) if self.operator == "/" else any(parts))

    @property
    def predicates(self) -> tuple[str, ...]:
        """None at all means any."""
        operators = [step.operator for step in self.walk()]
        return () if "!" in operators else tuple(name for name in operators if name[0] == "<")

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
class Graph:
    name: str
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


Element: TypeAlias = Atom | Path | Group | Union | Optional | Minus | Graph | Filter | Bind | Values | Select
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
        case Optional(group) | Minus(group) | Graph(_, group) | Exists(group) | Select(where=group):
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
        case Optional(group) | Minus(group) | Graph(_, group):
            return replace(element, group=change(group))
        case Filter(expression) | Bind(expression):
            return replace(element, expression=changed(expression))
        case Select(projection, variables, where, modifiers):
            return Select(changed(projection), variables, change(where), changed(modifiers))
    return element


def _own_terms(node: Node) -> tuple[str, ...]:
    match node:
        case Atom():
            return node.terms
        case Path():
            return node.subject, node.object
        case Bind():
            return (node.variable,)
        case Graph():
            return (node.name,)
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
    if isinstance(node, Group | Union | Optional | Graph):
        found += [variable for child in children(node) for variable in in_scope(child)]
    return list(dict.fromkeys(found))


def certain(node: Node) -> set[str]:
    """The variables that every solution binds."""
    match node:
        case Atom() | Path():
            return set(in_scope(node))
        case Group(elements):
            return set().union(*map(certain, elements))
        case Union(groups):
            return set.intersection(*map(certain, groups))
        case Values(variables, rows):
            return {name for number, name in enumerate(variables) if all(row[number] != "UNDEF" for row in rows)}
        case Bind((str(term),), variable) if term[0] == "<":
            return {variable}
        case Select():
            return certain(node.where).intersection(node.variables)
    return set()


def operands(expression: Expression, operator: str) -> list[Expression]:
    """What `&&` or `||` joins at the top of an expression, without outer parentheses; or else the expression."""
    depths = list(accumulate((part == "(") - (part == ")") for part in expression))
    if expression[0] == "(" and all(depths[:-1]):
        return operands(expression[1:-1], operator)
    top = [(number, part) for number, part in enumerate(expression) if not depths[number] and part in ("&&", "||")]
    cuts = [number for number, part in top if part == operator]
    if not cuts or (operator == "&&" and len(cuts) < len(top)):
        return [expression]
    ends = pairwise([-1, *cuts, len(expression)])
    return [part for start, end in ends for part in operands(expression[start + 1 : end], operator)]


def test(*parts: str | Exists) -> Filter:
    return Filter(("(", *parts, ")"))


def same(one: str, other: str) -> Expression:
    return "SAMETERM", "(", one, ",", other, ")"


def distinct(variables: Iterable[str], elements: Iterable[Element]) -> Group:
    """A pattern with each solution for these variables once."""
    names, group = tuple(dict.fromkeys(variables)), Group(tuple(elements))
    return Group((Select(("DISTINCT", *names), names, group) if names else Filter((Exists(group, False),)),))


def paths_in(node: Node) -> list[Path]:
    return [inner for inner in walk(node) if isinstance(inner, Path)]


def required(group: Group) -> Iterator[Atom]:
    """The atoms that every solution matches."""
    for element in group.elements:
        if isinstance(element, Atom):
            yield element
        elif isinstance(element, Group):
            yield from required(element)
