"""Repeats rules that feed each other until nothing is new.

The first round usually finds nearly everything, and keeping a copy of that would cost as much as finding it. So
only the second round starts to keep what is new, and each later one joins that alone.
"""

from collections.abc import Callable, Sequence
from uuid import uuid4

from rulepack.datalog.alternatives import alternatives
from rulepack.datalog.chains import mover
from rulepack.datalog.keys import Key, KeyIndex, key_set
from rulepack.datalog.rule import Rule
from rulepack.datalog.variant import Variant
from rulepack.errors import RulepackError, listed
from rulepack.evaluate.census import Census
from rulepack.evaluate.translate import Delta, Translator
from rulepack.evaluate.view import SUBJECT, within
from rulepack.sparql import updates
from rulepack.sparql.writer import braces
from rulepack.transactions.session import Session

_MOST_ROUNDS_A_REQUEST = 32


class Recursion:
    def __init__(self, session: Session, census: Census, translator: Translator, variants: Sequence[Variant]) -> None:
        self._session, self._census, self._translator, self._variants = session, census, translator, variants
        self._written = list(dict.fromkeys(key for variant in variants for key in variant.writes))
        written = key_set(self._written)
        self._recursive = {read.key for variant in variants for read in variant.reads if read.key in written}

    def run(self, max_rounds: int) -> int:
        """The number of rounds that it took."""
        if self._ran_as_path():
            return 1
        again = self._first_round()
        if not again:
            return 1
        delta = self.new_delta()
        self._session.queue(self._translator.operations(again, delta))
        return self._go_on(delta, 2, max_rounds)

    def resume(self, delta: Delta, max_rounds: int, given: str = "") -> int:
        """Reach the fixpoint again, when only the delta and a `given` graph are new. The delta is dropped."""
        read = {read.key for variant in self._variants for read in variant.reads}
        if given:
            first, present = Delta(given, self.new_delta().hidden), self._census.present(sorted(read), given)
            self._session.queue(self._translator.on_delta(self._variants, first, present.__contains__, delta))
        keys = self._keys_in(delta, read)
        return self._go_on(self._round(delta, keys.__contains__), 2 if given and keys else 1, max_rounds)

    def _go_on(self, delta: Delta, rounds: int, max_rounds: int) -> int:
        while grown := self._keys_in(delta, self._recursive):
            if rounds > max_rounds:
                raise self._endless(grown, max_rounds)
            delta, rounds = self._round(delta, grown.__contains__), rounds + 1
            # Deep recursion does little in a round, so several share a request, unseen.
            for _ in range(min(rounds // 8, _MOST_ROUNDS_A_REQUEST, max_rounds + 1 - rounds)):
                delta, rounds = self._round(delta, self._recursive.__contains__), rounds + 1
            self._session.confirm()
        self._session.queue(map(updates.drop, delta))
        return rounds

    def _ran_as_path(self) -> bool:
        """One rule that extends its conclusions by one step needs no rounds, but a path.

        A path is followed from each triple that is there to begin with, so that pays only while those are few.
        """
        [first, *others], view = self._variants, self._translator.view
        if others or first.row or first.rule.generalized or first.rule.has_paths or first.writes[0].is_helper:
            return False
        written, parts = key_set(self._written), list(map(Variant, alternatives(first.rule)))
        recursive = [part for part in parts for read in part.reads if read.key in written]
        if len(recursive) != 1 or not first.writes[0].predicate or not (found := mover(recursive[0].rule)):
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

    def _first_round(self) -> list[Variant]:
        """Run everything, and give the variants that read something which grew after they had run."""
        before, illegal = self._census.sizes(self._written), self._illegal()
        self._session.queue(self._translator.operations(self._variants))
        after = self._census.sizes(self._written)
        if self._illegal() != illegal:
            return list(self._variants)
        grown_later: KeyIndex[None] = KeyIndex()
        again: set[Variant] = set()
        for batch in reversed(self._translator.batches(self._variants)):
            is_closed = bool(self._translator.path_of(batch[0]))
            stale = [v for v in batch if is_closed and any(read.key in grown_later for read in v.reads)]
            for key in {key for variant in batch for key in variant.writes if after.get(key) != before.get(key)}:
                grown_later.add(key, None)
            again.update(stale if is_closed else (v for v in batch if any(r.key in grown_later for r in v.reads)))
        return [variant for variant in self._variants if variant in again]

    def _round(self, delta: Delta, has: Callable[[Key], bool]) -> Delta:
        following = self.new_delta()
        self._session.queue(self._translator.on_delta(self._variants, delta, has, following))
        self._session.queue(map(updates.drop, delta))
        return following

    def _keys_in(self, delta: Delta, keys: set[Key]) -> set[Key]:
        illegal = within(delta.hidden, f"?triple {SUBJECT} ?s")
        if self._translator.reads_illegal and self._session.ask(f"ASK {{ {illegal} }}"):
            return keys
        return self._census.present(sorted(keys), *delta)

    def _illegal(self) -> int:
        return self._census.illegal() if self._translator.reads_illegal else 0

    def new_delta(self) -> Delta:
        """A graph is never used twice, because a store may keep what was dropped in its indexes."""
        name = f"new-{uuid4().hex[:8]}"
        return Delta(self._translator.view.scratch(name), self._translator.view.scratch(f"{name}-hidden"))

    def _endless(self, grown: set[Key], max_rounds: int) -> RulepackError:
        keys = key_set(grown)
        rules = [variant.rule for variant in self._variants if any(key in keys for key in variant.writes)]
        return endless(rules, max_rounds)


def endless(rules: Sequence[Rule], max_rounds: int) -> RulepackError:
    rules = [rule for rule in rules if not rule.is_plain_join] or rules
    names = list(dict.fromkeys(rule.name for rule in rules))
    return RulepackError(
        f"the rule{'s' * (len(names) > 1)} {listed(names)} still made new triples after {max_rounds:,} rounds",
        where=rules[0].where,
        hint="a recursive rule that makes blank nodes or ever-new values never ends: bound it with a FILTER; "
        "if the recursion is only deep, raise --max-rounds",
    )
