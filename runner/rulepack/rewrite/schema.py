"""What a strategy knows of the schema: the backward one looks it up on the way, and the rewriting one does not."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache

from rulepack.datalog.keys import Key
from rulepack.datalog.program import Program
from rulepack.datalog.rule import Rule
from rulepack.rewrite.paths import DeclinedError
from rulepack.sparql import tree
from rulepack.sparql.tree import Atom, is_variable
from rulepack.sparql.writer import braces, values
from rulepack.stores.base import Table
from rulepack.terms import is_iri

MOST_ROWS = 2_000
"""Past this many answers, the query keeps the schema's patterns instead of listing them."""


class Schema:
    """`select` answers a projection, a pattern and modifiers over the inputs."""

    def __init__(self, program: Program, select: Callable[[str, str, str], Table], looks_up: bool) -> None:
        self._program, self._select, self.looks_up = program, cache(select), looks_up
        self.keys = program.schema
        self.guards = list(dict.fromkeys(guard for rule in program.rules for guard in self._guards(rule)))
        """Schema patterns, with ?term where the schema says which predicate a rule reads or writes."""
        guarded = [rule for rule in program.rules if any(self._guards(rule))]
        heads = (head.predicate for rule in (guarded if looks_up else program.rules) for head in rule.head)
        named = {*(key.predicate for key in program.schema), *heads}
        self.reserved = sorted(name for name in named if guarded and not is_variable(name))
        """The predicates that the schema is assumed not to describe."""
        self.read_for: dict[str, None] = {}
        """The predicates for whose paths the schema had to be read."""
        self.without_literals: dict[str, None] = {}

    def holds(self, atom: Atom, head: Atom) -> bool:
        """Whether the atom asks the schema on behalf of a rule that concludes something else."""
        return self._program.in_schema(atom) and not self._program.in_schema(head)

    def narrowed(self, context: Sequence[str], *lines: str) -> tuple[str, ...]:
        """The context with the lines, or nothing if the schema is known to have no answer."""
        both = (*context, *lines)
        needs_lookup = self.looks_up and (context or any(not line.startswith("VALUES") for line in lines))
        return () if needs_lookup and not self._select("*", braces(both), "LIMIT 1").rows else both

    def listed(self, context: Sequence[str], wanted: Sequence[str]) -> list[str]:
        """The context as its answers for these variables, where it can be."""
        if not self.looks_up or not context:
            return list(context)
        if not wanted:
            return []
        table = self._select(f"DISTINCT {' '.join(wanted)}", braces(context), f"LIMIT {MOST_ROWS + 1}")
        terms = [term for row in table.rows for term in row.values()]
        if len(table.rows) > MOST_ROWS or not all(term.kind == "iri" and is_iri(term.value) for term in terms):
            return list(context)
        return [values(wanted, sorted([str(row.get(name[1:], "UNDEF")) for name in wanted] for row in table.rows))]

    def read(self, variables: Sequence[str], lines: Sequence[str], predicate: str) -> list[dict[str, str]]:
        """A path cannot ask the schema which predicates it follows, so even a rewriting has to."""
        self.read_for[predicate] = None
        table = self._select(f"DISTINCT {' '.join(variables) or '*'}", braces(lines), "")
        return [{f"?{name}": str(term) for name, term in row.items()} for row in table.rows]

    def refuse_literals(self, predicates: Sequence[str]) -> None:
        """A rule that turns a triple round concludes nothing from a literal, but a path would walk back from one."""
        self.without_literals |= dict.fromkeys(predicates)
        where = braces([values(["?p"], [[name] for name in predicates]), "?s ?p ?o FILTER isLiteral(?o)"])
        for row in self._select("?p", where, "LIMIT 1").rows:
            raise DeclinedError(f"a recursive rule inverts {row['p']}, and no property path skips its literal values")

    def _guards(self, rule: Rule) -> Iterator[Atom]:
        atoms = [node for node in tree.walk(rule.body) if isinstance(node, Atom)]
        predicates = {atom.predicate for atom in (*atoms, *rule.head) if is_variable(atom.predicate)}
        for atom in filter(self._program.in_schema, atoms):
            if atom.subject in predicates:
                yield Atom("?term", atom.predicate, Key.of(atom.predicate, atom.object).object or "?other")
            if atom.object in predicates:
                yield Atom("?other", atom.predicate, "?term")
