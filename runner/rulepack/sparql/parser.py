"""Reads graph patterns, templates and queries into the classes of tree.py."""

from collections.abc import Callable
from itertools import count, pairwise

from rulepack.sparql import tree
from rulepack.sparql.tokens import Cursor, Source
from rulepack.sparql.tree import TYPE, Atom, Element, Exists, Expression, Group, Route, Select
from rulepack.terms import RDF

_NIL = f"<{RDF}nil>"
_NAMES_A_GRAPH = ("GRAPH", "FROM", "USING", "WITH", "SERVICE")


class Parser(Cursor):
    """Reads text that names no graph, unless `takes_graphs`. Texts that share a rule need serials far apart."""

    def __init__(self, source: Source, first_serial: int = 1, takes_graphs: bool = False) -> None:
        super().__init__(source)
        if token := source.has(*_NAMES_A_GRAPH[takes_graphs:]):
            hint = "remove it: the runner decides which graphs are read and written"
            raise source.error(token, f"{token.value} is not allowed here", hint)
        self._serials = count(first_serial)
        self._in_template = False

    def query(self) -> Select:
        """A whole SELECT, or an ASK as a SELECT with no projection."""
        return Select((), (), self.where(), self.modifiers()) if self.accept("ASK") else self._select()

    def construct(self) -> tuple[tuple[Atom, ...], Group]:
        """The template and the pattern that follow CONSTRUCT or INSERT."""
        template = None if self.next.value == "WHERE" else self.template()
        where = self.where()
        return tuple(tree.required(where)) if template is None else template, where

    def where(self) -> Group:
        self.accept("WHERE")
        return self.group()

    def template(self) -> tuple[Atom, ...]:
        start, elements = self.next, self.quads()
        if len(atoms := tuple(element for element in elements if isinstance(element, Atom))) < len(elements):
            raise self.source.error(start, "syntax error: a head holds triples only")
        return atoms

    def quads(self) -> tuple[Element, ...]:
        """The braces after CONSTRUCT, INSERT or DELETE, where blank nodes stay blank."""
        self._in_template = True
        elements, self._in_template = self.group().elements, False
        return elements

    def group(self) -> Group:
        self.expect("{")
        elements: list[Element] = [self._select()] if self.next.value == "SELECT" else []
        while not self.accept("}"):
            if not self.accept("."):
                self._element(elements)
        return Group(tuple(elements))

    def modifiers(self) -> Expression:
        parts: list[str | Exists] = []
        while self.next.value not in ("}", ""):
            if self.next.value == "{":
                parts += [token.value for token in self.block()]
            else:
                parts += self._part()
        return tuple(parts)

    def _element(self, into: list[Element]) -> None:
        if self.next.value == "{":
            groups = [self.group()]
            while self.accept("UNION"):
                groups.append(self.group())
            into.append(tree.Union(tuple(groups)) if len(groups) > 1 else groups[0])
        elif self.accept("OPTIONAL"):
            into.append(tree.Optional(self.group()))
        elif self.accept("MINUS"):
            into.append(tree.Minus(self.group()))
        elif self.accept("GRAPH"):
            into.append(tree.Graph(self._term(), self.group()))
        elif self.accept("FILTER"):
            parts = self._part()
            if parts[0] != "(" and not isinstance(parts[0], Exists):
                parts += self._part()
            into.append(tree.Filter(parts))
        elif self.accept("BIND"):
            parts = self._part()
            if len(parts) < 5 or parts[-3] != "AS":
                raise self.unexpected("write BIND(expression AS ?variable)")
            into.append(tree.Bind(parts[1:-3], str(parts[-2])))
        elif self.accept("VALUES"):
            into.append(self.values())
        else:
            self._properties(self._node(into), into)

    def _part(self) -> Expression:
        """One token, one EXISTS, or one balanced pair of parentheses."""
        if self.accept("("):
            parts: list[str | Exists] = ["("]
            while not self.accept(")"):
                parts += self._part()
            return (*parts, ")")
        negated = self.next.value == "NOT" and self.tokens[self.position + 1].value == "EXISTS"
        self.position += negated
        if self.accept("EXISTS"):
            return (Exists(self.group(), negated),)
        return (self._term() if self.next.kind == "string" else self.take().value,)

    def _select(self) -> Select:
        self.expect("SELECT")
        projection: Expression = ()
        variables: list[str] = []
        while self.next.value not in ("WHERE", "{"):
            part = self._part()
            projection += part
            variables += [name for name in part[-2:] if isinstance(name, str) and tree.is_variable(name)]
        where = self.where()
        if projection[-1:] == ("*",):
            variables = [name for name in tree.in_scope(where) if not name.startswith(tree.OWN_VARIABLE)]
            projection = projection[:-1] + (tuple(variables) or ("*",))
        return Select(projection, tuple(variables), where, self.modifiers())

    def values(self) -> tree.Values:
        def cell() -> str:
            return "UNDEF" if self.accept("UNDEF") else self._term()

        def row() -> tuple[str, ...]:
            if not self.accept("("):
                return (cell(),)
            cells = []
            while not self.accept(")"):
                cells.append(cell())
            return tuple(cells)

        variables, rows = row(), []
        self.expect("{")
        while not self.accept("}"):
            rows.append(row())
        return tree.Values(variables, tuple(rows))

    def _term(self) -> str:
        if self.next.kind in ("variable", "iri", "number"):
            return self.take().value
        if self.next.kind == "string":
            text = self.take().value
            if self.next.kind == "language":
                return text + self.take().value
            return f"{text}^^{self._term()}" if self.accept("^^") else text
        if sign := self.accept("+", "-"):
            if self.next.kind != "number":
                raise self.unexpected("a number should come here")
            return sign.value + self._term()
        if truth := self.accept("TRUE", "FALSE"):
            return truth.value.lower()
        raise self.unexpected("a variable, an IRI or a literal should come here")

    def _fresh(self, label: str = "") -> str:
        name = "b_" + label.encode().hex() if label else str(next(self._serials))
        return ("_:" if self._in_template else tree.OWN_VARIABLE) + name

    def _node(self, into: list[Element]) -> str:
        if self.next.kind == "blank":
            return self._fresh(self.take().value[2:])
        if self.accept("["):
            node = self._fresh()
            self._properties(node, into)
            self.expect("]")
            return node
        if not self.accept("("):
            return self._term()
        members = []
        while not self.accept(")"):
            members.append(self._node(into))
        cells = [*(self._fresh() for _ in members), _NIL]
        for (cell, rest), member in zip(pairwise(cells), members, strict=True):
            into += [self._atom(cell, f"<{RDF}first>", member), self._atom(cell, f"<{RDF}rest>", rest)]
        return cells[0]

    def _properties(self, subject: str, into: list[Element]) -> None:
        while self.next.kind in ("variable", "iri") or self.next.value in ("a", "^", "!", "("):
            route = Route(self.take().value) if self.next.kind == "variable" else self._route()
            while True:
                nested: list[Element] = []
                into += [*self._along(subject, route, self._node(nested)), *nested]
                if not self.accept(","):
                    break
            if not self.accept(";"):
                if self.next.kind not in ("word", "mark"):
                    raise self.unexpected("is a dot missing before this?")
                return
            while self.accept(";"):
                pass

    def _route(self) -> Route:
        return self._joined("|", lambda: self._joined("/", self._step))

    def _joined(self, operator: str, part: Callable[[], Route]) -> Route:
        parts = [part()]
        while self.accept(operator):
            parts.append(part())
        return Route(operator, tuple(parts)) if len(parts) > 1 else parts[0]

    def _step(self) -> Route:
        if self.accept("^"):
            if self.next.value == "^":
                raise self.unexpected("a predicate should come here")
            return Route("^", (self._step(),))
        if self.accept("!"):
            inner = self._primary() if self.next.value != "^" else self._step()
            route = Route("!", inner.parts if inner.operator == "|" else (inner,))
        else:
            route = self._primary()
        following = self.tokens[min(self.position + 1, len(self.tokens) - 1)]
        is_sign = self.next.value == "+" and following.kind == "number" and following.start == self.next.end
        repeat = None if is_sign else self.accept("*", "+", "?")
        return Route(repeat.value, (route,)) if repeat else route

    def _primary(self) -> Route:
        if self.accept("("):
            route = self._route()
            self.expect(")")
            return route
        if self.accept("a"):
            return Route(TYPE)
        if self.next.kind != "iri":
            raise self.unexpected("a predicate should come here")
        return Route(self.take().value)

    def _atom(self, subject: str, predicate: str, target: str) -> Atom:
        return Atom(subject, predicate, target, next(self._serials))

    def _along(self, start: str, route: Route, end: str) -> list[Element]:
        """A path as atoms wherever it can be, so that each may be looked up in several graphs."""
        if not route.parts:
            return [self._atom(start, route.operator, end)]
        if route.operator == "^":
            return self._along(end, route.parts[0], start)
        if route.operator == "|":
            return [tree.Union(tuple(Group(tuple(self._along(start, part, end))) for part in route.parts))]
        if route.operator == "/":
            stops = pairwise([start, *(self._fresh() for _ in route.parts[1:]), end])
            return [e for (a, b), part in zip(stops, route.parts, strict=True) for e in self._along(a, part, b)]
        if route.operator == "!":
            forward = [part.operator for part in route.parts if not part.parts]
            backward = [part.parts[0].operator for part in route.parts if part.parts]
            sides = [(start, forward, end), (end, backward, start)]
            return [tree.Union(tuple(self._other_than(*side) for side in sides if side[1]))]
        return [tree.Path(start, route, end)]

    def _other_than(self, start: str, predicates: list[str], end: str) -> Group:
        predicate = self._fresh()
        test = tree.test(predicate, "NOT IN", "(", ", ".join(predicates), ")")
        return Group((self._atom(start, predicate, end), test))
