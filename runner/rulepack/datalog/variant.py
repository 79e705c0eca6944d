"""A variant is a rule with one row of its given values filled in: the unit that is scheduled."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from rulepack.datalog.chains import transitive_step
from rulepack.datalog.keys import ALIAS, LITERAL_ALIAS, Key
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
        """True if each required premise has a triple, given the graphs that hold each key."""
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
    def transitive(self) -> str:
        """The predicate p, if this says no more than `?x p ?y . ?y p ?z` gives `?x p ?z`."""
        is_pair = self.rule.is_plain_join and len(self.rule.body.elements) == 2
        step = transitive_step(self.substituted()) if is_pair and len({key for key, _ in self.reads}) == 1 else None
        return step.predicate if step and step.predicate[0] == "<" and not step.predicate.startswith(ALIAS) else ""

    def may_be_generalized(self, head: Atom, reads_generalized: bool) -> bool:
        """True if this triple of the head could have a literal subject, or a predicate that is no IRI."""
        subject, predicate, _ = self.terms(head)
        premises = [] if reads_generalized else [self.terms(atom) for atom in self.rule.required]
        if is_literal(subject) or subject.startswith(LITERAL_ALIAS) or predicate.startswith(ALIAS):
            return True
        if predicate[0] != "<" and all(predicate != terms[1] for terms in premises):
            return True
        return is_variable(subject) and all(subject not in terms[:2] for terms in premises)


def variants_of(rules: Iterable[Rule]) -> Iterator[Variant]:
    return (Variant(rule, row) for rule in rules for row in rule.rows)
