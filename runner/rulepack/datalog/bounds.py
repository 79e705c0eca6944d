"""The predicates and classes that a variable can stand for, where VALUES, a FILTER or a BIND names them all."""

from collections.abc import Iterator, Mapping
from itertools import product

from rulepack.sparql import tree
from rulepack.sparql.tree import TYPE, Atom, Expression, Group, is_variable

Bounds = Mapping[str, frozenset[str]]

_MOST = 256


def choices(atom: Atom, bounds: Bounds) -> list[tuple[str, str]]:
    """Return each predicate and object that the atom can have. A variable stays where it has no bounds."""
    predicates = sorted(bounds.get(atom.predicate, [atom.predicate]))
    objects = sorted(bounds.get(atom.object, [atom.object])) if predicates == [TYPE] else [atom.object]
    return list(product(predicates, objects))


def of_atoms(node: tree.Node, outer: Bounds) -> Iterator[tuple[Atom, Bounds]]:
    """Return each atom, with the bounds outside of which no triple matters to it."""
    if isinstance(node, Atom):
        yield node, outer
    elif isinstance(node, Group):
        bounds = {**outer, **of_solutions(node)}
        for position, element in enumerate(node.elements):
            own = bounds
            if bounds and not isinstance(element, Atom | Group | tree.Union):  # It sees only what is bound by then.
                seen = tree.certain(node if isinstance(element, tree.Filter) else Group(node.elements[:position]))
                own = {name: bounds[name] for name in bounds if name in seen}
            yield from of_atoms(element, own)
    else:
        for child in tree.children(node):
            yield from of_atoms(child, outer)


def of_solutions(node: tree.Node) -> dict[str, frozenset[str]]:
    """Return the variables that every solution binds to one of a few IRIs."""
    found: dict[str, frozenset[str]] = {}
    match node:
        case Group(elements):
            found = {name: terms for element in elements for name, terms in of_solutions(element).items()}
        case tree.Union(groups):
            found = _either([of_solutions(group) for group in groups])
        case tree.Select():
            found = {name: terms for name, terms in of_solutions(node.where).items() if name in node.variables}
        case tree.Values(names, rows):
            found = {name: frozenset(row[number] for row in rows) for number, name in enumerate(names)}
        case tree.Bind((str(term),), name):
            found = {name: frozenset([term])}
        case tree.Filter(expression):
            for part in tree.operands(expression, "&&"):
                found |= _either([_compared(test) for test in tree.operands(part, "||")])
    return {name: own for name, own in found.items() if len(own) <= _MOST and {term[0] for term in own} == {"<"}}


def _either(ways: list[dict[str, frozenset[str]]]) -> dict[str, frozenset[str]]:
    names = (name for name in ways[0] if all(name in way for way in ways))
    return {name: frozenset(term for way in ways for term in way[name]) for name in names}


def _compared(test: Expression) -> dict[str, frozenset[str]]:
    match test:
        case (str(one), "=", str(other)) | ("SAMETERM", "(", str(one), ",", str(other), ")"):
            return {name: frozenset([term]) for name, term in ((one, other), (other, one)) if is_variable(name)}
        case (str(name), "IN", "(", *members, ")") if is_variable(name) and set(members[1::2]) <= {","}:
            return {name: frozenset(map(str, members[::2]))}
    return {}
