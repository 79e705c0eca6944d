"""The rounds of a recursion. Each round joins only the delta of the round before, and keeps its own in new graphs."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from uuid import uuid4

from rulepack import activity
from rulepack.datalog.keys import Key, key_set
from rulepack.datalog.variant import Variant
from rulepack.evaluate.deltas import Delta, Gains
from rulepack.evaluate.evaluation import Evaluation
from rulepack.evaluate.growth import Growth, endless
from rulepack.evaluate.translate import Translator


@dataclass(frozen=True)
class Round:
    """A round whose operations have been queued."""

    number: int
    delta: Delta
    keys: Collection[Key]
    """The keys that the loop reads and that the delta may hold. With none, the loop is over."""


@dataclass(frozen=True)
class FollowedChange:
    """What an update tells a loop that starts from its change. The deltas of such a loop are likely to be small."""

    found: Sequence[Delta]
    """The graphs that between them hold the change and all that the loop has found so far."""
    ask_ahead: Callable[[], object] = lambda: None
    """Asks the questions that follow the loop, so that they can share a request with its last one."""


class Loop:
    """Variants that feed each other. If `first` is given, only those can find something new in the first round."""

    def __init__(
        self,
        evaluation: Evaluation,
        translator: Translator,
        variants: Sequence[Variant],
        first: Sequence[Variant] | None = None,
        change: FollowedChange | None = None,
    ) -> None:
        self.evaluation, self.translator, self.variants = evaluation, translator, variants
        self.first = variants if first is None else first
        self.change = change
        self.growth = Growth(evaluation, variants)
        self.last_seen = 0
        """The number of the last round whose delta the store was asked about."""

    @cached_property
    def read_keys(self) -> set[Key]:
        return {read.key for variant in self.variants for read in variant.reads}

    @cached_property
    def recursive_keys(self) -> set[Key]:
        """The keys that the variants both read and write."""
        written = key_set(key for variant in self.variants for key in variant.writes)
        return {key for key in self.read_keys if key in written}

    def first_round(self) -> Round:
        """Run the variants on all triples."""
        delta = self._new_delta()
        self.evaluation.queue.add(self.translator.operations(self.first, delta))
        return Round(1, delta, self.recursive_keys)

    def next_round(self, last: Round, gains: Gains, only: Sequence[Variant] | None = None) -> Round:
        """Run the variants, or `only` some, on the solutions that use a triple of the last delta."""
        delta, number = self._new_delta(), last.number + 1
        activity.in_round(number)
        variants = self.variants if only is None else only
        self.evaluation.queue.add(self.translator.on_delta(variants, last.delta, gains, delta))
        return Round(number, delta, self.recursive_keys)

    def ended(self) -> Round:
        """Return a first round that has left nothing to find."""
        return Round(1, self._new_delta(), ())

    def gains(self, last: Round) -> Gains:
        """Ask the store what a round has found. Stop the run if the loop seems to have no end."""
        evaluation, self.last_seen = self.evaluation, last.number
        answer = evaluation.statistics.gains(last.keys, last.delta, self.translator.reads_generalized)
        lengths = self.growth.check_lengths(last.number, last.delta)
        if last.number > 2:  # A run that has lost its lock writes nothing, and must not go on for long.
            evaluation.queue.confirm()
        gains = answer.get()
        lengths.get()
        self.growth.check_gains(gains)
        if gains and last.number > evaluation.max_rounds:
            grown = key_set(gains)
            raise endless(
                [v.rule for v in self.variants if any(key in grown for key in v.writes)], evaluation.max_rounds
            )
        return gains

    def _new_delta(self) -> Delta:
        """Name new graphs. None is used twice, because a store may keep dropped triples in its indexes."""
        name, view = f"new-{uuid4().hex[:8]}", self.translator.view
        return Delta(view.scratch(name), view.scratch(f"{name}-hidden"))
