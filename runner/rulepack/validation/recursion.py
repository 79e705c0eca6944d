"""Recursive shapes, as rules for the evaluator.

One table lists the nodes that a shape is asked about, and one those that fail it. Failures spread until none is new,
which leaves the largest set of nodes conforming.
"""

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from typing import cast

from rulepack.datalog.program import Layer, Program
from rulepack.datalog.rule import Rule
from rulepack.datalog.strata import components
from rulepack.errors import Location
from rulepack.evaluate.evaluation import Evaluation
from rulepack.evaluate.layers import evaluate
from rulepack.evaluate.view import within
from rulepack.shacl.conditions import Translation
from rulepack.shacl.data import ANY
from rulepack.shacl.logic import FALSE, all_of, any_of, filtered, negated
from rulepack.shacl.model import Constraint
from rulepack.shacl.nodes import Nodes
from rulepack.shacl.probes import Focus
from rulepack.sparql.parser import Parser
from rulepack.sparql.tokens import Source
from rulepack.sparql.tree import Atom
from rulepack.sparql.writer import braces
from rulepack.validation.stored import StoredData


class Recursion:
    def __init__(self, translation: Translation, data: StoredData, evaluation: Evaluation) -> None:
        self._translation, self._model, self._data, self._evaluation = translation, translation.model, data, evaluation
        self._serials = count(100_000, 100_000)

    def settle(self, roots: Mapping[str, Focus]) -> dict[str, Focus]:
        """Fill the tables of failures. Gives the focus nodes of the property shapes that hold themselves."""
        model = self._model
        shapes = model.below(roots)
        if model.recursive.isdisjoint(shapes):
            return {}
        self._spread("asked", roots, {shape: model.referred(shape) for shape in shapes}, model.recursive)
        for members in (members for members in model.cycles if members[0] in shapes):
            self._spread_failures(members)
        held = {shape: [c.argument for c in model.constraints[shape] if c.kind == "property"] for shape in shapes}
        parts = cast(Iterator[list[str]], components(cast(Mapping[Hashable, Sequence[Hashable]], held)))
        endless = [shape for part in parts for shape in part if part[1:] or shape in held[shape]]
        self._spread("focus", roots, held, endless)
        return {shape: Focus(partial(self._listed, "focus", shape)) for shape in endless}

    def _spread(
        self, table: str, roots: Mapping[str, Focus], inner: dict[str, list[str]], goals: Collection[str]
    ) -> None:
        """From each shape's nodes to its `inner` shapes' nodes, as far as that leads to a goal."""
        wanted, entry = set(goals), partial(self._data.entry, table)
        while more := {shape for shape in inner if shape not in wanted and not wanted.isdisjoint(inner[shape])}:
            wanted |= more
        rules = []
        for shape in (shape for shape in inner if shape in wanted):
            name = self._translation.fresh("?node")
            if shape in roots and (focus := roots[shape].nodes(name)):
                rules.append(self._rule(shape, entry(shape, name), [focus.once]))
            for pattern, value in self._translation.ends(Nodes(name, ""), self._model.paths[shape]):
                heads = (entry(other, value.variable) for other in dict.fromkeys(inner[shape]) if other in wanted)
                rules += (self._rule(shape, head, [f"{entry(shape, name)} .", pattern]) for head in heads)
        self._run(rules)

    def _spread_failures(self, members: list[str]) -> None:
        first, passed_on, counted = list[Rule](), list[Rule](), list[Rule]()
        for shape in members:
            own = []
            for constraint in self._model.constraints[shape]:
                inside = [other for other, _ in constraint.references if other in members]
                outside = tuple(other for other, _ in constraint.references if other not in members)
                if not inside or constraint.kind == "and":
                    own.append(replace(constraint, members=outside) if inside else constraint)
                if inside and constraint.kind == "qualifiedMinCount":
                    counted += self._failing(shape, [constraint])
                elif inside and constraint.kind == "or":
                    passed_on += self._passed_on(shape, inside, outside)
                else:
                    passed_on += (rule for other in inside for rule in self._passed_on(shape, [other], ()))
            first += self._failing(shape, own)
        self._run(first)
        # That too few values conform is no positive rule, yet it too only comes true as failures grow.
        self._run(passed_on, (Layer((), (tuple(counted),)),) if counted else ())

    def _failing(self, shape: str, constraints: list[Constraint]) -> list[Rule]:
        node = self._listed("asked", shape, self._translation.fresh("?node"))
        test = negated(all_of(self._translation.holds(constraint, node) for constraint in constraints))
        return (
            []
            if test == FALSE
            else [self._rule(shape, self._data.entry("fails", shape, node.variable), node.where(test))]
        )

    def _passed_on(self, shape: str, inside: Sequence[str], outside: Sequence[str]) -> Iterator[Rule]:
        """A node fails if one of its values fails all these shapes."""
        translation, entry = self._translation, self._data.entry
        node = self._listed("asked", shape, translation.fresh("?node"))
        for pattern, value in translation.ends(node, self._model.paths[shape]):
            test = negated(any_of(translation.conforms(other, value) for other in outside))
            failures = (f"{entry('fails', other, value.variable)} ." for other in inside)
            lines = [*failures, pattern, f"{entry('asked', shape, node.variable)} .", *value.joins, filtered(test)]
            yield self._rule(shape, entry("fails", shape, node.variable), lines)

    def _listed(self, table: str, shape: str, variable: str) -> Nodes:
        return Nodes(
            variable, within(self._data.tables.hidden, self._data.entry(table, shape, variable)), frozenset([ANY])
        )

    def _rule(self, shape: str, head: Atom, lines: list[str]) -> Rule:
        shapes = self._model.shapes
        body = Parser(Source(f"{shapes.name}, as translated", braces(lines)), next(self._serials), True).group()
        return Rule(shapes.title(shape), Location(shapes.place(shape)), (head,), body)

    def _run(self, rules: Sequence[Rule], layers: tuple[Layer, ...] = ()) -> None:
        if rules or layers:
            evaluate(self._evaluation, Program(tuple(rules), layers=layers))
