"""Runs rules in the order that their author gave, as SHACL does: by layer, with each group reading one snapshot."""

from collections.abc import Sequence
from dataclasses import replace

from rulepack import activity
from rulepack.datalog.keys import ANY, Key, key_set
from rulepack.datalog.program import Layer, Program
from rulepack.datalog.rule import Rule
from rulepack.datalog.variant import Variant, variants_of
from rulepack.evaluate.deltas import Delta
from rulepack.evaluate.evaluation import Evaluation, title
from rulepack.evaluate.fixpoint import Fixpoint
from rulepack.evaluate.resolver import expanded
from rulepack.evaluate.seminaive import endless
from rulepack.evaluate.tables import SUBCLASS, Tables
from rulepack.evaluate.translate import Translator
from rulepack.sparql import updates
from rulepack.sparql.tree import TYPE
from rulepack.sparql.updates import Operation


def evaluate(evaluation: Evaluation, program: Program) -> None:
    """Bring any program to its fixpoint."""
    if program.layers:
        _Layers(replace(evaluation, earlier=""), program).run()
    else:
        _close(evaluation, program)


def _close(evaluation: Evaluation, program: Program) -> None:
    """A rule that invents is known by its body from one run to the next, so that must name no scratch graph."""
    is_plain = not program.families and not any(rule.invents or rule.generalized for rule in program.rules)
    if not evaluation.script and program.has_paths and is_plain:
        written = (key for variant in variants_of(program.rules) for key in variant.writes)
        program = replace(program, rules=tuple(Tables(evaluation).rules(program.rules, written)))
    Fixpoint(evaluation, program).run()


class _Layers:
    """The program's plain rules are brought to their fixpoint before each round."""

    def __init__(self, evaluation: Evaluation, program: Program) -> None:
        self._evaluation, self._program = evaluation, program
        self._session, self._view = evaluation.session, evaluation.view
        self._tables = Tables(evaluation)
        self._delta = Delta(self._view.scratch("snapshot"), self._view.scratch("snapshot-hidden"))

    def run(self) -> None:
        for number, layer in enumerate(self._program.layers, 1):
            name = title(rule.name for rule in layer.rules)
            with self._evaluation.step(name, len(self._program.layers) - number) as report:
                report.rounds = self._layer(layer)

    def _layer(self, layer: Layer) -> int:
        evaluation, rules = self._evaluation, [rule for group in layer.repeated for rule in group]
        self._close(())
        evaluation.send("run-once", self._in_order(layer.once))
        self._tables.grown([ANY] * bool(layer.once))
        if not layer.needs_order:
            self._close(rules)
            return 1
        if evaluation.script:
            plain = variants_of([*self._program.rules, *expanded(self._program, self._view, self._session)])
            evaluation.send("layer", [*self._in_order(layer.repeated), *Translator(self._view).operations(plain)], True)
            return 1
        reads = {rule: [read.key for read in Variant(rule).reads] for rule in rules}
        due = set(rules)
        evaluation.progress.variants.update(variants_of(rules))
        for number in range(1, evaluation.max_rounds + 1):
            activity.in_round(number)
            size = self._size()
            self._close(())
            due |= set(rules) if self._size() > size else set()
            writers = []
            for group in layer.repeated:
                running = [rule for rule in group if rule in due]
                due -= set(running)
                grown = self._group(running, {key for keys in reads.values() for key in keys})
                due |= {rule for rule in rules if not grown.isdisjoint(reads[rule])}
                changed = key_set(grown)
                writers += [rule for rule in running if any(key in changed for key in Variant(rule).writes)]
            if not writers:
                return number
            self._session.confirm()
        raise endless(writers, evaluation.max_rounds)

    def _size(self) -> int:
        """Of all that the plain rules write."""
        return sum(map(self._session.size, (self._view.out, self._view.hidden))) if self._program.rules else 0

    def _group(self, rules: Sequence[Rule], keys: set[Key]) -> set[Key]:
        """Run the rules once, and give the keys that grew."""
        if not rules:
            return set()
        self._session.queue(self._staged(self._tables.rules(rules)))
        written = {key for rule in rules for key in Variant(rule).writes if key != ANY}
        grown = self._evaluation.census.present(sorted({*keys, *written, SUBCLASS, Key(TYPE)}), *self._delta)
        if not grown and self._session.count(self._delta):
            grown = {ANY}
        self._session.queue(self._published())
        self._tables.grown(grown - {ANY})
        return grown

    def _close(self, more: Sequence[Rule]) -> None:
        if rules := (*self._program.rules, *more):
            _close(self._evaluation, replace(self._program, rules=rules, layers=()))
            self._tables.grown([ANY])

    def _in_order(self, groups: Sequence[Sequence[Rule]]) -> list[Operation]:
        return [operation for group in groups for operation in (*self._staged(group), *self._published())]

    def _staged(self, rules: Sequence[Rule]) -> list[Operation]:
        """None of the rules sees what another concludes, until that is published."""
        return Translator(self._view, False, defers=True).operations(variants_of(rules), self._delta)

    def _published(self) -> list[Operation]:
        return [*map(updates.add, self._delta, (self._view.out, self._view.hidden)), *map(updates.drop, self._delta)]
