"""A variant is a rule with one row of its given values filled in: the unit that is scheduled."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from rulepack.datalog.chains import transitive_step
from rulepack.datalog.keys import ALIAS, LITERAL_ALIAS, Key, KeyIndex, key_set
from rulepack.datalog.rule import Premise, Rule
from rulepack.sparql.substitution import in_atom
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

    def atom(self, atom: Atom) -> Atom:
        return in_atom(atom, self._values)

    def terms(self, atom: Atom) -> Terms:
        value = self._values.get
        return value(atom[0], atom[0]), value(atom[1], atom[1]), value(atom[2], atom[2])

    def keys(self, choices: Iterable[tuple[str, str]]) -> list[Key]:
        return [Key.of(self._values.get(p, p), self._values.get(o, o)) for p, o in choices]

    def written(self, head: Atom) -> list[Key]:
        return self.keys(self.rule.conclusions[head])

    @cached_property
    def writes(self) -> tuple[Key, ...]:
        return tuple(key for head in self.rule.head for key in self.written(head))

    @cached_property
    def reads(self) -> tuple[Read, ...]:
        return tuple(Read(key, premise) for premise in self.rule.premises for key in self.keys(premise.choices))

    @cached_property
    def loose_reads(self) -> list[tuple[Key, str]]:
        """The keys that it reads with a subject which could be a literal, each with that subject."""
        atoms = ((key, premise.pattern) for key, premise in self.reads)
        subjects = ((key, self._values.get(atom[0], atom[0])) for key, atom in atoms if isinstance(atom, Atom))
        return [(key, term) for key, term in subjects if term[0] != "<" or term.startswith(LITERAL_ALIAS)]

    def could_fire(self, holders: Mapping[Key, Collection[str]]) -> bool:
        """Given the graphs that hold each key."""
        return all(holders[key] for key, premise in self.reads if premise.required)

    def substituted(self) -> Rule:
        return replace(self.rule, given=(), rows=((),)).substituted(self._values)

    @cached_property
    def linear(self) -> tuple[Terms, Terms] | None:
        """Body and head, with variables named by position, if one triple alone leads to the conclusion."""
        if not self.rule.is_plain_join or len(self.rule.body.elements) != 1:
            return None
        body = self.terms(self.rule.required[0])
        names = {term: f"?{position}" for position, term in enumerate(body) if is_variable(term)}
        head = self.terms(self.rule.head[0])
        return tuple(names.get(term, term) for term in body), tuple(names.get(term, term) for term in head)

    @cached_property
    def is_tautology(self) -> bool:
        """Whether it concludes one of its own premises, as it does for `?class rdfs:subClassOf ?class`."""
        rule = self.rule
        return rule.is_plain_join and self.terms(rule.head[0]) in map(self.terms, rule.required)

    @cached_property
    def transitive(self) -> str:
        """The predicate p, if this says no more than `?x p ?y . ?y p ?z` gives `?x p ?z`."""
        is_pair = self.rule.is_plain_join and len(self.rule.body.elements) == 2
        step = transitive_step(self.substituted()) if is_pair and len({key for key, _ in self.reads}) == 1 else None
        return step.predicate if step and step.predicate[0] == "<" and not step.predicate.startswith(ALIAS) else ""

    def may_be_illegal(self, head: Atom, from_legal_triples: bool) -> bool:
        """Whether this triple of the head could have a literal subject, or a predicate that is no IRI."""
        subject, predicate, _ = self.terms(head)
        premises = [self.terms(atom) for atom in self.rule.required] if from_legal_triples else []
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
        conclusions = [(variant.terms(head)[0], own) for head in variant.rule.head for own in variant.written(head)]
        for key, subject in variant.loose_reads:
            for concerned, conclusion in conclusions:
                (passes_on.setdefault(conclusion, set()) if concerned == subject else escapes).add(key)
    seen = escapes.union(*(passes_on.get(key, ()) for key in found))
    todo = list(seen)
    while todo:
        for key in index.overlapping(todo.pop()):
            if key not in found:
                found.add(key)
                todo += passes_on.get(key, set()) - seen
                seen.update(passes_on.get(key, ()))
    return found


def telling(variants: Iterable[Variant]) -> KeyIndex[Key]:
    """The keys for which it matters which literal is the subject. For any other, one such triple speaks for all."""
    found: set[Key] = set()
    passes_on: list[tuple[Key, Key]] = []
    for variant in (variant for variant in variants if variant.rule.generalized):
        rule = variant.rule
        for key, subject in variant.loose_reads:
            is_blind = rule.is_plain_join and is_variable(subject) and rule.mentions[subject] == 1
            if not is_blind or subject in rule.head[0].terms[1:]:
                found.add(key)
            elif subject == rule.head[0].subject:
                passes_on += ((key, conclusion) for conclusion in variant.writes)
    while True:
        index = key_set(found)
        if not (more := {key for key, conclusion in passes_on if key not in found and conclusion in index}):
            return index
        found |= more
