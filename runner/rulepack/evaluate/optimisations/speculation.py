"""The optimisation that sends several rounds in one request."""

from rulepack.evaluate.deltas import Gains
from rulepack.evaluate.loop import Loop, Round
from rulepack.evaluate.optimisations.base import Optimisation

_MOST_ROUNDS = 32
_CHEAP_ROUNDS = 3
_FEW_READS = 40


class SpeculativeRounds(Optimisation):
    """Sends the next round without asking whether the last one has found anything.

    To look at a delta costs an endpoint two requests, which is more than an idle round of a few rules. So an update of
    `rdfs` sends four rounds at once. A recursion that has taken 80 rounds will likely take 10 more, so on any store it
    sends those at once.
    """

    name = "speculative-rounds"

    def guess_gains(self, loop: Loop, last: Round) -> Gains | None:
        rounds = min(max(loop.last_seen // 8, _CHEAP_ROUNDS if self._is_cheap(loop) else 0), _MOST_ROUNDS)
        if not rounds or last.number > min(loop.last_seen + rounds, self.evaluation.max_rounds):
            return None
        if loop.growth.is_growing:  # Each unseen round could double the result.
            return None
        return Gains(dict.fromkeys(last.keys, 0), last.keys if loop.translator.reads_generalized else ())

    def _is_cheap(self, loop: Loop) -> bool:
        """True if an idle round costs less than a request."""
        if not self.evaluation.queue.store.may_lag or sum(len(v.reads) for v in loop.variants) > _FEW_READS:
            return False
        rules = (variant.rule for variant in loop.variants)
        return all(rule.is_plain_join or (loop.follows_change and not rule.has_paths) for rule in rules)
