"""The optimisation that writes a loop's first conclusions only once."""

from collections.abc import Iterable, Sequence

from rulepack.datalog.keys import Key, KeyIndex, key_set
from rulepack.datalog.strata import Step
from rulepack.datalog.variant import Variant
from rulepack.evaluate.deltas import Delta, Gains
from rulepack.evaluate.loop import Loop, Round
from rulepack.evaluate.optimisations.base import Optimisation
from rulepack.evaluate.plan import Plan
from rulepack.sparql.tree import Atom
from rulepack.transactions.batch import Later, known


class FirstRoundWithoutDelta(Optimisation):
    """Keeps no delta in a loop's first round, which usually finds nearly everything.

    If `:hasPart` and `:partOf` are inverses, the first round finds all their triples, and a delta would be a second
    copy of them. Instead, the second round runs each variant again on all triples if something that it reads has grown
    since it ran. Only that round starts to keep a delta.
    """

    name = "first-round-without-delta"
    _has_read_data = False

    def after_pass(self, plan: Plan, steps: Sequence[Step], has_held: bool) -> None:
        self._has_read_data |= not plan.is_schema_pass

    def first_round(self, loop: Loop) -> Round | None:
        if self._has_read_data and len(loop.first) < len(loop.variants):  # In a later pass, little will be new.
            return None
        translator, view, statistics = loop.translator, self.evaluation.view, self.statistics
        keys = loop.recursive_keys.union(key for variant in loop.variants for key in variant.writes)

        def count_generalized() -> Later[int]:
            return statistics.generalized() if translator.reads_generalized else known(0)

        before, generalized_before = statistics.sizes(sorted(keys)), count_generalized()
        batches = translator.batches(loop.first)
        self.evaluation.queue.add(translator.operations(loop.first))
        generalized_after = count_generalized()
        conclusions = Delta(view.out, view.hidden)
        after = statistics.gains(keys, conclusions, translator.reads_generalized).get()
        counts = {key: count - before.get().get(key, 0) for key, count in after.counts.items()}
        generalized = after.generalized if generalized_after.get() != generalized_before.get() else ()
        gains = Gains({key: count for key, count in counts.items() if count}, generalized)
        if not (due := _due_again(loop, batches, gains)):
            return loop.ended()
        # All conclusions so far can stand in for the delta. That pays if there is no join, or little is new to it.
        first = set(loop.first)
        in_full = dict.fromkeys(v for v in due if len(v.rule.premises) > 1 and v in first)
        second = loop.next_round(Round(1, conclusions, keys), gains, [v for v in due if v not in in_full])
        self.evaluation.queue.add(translator.operations(in_full, second.delta))
        return second


def _due_again(loop: Loop, batches: Sequence[Sequence[Variant]], gains: Gains) -> list[Variant]:
    """Return the variants that read something which has grown, unless they have seen all of that already."""
    grown_later: KeyIndex[Key] = KeyIndex()
    finished: set[Variant] = set()
    for batch in reversed(batches):
        grown = {key for variant in batch for key in variant.writes if key in gains}
        if not gains.generalized:
            own = key_set(() if loop.translator.reaches_fixpoint(batch[0]) else grown)
            due = {*_reading(batch, grown_later, gains), *_reading(batch, own, gains)}
            finished.update(v for v in batch if v not in due and _sees_earlier_operations(loop, v))
        for key in grown:
            grown_later.add(key, key)
    return _reading((variant for variant in loop.variants if variant not in finished), grown_later, gains)


def _sees_earlier_operations(loop: Loop, variant: Variant) -> bool:
    """True if the variant looks up each atom that the loop may conclude among the conclusions."""
    view, sources = loop.translator.view, dict(loop.translator.shape(variant).sources)
    recursive = (read.premise.pattern for read in variant.reads if read.key in loop.recursive_keys)
    return all(not isinstance(atom, Atom) or view.home(atom) in sources[atom] for atom in recursive)


def _reading(variants: Iterable[Variant], keys: KeyIndex[Key], gains: Gains) -> list[Variant]:
    return [v for v in variants if any(read.key in gains and read.key in keys for read in v.reads)]
