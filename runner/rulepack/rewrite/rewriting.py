"""Writes a query so that, over asserted triples alone, it gives the answers that it has under the rules."""

import re
from collections.abc import Iterable, Sequence
from itertools import groupby

from rulepack.datalog.alternatives import alternatives
from rulepack.datalog.chains import Link
from rulepack.datalog.program import Program
from rulepack.rewrite.paths import DeclinedError
from rulepack.rewrite.schema import Schema
from rulepack.rewrite.unfolding import Branch, Unfolding, distinct
from rulepack.sparql import tree
from rulepack.sparql.tree import OWN_VARIABLE, TYPE, Atom, Exists, Expression, Group, Path, Select, is_variable
from rulepack.sparql.writer import Writer, braces, union, values

_VARIABLE = re.compile(r'<[^<>"\s]*>|"(?:[^"\\]|\\.)*"|(\?\w+)')


class Rewriter(Writer):
    """An entailed triple counts once, however many ways lead to it, so each run of patterns is made DISTINCT."""

    def __init__(self, program: Program, schema: Schema, is_one_graph: bool) -> None:
        """Some stores count a triple once for each graph of a FROM that holds it, so several need DISTINCT too."""
        super().__init__(lambda atom: f"{atom} .")
        if program.families or program.omitted or program.layers:
            raise DeclinedError("these rules depend on their order or on the data's lists, or omit conclusions")
        self._rules = [simple for rule in program.rules for simple in alternatives(rule)]
        self._schema, self._is_one_graph = schema, is_one_graph
        self._unfolding = Unfolding(self._rules, schema, self._body)
        self._counts = True
        """Whether the number of times that a solution occurs can matter here."""
        self._is_generalized = any(rule.generalized for rule in self._rules)

    def assumption(self) -> str:
        """A pattern for ?term that has no solution where the schema does not describe the rules' own vocabulary."""
        if not self._schema.reserved:
            return ""
        guards = [braces(self._body(Group((guard,)))) for guard in self._schema.guards]
        return braces([values(["?term"], [[name] for name in self._schema.reserved]), "\nUNION ".join(guards)])

    def within(self, graph: str, select: Select) -> str:
        """The query over one named graph. TDB2 runs GRAPH on its own indexes, and FROM on a slower view of them."""
        if any(isinstance(part, Exists) for part in tree.expression_of(select)):
            return self.query(select, f"\nFROM {graph}")
        start = f"SELECT {self.expression(select.projection)}" if select.projection else "ASK"
        where = braces([f"GRAPH {graph} {self.group(select.where)}"])
        return f"{start} WHERE {where} {self.expression(select.modifiers)}".rstrip()

    def lines(self, group: Group, bound: Iterable[str] = ()) -> list[str]:
        lines = []
        for are_patterns, run in groupby(group.elements, key=lambda element: isinstance(element, Atom | Path)):
            elements = list(run)
            if are_patterns:
                lines += self._join([element for element in elements if isinstance(element, Atom | Path)])
            else:
                lines += map(self._element, elements)
        return lines

    def query(self, select: Select, dataset: str = "") -> str:
        outer, self._counts = self._counts, self._counts or select.counts_rows
        try:
            return super().query(select, dataset)
        finally:
            self._counts = outer

    def expression(self, expression: Expression) -> str:
        outer, self._counts = self._counts, self._counts and not any(isinstance(p, Exists) for p in expression)
        try:
            return super().expression(expression)
        finally:
            self._counts = outer

    def _body(self, group: Group) -> list[str]:
        outer, self._counts = self._counts, False
        try:
            return self.lines(group)
        finally:
            self._counts = outer

    def _join(self, patterns: list[Atom | Path]) -> list[str]:
        lines: list[str] = []
        tests: list[tuple[bool, str]] = []
        known: dict[str, None] = {}
        for pattern in _selective_first(patterns):
            variables = tree.in_scope(pattern)
            is_test = bool(known) and known.keys() >= set(variables)
            own = self._atom(pattern, is_test) if isinstance(pattern, Atom) else self._path(pattern)
            if is_test and own != [f"{pattern} ."]:
                tests.append((len(variables) < 2, f"EXISTS {braces(own)}"))
            else:
                lines += own
            known |= dict.fromkeys(variables)
        lines += [_in_turn([test for _, test in sorted(tests, key=lambda test: test[0])])] if tests else []
        if sorted(lines) == sorted(f"{atom} ." for atom in patterns if isinstance(atom, Atom)) and self._is_one_graph:
            return lines
        return [distinct(list(known), lines)] if self._counts else [braces(lines)] if lines[1:] else lines

    def _atom(self, atom: Atom, is_test: bool) -> list[str]:
        branches = self._unfolding.solve(atom)
        if branches == [Branch((), (f"{atom} .",))]:
            return [f"{atom} ."]
        if not branches or (tree.is_literal(atom.subject) and self._is_generalized):
            return ["{ FILTER (false) }"]
        written = list(dict.fromkeys(tuple(self._branch(branch, atom, is_test)) for branch in branches))
        lines = list(written[0]) if len(written) == 1 else [union(["\n".join(part) for part in written])]
        if self._is_generalized:  # What follows through an illegal triple follows, but no answer is one.
            lines += [f"FILTER (!isLiteral({atom.subject}))"] * is_variable(atom.subject)
            lines += [f"FILTER (isIRI({atom.predicate}))"] * is_variable(atom.predicate)
        return lines

    def _branch(self, branch: Branch, goal: Atom, is_test: bool) -> list[str]:
        needed = {*goal.terms, *_variables(branch.rest)}
        schema = self._schema.listed(branch.schema, [name for name in _variables(branch.schema) if name in needed])
        if is_test and schema == list(branch.schema):  # From a known resource, its few triples are the place to start.
            return [*branch.rest, *schema[::-1]]
        return [*schema, *branch.rest]

    def _path(self, path: Path) -> list[str]:
        if not self._rules:
            return [f"{path} ."]
        line = f"{path.subject} {self._unfolding.path([Link(path.route, False)])} {path.object} ."
        return [union([line, *self._new_nodes(path)])] if path.may_be_empty else [line]

    def _new_nodes(self, path: Path) -> Iterable[str]:
        """An empty path matches each node of the graph, and a rule may bring a node that nothing asserted holds."""
        node, other = sorted((path.subject, path.object), key=is_variable)
        if not is_variable(other) and node != other:
            return
        for rule in self._rules:
            found = {term for atom in tree.required(rule.body) for term in (atom.subject, atom.object)}
            for position, term in ((n, head.terms[n]) for head in rule.head for n in (0, 2)):
                if term not in found:
                    terms = [node if n == position else self._unfolding.variable() for n in range(3)]
                    goal = Atom(terms[0], terms[1], terms[2])
                    for branch in self._unfolding.through(rule, goal, ()):
                        start = distinct([node] * is_variable(node), [*branch.schema, *branch.rest])
                        yield start + f"\nBIND ({node} AS {other})" * (node != other)


def _in_turn(tests: Sequence[str]) -> str:
    """One filter that a store cannot split, and so cannot apply before the joins have thinned out the solutions."""
    if len(tests) == 1:
        return f"FILTER {tests[0]}"
    return "FILTER COALESCE(" + "".join(f"IF({test}, {OWN_VARIABLE}go_on, false), " for test in tests) + "true)"


def _variables(lines: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(filter(None, _VARIABLE.findall("\n".join(lines)))))


def _selective_first(patterns: list[Atom | Path]) -> list[Atom | Path]:
    """Start from a named resource rather than from a class, then follow the variables."""
    left, ordered = list(patterns), []
    known: set[str] = set()

    def rank(pattern: Atom | Path) -> tuple[bool, ...]:
        ends, is_typing = (pattern.subject, pattern.object), isinstance(pattern, Atom) and pattern.predicate == TYPE
        is_named = not is_variable(ends[0]) or not (is_variable(ends[1]) or is_typing)
        is_test = known.issuperset(tree.in_scope(pattern))
        return not is_test, known.isdisjoint(ends), not is_named, isinstance(pattern, Path), is_typing

    while left:
        ordered.append(min(left, key=rank))
        left.remove(ordered[-1])
        known.update(tree.in_scope(ordered[-1]))
    return ordered
