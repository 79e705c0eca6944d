"""The optimisation that writes a loop's first conclusions only once."""

from collections.abc import Iterable, Sequence

from rulepack.datalog.keys import Key, KeyIndex, key_set
from rulepack.datalog.variant import Variant
from rulepack.evaluate.deltas import Delta, Gains
from rulepack.evaluate.loop import Loop, Round
from rulepack.evaluate.optimisations.base import Optimisation
from rulepack.transactions.batch import Later, known


class FirstRoundWithoutDelta(Optimisation):
    """Keeps no delta in a loop's first round, which usually finds nearly everything.

    If `:hasPart` and `:partOf` are inverses, the first round finds all their triples, and a delta would be a second
    copy of them. Instead, the second round runs each variant again on all triples if something that it reads has grown
    since it ran. Only that round starts to keep a delta.
    """

    name = "first-round-without-delta"

    def first_round(self, loop: Loop) -> Round | None:
        if 2 * len(loop.first) < len(loop.variants):  # Most variants have run before, so little will be new.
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
        # A variant with one premise need not read the inputs again: for it, all conclusions so far are the delta.
        second = loop.next_round(Round(1, conclusions, keys), gains, [v for v in due if len(v.rule.premises) == 1])
        self.evaluation.queue.add(translator.operations((v for v in due if len(v.rule.premises) > 1), second.delta))
        return second


def _due_again(loop: Loop, batches: Sequence[Sequence[Variant]], gains: Gains) -> list[Variant]:
    """Return the variants that read something which grew after they ran, or which grew at all if they did not run."""
    grown_later: KeyIndex[Key] = KeyIndex()
    due: set[Variant] = set()
    for batch in reversed(batches):
        grown = {key for variant in batch for key in variant.writes if key in gains}
        due.update(_reading(batch, grown_later, gains))
        if not loop.translator.reaches_fixpoint(batch[0]):
            due.update(_reading(batch, key_set(grown), gains))
        for key in grown:
            grown_later.add(key, key)
    ran = {variant for batch in batches for variant in batch}
    due.update(_reading((variant for variant in loop.variants if variant not in ran), grown_later, gains))
    return [variant for variant in loop.variants if variant in due]


def _reading(variants: Iterable[Variant], keys: KeyIndex[Key], gains: Gains) -> list[Variant]:
    return [v for v in variants if any(read.key in gains and read.key in keys for read in v.reads)]
