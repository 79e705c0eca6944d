"""Puts terms in the place of variables, on the tree and within SPARQL's scopes."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain, count

from rulepack.sparql import tree
from rulepack.sparql.tree import Atom, Element, Expression, Group, is_variable

Fresh = Callable[[str], str]
"""Gives a variable that occurs nowhere else, named after the given one."""


def fresh_variables(taken: Iterable[str]) -> Fresh:
    """A variable keeps its name unless that is taken, and then gets a number."""
    names, numbers = set(taken), defaultdict[str, Iterator[int]](lambda: count(2))

    def fresh(name: str) -> str:
        found = next(new for new in chain([name], (f"{name}_{n}" for n in numbers[name])) if new not in names)
        names.add(found)
        return found

    return fresh


def apart(group: Group, taken: Iterable[str] = ()) -> Group:
    """The same pattern, in which what a subquery hides shares its name with nothing else."""
    return substitute(group, {}, fresh_variables([*taken, *tree.mentions(substitute(group, {}, lambda _: "?"))]))


def substitute(group: Group, terms: Mapping[str, str], fresh: Fresh = str) -> Group:
    """The pattern with the terms for its variables. Those that a subquery hides are others, and `fresh` names them.

    A constant says that the variable has this value. That keeps the meaning wherever the variable `commutes`.
    """
    return Group(tuple(part for element in group.elements for part in _element(element, terms, fresh)))


def in_atom(atom: Atom, terms: Mapping[str, str]) -> Atom:
    subject, predicate, target = (terms.get(term, term) for term in atom.terms)
    return Atom(subject, predicate, target, atom.serial)


def _element(element: Element, terms: Mapping[str, str], fresh: Fresh) -> Iterator[Element]:
    constants = {name: term for name in tree.in_scope(element) if not is_variable(term := terms.get(name, name))}
    if isinstance(element, tree.Select):
        hidden = {name: fresh(name) for name in dict.fromkeys(tree.mentions(element)) if name not in element.variables}
        terms = hidden | {name: terms.get(name, name) for name in element.variables if name not in constants}
    match changed := tree.with_groups(element, lambda inner: substitute(inner, terms, fresh)):
        case Atom():
            yield in_atom(changed, terms)
        case tree.Path(start, route, end):
            yield tree.Path(terms.get(start, start), route, terms.get(end, end))
        case tree.Filter(expression):
            yield tree.Filter(_expression(expression, terms))
        case tree.Bind(expression, name) if constants:
            yield tree.Filter(("SAMETERM", "(", *_expression(expression, terms), ",", constants[name], ")"))
        case tree.Bind(expression, name):
            yield tree.Bind(_expression(expression, terms), terms.get(name, name))
        case tree.Values(names, rows):
            kept = [n for n, name in enumerate(names) if name not in constants]
            fits = (r for r in rows if all(c in ("UNDEF", constants.get(n, c)) for n, c in zip(names, r, strict=True)))
            cells = tuple(tuple(row[n] for n in kept) for row in fits)
            yield tree.Values(tuple(terms.get(names[n], names[n]) for n in kept), cells)
        case tree.Minus(inner) if any(not is_variable(terms.get(name, name)) for name in tree.mentions(element)):
            yield tree.Filter((tree.Exists(inner, negated=True),))  # MINUS removes nothing where it shares no variable.
        case tree.Select(projection, names, _, modifiers):
            shown, names = _expression(projection, terms), tuple(terms.get(name, name) for name in names)
            yield replace(changed, projection=shown, variables=names, modifiers=_expression(modifiers, terms))
            yield from [tree.Values(tuple(constants), (tuple(constants.values()),))] * bool(constants)
        case _:
            yield changed


def _expression(expression: Expression, terms: Mapping[str, str]) -> Expression:
    parts = [terms.get(part, part) if isinstance(part, str) else part for part in expression]
    for number in reversed(range(len(parts))):
        if parts[number] == "BOUND" and not is_variable(str(parts[number + 2])):
            parts[number : number + 4] = ["true"]
    return tuple(parts)


def commutes(group: Group, variable: str) -> bool:
    """Whether giving the variable a value beforehand just picks the solutions in which it has that value.

    Not so where it may stay unbound, which would fit any value, nor where BIND, MINUS, a subquery or the empty path
    would see the difference.
    """
    if any(isinstance(node, tree.Select | tree.Minus) and variable in tree.mentions(node) for node in tree.walk(group)):
        return False
    is_bound = False
    for element in (element for element in group.elements if variable in tree.mentions(element)):
        match element:
            case tree.Filter():
                continue
            case tree.Path() if element.route.may_be_empty:
                fits = any(variable in (atom.subject, atom.object) for atom in tree.required(group))
            case Atom() | tree.Path() | tree.Values():
                fits = is_bound = is_bound or variable in tree.certain(element)
            case Group() | tree.Union():
                groups = element.groups if isinstance(element, tree.Union) else (element,)
                fits = is_bound = all(commutes(inner, variable) for inner in groups)
            case tree.Optional(inner):
                fits = is_bound and commutes(inner, variable)
            case _:
                fits = is_bound
        if not fits:
            return False
    return is_bound
