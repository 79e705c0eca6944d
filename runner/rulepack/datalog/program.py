"""A set of rules that reach one fixpoint together, and the part that their schema plays."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from rulepack.datalog.keys import Key
from rulepack.datalog.resolution import Schema
from rulepack.datalog.rule import Rule
from rulepack.datalog.variant import Variant
from rulepack.errors import Location
from rulepack.sparql.tree import Atom, Group, Select
from rulepack.terms import Term


@dataclass(frozen=True)
class Family:
    """A rule template, to be expanded for each row of a query: for each length of list that occurs, say."""

    name: str
    query: Select
    expand: Callable[[Mapping[str, Term]], list[Rule]]
    generalized: bool = False


@dataclass(frozen=True)
class Layer:
    """Rules that run in their author's order. Each group reads one snapshot."""

    once: tuple[tuple[Rule, ...], ...]
    repeated: tuple[tuple[Rule, ...], ...]

    @property
    def rules(self) -> list[Rule]:
        return [rule for group in (*self.once, *self.repeated) for rule in group]

    @property
    def needs_order(self) -> bool:
        """True if another order of the repeated rules could give another result."""
        return any(rule.invents or not rule.is_monotone for group in self.repeated for rule in group)


@dataclass(frozen=True)
class Program:
    rules: tuple[Rule, ...] = ()
    schema: Schema = field(default_factory=Schema)
    families: tuple[Family, ...] = ()
    omitted: tuple[Atom, ...] = ()
    """Patterns of triples that take part in the inference, but stay out of the result."""
    layers: tuple[Layer, ...] = ()

    @property
    def ordered_rules(self) -> list[Rule]:
        return [rule for layer in self.layers for rule in layer.rules]

    @property
    def has_paths(self) -> bool:
        return any(rule.has_paths for rule in (*self.rules, *self.ordered_rules))

    @property
    def is_monotone(self) -> bool:
        return all(rule.is_monotone for rule in self.rules)

    @property
    def is_generalized(self) -> bool:
        return any(rule.generalized for rule in self.rules) or any(family.generalized for family in self.families)

    @property
    def family_keys(self) -> set[Key]:
        """The keys that the queries of the families read."""
        queries = (Rule(family.name, Location(family.name), (), Group((family.query,))) for family in self.families)
        return {read.key for query in queries for read in Variant(query).reads}

    def closes_schema(self, rule: Rule) -> bool:
        """True if the rule reads and writes nothing but the schema."""
        is_facts = rule.given == rule.head[0].terms and not rule.premises
        facts = [Atom(s, p, o) for s, p, o in rule.rows] if is_facts else rule.head
        patterns = [*facts, *(premise.pattern for premise in rule.premises)]
        return rule.is_monotone and all(pattern in self.schema for pattern in patterns)

    @cached_property
    def schema_rules(self) -> list[Rule]:
        return [rule for rule in self.rules if self.closes_schema(rule)]

    @cached_property
    def instance_rules(self) -> list[Rule]:
        return [rule for rule in self.rules if not self.closes_schema(rule)]
