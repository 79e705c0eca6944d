"""Finds out which generalized triples matter. These have a literal as subject, or a blank node as predicate."""

from collections.abc import Iterable

from rulepack.datalog.keys import ALIAS, Key, KeyIndex, key_set
from rulepack.datalog.variant import Variant
from rulepack.sparql.tree import is_variable


def useful_keys(variants: Iterable[Variant]) -> set[Key]:
    """Return the written keys whose generalized triples could lead to an ordinary triple."""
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


def keys_that_tell_subjects_apart(variants: Iterable[Variant]) -> KeyIndex[Key]:
    """Return the keys for which some rule depends on which literal is the subject of a generalized triple."""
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
