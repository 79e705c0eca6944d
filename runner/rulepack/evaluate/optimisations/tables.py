"""The optimisation that keeps in a scratch graph what the rules would work out again in each request."""

from collections.abc import Iterable
from dataclasses import replace
from hashlib import sha256

from rulepack.datalog.keys import Key, key_set
from rulepack.datalog.program import Program
from rulepack.datalog.rule import Rule
from rulepack.datalog.variant import variants_of
from rulepack.evaluate.evaluation import Evaluation
from rulepack.evaluate.optimisations.base import Optimisation
from rulepack.evaluate.plan import Plan
from rulepack.evaluate.view import within
from rulepack.sparql import tree, updates
from rulepack.sparql.tree import TYPE, Atom, Element, Group, Route, is_variable
from rulepack.sparql.writer import braces, values
from rulepack.terms import PREFIXES

SUBCLASS = Key(f"<{PREFIXES['rdfs']}subClassOf>")
_TYPED = Key(TYPE)
_STEP, _BELOW, _WITHIN = (f"<{PREFIXES['rp']}{name}>" for name in ("step", "below", "within"))
_PREDICATES = {Route(mark, (Route(SUBCLASS.predicate),)): own for mark, own in (("+", _BELOW), ("*", _WITHIN))}
_MOST_ROWS = 256


class LookupTables(Optimisation):
    """Stores the closure of `rdfs:subClassOf`, and each long VALUES, so that rules look them up.

    A SHACL target is `?this a ?class . ?class rdfs:subClassOf* :Room`. That path has to cross the graphs of the view,
    which takes USING and bypasses a store's own engine. It becomes `GRAPH <tables> { ?class rp:within :Room }`.
    """

    name = "lookup-tables"
    _rewritten: Program | None = None

    def on_program(self, plan: Plan) -> Plan:
        program = plan.program
        # A rule that invents is known by its body from one run to the next, so that body must name no scratch graph.
        if not program.has_paths or program.families or any(r.invents or r.generalized for r in program.rules):
            return plan
        if self._rewritten is None:
            written = (key for variant in variants_of(program.rules) for key in variant.writes)
            self._rewritten = replace(program, rules=tuple(Tables(self.evaluation).rules(program.rules, written)))
        return replace(plan, program=self._rewritten)


class Tables:
    """Fills the tables, and rewrites rules to read them. Rules that run in layers use it directly."""

    def __init__(self, evaluation: Evaluation) -> None:
        self._queue, self._view = evaluation.queue, evaluation.view
        self._graph, self._edges = self._view.scratch("tables"), self._view.scratch("subclasses")
        self._rules: dict[Rule, Rule] = {}
        self._wanted: set[str] = set()
        self._named: set[str] = set()
        """The classes that a path under `*` names. Like those with instances, they are `within` themselves."""
        self._is_anchored, self._growing = False, key_set(())
        self._stale = {SUBCLASS, _TYPED}

    def rules(self, rules: Iterable[Rule], growing: Iterable[Key] = ()) -> list[Rule]:
        """Bring the tables up to date, and return rules that read them. No table rests on a key that is `growing`."""
        wanted, named, self._growing = set(self._wanted), set(self._named), key_set(growing)
        found = []
        for rule in rules:
            if rule not in self._rules:
                body = self._group(rule.body)
                self._rules[rule] = rule if body == rule.body else replace(rule, body=body)
            found.append(self._rules[rule])
        if self._wanted != wanted:
            self._stale.add(SUBCLASS)
        self._refresh(sorted(self._named - named))
        return found

    def grown(self, keys: Iterable[Key]) -> None:
        """Note that there are new triples, which the next rules must find in the tables."""
        index = key_set(keys)
        self._stale.update(key for key in (SUBCLASS, _TYPED) if key in index)

    def _group(self, group: Group) -> Group:
        typed = {atom.object for atom in group.elements if isinstance(atom, Atom) and atom.predicate == TYPE}
        return Group(tuple(self._element(element, typed) for element in group.elements))

    def _element(self, element: Element, typed: set[str]) -> Element:
        if isinstance(element, tree.Values) and len(element.variables) == 2 and len(element.rows) > _MOST_ROWS:
            return self._stored(element) if all(row[0][0] == row[1][0] == "<" for row in element.rows) else element
        if not isinstance(element, tree.Path):
            return element if isinstance(element, tree.Graph) else tree.with_groups(element, self._group)
        ends, predicate = (element.subject, element.object), _PREDICATES.get(element.route)
        if not predicate or SUBCLASS in self._growing or any(map(tree.is_literal, ends)):
            return element
        if predicate == _WITHIN and all(map(is_variable, ends)):
            if typed.isdisjoint(ends) or _TYPED in self._growing:
                return element
            self._is_anchored = True
        self._wanted.add(predicate)
        self._named.update(end for end in ends if predicate == _WITHIN and not is_variable(end))
        return self._lookup(Atom(element.subject, predicate, element.object))

    def _stored(self, table: tree.Values) -> Element:
        name = sha256(repr(table.rows).encode()).hexdigest()[:16]
        atom = Atom(table.variables[0], f"<{PREFIXES['rp']}row-{name}>", table.variables[1])
        self._queue.add([updates.insert(self._graph, str(atom), braces([values(table.variables, table.rows)]))])
        return self._lookup(atom)

    def _lookup(self, atom: Atom) -> Element:
        return tree.Graph(self._graph, Group((atom,)))

    def _refresh(self, named: list[str]) -> None:
        view, itself = self._view, f"?class {_WITHIN} ?class"

        def insert(graph: str, triples: str, where: str) -> None:
            self._queue.add([updates.insert(graph, triples, where, view.dataset("USING", where))])

        if named:
            insert(self._graph, itself, braces([values(["?class"], [[name] for name in named])]))
        if self._wanted and SUBCLASS in self._stale:
            edge, pairs = (
                Atom("?class", SUBCLASS.predicate, "?parent"),
                (f"?class {own} ?parent" for own in sorted(self._wanted)),
            )
            insert(self._edges, f"?class {_STEP} ?parent", braces([view.pattern(edge, view.graphs)]))
            insert(self._graph, " . ".join(pairs), braces([within(self._edges, f"?class {_STEP}+ ?parent")]))
            self._stale.remove(SUBCLASS)
        if self._is_anchored and _TYPED in self._stale:
            classes = (
                f"SELECT DISTINCT ?class WHERE {braces([view.pattern(Atom('?node', TYPE, '?class'), view.graphs)])}"
            )
            insert(self._graph, itself, braces([braces([classes])]))
            self._stale.remove(_TYPED)
