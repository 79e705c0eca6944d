"""The optimisation that sends several rounds in one request."""

from collections.abc import Collection

from rulepack.datalog.keys import Key
from rulepack.evaluate.deltas import Gains
from rulepack.evaluate.loop import FollowedChange, Loop, Round
from rulepack.evaluate.optimisations.base import Optimisation
from rulepack.transactions.batch import gathered, known

_MOST_ROUNDS = 32
_CHEAP_ROUNDS = 3
_FEW_READS = 40


class SpeculativeRounds(Optimisation):
    """Sends the next round without asking whether the last one has found anything.

    To look at a delta costs an endpoint two requests, which is more than an idle round of a few rules. So an update of
    `rdfs` sends four rounds at once. A recursion that has taken 80 rounds will likely take 10 more, so on any store it
    sends those at once.

    A change seldom touches the schema, so an update's unseen rounds leave out the joins that start from a new triple of
    the schema. If there is such a triple after all, those joins are made up for at the next look.
    """

    name = "speculative-rounds"
    _skipped: Collection[Key] = ()
    """The keys whose joins have been left out. An update has a new instance for each of its loops."""
    _has_schema_changed = False

    def guess_gains(self, loop: Loop, last: Round) -> Gains | None:
        is_cheap = self._is_cheap(loop)
        rounds = min(max(loop.last_seen // 8, _CHEAP_ROUNDS if is_cheap else 0), _MOST_ROUNDS)
        is_due = not rounds or last.number > min(loop.last_seen + rounds, self.evaluation.max_rounds)
        if is_due or loop.growth.is_growing:  # In a growing loop, each unseen round could double the result.
            return self._look(loop, last, loop.change) if loop.change and is_cheap else None
        if loop.change and is_cheap and not self._has_schema_changed:
            schema = {key for key in loop.read_keys if key in self.program.schema.keys and not key.is_helper}
            if others := [key for key in last.keys if key not in schema]:
                self._skipped = sorted(schema)
                return _unknown(loop, others)
        return _unknown(loop, last.keys)

    def _look(self, loop: Loop, last: Round, change: FollowedChange) -> Gains:
        """Return what the last round has found. If the schema has gained triples, first run the skipped joins."""
        skipped, statistics = self._skipped, self.statistics
        present = gathered(statistics.present(skipped, delta.visible) for delta in change.found)
        generalized = statistics.generalized(skipped) if skipped and loop.translator.reads_generalized else known(0)
        change.ask_ahead()
        gains = loop.gains(last)
        if not any(present.get()) and not generalized.get():
            return gains
        self._skipped, self._has_schema_changed = (), True
        for delta in change.found:
            joins = loop.translator.on_delta(loop.variants, delta, _unknown(loop, skipped), last.delta)
            self.evaluation.queue.add(joins)
        return loop.gains(last)

    def _is_cheap(self, loop: Loop) -> bool:
        """True if an idle round costs less than a request."""
        if not self.evaluation.queue.store.may_lag or sum(len(v.reads) for v in loop.variants) > _FEW_READS:
            return False
        rules = (variant.rule for variant in loop.variants)
        return all(rule.is_plain_join or (loop.change and not rule.has_paths) for rule in rules)


def _unknown(loop: Loop, keys: Collection[Key]) -> Gains:
    """Return gains that may hold any triple with these keys."""
    return Gains(dict.fromkeys(keys, 0), keys if loop.translator.reads_generalized else ())
