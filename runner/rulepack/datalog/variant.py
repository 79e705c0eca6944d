"""A variant is a rule with one row of its given values filled in: the unit that is scheduled."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from rulepack.datalog.keys import ALIAS, ANY, LITERAL_ALIAS, Key, KeyIndex
from rulepack.datalog.rule import Premise, Rule
from rulepack.sparql import tree
from rulepack.sparql.tree import Atom, is_literal, is_variable

Terms = tuple[str, ...]


class Read(NamedTuple):
    key: Key
    premise: Premise


@dataclass(frozen=True)
class Variant:
    rule: Rule
    row: tuple[str, ...] = ()

    @cached_property
    def _values(self) -> dict[str, str]:
        return dict(zip(self.rule.given, self.row, strict=True))

    def terms(self, atom: Atom) -> Terms:
        return tuple(self._values.get(term, term) for term in atom.terms)

    def key(self, atom: Atom) -> Key:
        return Key.of(*self.terms(atom)[1:])

    @cached_property
    def writes(self) -> tuple[Key, ...]:
        return tuple(map(self.key, self.rule.head))

    @cached_property
    def reads(self) -> tuple[Read, ...]:
        return tuple(Read(key, premise) for premise in self.rule.premises for key in self._keys(premise.pattern))

    def _keys(self, pattern: Atom | tree.Path) -> list[Key]:
        if isinstance(pattern, Atom):
            return [self.key(pattern)]
        anchors = {term for atom, *_ in self.rule.premises if isinstance(atom, Atom) for term in atom.terms}
        floats = all(is_variable(end) and end not in anchors for end in (pattern.subject, pattern.object))
        if not pattern.predicates or (pattern.may_be_empty and floats):  # An empty path matches every node.
            return [ANY, *map(Key, pattern.predicates)]
        return [*map(Key, pattern.predicates)]

    @cached_property
    def linear(self) -> tuple[Terms, Terms] | None:
        """Body and head, with variables named by position, if one triple alone leads to the conclusion."""
        if not self.rule.is_plain_join or len(self.rule.body.elements) != 1:
            return None
        body = self.terms(next(tree.required(self.rule.body)))
        names = {term: f"?{position}" for position, term in enumerate(body) if is_variable(term)}
        head = self.terms(self.rule.head[0])
        return tuple(names.get(term, term) for term in body), tuple(names.get(term, term) for term in head)

    @cached_property
    def transitive(self) -> str:
        """The predicate p, if this says no more than `?x p ?y . ?y p ?z` gives `?x p ?z`."""
        if not self.rule.is_plain_join or len(self.rule.body.elements) != 2:
            return ""
        start, predicate, end = self.terms(self.rule.head[0])
        body = {self.terms(atom) for atom in tree.required(self.rule.body)}
        middles = {term for terms in body for term in terms} - {start, predicate, end}
        if len(middles) != 1 or start == end or predicate[0] != "<" or predicate.startswith(ALIAS):
            return ""
        middle = middles.pop()
        is_chain = body == {(start, predicate, middle), (middle, predicate, end)}
        return predicate if is_chain and all(map(is_variable, (start, middle, end))) else ""

    def may_be_illegal(self, head: Atom, from_legal_triples: bool) -> bool:
        """Whether this triple of the head could have a literal subject, or a predicate that is no IRI."""
        subject, predicate, _ = self.terms(head)
        premises = [self.terms(atom) for atom in tree.required(self.rule.body)] if from_legal_triples else []
        if is_literal(subject) or subject.startswith(LITERAL_ALIAS) or predicate.startswith(ALIAS):
            return True
        if predicate[0] != "<" and all(predicate != terms[1] for terms in premises):
            return True
        return is_variable(subject) and all(subject not in terms[:2] for terms in premises)


def variants_of(rules: Iterable[Rule]) -> Iterator[Variant]:
    return (Variant(rule, row) for rule in rules for row in rule.rows)


def compose(first: tuple[Terms, Terms], second: tuple[Terms, Terms]) -> tuple[Terms, Terms] | None:
    """The linear rule that has the effect of one after the other, if the second accepts all that the first gives."""
    values: dict[str, str] = {}
    for wanted, given in zip(second[0], first[1], strict=True):
        if (values.setdefault(wanted, given) if is_variable(wanted) else wanted) != given:
            return None
    return first[0], tuple(values.get(term, term) for term in second[1])


def consequential(variants: Iterable[Variant]) -> set[Key]:
    """The written keys for which an illegal triple could lead to a legal one. Only these are worth storing."""
    variants = [variant for variant in variants if variant.rule.generalized]
    written = {key for variant in variants for key in variant.writes}
    index = KeyIndex((key, key) for key in written)
    found = {key for key in written if key.predicate[:1] != "<" or key.predicate.startswith(ALIAS)}
    passes_on: dict[Key, set[Key]] = {}
    escapes: set[Key] = set()
    for variant in variants:
        for key, (atom, *_) in variant.reads:
            subject = variant.terms(atom)[0] if isinstance(atom, Atom) else "<>"
            if subject[0] == "<" and not subject.startswith(LITERAL_ALIAS):
                continue
            for head, conclusion in zip(variant.rule.head, variant.writes, strict=True):
                if variant.terms(head)[0] == subject:
                    passes_on.setdefault(conclusion, set()).add(key)
                else:
                    escapes.add(key)
    todo = [*escapes, *(read for key in found for read in passes_on.get(key, ()))]
    while todo:
        for key in index.overlapping(todo.pop()):
            if key not in found:
                found.add(key)
                todo += passes_on.get(key, ())
    return found
