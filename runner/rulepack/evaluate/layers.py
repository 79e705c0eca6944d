"""Runs rules in the order that their author gave, as SHACL does: by layer, with each group reading one snapshot."""

from collections.abc import Sequence
from dataclasses import replace

from rulepack import activity
from rulepack.datalog.keys import ANY, Key, key_set
from rulepack.datalog.program import Layer, Program
from rulepack.datalog.rule import Rule
from rulepack.datalog.variant import Variant, variants_of
from rulepack.evaluate import optimisations
from rulepack.evaluate.deltas import Delta, Gains
from rulepack.evaluate.evaluation import Evaluation, Inference, title
from rulepack.evaluate.fixpoint import fixpoint
from rulepack.evaluate.growth import Growth, endless
from rulepack.evaluate.optimisations.tables import SUBCLASS, LookupTables, Tables
from rulepack.evaluate.translate import Translator
from rulepack.evaluate.view import View
from rulepack.sparql import updates
from rulepack.sparql.tree import TYPE
from rulepack.sparql.updates import Operation


def evaluate(evaluation: Evaluation, program: Program) -> Inference:
    """Bring any program to its fixpoint."""
    if program.layers:
        return _Layers(replace(evaluation, earlier=""), program).run()
    return fixpoint(evaluation, program)


class Snapshot:
    """Runs a group of rules so that none sees what another one concludes, until all of that is published."""

    def __init__(self, view: View) -> None:
        self._view = view
        self.delta = Delta(view.scratch("snapshot"), view.scratch("snapshot-hidden"))

    def stage(self, rules: Sequence[Rule]) -> list[Operation]:
        return Translator(self._view, reads_generalized=False, defers=True).operations(variants_of(rules), self.delta)

    def publish(self) -> list[Operation]:
        return [*map(updates.add, self.delta, (self._view.out, self._view.hidden)), *map(updates.drop, self.delta)]

    def in_order(self, groups: Sequence[Sequence[Rule]]) -> list[Operation]:
        return [operation for group in groups for operation in (*self.stage(group), *self.publish())]


class _Layers:
    """The program's plain rules are brought to their fixpoint before each round."""

    def __init__(self, evaluation: Evaluation, program: Program) -> None:
        self._evaluation, self._program = evaluation, program
        self._queue, self._view = evaluation.queue, evaluation.view
        self._tables, self._snapshot = Tables(evaluation), Snapshot(self._view)
        self._uses_tables = LookupTables in optimisations.switched_on()
        self._inference = Inference()

    def run(self) -> Inference:
        for number, layer in enumerate(self._program.layers, 1):
            name = title(rule.name for rule in layer.rules)
            with self._evaluation.step(name, len(self._program.layers) - number) as report:
                report.rounds = self._layer(layer)
        return self._inference

    def _layer(self, layer: Layer) -> int:
        """Run one layer, and return the number of its rounds."""
        self._close(())
        if layer.once:
            self._queue.add(self._snapshot.in_order(layer.once))
            self._tables.grown([ANY])
        if layer.needs_order:
            return self._in_rounds(layer.repeated)
        self._close([rule for group in layer.repeated for rule in group])
        return 1

    def _in_rounds(self, groups: Sequence[Sequence[Rule]]) -> int:
        """Run the groups in order, again and again. A rule is due only if something that it reads has grown."""
        rules = [rule for group in groups for rule in group]
        reads = {rule: [read.key for read in Variant(rule).reads] for rule in rules}
        read_keys, due = {key for keys in reads.values() for key in keys}, set(rules)
        self._inference |= Inference(frozenset(variants_of(rules)))
        growth = Growth(self._evaluation, variants_of(rules))
        for number in range(1, self._evaluation.max_rounds + 1):
            activity.in_round(number)
            size = self._size_of_plain_conclusions()
            self._close(())
            if self._size_of_plain_conclusions() > size:
                due = set(rules)
            writers, found = [], dict[Key, int]()
            for group in groups:
                running = [rule for rule in group if rule in due]
                due -= set(running)
                grown = self._group(running, read_keys, growth, number)
                due |= {rule for rule in rules if not grown.keys().isdisjoint(reads[rule])}
                changed = key_set(grown)
                writers += [rule for rule in running if any(key in changed for key in Variant(rule).writes)]
                found |= grown
            if not writers:
                return number
            self._queue.confirm()
            growth.check_gains(Gains(found))
        raise endless(writers, self._evaluation.max_rounds)

    def _size_of_plain_conclusions(self) -> int:
        sizes = [self._queue.size(graph) for graph in (self._view.out, self._view.hidden) if self._program.rules]
        return sum(size.get() for size in sizes)

    def _group(self, rules: Sequence[Rule], keys: set[Key], growth: Growth, number: int) -> dict[Key, int]:
        """Run the rules once. Return the keys that grew, among their own and the given ones, and by how much."""
        if not rules:
            return {}
        delta = self._snapshot.delta
        self._queue.add(self._snapshot.stage(self._tables.rules(rules) if self._uses_tables else rules))
        written = {key for rule in rules for key in Variant(rule).writes if key != ANY}
        gains = self._evaluation.statistics.gains({*keys, *written, SUBCLASS, Key(TYPE)}, delta, False)
        size = self._queue.count(delta)
        growth.check_lengths(number, delta).get()
        grown = dict(gains.get().counts) or ({ANY: size.get()} if size.get() else {})
        self._queue.add(self._snapshot.publish())
        self._tables.grown(grown.keys() - {ANY})
        return grown

    def _close(self, more: Sequence[Rule]) -> None:
        """Bring the plain rules, and `more`, to their fixpoint."""
        if rules := (*self._program.rules, *more):
            self._inference |= fixpoint(self._evaluation, replace(self._program, rules=rules, layers=()))
            self._tables.grown([ANY])
