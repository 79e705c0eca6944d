"""A set of rules that reach one fixpoint together, and the part that their schema plays."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile

from rulepack.datalog.keys import Key
from rulepack.datalog.rule import Rule, head_variables
from rulepack.sparql import tree
from rulepack.sparql.tree import Atom, Group, Select
from rulepack.terms import Term


@dataclass(frozen=True)
class Family:
    """A rule template, to be expanded for each row of a query: for each length of list that occurs, say."""

    name: str
    query: Select
    expand: Callable[[Mapping[str, Term]], list[Rule]]


@dataclass(frozen=True)
class Resolution:
    """A rule in two parts: what it asks of the schema, and the rest, to be given each answer."""

    lookup: Rule
    rest: Rule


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
        """Whether another order of the repeated rules could give another result."""
        return any(rule.invents or not rule.is_monotone for group in self.repeated for rule in group)


@dataclass(frozen=True)
class Program:
    rules: tuple[Rule, ...] = ()
    schema: frozenset[Key] = frozenset()
    families: tuple[Family, ...] = ()
    omitted: tuple[Atom, ...] = ()
    """Patterns of triples that take part in the inference, but stay out of the result."""
    layers: tuple[Layer, ...] = ()

    @property
    def has_paths(self) -> bool:
        return any(rule.has_paths for rule in (*self.rules, *(rule for part in self.layers for rule in part.rules)))

    def in_schema(self, atom: Atom) -> bool:
        key = Key.of(atom.predicate, atom.object)
        return key in self.schema or Key(key.predicate) in self.schema

    def closes_schema(self, rule: Rule) -> bool:
        """Whether the rule reads and writes nothing but the schema."""
        is_facts = rule.given == rule.head[0].terms and not rule.premises
        facts = [Atom(s, p, o) for s, p, o in rule.rows] if is_facts else rule.head
        patterns = [*facts, *(premise.pattern for premise in rule.premises)]
        return rule.is_monotone and all(isinstance(atom, Atom) and self.in_schema(atom) for atom in patterns)

    @cached_property
    def schema_rules(self) -> list[Rule]:
        return [rule for rule in self.rules if self.closes_schema(rule)]

    @cached_property
    def instance_rules(self) -> list[Rule]:
        return [rule for rule in self.rules if not self.closes_schema(rule)]

    def resolution(self, rule: Rule) -> Resolution | None:
        """The rule's two parts, if the schema would tell more about which predicates and classes it touches."""
        elements = rule.body.elements
        if rule.given or not all(isinstance(element, Atom | tree.Filter | tree.Bind) for element in elements):
            return None
        if any(isinstance(node, Select | tree.Minus | tree.Path) for node in tree.walk(rule.body)):
            return None
        before_binds = takewhile(lambda element: not isinstance(element, tree.Bind), elements)
        asked = [element for element in before_binds if isinstance(element, Atom) and self.in_schema(element)]
        known = tree.in_scope(Group(tuple(asked)))
        tests = [
            element
            for element in elements
            if isinstance(element, tree.Filter)
            and set(known).issuperset(tree.mentions(element))
            and not any(tree.children(element))
        ]
        rest = replace(rule, body=Group(tuple(element for element in elements if element not in [*asked, *tests])))
        atoms = [*rest.head, *(premise.pattern for premise in rest.premises)]
        if not any(term in known for atom in atoms if isinstance(atom, Atom) for term in atom.terms[1:]):
            return None
        used = {*tree.mentions(rest.body), *head_variables(rule)}
        given = tuple(variable for variable in known if variable in used or rule.invents)
        return Resolution(replace(rule, head=(), body=Group((*asked, *tests))), replace(rest, given=given, rows=()))
