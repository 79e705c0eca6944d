"""Runs rules in the order that their author gave, as SHACL does: by layer, with each group reading one snapshot."""

from collections.abc import Sequence
from dataclasses import replace

from rulepack.datalog.keys import ANY, Key, key_set
from rulepack.datalog.program import Layer, Program
from rulepack.datalog.rule import Rule
from rulepack.datalog.variant import Variant, variants_of
from rulepack.evaluate.census import Census
from rulepack.evaluate.fixpoint import Fixpoint, title
from rulepack.evaluate.progress import Progress
from rulepack.evaluate.seminaive import endless
from rulepack.evaluate.translate import Delta, Translator
from rulepack.evaluate.view import View
from rulepack.sparql import updates
from rulepack.sparql.updates import Operation
from rulepack.transactions.session import Session


class Layers:
    """The program's plain rules are brought to their fixpoint before each round."""

    def __init__(self, session: Session, progress: Progress, view: View, program: Program, max_rounds: int) -> None:
        self._session, self._progress, self._view = session, progress, view
        self._program, self._max_rounds = program, max_rounds
        self._census = Census(session, view)

    def run(self) -> None:
        for number, layer in enumerate(self._program.layers, 1):
            before = self._session.count([self._view.out])
            name = title([rule.name for rule in layer.rules])
            with self._progress.step(name, len(self._program.layers) - number) as report:
                report.rounds = self._layer(layer)
                self._session.confirm()
                report.new = self._session.count([self._view.out]) - before

    def _layer(self, layer: Layer) -> int:
        self._close(())
        for group in layer.once:
            self._session.queue(on_snapshot(self._view, group))
        if not layer.needs_order:
            self._close([rule for group in layer.repeated for rule in group])
            return 1
        rules = [rule for group in layer.repeated for rule in group]
        reads = {rule: [read.key for read in Variant(rule).reads] for rule in rules}
        due = set(rules)
        self._progress.variants.update(variants_of(rules))
        for number in range(1, self._max_rounds + 1):
            due |= set(rules) if self._close(()) else set()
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
        raise endless(writers, self._max_rounds)

    def _group(self, rules: Sequence[Rule], keys: set[Key]) -> set[Key]:
        """Run the rules once, and give the keys that grew."""
        if not rules:
            return set()
        delta = _staging(self._view)
        self._session.queue(Translator(self._view, False, defers=True).operations(variants_of(rules), delta))
        written = {key for rule in rules for key in Variant(rule).writes if key != ANY}
        grown = self._census.present(sorted(keys | written), *delta)
        if not grown and self._session.count(delta):
            grown = {ANY}
        self._session.queue(_publish(self._view, delta))
        return grown

    def _close(self, more: Sequence[Rule]) -> bool:
        """Whether the plain rules, with these, added anything."""
        program = replace(self._program, rules=(*self._program.rules, *more), layers=())
        if not program.rules:
            return False
        before = self._session.count([self._view.out])
        Fixpoint(self._session, self._progress, self._view, program, self._max_rounds).run()
        return self._session.count([self._view.out]) > before


def on_snapshot(view: View, rules: Sequence[Rule]) -> list[Operation]:
    """Run the rules once, so that none sees what another concludes."""
    delta = _staging(view)
    return [*Translator(view, False, defers=True).operations(variants_of(rules), delta), *_publish(view, delta)]


def _staging(view: View) -> Delta:
    return Delta(view.scratch("snapshot"), view.scratch("snapshot-hidden"))


def _publish(view: View, delta: Delta) -> list[Operation]:
    return [updates.add(delta.visible, view.out), updates.add(delta.hidden, view.hidden), *map(updates.drop, delta)]
