"""A rule as several simpler ones: one for each branch of its unions."""

from collections import Counter
from dataclasses import replace
from itertools import product
from math import prod

from rulepack.datalog.rule import Rule, head_variables
from rulepack.sparql import tree
from rulepack.sparql.tree import Atom, Element, Group

_MOST = 256


def alternatives(rule: Rule) -> list[Rule]:
    """Rules that together conclude the same. Joins that hide in groups, subqueries or EXISTS come to the top."""
    if rule.invents:
        return [rule]
    uses = Counter([*tree.mentions(rule.body), *head_variables(rule)])
    return [replace(rule, body=body) for body in _bodies(rule.body, uses)]


def _bodies(group: Group, uses: Counter[str]) -> list[Group]:
    choices = [_choices(element, uses, group) for element in group.elements]
    if prod(map(len, choices)) > _MOST:
        return [group]
    return [Group(tuple(element for part in parts for element in part)) for parts in product(*choices)]


def _choices(element: Element, uses: Counter[str], around: Group) -> list[tuple[Element, ...]]:
    match element:
        case Group():
            groups: tuple[Group, ...] = (element,)
        case tree.Union():
            groups = element.groups
        case tree.Select() if _only_hides(element, set(element.variables), uses):
            groups = (element.where,)
        case tree.Filter((tree.Exists(group, negated=False),)) if _is_join(group):
            certain = {term for atom in tree.required(around) for term in atom.terms}
            if not _only_hides(group, certain, uses):
                return [(element,)]
            groups = (group,)
        case _:
            return [(element,)]
    return [body.elements if _is_join(body) else (body,) for group in groups for body in _bodies(group, uses)]


def _is_join(group: Group) -> bool:
    return all(isinstance(element, Atom | tree.Path) for element in group.elements)


def _only_hides(node: tree.Select | Group, shown: set[str], uses: Counter[str]) -> bool:
    """Whether it computes nothing, and the variables that it hides are used nowhere else."""
    if isinstance(node, tree.Select) and (node.modifiers or "(" in node.projection):
        return False
    inside = Counter(tree.mentions(node))
    return all(inside[variable] == uses[variable] for variable in inside if variable not in shown)
