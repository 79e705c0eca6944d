"""Stops recursive rules that would never end, before they fill the store.

Only a rule that makes new terms can go on for ever. The bound on rounds stops one that grows steadily, and the limits
here stop one that multiplies its result in each round.
"""

from collections.abc import Iterable, Sequence

from rulepack import limits
from rulepack.datalog.keys import key_set
from rulepack.datalog.rule import Rule
from rulepack.datalog.variant import Variant
from rulepack.errors import RulepackError, listed
from rulepack.evaluate.deltas import Delta, Gains
from rulepack.evaluate.evaluation import Evaluation
from rulepack.sparql.updates import all_of
from rulepack.transactions.batch import Later, known

_ADVICE = "a recursive rule that makes blank nodes or ever-new values never ends: bound it with a FILTER"
_STEEP = 1.5
"""A round that finds this many times as much as the round before counts as multiplying."""
_TIMES_THE_FIRST = 100
_FIRST_MEASURED_ROUND = 5
"""The length of terms is checked from this round on, which spares most loops the question."""


class Growth:
    """Watches how much the rounds of one loop find."""

    def __init__(self, evaluation: Evaluation, variants: Iterable[Variant]) -> None:
        self._evaluation = evaluation
        self._makers = [variant for variant in variants if variant.rule.makes_terms]
        self._written = key_set(key for variant in self._makers for key in variant.writes)
        self._first = self._last = 0
        self.is_growing = False
        """True if the rules that make terms found more in the last round that was seen than in the one before."""

    def check_gains(self, gains: Gains) -> None:
        """Stop if the next round would pass the limit, and the loop has far outgrown both its start and the inputs."""
        found = sum(count for key, count in gains.counts.items() if key in self._written)
        if not found:
            return
        factor = found / (self._last or found)
        self._first, self._last, self.is_growing = self._first or found, found, factor > 1
        bound = max(limits.current().invented_triples, _TIMES_THE_FIRST * self._first)
        if factor >= _STEEP and found * factor > bound and not self._evaluation.statistics.has_more_than(found).get():
            cause = f"made {factor:,.1f} times as many new triples as in the round before, {found:,} in all"
            raise self._error(cause, "invented_triples")

    def check_lengths(self, number: int, delta: Delta) -> Later[None]:
        """Ask whether a round has made too long a term. Getting the answer raises an error if it has."""
        if not self._makers or number < _FIRST_MEASURED_ROUND:
            return known(None)
        bound = limits.current().invented_length

        def refuse(is_too_long: bool) -> None:
            if is_too_long:
                raise self._error(f"made a term of more than {bound:,} characters", "invented_length")

        tests = " || ".join(f"(!isBlank({term}) && STRLEN(STR({term})) > {bound})" for term in ("?s", "?p", "?o"))
        question = f"ASK {{ {' UNION '.join(map(all_of, delta))} FILTER ({tests}) }}"
        return self._evaluation.queue.batch().ask(question).then(refuse)

    def _error(self, cause: str, limit: str) -> RulepackError:
        rules = [variant.rule for variant in self._makers]
        return RulepackError(f"{_named(rules)} {cause}", where=rules[0].where, hint=limits.hint(limit, _ADVICE))


def endless(rules: Sequence[Rule], max_rounds: int) -> RulepackError:
    """Return the error for rules that still found something in the last round that was allowed."""
    suspects = [rule for rule in rules if not rule.is_plain_join] or rules
    return RulepackError(
        f"{_named(suspects)} still made new triples after {max_rounds:,} rounds",
        where=suspects[0].where,
        hint=f"{_ADVICE}; if the recursion is only deep, raise --max-rounds",
    )


def _named(rules: Sequence[Rule]) -> str:
    names = list(dict.fromkeys(rule.name for rule in rules))
    return f"the {'rules' if len(names) > 1 else 'rule'} {listed(names)}"
