"""Unifies a rule's head with a goal. Updates, backward chaining, rewriting and proofs all start here.

A variable of the head takes the goal's term only where that keeps the meaning of the body. Any other is compared with
the goal after the body has run, so one that stays unbound fits nothing.
"""

from dataclasses import dataclass, field, replace
from functools import lru_cache

from rulepack.datalog.rule import Rule
from rulepack.sparql import tree
from rulepack.sparql.substitution import Fresh, commutes, fresh_variables
from rulepack.sparql.tree import Atom, Element, Group, is_variable


@dataclass
class Unifier:
    terms: dict[str, str] = field(default_factory=dict)
    """What each variable of the head becomes."""
    fixed: list[Element] = field(default_factory=list)
    """VALUES for the goal's variables that the head gives a constant."""
    ends: list[Element] = field(default_factory=list)
    """What must follow the substituted body, for its solutions to conclude the goal."""


def unify(rule: Rule, head: Atom, goal: Atom, fresh: Fresh, is_bound: bool = False) -> Unifier | None:
    """`is_bound` says that the goal's variables have their values before the body runs. Otherwise it binds them."""
    found, tests = Unifier(), list[tree.Expression]()
    for own, wanted in zip(head.terms, goal.terms, strict=True):
        is_free = is_variable(wanted) and not is_bound and wanted not in found.terms.values()
        if is_variable(own) and own not in found.terms:
            others = (name for name, term in found.terms.items() if term == wanted)
            takes = all(_takes(rule, name, wanted) for name in (own, *others))
            found.terms[own] = wanted if is_free or takes else fresh(own)
            if own not in rule.certain:
                tests.append(("BOUND", "(", found.terms[own], ")"))
        if own.startswith("_:"):
            if not is_variable(wanted):
                return None
            tests.append(("isBlank", "(", wanted, ")"))
        elif (term := found.terms.get(own, own)) == wanted:
            continue
        elif not is_variable(term) and not is_variable(wanted) and "<" in (term[0], wanted[0]):
            return None
        elif not is_variable(term) and is_variable(wanted) and not is_bound:
            found.fixed.append(tree.Values((wanted,), ((term,),)))
        elif is_free and wanted not in tree.in_scope(Group(tuple(found.ends))):
            found.ends.append(tree.Bind((term,), wanted))
        else:
            tests.append(tree.same(term, wanted))
    found.ends += [tree.test(*test) for test in (*tests, *_legality(rule, head, found.terms))]
    return found


def for_goals(rule: Rule, head: Atom, goal: Atom) -> tuple[Rule, list[Element]]:
    """Give the rule a first premise `goal`, which the caller looks up among the triples that it wants concluded.

    That narrows the solutions. The tests that come with it leave exactly those which conclude the goal.
    """
    fresh = fresh_variables([*rule.given, *rule.head_variables, *tree.mentions(rule.body)])
    unifier = unify(rule, head, goal, fresh, is_bound=True) or Unifier()
    found = rule.substituted(unifier.terms)
    return replace(found, body=Group((goal, *found.body.elements))), unifier.ends


@lru_cache(maxsize=4096)
def _takes(rule: Rule, variable: str, term: str) -> bool:
    if variable in rule.given:
        return is_variable(term)
    is_predicate = any(isinstance(atom, Atom) and atom.predicate == variable for atom in tree.walk(rule.body))
    return commutes(rule.body, variable) and not (is_predicate and tree.is_literal(term))


def _legality(rule: Rule, head: Atom, terms: dict[str, str]) -> list[tree.Expression]:
    """A template skips a triple with a literal as its subject, or with a predicate that is no IRI."""
    atoms, tests = list(tree.required(rule.body)), list[tree.Expression]()
    if head.subject[0] not in "<_" and all(head.subject not in atom.terms[:2] for atom in atoms):
        tests.append(("!", "isLiteral", "(", terms.get(head.subject, head.subject), ")"))
    if is_variable(head.predicate) and all(head.predicate != atom.predicate for atom in atoms):
        tests.append(("isIRI", "(", terms[head.predicate], ")"))
    return [] if rule.generalized else tests
