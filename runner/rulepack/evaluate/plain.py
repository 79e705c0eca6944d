"""A rule as the update that a person would write for it: no deltas, no schema resolved, and in the author's words."""

from collections.abc import Collection
from dataclasses import dataclass, replace

from rulepack.datalog.keys import HELPER
from rulepack.datalog.rule import VOLATILE, Rule
from rulepack.evaluate.view import DEFAULT, View, within
from rulepack.sparql import tree, updates
from rulepack.sparql.substitution import fresh_variables, in_atom
from rulepack.sparql.tree import Atom, Group
from rulepack.sparql.updates import EVERYTHING, Operation
from rulepack.sparql.writer import Writer, braces, union

_MOST_REPEATED = 700
"""Up to this many characters in all, a body is repeated for each triple of the head."""


@dataclass(frozen=True)
class Plain:
    """With USING, a body stays as it was written. A default graph that has no name takes a union for each pattern."""

    view: View

    @property
    def merged(self) -> list[str]:
        """The graphs for USING or FROM; none if one of them has no name."""
        names = [self.view.default_dataset if graph == DEFAULT else graph for graph in self.view.graphs]
        return names if all(names) else []

    def dataset(self, keyword: str, text: str) -> str:
        named = [graph for graph in (self.view.out, self.view.hidden) if f"GRAPH {graph}" in text and self.merged]
        clauses = [*(f"{keyword} {graph}" for graph in self.merged), *(f"{keyword} NAMED {graph}" for graph in named)]
        return "".join(f"\n{clause}" for clause in clauses)

    def keeps_text(self, node: tree.Node) -> bool:
        return bool(self.merged) and not any(_is_helper(inner) for inner in tree.walk(node))

    @property
    def writer(self) -> Writer:
        return Writer(self._place, barrier=self.view.barrier)

    def _place(self, atom: Atom) -> str:
        if _is_helper(atom):
            return within(self.view.hidden, atom)
        if self.merged:
            return f"{atom} ."
        return self.view.pattern(atom, self.view.graphs, once=True).replace(" . }", " }").replace("\nUNION", " UNION")

    def operations(self, rule: Rule, body: str = "") -> list[Operation]:
        """`body` is the author's text of it, if there is one. What is asserted already is not concluded."""
        if not body or not self.keeps_text(rule.body):
            table = [tree.Values(rule.given, rule.rows)] if rule.given else []
            body = self.writer.group(Group((*table, *rule.body.elements)))
        if rule.invents:
            body = updates.with_test(body, self._has_not_fired(rule))
        elif len(rule.head) == 1 or len(rule.head) * (len(body) + 100) < _MOST_REPEATED:
            return [self._insert([atom], self._if_new(atom, body)) for atom in rule.head]
        is_all_new = all(_is_helper(atom) or any(term[0] == "_" for term in atom.terms) for atom in rule.head)
        insertion = self._insert(rule.head, body)
        return [insertion] if is_all_new else [insertion, self._without_asserted()]

    def _if_new(self, atom: Atom, body: str) -> str:
        if _is_helper(atom):
            return body
        for pattern in [str(atom)] if self.merged else (within(graph, atom) for graph in self.view.inputs):
            body = updates.with_test(body, f"FILTER NOT EXISTS {{ {pattern.removesuffix(' .')} }}")
        return body

    def _has_not_fired(self, rule: Rule) -> str:
        """Return a test that the head is absent. Any term may stand for a node or value that the rule invents."""
        made, fresh = set(VOLATILE), fresh_variables([*rule.given, *tree.mentions(rule.body)])
        for bind in (element for element in tree.walk(rule.body) if isinstance(element, tree.Bind)):
            made |= set() if made.isdisjoint(bind.expression) else {bind.variable}
        names = {
            t: fresh("?made") for t in dict.fromkeys(t for a in rule.head for t in a.terms) if t[0] == "_" or t in made
        }
        new = [atom for atom in rule.head if not names.keys().isdisjoint(atom.terms)] or list(rule.head)
        sure = [atom for atom in new if (made | rule.certain).issuperset(tree.in_scope(atom))] or new
        return f"FILTER NOT EXISTS {braces(self._blocks([in_atom(atom, names) for atom in sure]))}"

    def _blocks(self, atoms: Collection[Atom]) -> list[str]:
        homes = dict.fromkeys(map(self.view.home, atoms))
        parts = {home: [str(atom) for atom in atoms if self.view.home(atom) == home] for home in homes}
        return [f"GRAPH {home} {braces(f'{t} .' if own[1:] else t for t in own)}" for home, own in parts.items()]

    def _insert(self, head: Collection[Atom], where: str) -> Operation:
        writes = tuple(dict.fromkeys(map(self.view.home, head)))
        return Operation(f"INSERT {braces(self._blocks(head))}", where, writes, self.dataset("USING", where))

    def _without_asserted(self) -> Operation:
        view = self.view
        asserted = union([within(graph, EVERYTHING) for graph in view.inputs])
        where = braces([within(view.out, EVERYTHING), f"FILTER EXISTS {braces([asserted])}"])
        operation = updates.delete(view.out, EVERYTHING, where)
        return replace(operation, using=view.dataset("USING", where), comment="Keep only what is new.")


def _is_helper(node: tree.Node) -> bool:
    return isinstance(node, Atom) and node.predicate.startswith(HELPER)
