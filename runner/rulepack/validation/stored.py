"""The data graph as a store holds it. A few questions of the schema's size spare every query some work."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cached_property

from rulepack.datalog.keys import HELPER, Key
from rulepack.evaluate.statistics import Statistics
from rulepack.evaluate.view import DEFAULT, View, within
from rulepack.files.written import value_of
from rulepack.runtime.scope import Scope
from rulepack.runtime.written import Written
from rulepack.shacl.data import ANY, CONSTANT, Data
from rulepack.shacl.logic import FALSE, any_of, exists, later
from rulepack.shacl.model import Model
from rulepack.shacl.reach import SUBCLASS
from rulepack.shacl.shapes import term
from rulepack.sparql import tree
from rulepack.sparql.substitution import Fresh
from rulepack.sparql.tree import TYPE, Atom, Group, Route, Select, is_variable
from rulepack.sparql.writer import Writer, braces, union, values
from rulepack.terms import PREFIXES, Term, is_iri

TABLE = f"<{PREFIXES['rp']}table>"
"""The subject of the helper triples that list nodes. A node may be a literal, so it is their object."""

_MOST_EDGES = 100_000
_MOST_CLASSES = 2_000
"""A larger hierarchy, or more classes in use below one, are walked by the store."""
_MOST_LOOKUPS = 3
_UNNAMED = "_:"


class StoredData(Data):
    def __init__(self, model: Model, scope: Scope, written: Written, predicates: Collection[str]) -> None:
        self._model, self._scope, self._queue, self._written = model, scope, scope.queue, written
        self._predicates = sorted({*predicates, TYPE, SUBCLASS} - {ANY})
        self._crossing: dict[str, tree.Path] = {}
        """The paths that cross graphs, by their text."""
        self._numbers: dict[str, int] = {}
        self._below: dict[str, list[str] | None] = {}
        self.counts_code_units = scope.dialect.counts_code_units
        self._look_at(scope.whole(Group()))
        if route := next(filter(self._crosses, self._routes()), None):
            self._look_at(scope.whole(tree.Path("?start", route, "?end")))
        repeats = [route.predicates for route in self._repeats()]
        while more := {p for own in repeats if self.wraps(own) for p in own}.difference(self._written.predicates):
            self._written = self._written.widened(scope, more)
        self._written.include(scope, self.view.graphs)
        self.tables = replace(scope.view(self.view.graphs, scope.scratch("tables")), is_dataset=self.view.is_dataset)
        """Where the rules for recursive shapes read and write."""

    def select(self, projection: str, where: str, modifiers: str = "") -> str:
        return f"SELECT {projection}{self.dataset('FROM', where)}\nWHERE {where} {modifiers}".rstrip()

    def dataset(self, keyword: str, text: str) -> str:
        return self.view.dataset(keyword, text, self.crossing(text))

    def crossing(self, text: str) -> list[tree.Path]:
        return [path for own, path in self._crossing.items() if own in text]

    def occurs(self, predicate: str) -> bool:
        return bool(self._holding(predicate))

    def triple(self, subject: str, predicate: str, target: str) -> str:
        atom, written = Atom(subject, predicate, target), self._written
        if predicate in written.predicates:
            return within(written.graph, atom)
        pattern = self.view.pattern(atom, self._holding(predicate) or self.graphs[:1])
        if not is_variable(predicate) or not written.predicates:
            return pattern
        others = f"{pattern}\nFILTER ({predicate} NOT IN ({', '.join(written.predicates)}))"
        return union([others, within(written.graph, atom)])

    def repeated(self, start: str, route: Route, end: str) -> str:
        path = tree.Path(start, route, end)
        return within(
            self._written.graph if set(route.predicates) <= set(self._written.predicates) else self._home(path), path
        )

    def instances(self, node: str, classes: Sequence[str], fresh: Fresh) -> str:
        if (used := self._used_below(classes)) is None:
            name, table = fresh("?class"), values(["?top"], [[own] for own in classes])
            below = union([values([name], [[own] for own in classes]), f"{table}\n{self._walk(name, '?top')}"])
            return f"{{ SELECT DISTINCT {name} WHERE {braces([below])} }}\n{self.triple(node, TYPE, name)}"
        if len(used) < 2:
            return self.triple(node, TYPE, used[0]) if used else ""
        return f"{values([name := fresh('?class')], [[own] for own in used])}\n{self.triple(node, TYPE, name)}"

    def is_instance(self, node: str, classes: Sequence[str], fresh: Fresh) -> str:
        if (used := self._used_below(classes)) is not None and len(used) <= _MOST_LOOKUPS:
            return any_of(exists(self.triple(node, TYPE, own)) for own in used)
        name = fresh("?class")
        walks = (exists(self._walk(name, own)) if used is None else FALSE for own in classes)
        # Without COALESCE, Jena makes a lookup of each member.
        return exists(
            self.triple(node, TYPE, name), any_of([f"(COALESCE({name}) IN ({', '.join(used or classes)}))", *walks])
        )

    def query(self, query: Select, special: Callable[[Atom], str]) -> str:
        def place(atom: Atom) -> str:
            return special(atom) or self.view.pattern(atom, self._holding(atom.predicate) or self.graphs[:1], True)

        def located(element: tree.Element) -> tree.Element:
            if isinstance(element, tree.Path):
                return element if (graph := self._home(element)) == DEFAULT else tree.Graph(graph, Group((element,)))
            if isinstance(element, tree.Graph):
                return element
            return tree.with_groups(element, lambda group: Group(tuple(map(located, group.elements))))

        own = located(query)
        assert isinstance(own, Select)
        return Writer(place, None, self.view.barrier).query(own)

    def wraps(self, predicates: Collection[str]) -> bool:
        if CONSTANT in predicates and self._is_all_files:
            return True
        wrapped = self._written.predicates
        return bool(wrapped or self._is_all_files) if ANY in predicates else any(own in wrapped for own in predicates)

    def may_rewrite(self, predicates: Collection[str]) -> bool:
        """The shapes' own queries see what the store has made of a literal."""
        return ANY in predicates or any(not set(self._holding(own)) <= set(self._written.loaded) for own in predicates)

    def as_written(self, focus: str, this: str, value: str, name: str, fresh: Fresh) -> str:
        if not self._written.predicates:
            return ""
        form, plain = fresh("?form"), fresh("?plain")
        lines = [
            focus,
            within(self._written.graph, Atom(this, fresh("?predicate"), form)),
            f"BIND ({value_of(form)} AS {plain})",
        ]
        only = f"GROUP BY {this} {plain} HAVING (COUNT(DISTINCT {form}) = 1)"
        forms = later(f"{this} {plain} (SAMPLE({form}) AS {name})", lines, only)
        return f"OPTIONAL {braces([forms, f'FILTER (sameTerm({plain}, {value}))'])}"

    def shapes_graph(self) -> str:
        return self._loaded_shapes

    def fails(self, shape: str, node: str) -> str:
        return within(self.tables.hidden, self.entry("fails", shape, node))

    def entry(self, table: str, shape: str, node: str) -> Atom:
        """The helper triple that puts a node into one of a shape's tables."""
        return Atom(TABLE, f"{HELPER}{table}-{self._numbers.setdefault(shape, len(self._numbers))}>", node)

    @property
    def _is_all_files(self) -> bool:
        return all(map(self._scope.session.graphs.is_scratch, self.view.inputs))

    @cached_property
    def _loaded_shapes(self) -> str:
        graph = self._scope.scratch("shapes")
        self._queue.load([(graph, document) for document in self._model.shapes.documents])
        return graph

    def _look_at(self, view: View) -> None:
        self.view, self._statistics = replace(view, overlaps=True), Statistics(self._queue, view)
        self.graphs = (DEFAULT,) if view.is_dataset else view.graphs
        present = {graph: self._statistics.present(map(Key, self._predicates), graph) for graph in self.graphs}
        self._holders = {own: tuple(g for g in self.graphs if Key(own) in present[g].get()) for own in self._predicates}

    def _holding(self, predicate: str) -> tuple[str, ...]:
        return self._holders.get(predicate, self.graphs)

    def _routes(self) -> list[Route]:
        """All that may be asked as one path."""
        model = self._model
        queries = [c.query for own in model.constraints.values() for c in own if c.query]
        queries += [query for shape in model.constraints for query in model.targets(shape).queries]
        own = (path.route for query in queries for path in tree.paths_in(query))
        return [*self._repeats(), *own, Route(SUBCLASS)]

    def _repeats(self) -> list[Route]:
        parts = (part for route in self._model.paths.values() for part in route.walk())
        return [Route("+", part.parts) for part in parts if part.operator in ("*", "+")]

    def _graphs_of(self, route: Route) -> list[str]:
        """The empty path matches the nodes of every graph."""
        if route.may_be_empty or not route.predicates:
            return list(self.graphs)
        return list({graph: None for own in route.predicates for graph in self._holding(own)}) or [self.graphs[0]]

    def _crosses(self, route: Route) -> bool:
        return len(self._graphs_of(route)) > 1

    def _home(self, path: tree.Path) -> str:
        """The one graph that the path stays in; or else DEFAULT, which the query's FROM makes the merge of all."""
        if not self._crosses(path.route):
            return self._graphs_of(path.route)[0]
        self._crossing[f" {path.route} "] = path
        return DEFAULT

    def _walk(self, below: str, above: str) -> str:
        return self.repeated(below, Route("+", (Route(SUBCLASS),)), above)

    def _used_below(self, classes: Sequence[str]) -> list[str] | None:
        """Those of the classes and their subclasses that have instances; None if they cannot be listed."""
        if self._hierarchy is None:
            return None
        children, used = self._hierarchy
        for top in (top for top in classes if top not in self._below):
            found, todo = set(), [top]
            while todo:
                if (name := todo.pop()) not in found:
                    found.add(name)
                    todo += children.get(name, ())
            self._below[top] = None if any(name.startswith(_UNNAMED) for name in found & used) else sorted(found & used)
        parts = [self._below[top] for top in classes]
        names = list({name: None for part in parts for name in part or ()})
        return None if None in parts or len(names) > _MOST_CLASSES else names

    @cached_property
    def _hierarchy(self) -> tuple[dict[str, list[str]], set[str]] | None:
        """The direct subclasses of each class, and the classes that have instances."""
        edges = braces([self.triple("?class", SUBCLASS, "?parent")])
        is_used = f"BIND ({exists(self.triple('?instance', TYPE, '?class'))} AS ?used)"
        rows = self._queue.select(self.select("*", braces([edges, is_used]), f"LIMIT {_MOST_EDGES + 1}")).rows
        if len(rows) > _MOST_EDGES:
            return None
        children, model = defaultdict(list), self._model
        for row in rows:
            children[_name(row["parent"])].append(_name(row["class"]))
        named = {c.argument for own in model.constraints.values() for c in own if c.kind == "class"}
        named.update(name for shape in model.constraints for name in model.targets(shape).classes)
        keys = [Key(TYPE, name) for name in sorted(named.difference(_name(row["class"]) for row in rows))]
        used = {key.object for graph in self._holding(TYPE) for key in self._statistics.present(keys, graph).get()}
        return children, used | {_name(row["class"]) for row in rows if row["used"].python()}

    @cached_property
    def loses_datatypes(self) -> bool:
        """Whether the store replaces a derived datatype by the one that it is derived from."""
        return not self._queue.ask(f'ASK {{ FILTER (DATATYPE("1"^^{term("xsd:int")}) = {term("xsd:int")}) }}')


def _name(node: Term) -> str:
    return str(node) if node.kind == "iri" and is_iri(node.value) else f"{_UNNAMED}{node}"
