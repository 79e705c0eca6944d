"""Sets of nodes as graph patterns: the targets of a shape, and the values of a path."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace

from rulepack.files import written
from rulepack.shacl import paths
from rulepack.shacl.data import ANY, CONSTANT, Data
from rulepack.shacl.logic import FALSE, any_of, exists, filtered, select, surely
from rulepack.shacl.model import Targets
from rulepack.shacl.queries import SHAPES_GRAPH, THIS, VALUE, prebound
from rulepack.shacl.shapes import Shapes
from rulepack.sparql.substitution import Fresh, substitute
from rulepack.sparql.tokens import with_iris
from rulepack.sparql.tree import Atom, Group, Route, Select
from rulepack.sparql.writer import braces, union, values
from rulepack.terms import XSD, Term

_FOCUS = "<urn:rulepack:vocab#focus>"


@dataclass
class Nodes:
    """A variable in one group of a query. `pattern` binds it, and the `joins` that its tests need come after that."""

    variable: str
    pattern: str
    predicates: frozenset[str] = frozenset()
    """Those whose objects it may stand for."""
    joins: list[str] = field(default_factory=list)
    counts: dict[Route, str] = field(default_factory=dict)
    """For a path, the variable of the join that counts its values."""

    @property
    def once(self) -> str:
        """Each node once, and no other variable."""
        return select(f"DISTINCT {self.variable}", [self.pattern])

    def where(self, test: str) -> list[str]:
        return [self.pattern, *self.joins, filtered(test)]


class Patterns:
    def __init__(self, shapes: Shapes, data: Data, fresh: Fresh) -> None:
        self.shapes, self.data, self.fresh = shapes, data, fresh

    def focus(self, targets: Targets, variable: str) -> Nodes | None:
        """None if there can be no focus node."""
        data = self.data
        subjects, objects = (list(filter(data.occurs, own)) for own in (targets.subjects_of, targets.objects_of))
        parts = [
            data.instances(variable, targets.classes, self.fresh) if targets.classes else "",
            values([variable], [[self._constant(node)] for node in targets.nodes]) if targets.nodes else "",
            *(data.triple(variable, predicate, self.fresh("?object")) for predicate in subjects),
            *(data.triple(self.fresh("?subject"), predicate, variable) for predicate in objects),
            *(self.subquery(query, {THIS: variable}) for query in targets.queries),
        ]
        has_literals = any(node in self.shapes.literals for node in targets.nodes)
        origins = frozenset([*objects, *[CONSTANT] * has_literals, *[ANY] * bool(targets.queries)])
        return Nodes(variable, union(list(filter(None, parts))), origins) if any(parts) else None

    def is_target(self, targets: Targets, variable: str) -> str:
        """For targets without a query. A few nodes are tested sooner than all the targets are found."""
        others = self.focus(replace(targets, classes=(), nodes=()), variable)
        return any_of(
            [
                self.data.is_instance(variable, targets.classes, self.fresh) if targets.classes else FALSE,
                self.is_among(Nodes(variable, "", frozenset([ANY])), targets.nodes),
                exists(others.pattern) if others else FALSE,
            ]
        )

    def step(self, node: Nodes, path: Route, variable: str = "") -> tuple[str, Nodes] | None:
        """The pattern from a node to its values other than by the empty path, and these values."""
        if not (route := paths.proper(path, self.data.occurs)):
            return None
        value = variable or self.fresh("?node")
        other = f"\nFILTER (!sameTerm({node.variable}, {value}))" * path.may_be_empty
        pattern = self.along(node.variable, route, value) + other
        # Oxigraph works out a union of joins for all nodes, unless each branch starts from the few that matter.
        is_split = route.operator == "|" and any(part.operator == "/" for part in route.parts)
        ways = [self.along(node.variable, part, value) + other for part in route.parts] if is_split else [pattern]
        return pattern, Nodes(value, union([f"{node.once}\n{way}" for way in ways]), paths.last_predicates(route))

    def ends(self, node: Nodes, path: Route) -> Iterator[tuple[str, Nodes]]:
        """All the values of a path, in sets that share none. The node itself needs no pattern."""
        yield from [("", node)] * path.may_be_empty
        yield from filter(None, [self.step(node, path)])

    def values(self, node: Nodes, path: Route, variable: str) -> Nodes | None:
        """All the values of a path in one variable, beside that of their node. Each pair occurs once."""
        step = self.step(node, path, variable)
        others = select(f"DISTINCT {node.variable} {variable}", [step[1].pattern]) if step else ""
        if not path.may_be_empty:
            return step and replace(step[1], pattern=others)
        own = Nodes(variable, f"{node.once}\nBIND ({node.variable} AS {variable})", node.predicates)
        if not step:
            return own
        return Nodes(variable, union([own.pattern, others]), own.predicates | step[1].predicates)

    def along(self, start: str, route: Route, end: str) -> str:
        """A `proper` path."""
        if route.operator == "^":
            return self.along(end, route.parts[0], start)
        if route.operator == "|":
            return union([self.along(start, part, end) for part in route.parts])
        if route.operator == "/":
            stops = [start, *(self.fresh("?step") for _ in route.parts[1:]), end]
            return "\n".join(map(self.along, stops, route.parts, stops[1:]))
        if route.operator == "+":
            return self.data.repeated(start, route, end)
        return self.data.triple(start, route.operator, end)

    def plain(self, node: Nodes) -> str:
        """The node as something to compute with."""
        return written.value_of(node.variable) if self.data.wraps(node.predicates) else node.variable

    def is_among(self, node: Nodes, constants: Collection[str]) -> str:
        """Whether it is one of these very terms. `IN` compares values, which is the same for IRIs and strings only."""
        name, literals = node.variable, self.shapes.literals
        iris = [own for own in constants if own not in literals]
        strings = [own for own in constants if own in literals and literals[own].datatype.value == XSD + "string"]
        others = (own for own in constants if own in literals and literals[own].datatype.value != XSD + "string")
        is_string = f"sameTerm({name}, STR({name})) && STR({name}) IN ({', '.join(strings)})"
        return any_of(
            [
                surely(f"{name} IN ({', '.join(iris)})") if iris else FALSE,
                surely(is_string) if strings else FALSE,
                *(self._is_literal(node, own) for own in others),
            ]
        )

    def subquery(self, query: Select, names: dict[str, str], *focus: Nodes) -> str:
        """A query of the shapes, with these names for what it returns. `focus` gives $this, and perhaps $value."""
        names = {name: self.fresh(name) for name in query.variables if name not in names} | names
        kept = tuple(
            dict.fromkeys([*query.variables, *(name for name in (THIS, VALUE) if name in names and focus[1:])])
        )
        [renamed] = substitute(Group((replace(query, variables=kept),)), names, self.fresh).elements
        assert isinstance(renamed, Select)
        patterns = {node.variable: node.pattern for node in focus}
        if focus:
            first = focus[0].variable
            where = prebound(renamed.where, list(patterns), lambda own: [Atom(first, _FOCUS, list(own)[-1])])
            renamed = replace(renamed, where=where)
        text = self.data.query(renamed, lambda atom: patterns[atom.object] if atom.predicate == _FOCUS else "")
        return braces([with_iris(text, lambda iri: self._shapes_graph() if iri == SHAPES_GRAPH else iri)])

    def _shapes_graph(self) -> str:
        if not (graph := self.data.shapes_graph()):
            raise self.shapes.refuse("it uses $shapesGraph, which only `check` provides")
        return graph

    def _is_literal(self, node: Nodes, constant: str) -> str:
        literal, name = self.shapes.literals[constant], node.variable
        if not written.may_be_rewritten(literal.value, literal.datatype.value):
            return f"sameTerm({name}, {constant})"
        is_alike = any_of(
            [f"sameTerm({name}, {constant})", surely(f"DATATYPE({name}) = DATATYPE({constant}) && {name} = {constant}")]
        )
        return any_of(
            [
                f"sameTerm({name}, {self._wrapped(constant)})" if self.data.wraps(node.predicates) else FALSE,
                is_alike if self.data.may_rewrite(node.predicates) else FALSE,
            ]
        )

    def _constant(self, node: str) -> str:
        literal = self.shapes.literals.get(node)
        needs_it = literal is not None and written.may_be_rewritten(literal.value, literal.datatype.value)
        return self._wrapped(node) if needs_it and self.data.wraps([CONSTANT]) else node

    def _wrapped(self, constant: str) -> str:
        literal = self.shapes.literals[constant]
        return str(Term("literal", literal.value, written.WRAPPER + literal.datatype.value))
