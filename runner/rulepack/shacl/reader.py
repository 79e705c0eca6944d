"""Finds the rules of a shapes graph. Each becomes one rule for all its focus nodes."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import count
from pathlib import Path
from typing import NamedTuple

from rulepack.datalog.program import Layer
from rulepack.datalog.rule import Rule, read_rules
from rulepack.errors import Location, RulepackError
from rulepack.files import Document
from rulepack.shacl.conditions import conforms
from rulepack.shacl.expressions import THIS, evaluate, inline
from rulepack.shacl.shapes import Shapes, is_blank, local_name, term
from rulepack.sparql import tree
from rulepack.sparql.parser import Parser
from rulepack.sparql.syntax import validate
from rulepack.sparql.tokens import Source, splice
from rulepack.sparql.tree import Atom, Group
from rulepack.terms import PREFIXES

_OF_A_RULE = {
    *("subject", "predicate", "object", "construct", "prefixes", "condition"),
    *("order", "layer", "runOnce", "deactivated", "message", "name", "description"),
}
_CLASS, _OBJECT = "?rp_class", "?rp_object"


class _Place(NamedTuple):
    layer: float
    repeats: bool
    order: tuple[float, float]
    """The shape's, then the rule's."""


def read_layers(paths: Sequence[Path], warn: Callable[[str], None]) -> tuple[Layer, ...]:
    layers, warnings = _read(tuple((path, path.resolve(), path.read_bytes()) for path in paths))
    for warning in warnings:
        warn(warning)
    return layers


@lru_cache(maxsize=2)
def _read(files: tuple[tuple[Path, Path, bytes], ...]) -> tuple[tuple[Layer, ...], list[str]]:
    warnings: list[str] = []
    groups: dict[_Place, list[Rule]] = defaultdict(list)
    for place, rule in _Reader(Shapes(Document.open(path, warnings.append) for path, _, _ in files)).rules():
        groups[place].append(rule)

    def part(layer: float, repeats: bool) -> tuple[tuple[Rule, ...], ...]:
        return tuple(tuple(groups[place]) for place in sorted(groups) if place[:2] == (layer, repeats))

    return tuple(Layer(part(n, False), part(n, True)) for n in sorted({place.layer for place in groups})), warnings


class _Reader:
    def __init__(self, shapes: Shapes) -> None:
        self._shapes = shapes
        self._serials = count(100_000, 100_000)
        self._targets: dict[str, tuple[list[str], list[str]]] = {}

    def rules(self) -> Iterator[tuple[_Place, Rule]]:
        shapes = self._shapes
        tables: dict[tuple[_Place, str], dict[tuple[str, ...], None]] = defaultdict(dict)
        for node, owners in self._linked().items():
            named = next((name for name in (node, *owners) if not is_blank(name)), "")
            shapes.context = named if named == node else f"a rule of {named or 'an unnamed shape'}"
            active = [shape for shape in owners if not shapes.is_true(shape, "deactivated")]
            if shapes.is_true(node, "deactivated") or (owners and not active):
                continue
            if unknown := shapes.own_terms(node) - _OF_A_RULE:
                raise shapes.refuse(f"it uses sh:{min(unknown)}")
            order = min((shapes.number(shape, "order") for shape in active), default=0), shapes.number(node, "order")
            place = _Place(shapes.number(node, "layer"), not shapes.is_true(node, "runOnce"), order)
            targets = list(map(self._targets_of, active))
            classes = [name for own, _ in targets for name in own]
            patterns = [pattern for _, own in targets for pattern in own]
            if classes and not patterns and self._is_constant(node):
                rows = ((name, shapes.one(node, "object")) for name in classes)
                tables[place, shapes.one(node, "predicate")].update(dict.fromkeys(rows))
                continue
            typed = f"VALUES {_CLASS} {{ {' '.join(classes)} }} {THIS} a/rdfs:subClassOf* {_CLASS}"
            patterns += [typed] * bool(classes)
            focus = self._focus(node, patterns) * bool(owners)
            rules = list(self._translated(node, local_name(named) or "rule", focus))
            yield from ((place, rule) for rule in rules if patterns or not owners)
        for (place, predicate), table in tables.items():
            yield place, self._tabled(predicate, tuple(table))

    def _linked(self) -> dict[str, list[str]]:
        """Each rule with its shapes. One that has none is global."""
        shapes = self._shapes
        found: dict[str, list[str]] = defaultdict(list)
        for shape in shapes.having("rule"):
            for node in shapes.all(shape, "rule"):
                found[node].append(shape)
        for node in (*shapes.having("construct"), *shapes.having("predicate")):
            if node not in found and shapes.is_a(node, "SPARQLRule", "TripleRule"):
                found[node] = []
        for node in (node for node in shapes.having("values") if not shapes.is_true(node, "deactivated")):
            shapes.context = f"the property shape of {shapes.one(node, 'path')}"
            raise shapes.refuse("it uses sh:values")
        if not found:
            hint = "a pack is a shipped name, a folder, a SPARQL file or a file with sh:rule; the data comes after it"
            raise RulepackError(f"there is no SHACL rule in {shapes.name}", hint=hint)
        return found

    def _targets_of(self, shape: str) -> tuple[list[str], list[str]]:
        """The target classes, and a pattern for each other target."""
        if shape not in self._targets:
            shapes = self._shapes

            def named(name: str) -> list[str]:
                return list(map(shapes.constant, shapes.all(shape, name)))

            is_class = not is_blank(shape) and shapes.is_a(shape, "rdfs:Class", "owl:Class", "ShapeClass")
            if shapes.all(shape, "targetWhere"):
                raise shapes.refuse("its shape uses sh:targetWhere")
            self._targets[shape] = (
                [*named("targetClass"), *[shape] * is_class],
                [
                    *(f"VALUES {THIS} {{ {node} }}" for node in named("targetNode")),
                    *(f"{THIS} {name} []" for name in named("targetSubjectsOf")),
                    *(f"[] {name} {THIS}" for name in named("targetObjectsOf")),
                    *map(self._selected, shapes.all(shape, "target")),
                ],
            )
        return self._targets[shape]

    def _selected(self, target: str) -> str:
        if not self._shapes.one(target, "select"):
            raise self._shapes.refuse("its shape has an sh:target without sh:select")
        source = self._shapes.query(target, "select")
        Parser(source).query()
        validate(source)
        return splice(source, source.tokens)

    def _focus(self, node: str, patterns: list[str]) -> str:
        """A pattern that binds ?this to each focus node that meets the rule's conditions, once."""
        shapes = self._shapes
        conditions = [
            member
            for condition in shapes.all(node, "condition")
            for member in (shapes.members(condition) if shapes.one(condition, "rdf:first") else [condition])
        ]
        filters = "".join(f" FILTER {conforms(shapes, condition, THIS)}" for condition in conditions)
        targets = " UNION ".join(f"{{ {pattern} }}" for pattern in dict.fromkeys(patterns))
        return f"{{ {{ SELECT DISTINCT {THIS} {{ {targets} }} }}{filters} }}"

    def _is_constant(self, node: str) -> bool:
        """Whether it gives each focus node one fixed value. Thousands of such rules share one operation."""
        subject, *rest = (self._shapes.one(node, name) for name in ("subject", "predicate", "object"))
        is_fixed = all(part and part != term("this") and not is_blank(part) for part in rest)
        return is_fixed and subject in ("", term("this")) and not self._shapes.all(node, "condition")

    def _tabled(self, predicate: str, rows: tuple[tuple[str, ...], ...]) -> Rule:
        instances = self._parsed(f"{{ SELECT DISTINCT {THIS} {_CLASS} {{ {THIS} a/rdfs:subClassOf* {_CLASS} }} }}")
        body = Group((*instances.elements, tree.Values((_CLASS, _OBJECT), rows)))
        return Rule(local_name(predicate), Location(self._shapes.name), (Atom(THIS, predicate, _OBJECT),), body)

    def _translated(self, node: str, name: str, focus: str) -> Iterator[Rule]:
        shapes = self._shapes
        if not focus and shapes.all(node, "condition"):
            raise shapes.refuse("it has an sh:condition, but no shape that gives it focus nodes")
        if shapes.one(node, "construct"):
            source = shapes.query(node, "construct")
            if token := next((t for t in source.tokens if t.value in ("?shapesGraph", "?currentShape")), None):
                raise shapes.refuse(f"it uses ${token.value[1:]}")
            for rule in read_rules(source, name, prebound=(THIS,) * bool(focus)):
                body = inline(shapes, rule.body)
                yield from replace(rule, body=self._prebound(body, focus) if focus else body).split()
            return
        if not shapes.one(node, "predicate"):
            raise shapes.refuse("it has neither sh:construct nor sh:predicate")
        lines = [focus]
        parts = (shapes.one(node, part) or term("this") for part in ("subject", "predicate", "object"))
        subject, predicate, value = (evaluate(shapes, part, focus, lines) for part in parts)
        body = self._parsed("\n".join(lines))
        if not focus and THIS in (subject, predicate, value, *tree.mentions(body)):
            raise shapes.refuse("it needs focus nodes, but no shape links to it with sh:rule")
        yield Rule(name, Location(shapes.name), (Atom(subject, predicate, value),), body)

    def _prebound(self, group: Group, focus: str, is_outermost: bool = True) -> Group:
        """?this must have its value wherever the query looks at it, so inner groups that need it get the focus too."""

        def inner(element: tree.Element) -> tree.Element:
            if isinstance(element, tree.Filter | tree.Bind) or THIS not in tree.mentions(element):
                return element
            if isinstance(element, tree.Select):
                if THIS not in element.variables or {"LIMIT", "OFFSET"} & set(element.modifiers):
                    raise self._shapes.refuse("a subquery uses $this with LIMIT, or without selecting it")
                return replace(element, where=self._prebound(element.where, focus))
            return tree.with_groups(element, lambda nested: self._prebound(nested, focus, False))

        elements = tuple(map(inner, group.elements))
        tests = any(THIS in tree.mentions(e) for e in elements if not isinstance(e, Atom | tree.Path | tree.Select))
        if not is_outermost and not tests:
            return Group(elements)
        elements = (Group(elements),) if elements and isinstance(elements[0], tree.Select) else elements
        return Group((*self._parsed(focus).elements, *elements))

    def _parsed(self, pattern: str) -> Group:
        source = Source(f"{self._shapes.name}, as translated", f"{{ {pattern}\n}}", PREFIXES)
        return Parser(source, next(self._serials)).group()
