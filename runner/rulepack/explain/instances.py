"""Asks a saturated slice which applications of which rules conclude given triples, and what a rule lacks."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

from pyoxigraph import BlankNode, NamedNode, Quad, QuerySolutions

from rulepack.datalog.alternatives import alternatives
from rulepack.datalog.chains import transitive_step
from rulepack.datalog.keys import HELPER, Key, KeyIndex
from rulepack.datalog.program import Program
from rulepack.datalog.rule import Rule
from rulepack.datalog.variant import variants_of
from rulepack.evaluate.census import Census
from rulepack.evaluate.overdeletion import Doubter, every_conclusion
from rulepack.evaluate.translate import Delta
from rulepack.evaluate.view import OBJECT, PREDICATE, SUBJECT, described, paths_in, within
from rulepack.explain.slices import Slice
from rulepack.explain.walks import Fact, Node, walk
from rulepack.sparql import tree
from rulepack.sparql.tree import OWN_VARIABLE, Atom, Group, is_variable
from rulepack.sparql.writer import Writer, braces, values

_GOAL = f"{OWN_VARIABLE}goal"


@dataclass(frozen=True)
class Instance:
    rule: Rule
    premises: tuple[Fact, ...]
    conditions: tuple[str, ...]
    """The rest of the body, such as filters and negations, with the values filled in."""


@dataclass(frozen=True)
class Miss:
    """A rule that would conclude a triple, but for what it lacks."""

    rule: Rule
    holds: tuple[str, ...]
    lacks: tuple[str, ...]
    lacks_schema: bool


class Instances:
    def __init__(self, found: Slice, program: Program) -> None:
        self._program = program
        self._slice, self._view, self._triples = found, found.view, found.triples
        self._serials = count()
        rules = [simple for rule in found.rules for simple in alternatives(rule)]
        # A rule that ran in a given order may have tested for the absence of what is there by now.
        self._rules = [replace(rule, body=_unconditional(rule.body)) for rule in rules] if program.layers else rules
        heads = ((rule, head) for rule in self._rules for head in rule.head)
        self._writers = KeyIndex((Key.of(head.predicate, head.object), (rule, head)) for rule, head in heads)
        self._has_illegal = Census(found.session, found.view).illegal() > 0
        self._constants: dict[str, Node] = {}

    def node(self, term: str) -> Node:
        """A constant as the store holds it."""
        if term not in self._constants:
            self._constants[term] = next(self._solutions(f"SELECT ?term {{ VALUES ?term {{ {term} }} }}"))["term"]
        return self._constants[term]

    def is_in(self, fact: Fact, *graphs: str) -> bool:
        subject, predicate, value = fact
        if not isinstance(subject, NamedNode | BlankNode) or not isinstance(predicate, NamedNode):
            return False
        return any(Quad(subject, predicate, value, NamedNode(graph[1:-1])) in self._triples for graph in graphs)

    def concluding(self, goals: Sequence[Fact]) -> Iterator[tuple[Fact, Instance]]:
        graph = self._graph_of(goals)
        keys = {Key.of(str(predicate), str(value)) for _, predicate, value in goals}
        for rule, head in dict.fromkeys(pair for key in sorted(keys) for pair in self._writers.overlapping(key)):
            step = transitive_step(rule)
            for row in self._rows(rule, head, rule.body, graph, self._is_direct(step) if step else ""):
                yield goals[int(str(row[_GOAL]).rpartition(":")[2][:-1])], self._instance(rule, row)

    def misses(self, goal: Fact, most: int) -> list[Miss]:
        """The rules that fail on a condition or lack one premise; failing those, the others that could conclude it."""
        graph = self._graph_of([goal])
        near: list[Miss] = []
        far: list[Miss] = []
        for rule, head in self._writers.overlapping(Key.of(str(goal[1]), str(goal[2]))):
            if rule.given:
                continue
            patterns = [element for element in _flat(rule.body) if isinstance(element, Atom | tree.Path)]
            tables = tuple(element for element in _flat(rule.body) if isinstance(element, tree.Values))
            for absent in [[], *([pattern] for pattern in patterns), patterns]:
                kept = [pattern for pattern in patterns if pattern not in absent]
                of_schema = any(isinstance(atom, Atom) and self._program.in_schema(atom) for atom in absent)
                rows = list(self._rows(rule, head, Group((*tables, *kept)), graph, limit=1 if of_schema else most))
                for row in rows:
                    lacks = [_filled(pattern, row) for pattern in absent] or _conditions(rule, row)
                    miss = Miss(rule, tuple(_filled(pattern, row) for pattern in kept), tuple(lacks), of_schema)
                    (near if len(absent) <= 1 else far).append(miss)
                if rows and not absent:
                    break
        return sorted(dict.fromkeys(near or far), key=lambda miss: miss.lacks_schema)

    def _graph_of(self, goals: Iterable[Fact]) -> str:
        graph = self._view.scratch(f"goals-{next(self._serials)}")
        name, parts = NamedNode(graph[1:-1]), [NamedNode(part[1:-1]) for part in (SUBJECT, PREDICATE, OBJECT)]
        self._triples.extend(
            Quad(NamedNode(f"urn:goal:{number}"), part, term, name)
            for number, goal in enumerate(goals)
            for part, term in zip(parts, goal, strict=True)
        )
        return graph

    def _rows(
        self, rule: Rule, head: Atom, body: Group, goals: str, test: str = "", limit: int = 0
    ) -> Iterator[dict[str, Node]]:
        """The solutions of the body in which the head is one of the goals. What the rule invents matches anything."""
        invented = {e.variable for e in tree.walk(body) if isinstance(e, tree.Bind)} if rule.is_volatile else set()
        terms = [
            f"{OWN_VARIABLE}made_{n}" if t.startswith("_:") or t in invented else t for n, t in enumerate(head.terms)
        ]
        goal = Atom(terms[0], terms[1], terms[2], serial=0)

        def place(atom: Atom) -> str:
            if atom == goal:
                return within(goals, described(goal, _GOAL))
            graphs = [self._view.hidden] if atom.predicate.startswith(HELPER) else self._view.graphs
            return self._view.pattern(
                atom, graphs, illegal=self._view.hidden * (self._has_illegal and rule.generalized)
            )

        is_flat = all(isinstance(element, Atom | tree.Path | tree.Filter) for element in body.elements)
        lines = Writer(place, goal).lines(Group((goal, *(body.elements if is_flat else [body]))))
        where = braces([values(rule.given, rule.rows) if rule.given else "", *lines, test])
        query = f"SELECT DISTINCT *{self._view.dataset('FROM', where, paths_in(body))} WHERE {where}"
        for row in self._solutions(query + f" LIMIT {limit}" * bool(limit)):
            yield {f"?{name}": term for name, term in row.items()}

    def _solutions(self, query: str) -> Iterator[dict[str, Node]]:
        solutions = self._triples.query(query)
        assert isinstance(solutions, QuerySolutions)
        names = [variable.value for variable in solutions.variables]
        for solution in solutions:
            yield {name: term for name, term in zip(names, solution, strict=True) if term is not None}

    def _instance(self, rule: Rule, row: dict[str, Node]) -> Instance:
        def value(term: str) -> Node:
            return row[term] if is_variable(term) else self.node(term)

        premises: list[Fact] = []
        for element, is_optional in _patterns(rule.body):
            if not row.keys() >= set(tree.in_scope(element)):
                continue
            if isinstance(element, tree.Path):
                graphs = [NamedNode(graph[1:-1]) for graph in (*self._view.graphs, self._view.hidden)]
                premises += walk(self._triples, graphs, value(element.subject), element.route, value(element.object))
                continue
            fact = value(element.subject), value(element.predicate), value(element.object)
            if not is_optional or self.is_in(fact, *self._view.graphs):
                premises.append(fact)
        return Instance(rule, tuple(premises), tuple(_conditions(rule, row)))

    def _is_direct(self, step: Atom) -> str:
        """A chain of transitive steps is as short when taken from the left, and that is n ways instead of n³."""
        graphs = (self._slice.asserted, self._direct)
        tests = [f"EXISTS {{ {within(graph, step)} }}" for graph in graphs]
        return f"FILTER (isLiteral({step.subject}) || !isIRI({step.predicate}) || {' || '.join(tests)})"

    @cached_property
    def _direct(self) -> str:
        """A graph of the conclusions that some rule other than a transitive one reaches."""
        marks = Delta(self._view.scratch("direct"), self._view.scratch("direct-hidden"))
        variants = variants_of(rule for rule in self._rules if not transitive_step(rule))
        single = [own for v in variants for own in (every_conclusion(v) if v.rule.invents else [v])]
        self._slice.session.queue(
            Doubter(self._view, self._has_illegal, concluded=(self._view.out,), doubted=marks).operations(single)
        )
        self._slice.session.flush()
        return marks.visible


def _flat(group: Group) -> Iterator[tree.Element]:
    for element in group.elements:
        yield from _flat(element) if isinstance(element, Group) else [element]


def _patterns(group: Group, is_optional: bool = False) -> Iterator[tuple[Atom | tree.Path, bool]]:
    for element in _flat(group):
        if isinstance(element, Atom | tree.Path):
            yield element, is_optional
        elif isinstance(element, tree.Optional):
            yield from _patterns(element.group, True)


def _unconditional(group: Group) -> Group:
    def is_kept(element: tree.Element) -> bool:
        return not isinstance(element, tree.Filter | tree.Minus) or not any(tree.children(element))

    kept = filter(is_kept, group.elements)
    return Group(tuple(_unconditional(element) if isinstance(element, Group) else element for element in kept))


def _conditions(rule: Rule, row: dict[str, Node]) -> list[str]:
    kinds = tree.Filter | tree.Minus | tree.Bind | tree.Select | tree.Union
    return [_filled(element, row) for element in _flat(rule.body) if isinstance(element, kinds)]


def _filled(element: tree.Element, row: dict[str, Node]) -> str:
    filled = tree.renamed(Group((element,)), lambda name: str(row.get(name, name)))
    [text] = Writer(lambda atom: f"{atom} .").lines(filled)
    return " ".join(line.strip() for line in text.split("\n")).removesuffix(" .")
