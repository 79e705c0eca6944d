"""Asks a saturated slice which applications of which rules conclude given triples, and what a rule lacks."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

from pyoxigraph import BlankNode, NamedNode, Quad, QuerySolutions

from rulepack.datalog.alternatives import alternatives
from rulepack.datalog.chains import transitive_step
from rulepack.datalog.keys import Key, KeyIndex
from rulepack.datalog.program import Program
from rulepack.datalog.rule import VOLATILE, Rule
from rulepack.datalog.unifier import for_goals
from rulepack.datalog.variant import variants_of
from rulepack.evaluate.deltas import Delta
from rulepack.evaluate.overdeletion import Overdeletion, every_conclusion
from rulepack.evaluate.view import OBJECT, PREDICATE, SUBJECT, described, within
from rulepack.explain.slices import Slice
from rulepack.explain.walks import Fact, Node, walk
from rulepack.sparql import stack, tree
from rulepack.sparql.substitution import substitute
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
        self._slice, self._view, self._triples = found, found.evaluation.view, found.triples
        self._serials = count()
        # A rule that ran in a given order may have tested for the absence of what is there by now.
        rules = (replace(rule, body=_unconditional(rule.body)) if program.layers else rule for rule in found.rules)
        self._rules = [simple for rule in rules for simple in alternatives(rule)]
        heads = ((rule, head) for rule in self._rules for head in rule.head)
        self._writers = KeyIndex((Key.of(head.predicate, head.object), (rule, head)) for rule, head in heads)
        self._has_generalized = found.evaluation.statistics.generalized().get() > 0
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

    def concluding(self, goals: Sequence[Fact], avoided: set[Fact]) -> Iterator[tuple[Fact, Instance]]:
        """No path among the premises walks along an `avoided` triple."""
        graph = self._graph_of(goals)
        keys = {Key.of(str(predicate), str(value)) for _, predicate, value in goals}
        for rule, head in dict.fromkeys(pair for key in sorted(keys) for pair in self._writers.overlapping(key)):
            narrowed, tests = _for_goals(rule, head)
            if step := transitive_step(rule):
                tests.append(self._is_direct(step))
            for row in self._rows(narrowed, tests, graph):
                if instance := self._instance(narrowed, row, avoided):
                    yield goals[int(str(row[_GOAL]).rpartition(":")[2][:-1])], instance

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
                of_schema = any(atom in self._program.schema for atom in absent)
                partial = replace(rule, body=Group((_goal(rule, head), *tables, *kept)))
                rows = list(self._rows(partial, [], graph, 1 if of_schema else most))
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

    def _rows(self, rule: Rule, tests: Sequence[tree.Element], goals: str, limit: int = 0) -> Iterator[dict[str, Node]]:
        """The solutions of a body whose first atom is looked up among the goals."""
        goal, generalized = (
            rule.body.elements[0],
            self._view.hidden if self._has_generalized and rule.generalized else "",
        )
        assert isinstance(goal, Atom)

        def place(atom: Atom) -> str:
            if atom == goal:
                return within(goals, described(goal, _GOAL))
            return self._view.pattern(atom, [*self._view.inputs, self._view.home(atom)], generalized=generalized)

        lines = Writer(place, goal).lines(Group((*rule.body.elements, *tests)))
        where = braces([values(rule.given, rule.rows) if rule.given else "", *lines])
        query = f"SELECT DISTINCT *{self._view.dataset('FROM', where, tree.paths_in(rule.body))} WHERE {where}"
        for row in self._solutions(query + f" LIMIT {limit}" * bool(limit)):
            yield {f"?{name}": term for name, term in row.items()}

    def _solutions(self, query: str) -> Iterator[dict[str, Node]]:
        return stack.stream(query, lambda: self._read_solutions(query))

    def _read_solutions(self, query: str) -> Iterator[dict[str, Node]]:
        solutions = self._triples.query(query)
        assert isinstance(solutions, QuerySolutions)
        names = [variable.value for variable in solutions.variables]
        for solution in solutions:
            yield {name: term for name, term in zip(names, solution, strict=True) if term is not None}

    def _instance(self, rule: Rule, row: dict[str, Node], avoided: set[Fact]) -> Instance | None:
        def value(term: str) -> Node:
            return row[term] if is_variable(term) else self.node(term)

        premises: list[Fact] = []
        graphs = [NamedNode(graph[1:-1]) for graph in (*self._view.graphs, self._view.hidden)]
        for element, is_optional in list(_patterns(rule.body))[1:]:
            if not row.keys() >= set(tree.in_scope(element)):
                continue
            ends = value(element.subject), value(element.object)
            if isinstance(element, tree.Path):
                facts = walk(self._triples, graphs, ends, element.route, avoided)
                if facts is None and not is_optional:
                    return None
                premises += facts or ()
            elif self.is_in(fact := (ends[0], value(element.predicate), ends[1]), *map(str, graphs)) or not is_optional:
                premises.append(fact)
        return Instance(rule, tuple(premises), tuple(_conditions(rule, row)))

    def _is_direct(self, step: Atom) -> tree.Filter:
        """A chain of transitive steps is as short when taken from the left, and that is n ways instead of n³."""
        graphs = self._slice.asserted, self._direct
        found = (tree.Exists(Group((tree.Graph(graph, Group((step,))),)), False) for graph in graphs)
        is_generalized = "isLiteral", "(", step.subject, ")", "||", "!", "isIRI", "(", step.predicate, ")"
        return tree.test(*is_generalized, *(part for test in found for part in ("||", test)))

    @cached_property
    def _direct(self) -> str:
        """A graph of the conclusions that some rule other than a transitive one reaches."""
        marks = Delta(self._view.scratch("direct"), self._view.scratch("direct-hidden"))
        variants = variants_of(rule for rule in self._rules if not transitive_step(rule))
        single = [own for v in variants for own in (every_conclusion(v) if v.rule.invents else [v])]
        marking = Overdeletion(self._view, self._has_generalized, concluded=(self._view.out,), marked=marks)
        self._slice.evaluation.queue.add(marking.operations(single))
        self._slice.evaluation.queue.flush()
        return marks.visible


def _goal(rule: Rule, head: Atom) -> Atom:
    """The head as a pattern. What the rule makes up anew each time fits any term."""
    made = set(VOLATILE)
    for bind in (element for element in tree.walk(rule.body) if isinstance(element, tree.Bind)):
        made |= set() if made.isdisjoint(bind.expression) else {bind.variable}
    s, p, o = (f"{OWN_VARIABLE}made_{t.lstrip('?_:')}" if t[0] == "_" or t in made else t for t in head.terms)
    return Atom(s, p, o)


def _for_goals(rule: Rule, head: Atom) -> tuple[Rule, list[tree.Element]]:
    goal = _goal(rule, head)
    s, p, o = (own if own[0] == "_" else term for own, term in zip(head.terms, goal.terms, strict=True))
    return for_goals(rule, Atom(s, p, o), goal)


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
    terms = {name: str(term) for name, term in row.items()}
    if isinstance(element, tree.Bind):
        text = _filled(tree.Filter(element.expression), row).removeprefix("FILTER ")
        return f"BIND ({text} AS {terms.get(element.variable, element.variable)})"
    text = "\n".join(Writer().lines(substitute(Group((element,)), terms)))
    return " ".join(line.strip() for line in text.split("\n")).removesuffix(" .")
