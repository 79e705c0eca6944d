"""Resolves a rule against the schema: what its body asks of the schema is answered first, and then stands as constants.

Evaluation and backward chaining differ only in how they put the question to a store.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile

from rulepack.datalog.keys import Key
from rulepack.datalog.rule import Rule
from rulepack.sparql import tree
from rulepack.sparql.tree import Atom, Group, Select
from rulepack.terms import Term, is_iri

Ask = Callable[[Select], Sequence[Mapping[str, Term]]]


@dataclass(frozen=True)
class Schema:
    """The predicates, and the classes, whose triples are the schema."""

    keys: frozenset[Key] = frozenset()

    def __contains__(self, element: object) -> bool:
        if not isinstance(element, Atom):
            return False
        key = Key.of(element.predicate, element.object)
        return key in self.keys or Key(key.predicate) in self.keys

    def split(self, body: Group) -> tuple[Group, Group]:
        """Return what the body asks of the schema, and the rest."""
        is_flat = all(isinstance(element, Atom | tree.Filter | tree.Bind) for element in body.elements)
        if not is_flat or any(isinstance(node, Select | tree.Minus | tree.Path) for node in tree.walk(body)):
            return Group(), body
        asked = [e for e in takewhile(lambda e: not isinstance(e, tree.Bind), body.elements) if e in self]
        known = tree.certain(Group(tuple(asked)))
        tests = (e for e in body.elements if isinstance(e, tree.Filter) and not any(tree.children(e)))
        asked += [test for test in tests if known and known.issuperset(tree.mentions(test))]
        return Group(tuple(asked)), Group(tuple(element for element in body.elements if element not in asked))

    def resolution(self, rule: Rule) -> tuple[Rule, Rule] | None:
        """Split a rule into its question to the schema and the rest, if the answers tell which keys it touches."""
        asked, body = self.split(rule.body)
        known = [] if rule.given else tree.in_scope(asked)
        atoms = (atom for atom in (*rule.head, *tree.walk(body)) if isinstance(atom, Atom))
        if not any(term in known for atom in atoms for term in atom.terms[1:]):
            return None
        used = {*tree.mentions(body), *rule.head_variables}
        given = tuple(variable for variable in known if variable in used or rule.invents)
        return replace(rule, head=(), body=asked), replace(rule, body=body, given=given, rows=())


def answers(ask: Ask, asked: Group, variables: Sequence[str], most: int | None) -> list[tuple[str, ...]] | None:
    """Ask the schema a question, and return its `distinct_answers`."""
    return distinct_answers(ask(question_for(asked, variables, most)), variables, most)


def question_for(asked: Group, variables: Sequence[str], most: int | None) -> Select:
    """Return a query for the values of the variables, which also shows whether there are more than `most`."""
    projection = ("DISTINCT", *variables) if variables else ("*",)
    return Select(projection, tuple(variables), asked, () if most is None else ("LIMIT", str(most + 1)))


def distinct_answers(
    rows: Sequence[Mapping[str, Term]], variables: Sequence[str], most: int | None
) -> list[tuple[str, ...]] | None:
    """Return the rows as IRIs, or None if there are more than `most`. A cell is empty if its term is no usable IRI."""
    cells = (tuple(_name(row.get(variable[1:])) for variable in variables) for row in rows)
    return None if most is not None and len(rows) > most else sorted(set(cells))


def _name(term: Term | None) -> str:
    return str(term) if term and term.kind == "iri" and is_iri(term.value) else ""
