"""Takes out of a body what cannot change the rule's conclusions, so that less looks like a negation."""

from collections.abc import Collection, Sequence

from rulepack.sparql import tree
from rulepack.sparql.tree import Atom, Element, Exists, Filter, Group, certain, in_scope, mentions


def unguarded(group: Group, head: Sequence[Atom], outside: frozenset[str] = frozenset()) -> Group:
    """Without tests that the whole head is absent, which only spare a loop of INSERTs some work.

    `outside` holds the variables that other parts of the body may bind. In a test that lacks their values, they would
    stand for any term.
    """
    wanted, kept = {atom.terms for atom in head}, list[Element]()

    def is_guard(inner: Group, seen: Sequence[Element], unseen: Collection[str]) -> bool:
        unsure = {*in_scope(Group(tuple(head)))} - certain(Group(tuple(seen)))
        return wanted <= {atom.terms for atom in tree.required(inner)} and unsure.isdisjoint(unseen)

    def guards(part: tree.Expression) -> bool:
        match [word for word in part if word not in ("(", ")")]:
            case [Exists(inner, negated=True)] | ["!", Exists(inner, negated=False)]:
                return is_guard(inner, group.elements, outside)
        return False

    for position, element in enumerate(group.elements):
        before, after = group.elements[:position], group.elements[position + 1 :]
        later = outside.union(in_scope(Group(after)))
        if isinstance(element, Filter) and any(map(guards, parts := tree.operands(element.expression, "&&"))):
            kept += [tree.test(*part) for part in parts if not guards(part)]
        elif isinstance(element, Group | tree.Union):
            others = later.union(in_scope(Group(before)))
            kept.append(tree.with_groups(element, lambda inner, others=others: unguarded(inner, head, others)))  # type: ignore[misc]
        elif not (isinstance(element, tree.Minus) and is_guard(element.group, before, later)):
            kept.append(element)
    return Group(tuple(kept))


def trimmed(group: Group, needed: frozenset[str], outside: frozenset[str]) -> Group:
    """Simplify the body of a rule that counts no solutions, and concludes nothing unless `needed` are bound.

    An OPTIONAL that must match is a join. One that binds nothing of use goes, as do a branch that cannot bind
    enough, and a MINUS that shares nothing. `outside` holds the variables that are mentioned around the group.
    """
    kept: list[Element] = []
    for position, element in enumerate(group.elements):
        if not isinstance(element, Group | tree.Union | tree.Optional):
            is_idle = isinstance(element, tree.Minus) and outside.union(in_scope(Group(tuple(kept)))).isdisjoint(
                in_scope(element.group)
            )
            if not is_idle:
                kept.append(element)
            continue
        others = Group((*kept, *group.elements[position + 1 :]))
        own, seen = needed.intersection(in_scope(element)).difference(in_scope(others)), outside.union(mentions(others))
        if isinstance(element, tree.Optional) and own:
            parts = element.group.elements
            joined = Group((*_patterns(kept), Group(_patterns(parts)), *_filters(parts)))
            later = outside.union(mentions(Group((*_filters(kept), *group.elements[position + 1 :]))))
            kept = [*_spliced(trimmed(joined, own, later), [], later), *_filters(kept)]
        elif isinstance(element, tree.Optional):
            if not (seen - certain(Group(tuple(kept)))).isdisjoint(in_scope(element)):
                kept.append(element)
        else:
            groups = element.groups if isinstance(element, tree.Union) else (element,)
            able = [trimmed(inner, own, seen) for inner in groups if own.issubset(in_scope(inner))] or [groups[0]]
            kept += [tree.Union(tuple(able))] if able[1:] else _spliced(able[0], kept, seen)
    return Group(tuple(kept))


def _spliced(group: Group, before: Sequence[Element], outside: frozenset[str]) -> Sequence[Element]:
    """Return the elements of a group without its braces, if these make no difference."""
    is_join = not any(isinstance(element, tree.Optional | tree.Minus | tree.Bind) for element in group.elements)
    has_subquery = any(isinstance(element, tree.Select) for element in group.elements)
    sees_the_same = (outside - certain(group)).isdisjoint(mentions(Group(_filters(group.elements))))
    return group.elements if sees_the_same and not has_subquery and (is_join or not _patterns(before)) else [group]


def _patterns(elements: Sequence[Element]) -> tuple[Element, ...]:
    return tuple(element for element in elements if not isinstance(element, Filter))


def _filters(elements: Sequence[Element]) -> tuple[Element, ...]:
    return tuple(element for element in elements if isinstance(element, Filter))
