"""Finds the rules of a shapes graph. Each becomes one rule for all its focus nodes."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, reduce
from itertools import count
from operator import or_
from pathlib import Path
from typing import NamedTuple

from rulepack.datalog.program import Layer
from rulepack.datalog.rule import Rule, read_rules
from rulepack.errors import Location, RulepackError, listed
from rulepack.files import Document
from rulepack.shacl.conditions import Translation
from rulepack.shacl.data import Data
from rulepack.shacl.expressions import condition, evaluate
from rulepack.shacl.functions import inline
from rulepack.shacl.logic import all_of, filtered, select
from rulepack.shacl.model import Model, Targets
from rulepack.shacl.nodes import Nodes
from rulepack.shacl.queries import THIS, prebound
from rulepack.shacl.shapes import Shapes, is_blank, local_name, term
from rulepack.sparql import tree
from rulepack.sparql.parser import Parser
from rulepack.sparql.tokens import Source
from rulepack.sparql.tree import Atom, Group
from rulepack.sparql.writer import braces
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


def read_layers(
    paths: Sequence[Path | Document], warn: Callable[[str], None], loses_datatypes: bool = False
) -> tuple[Layer, ...]:
    keys = ((own, own.resolve(), own.read_bytes()) if isinstance(own, Path) else (own, None, b"") for own in paths)
    layers, warnings, doubtful = _read(tuple(keys))
    for warning in warnings:
        warn(warning)
    if doubtful and loses_datatypes:
        warn(f"this store does not keep {listed(doubtful)}, so in a condition any value in its range passes for one")
    return layers


@lru_cache(maxsize=2)
def _read(
    files: tuple[tuple[Path | Document, Path | None, bytes], ...],
) -> tuple[tuple[Layer, ...], list[str], list[str]]:
    warnings: list[str] = []
    groups: dict[_Place, list[Rule]] = defaultdict(list)
    shapes = Shapes(Document.open(own, warnings.append) if isinstance(own, Path) else own for own, _, _ in files)
    translation = Translation(Model(shapes), Data(), shapes.variable)
    for place, rule in _Reader(translation).rules():
        groups[place].append(rule)
    shapes.raise_faults()

    def part(layer: float, repeats: bool) -> tuple[tuple[Rule, ...], ...]:
        return tuple(tuple(groups[place]) for place in sorted(groups) if place[:2] == (layer, repeats))

    layers = tuple(Layer(part(n, False), part(n, True)) for n in sorted({place.layer for place in groups}))
    return layers, warnings + shapes.warnings, [shapes.short(own.argument) for own in translation.doubtful]


class _Reader:
    def __init__(self, translation: Translation) -> None:
        self._translation, self._model, self._shapes = translation, translation.model, translation.shapes
        self._serials = count(100_000, 100_000)
        self._tables: dict[tuple[_Place, str], dict[tuple[str, ...], None]] = defaultdict(dict)

    def rules(self) -> list[tuple[_Place, Rule]]:
        shapes, found = self._shapes, list[tuple[_Place, Rule]]()
        for node, owners in self._linked().items():
            named = next((name for name in (node, *owners) if not is_blank(name)), "")
            with shapes.about(node, named if named == node else f"a rule of {named or shapes.title(node)}"):
                found += self._rules_of(node, owners, local_name(named) or "rule")
        return found + [(place, self._tabled(own, tuple(table))) for (place, own), table in self._tables.items()]

    def _rules_of(self, node: str, owners: list[str], name: str) -> list[tuple[_Place, Rule]]:
        shapes = self._shapes
        active = [shape for shape in owners if not shapes.is_true(shape, "deactivated")]
        if shapes.is_true(node, "deactivated") or (owners and not active):
            return []
        if unknown := shapes.own_terms(node) - _OF_A_RULE:
            raise shapes.refuse(f"it uses {listed(f'sh:{own}' for own in sorted(unknown))}")
        order = min((shapes.number(shape, "order") for shape in active), default=0), shapes.number(node, "order")
        place = _Place(shapes.number(node, "layer"), not shapes.is_true(node, "runOnce"), order)
        targets = reduce(or_, map(self._model.targets, active)) if active else Targets()
        if targets.classes and targets == Targets(targets.classes) and self._is_constant(node):
            rows = ((own, shapes.one(node, "object")) for own in targets.classes)
            self._tables[place, shapes.one(node, "predicate")].update(dict.fromkeys(rows))
            return []
        rules = list(self._translated(node, name, self._focus(node, targets) if owners else ""))
        return [(place, rule) for rule in rules if targets or not owners]

    def _linked(self) -> dict[str, list[str]]:
        """Each rule with its shapes. One that has none is global."""
        shapes = self._shapes
        found: dict[str, list[str]] = defaultdict(list)
        for shape in shapes.having("rule"):
            for node in shapes.all(shape, "rule"):
                found[node].append(shape)
        for node in shapes.having("construct", "predicate"):
            if node not in found and shapes.is_a(node, "SPARQLRule", "TripleRule"):
                found[node] = []
        computed = [node for node in shapes.having("values") if not shapes.is_true(node, "deactivated")]
        for node in computed:
            with shapes.about(node, self._model.about(node)):
                raise shapes.refuse("it uses sh:values", "", node, "values")
        if not found and not computed:
            hint = "a pack is a shipped name, a folder, a SPARQL file or a file with sh:rule; the data comes after it"
            hint = "to validate data against its shapes, use `rulepack check`" if self._model.targeted() else hint
            raise RulepackError(f"there is no SHACL rule in {shapes.name}", hint=hint)
        return found

    def _focus(self, node: str, targets: Targets) -> str:
        """A pattern that binds ?this to each focus node that meets the rule's conditions, once."""
        shapes, model = self._shapes, self._model
        stated = (
            member
            for own in shapes.all(node, "condition")
            for member in (shapes.members(own) if shapes.one(own, "rdf:first") else [own])
        )
        conditions: dict[str, None] = {}
        for shape in stated:  # A class also demands the shapes of its superclasses.
            above = shapes.closure([shape], "rdfs:subClassOf") if model.is_class(shape) else ()
            conditions |= dict.fromkeys([shape, *sorted(filter(model.is_shape, above))])
        focus = self._translation.focus(targets, THIS) or Nodes(THIS, "FILTER (false)")
        test = all_of([condition(self._translation, shape, focus) for shape in conditions])
        lines = [focus.once, *focus.joins, filtered(test)]
        return select(THIS, lines) if focus.joins else braces(lines)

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
        subject, predicate, value = (evaluate(self._translation, part, focus, lines) for part in parts)
        body = self._parsed("\n".join(lines))
        if not focus and THIS in (subject, predicate, value, *tree.mentions(body)):
            raise shapes.refuse("it needs focus nodes, but no shape links to it with sh:rule")
        yield Rule(name, Location(shapes.name), (Atom(subject, predicate, value),), body)

    def _prebound(self, body: Group, focus: str) -> Group:
        for inner in (part for part in tree.walk(body) if isinstance(part, tree.Select)):
            is_cut = {"LIMIT", "OFFSET"} & set(inner.modifiers)
            if THIS in tree.mentions(inner) and (is_cut or THIS not in inner.variables):
                raise self._shapes.refuse("a subquery uses $this with LIMIT, or without selecting it")
        return prebound(body, [THIS], lambda _: self._parsed(focus).elements)

    def _parsed(self, pattern: str) -> Group:
        source = Source(f"{self._shapes.name}, as translated", f"{{ {pattern}\n}}", PREFIXES)
        return Parser(source, next(self._serials)).group()
