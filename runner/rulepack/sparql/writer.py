"""Writes a pattern as SPARQL, leaving it to the caller to say where each atom is looked up."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from rulepack.sparql import tree
from rulepack.sparql.tokens import SPELLINGS
from rulepack.sparql.tree import Atom, Exists, Expression, Group, Select, is_variable

Place = Callable[[Atom], str]

_BEFORE_BRACKETS = ("BY", "DISTINCT", "HAVING", "IN", "REDUCED", "VALUES")
_MOST_WAYS = 256


def braces(lines: Iterable[str]) -> str:
    """Lines in a pair of braces, indented. Only a long string literal can hold a line break, and it is left alone."""
    parts = [line for line in lines if line]
    if len(parts) == 1 and "\n" not in parts[0]:
        return f"{{ {parts[0]} }}"
    text = "\n".join(parts)
    indented = text if '"""' in text or "'''" in text else text.replace("\n", "\n  ")
    return f"{{\n  {indented}\n}}" if parts else "{}"


def union(patterns: Sequence[str]) -> str:
    if len(patterns) == 1:
        return patterns[0]
    return "\nUNION ".join(braces([pattern]) for pattern in patterns) if patterns else "FILTER (false)"


def values(variables: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    if len(variables) == 1:
        return f"VALUES {variables[0]} {braces(row[0] for row in rows)}"
    return f"VALUES ({' '.join(variables)}) " + braces(f"({' '.join(row)})" for row in rows)


def _without_undefined(variables: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Write a VALUES that has UNDEF as a union of tables. Jena would apply a later filter while a cell is undefined."""
    if not any("UNDEF" in row for row in rows):
        return values(variables, rows)
    tables: dict[tuple[str, ...], list[list[str]]] = {}
    for row in rows:
        cells = {name: cell for name, cell in zip(variables, row, strict=True) if cell != "UNDEF"}
        tables.setdefault(tuple(cells), []).append(list(cells.values()))
    empty = ["" for _ in tables.pop((), [])]
    return union([*(values(names, own) for names, own in tables.items()), *empty])


def join_order(atoms: Sequence[Atom], bound: Iterable[str] = (), first: Sequence[Atom] = ()) -> list[Atom]:
    """The author's order, except that tests come as soon as they can and cross products as late.

    A store reorders the triples of one GRAPH block, but need not reorder blocks.
    """
    known, left, ordered = set(bound), list(atoms), []
    joined: set[str] = set()

    def rank(atom: Atom) -> tuple[int, bool, bool]:
        is_test = all(term in known or not is_variable(term) for term in atom.terms)
        return (
            first.index(atom) if atom in first else len(first),
            not is_test,
            joined.isdisjoint((atom.subject, atom.object)),
        )

    while left:
        ordered.append(min(left, key=rank))
        left.remove(ordered[-1])
        joined |= {term for term in ordered[-1].terms if is_variable(term)} - known
        known |= joined
    return ordered


def _well_designed(elements: Sequence[tree.Element], bound: set[str]) -> list[tree.Element]:
    """GraphDB moves an OPTIONAL behind a later join that reads its variables, unless it is in a subquery."""
    done: list[tree.Element] = []
    for element in elements:
        before = Group(tuple(e for e in done if not isinstance(e, tree.Filter)))
        loose = {name for e in done if isinstance(e, tree.Optional) for name in tree.in_scope(e)} - tree.certain(before)
        is_read = not isinstance(element, tree.Optional) and not loose.isdisjoint(tree.in_scope(element))
        if is_read and bound.isdisjoint(tree.mentions(before)):
            names = tuple(tree.in_scope(before))
            done = [Select(names, names, before), *(e for e in done if isinstance(e, tree.Filter))]
        done.append(element)
    return done


@dataclass(frozen=True)
class Writer:
    place: Place = "{} .".format
    first: Atom | None = None
    """Only the solutions that use this atom are wanted: other branches of its unions are left out."""
    barrier: str = ""
    """Given for a store whose planner needs help with long products of unions, and with OPTIONAL."""

    def lines(self, group: Group, bound: Iterable[str] = ()) -> list[str]:
        """The elements of a group, without its braces. `bound` variables have their values before it starts."""
        known, ordered = set(bound), list[tree.Element]()
        for are_atoms, run in groupby(group.elements, key=lambda element: isinstance(element, Atom)):
            elements = tuple(run)
            atoms = [element for element in elements if isinstance(element, Atom)]
            ordered += join_order(atoms, known, [self.first] if self.first else []) if are_atoms else elements
            known.update(tree.in_scope(Group(elements)))
        lines, ways = list[str](), 1
        for line in map(self._element, _well_designed(ordered, set(bound)) if self.barrier else ordered):
            ways *= (own := line.count("\nUNION ") + 1)
            if self.barrier and lines and own > 1 and ways > _MOST_WAYS:
                lines, ways = [*lines, self.barrier], own
            lines.append(line)
        return lines

    def group(self, group: Group) -> str:
        match group.elements:
            case (Select() as select,):
                return braces([self.query(select)])
        return braces(self.lines(group))

    def query(self, select: Select, dataset: str = "") -> str:
        start = f"SELECT {self.expression(select.projection)}" if select.projection else "ASK"
        return f"{start}{dataset} WHERE {self.group(select.where)} {self.expression(select.modifiers)}".rstrip()

    def expression(self, expression: Expression) -> str:
        text, previous, within = "", "(", replace(self, barrier="")  # In an EXISTS, a barrier loses solutions.
        for part in expression:
            word = f"{'NOT ' * part.negated}EXISTS {within.group(part.group)}" if isinstance(part, Exists) else part
            word = SPELLINGS.get(word, word)
            is_call = word == "(" and ((previous[-1] == ">" and len(previous) > 1) or previous.isidentifier())
            is_call &= previous not in _BEFORE_BRACKETS
            text += word if previous in ("(", "!") or word in (")", ",") or is_call else f" {word}"
            previous = word
        return text

    def _element(self, element: tree.Element) -> str:
        match element:
            case Atom():
                return self.place(element)
            case tree.Path():
                return f"{element} ."
            case Group():
                return self.group(element)
            case tree.Union(groups):
                wanted = [group for group in groups if self.first and self.first in tree.walk(group)]
                return "\nUNION ".join(map(self.group, wanted or groups))
            case tree.Optional(group):
                return f"OPTIONAL {self.group(group)}"
            case tree.Minus(group):
                return f"MINUS {self.group(group)}"
            case tree.Graph(name, group):
                return f"GRAPH {name} {Writer().group(group)}"
            case tree.Filter(expression):
                return f"FILTER {self.expression(expression)}"
            case tree.Bind(expression, variable):
                return f"BIND ({self.expression(expression)} AS {variable})"
            case tree.Values(variables, rows):
                return _without_undefined(variables, rows)
            case Select():
                return braces([self.query(element)])
