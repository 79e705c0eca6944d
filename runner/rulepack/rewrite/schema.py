"""What a strategy knows of the schema: the backward one looks it up on the way, and the rewriting one does not."""

from collections.abc import Iterator, Sequence
from functools import cache

from rulepack.datalog.keys import Key
from rulepack.datalog.program import Program
from rulepack.datalog.resolution import Ask, answers
from rulepack.datalog.rule import Rule
from rulepack.rewrite.paths import DeclinedError
from rulepack.sparql import tree
from rulepack.sparql.tree import Atom, Element, Group, Values, is_variable

MOST_ROWS = 2_000
"""Past this many answers, the query keeps the schema's patterns instead of listing them."""

Patterns = tuple[Element, ...]


class Lookups:
    """`ask` answers a query over the inputs."""

    def __init__(self, program: Program, ask: Ask, looks_up: bool) -> None:
        self.schema, self.ask, self.looks_up = program.schema, cache(ask), looks_up
        self.guards = list(dict.fromkeys(guard for rule in program.rules for guard in self._guards(rule)))
        """Schema patterns, with ?term where the schema says which predicate a rule reads or writes."""
        guarded = [rule for rule in program.rules if any(self._guards(rule))]
        heads = (head.predicate for rule in (guarded if looks_up else program.rules) for head in rule.head)
        named = {*(key.predicate for key in program.schema.keys), *heads}
        self.reserved = sorted(name for name in named if guarded and not is_variable(name))
        """The predicates that the schema is assumed not to describe."""
        self.read_for: dict[str, None] = {}
        """The predicates for whose paths the schema had to be read."""
        self.without_literals: dict[str, None] = {}

    def split(self, body: Group, head: Atom) -> tuple[Group, Group]:
        """What a plain join asks the schema in order to conclude something else, and its rest."""
        is_join = all(isinstance(element, Atom) for element in body.elements)
        return self.schema.split(body) if is_join and head not in self.schema else (Group(), body)

    def narrowed(self, context: Patterns, *more: Element) -> Patterns:
        """The context with more patterns, or nothing if the schema is known to have no answer."""
        both = (*context, *more)
        needs_lookup = self.looks_up and (context or not all(isinstance(element, Values) for element in more))
        return () if needs_lookup and answers(self.ask, Group(both), (), 0) == [] else both

    def listed(self, context: Patterns, wanted: Sequence[str]) -> Patterns:
        """The context as its answers for these variables, where it can be."""
        if not self.looks_up or not context:
            return context
        rows = answers(self.ask, Group(context), wanted, MOST_ROWS) if wanted else []
        is_listed = rows is not None and all(map(all, rows))
        return (Values(tuple(wanted), tuple(rows or ())),) * bool(wanted) if is_listed else context

    def read(self, asked: Group, variables: Sequence[str], predicate: str) -> list[dict[str, str]]:
        """A path cannot ask the schema which predicates it follows, so even a rewriting has to."""
        self.read_for[predicate] = None
        return [dict(zip(variables, row, strict=True)) for row in answers(self.ask, asked, variables, None) or ()]

    def refuse_literals(self, predicates: Sequence[str]) -> None:
        """A rule that turns a triple round concludes nothing from a literal, but a path would walk back from one."""
        self.without_literals |= dict.fromkeys(predicates)
        rows = tuple((name,) for name in dict.fromkeys(predicates))
        where = Group((Values(("?p",), rows), Atom("?s", "?p", "?o"), tree.test("isLiteral", "(", "?o", ")")))
        for row in self.ask(tree.Select(("?p",), ("?p",), where, ("LIMIT", "1"))):
            raise DeclinedError(f"a recursive rule inverts {row['p']}, and no property path skips its literal values")

    def _guards(self, rule: Rule) -> Iterator[Atom]:
        atoms = [node for node in tree.walk(rule.body) if isinstance(node, Atom)]
        predicates = {atom.predicate for atom in (*atoms, *rule.head) if is_variable(atom.predicate)}
        for atom in (atom for atom in atoms if atom in self.schema):
            if atom.subject in predicates:
                yield Atom("?term", atom.predicate, Key.of(atom.predicate, atom.object).object or "?other")
            if atom.object in predicates:
                yield Atom("?other", atom.predicate, "?term")
