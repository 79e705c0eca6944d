"""Semi-naive evaluation: rules that feed each other repeat, and each round joins only the last one's new triples.

A first run, a later pass, both halves of an update and a compiled script all come through here. The first round usually
finds nearly everything, and keeping a copy of that would cost as much as finding it. So only the second one starts to
keep what is new.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import chain
from uuid import uuid4

from rulepack import activity
from rulepack.datalog.alternatives import alternatives
from rulepack.datalog.chains import mover
from rulepack.datalog.keys import Key, KeyIndex, key_set
from rulepack.datalog.rule import Rule
from rulepack.datalog.strata import Step
from rulepack.datalog.variant import Variant
from rulepack.errors import RulepackError, listed
from rulepack.evaluate.deltas import Delta, Gains, Rare
from rulepack.evaluate.evaluation import Evaluation
from rulepack.evaluate.translate import Translator
from rulepack.sparql import updates
from rulepack.sparql.tree import Atom, Path
from rulepack.sparql.updates import Operation
from rulepack.sparql.writer import braces

_MOST_ROUNDS_A_REQUEST = 32
_HASTY_ROUNDS = 3
_FEW_READS = 40
_NONE_RARE = Rare()


class SemiNaive:
    def __init__(self, evaluation: Evaluation, translator: Translator, step: Step) -> None:
        self._evaluation, self._translator, self._step = evaluation, translator, step
        self._session, self._census, self._variants = evaluation.session, evaluation.census, step.variants
        self._written = list(dict.fromkeys(key for variant in self._variants for key in variant.writes))

    def run(self, name: str) -> int:
        """Take the step, and give the number of rounds."""
        step, translator = self._step, self._translator
        if not step.repeats or self._evaluation.script:
            self._evaluation.send(name, chain.from_iterable(map(translator.operations, step.levels)), step.repeats)
            return 1
        if step.first is not None:
            return self.resume(lambda delta: translator.operations(step.first or (), delta))
        again = {} if self._ran_as_path() else self._first_round()
        return 1 + self.resume(lambda delta: translator.again(again, delta)) if again else 1

    def resume(
        self,
        start: Callable[[Delta], Iterable[Operation]],
        given: str = "",
        ending: Sequence[Callable[[], object]] = (),
        rare: Rare = _NONE_RARE,
    ) -> int:
        """Reach the fixpoint again, when only a `given` graph is new, and what `start` puts into a delta.

        `ending` is what the caller will read next. Rounds that are sent unseen leave out what is `rare`.
        """
        delta, rounds, bound = self._new_delta(), 1, self._evaluation.max_rounds
        keys, written = {read.key for variant in self._variants for read in variant.reads}, key_set(self._written)
        recursive = {key for key in keys if key in written}
        possible = keys if given or self._step.first is not None else recursive
        hasty = self._is_hasty(bool(given))
        skipped = {key for key in keys if hasty and key in rare.keys and not key.is_helper}

        def go_on(has: Gains) -> None:
            nonlocal delta, rounds, possible
            earlier, delta, rounds, possible = delta, self._new_delta(), rounds + 1, recursive
            activity.in_round(rounds)
            self._session.queue(self._translator.on_delta(self._variants, earlier, has, delta))
            self._session.discard(earlier)

        self._session.queue(start(delta))
        if given:
            present = Gains(
                dict.fromkeys(keys - skipped if hasty else self._census.present(sorted(keys), given, given), 0)
            )
            self._session.queue(self._translator.on_delta(self._variants, Delta(given, given), present, delta))
        while True:
            # Deep recursion does little in a round, so several share a request, unseen.
            for _ in range(min(max(rounds // 8, _HASTY_ROUNDS * hasty), _MOST_ROUNDS_A_REQUEST, bound + 1 - rounds)):
                go_on(self._unseen(possible - skipped))
            doubts = self._doubts(skipped, rare.gathered)
            self._session.foresee(*doubts, *(ending if hasty else ()), *[self._session.confirm] * (rounds > 2))
            grown = self._keys_in(delta, possible)
            if any(doubt() for doubt in doubts):
                self._catch_up(skipped, rare.gathered, delta)
                grown, skipped = self._keys_in(delta, possible), set()
            if rounds > 2:
                self._session.confirm()
            if not grown:
                break
            if rounds > bound:
                keys_grown = key_set(grown)
                raise endless([v.rule for v in self._variants if any(key in keys_grown for key in v.writes)], bound)
            go_on(grown)
        self._session.discard(delta)
        return rounds

    def resume_after(self, first: Iterable[Operation]) -> int:
        """The same after a first round that keeps no delta. All that is concluded so far stands for one."""
        keys, view = sorted({read.key for variant in self._variants for read in variant.reads}), self._translator.view
        before, concluded = self._census.sizes(keys), Delta(view.out, view.hidden)
        self._session.queue(first)
        found = self._keys_in(concluded, set(keys))
        counts = {key: count - before.get(key, 0) for key, count in found.counts.items() if count != before.get(key)}
        if not (gains := Gains(counts, found.illegal)):
            return 1
        return 1 + self.resume(lambda delta: self._translator.on_delta(self._variants, concluded, gains, delta))

    def _is_hasty(self, is_update: bool) -> bool:
        """Whether to send rounds unseen. A look costs two requests, more than an idle round of a few rules."""
        is_cheap = all(v.rule.is_plain_join or (is_update and not v.rule.has_paths) for v in self._variants)
        return self._session.store.may_lag and is_cheap and sum(len(v.reads) for v in self._variants) <= _FEW_READS

    def _catch_up(self, skipped: set[Key], gathered: Sequence[Delta], delta: Delta) -> None:
        """Join what the unseen rounds left out, since some of it has gained triples after all."""
        for each in gathered:
            self._session.queue(self._translator.on_delta(self._variants, each, self._unseen(skipped), delta))

    def _ran_as_path(self) -> bool:
        """One rule that extends its conclusions by one step needs no rounds, but a path.

        A path is followed from each triple that is there to begin with, so that pays only while those are few.
        """
        [first, *others], view = self._variants, self._translator.view
        if others or first.row or first.rule.generalized or first.rule.has_paths or first.writes[0].is_helper:
            return False
        written, parts = key_set(self._written), list(map(Variant, alternatives(first.rule)))
        recursive = [part for part in parts for read in part.reads if read.key in written]
        if len(recursive) != 1 or first.rule.head[0].predicate[0] != "<" or not (found := mover(recursive[0].rule)):
            return False
        if found.position == 2 and found.chain[0].is_backward:  # A step from a literal cannot be stored as an edge.
            return False
        translator, edges = Translator(view, False), view.scratch("edges")
        copy, follow = translator.along_path(recursive[0].rule, found)
        self._session.queue([*translator.operations(part for part in parts if part not in recursive), copy])
        starts = view.select("(COUNT(*) AS ?count)", braces([view.pattern(found.copied, view.graphs)]))
        counts = self._session.select(starts).rows[0]["count"].value, self._session.count([edges])
        pays = int(counts[0]) <= 2 * counts[1]
        self._session.queue([*[follow] * pays, updates.drop(edges)])
        return pays

    def _first_round(self) -> dict[Variant, set[Atom | Path]]:
        """Run everything, and give for each variant what it reads that grew after it had run, if anything did."""
        before, illegal = self._census.sizes(self._written), self._illegal()
        self._session.queue(self._translator.operations(self._variants))
        self._session.foresee(self._illegal)
        after = self._census.sizes(self._written)
        if self._illegal() != illegal:
            return _reading(self._variants, key_set(self._written))
        grown_later: KeyIndex[Key] = KeyIndex()
        again: dict[Variant, set[Atom | Path]] = {}
        for batch in reversed(self._translator.batches(self._variants)):
            is_closed = bool(self._translator.path_of(batch[0]))
            again |= _reading(batch, grown_later) if is_closed else {}
            for key in {key for variant in batch for key in variant.writes if after.get(key) != before.get(key)}:
                grown_later.add(key, key)
            again |= {} if is_closed else _reading(batch, grown_later)
        return {variant: again[variant] for variant in self._variants if variant in again}

    def _keys_in(self, delta: Delta, keys: set[Key]) -> Gains:
        counts = partial(self._census.sizes, sorted(keys), [delta.visible], delta.hidden)
        self._session.foresee(counts)
        illegal = self._census.present_illegally(sorted(keys), delta.hidden) if self._translator.reads_illegal else ()
        return Gains(counts(), illegal)

    def _unseen(self, keys: set[Key]) -> Gains:
        return Gains(dict.fromkeys(keys, 0), keys if self._translator.reads_illegal else ())

    def _doubts(self, keys: set[Key], gathered: Sequence[Delta]) -> list[Callable[[], object]]:
        """The questions whether these keys may have gained a triple."""
        sizes = partial(self._census.sizes, sorted(keys), [delta.visible for delta in gathered])
        return [sizes, *[partial(self._census.illegal, keys)] * self._translator.reads_illegal] if keys else []

    def _illegal(self) -> int:
        return self._census.illegal() if self._translator.reads_illegal else 0

    def _new_delta(self) -> Delta:
        """A graph is never used twice, because a store may keep what was dropped in its indexes."""
        name = f"new-{uuid4().hex[:8]}"
        return Delta(self._translator.view.scratch(name), self._translator.view.scratch(f"{name}-hidden"))


def _reading(variants: Iterable[Variant], keys: KeyIndex[Key]) -> dict[Variant, set[Atom | Path]]:
    found = {variant: {premise.pattern for key, premise in variant.reads if key in keys} for variant in variants}
    return {variant: patterns for variant, patterns in found.items() if patterns}


def endless(rules: Sequence[Rule], max_rounds: int) -> RulepackError:
    rules = [rule for rule in rules if not rule.is_plain_join] or rules
    names = list(dict.fromkeys(rule.name for rule in rules))
    return RulepackError(
        f"the rule{'s' * (len(names) > 1)} {listed(names)} still made new triples after {max_rounds:,} rounds",
        where=rules[0].where,
        hint="a recursive rule that makes blank nodes or ever-new values never ends: bound it with a FILTER; "
        "if the recursion is only deep, raise --max-rounds",
    )
