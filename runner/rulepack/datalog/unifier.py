"""Matches a rule's head with a goal."""

from collections.abc import Callable
from typing import NamedTuple

from rulepack.datalog.rule import Rule
from rulepack.sparql import tree
from rulepack.sparql.tree import Atom, is_variable


class Unifier(NamedTuple):
    names: dict[str, str]
    """What each variable of the head becomes."""
    fixed: list[str]
    """VALUES for the goal's variables that the head gives a constant."""
    ends: list[str]
    """Lines to follow the body, for what renaming cannot make equal."""
    bound: set[str]
    """The goal's variables that the body and the ends bind."""


def unify(head: Atom, goal: Atom, fresh: Callable[[str], str], takes_constants: bool) -> Unifier | None:
    """Only in a plain join can a constant stand wherever a variable stood."""
    names: dict[str, str] = {}
    unequal = []
    for own, wanted in zip(head.terms, goal.terms, strict=True):
        if is_variable(own):
            is_free = is_variable(wanted) and wanted not in names.values()
            own = names.setdefault(own, wanted if takes_constants or is_free else fresh(own))
        if own != wanted and not own.startswith("_:"):
            if not is_variable(own) and not is_variable(wanted) and "<" in (own[0], wanted[0]):
                return None
            unequal.append((own, wanted))
    found = Unifier(names, [], [], set(filter(is_variable, names.values())))
    for own, wanted in unequal:
        if is_variable(wanted) and not is_variable(own):
            found.fixed.append(f"VALUES {wanted} {{ {own} }}")
        elif is_variable(wanted) and wanted not in found.bound:
            found.ends.append(f"BIND ({own} AS {wanted})")
            found.bound.add(wanted)
        else:
            found.ends.append(f"FILTER (sameTerm({own}, {wanted}))")
    return found


def legality(rule: Rule, head: Atom, rename: Callable[[str], str]) -> list[str]:
    """A template skips a triple that is unbound or illegal."""
    atoms = list(tree.required(rule.body))
    tests = [f"BOUND({rename(term)})" for term in head.terms if is_variable(term) and term not in rule.certain]
    if not rule.generalized:
        if is_variable(head.subject) and all(head.subject not in atom.terms[:2] for atom in atoms):
            tests.append(f"!isLiteral({rename(head.subject)})")
        if is_variable(head.predicate) and all(head.predicate != atom.predicate for atom in atoms):
            tests.append(f"isIRI({rename(head.predicate)})")
        tests += ["false"] * tree.is_literal(head.subject)
    return [f"FILTER ({test})" for test in tests]
