"""Brings the result of plain rules up to date: doubt what the deletions led to, prove it again, derive from additions.

The earlier result is only read. Work goes to two small graphs, the doubted and the new, and one request applies them.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from rulepack.datalog.keys import key_set
from rulepack.datalog.program import Program
from rulepack.datalog.strata import downstream
from rulepack.datalog.variant import Variant, consequential, variants_of
from rulepack.evaluate.census import Census
from rulepack.evaluate.fixpoint import Fixpoint, expanded, omit
from rulepack.evaluate.overdeletion import Doubter, every_conclusion, only_for_its_head
from rulepack.evaluate.progress import Progress
from rulepack.evaluate.seminaive import Recursion
from rulepack.evaluate.translate import FIRED, Delta, Translator
from rulepack.evaluate.view import View, within
from rulepack.sparql import updates
from rulepack.sparql.updates import EVERYTHING, Operation
from rulepack.sparql.writer import braces
from rulepack.transactions.session import Session


class Maintenance:
    """`view` holds the changed inputs, and writes to an empty graph. Its hidden graph is a copy of the earlier one."""

    def __init__(
        self, session: Session, progress: Progress, view: View, program: Program, changes: tuple[str, str], bound: int
    ) -> None:
        self._session, self._progress, self._program, self._max_rounds = session, progress, program, bound
        self._added, self._deleted = changes
        self._earlier = session.record.into
        self._doubted = Delta(view.scratch("doubted"), view.scratch("doubted-hidden"))
        self._before = replace(view, inputs=(*view.inputs, self._deleted, self._earlier))
        self._now = replace(view, inputs=(*view.inputs, self._earlier), masks={self._earlier: self._doubted.visible})
        self._inputs = view.inputs
        self._census = Census(session, self._before)

    def run(self) -> bool:
        """False if the change alters which rules there are, so that nothing here can be used."""
        view, program = self._now, self._program
        self._session.queue(updates.move(str(atom), view.hidden, view.out) for atom in program.omitted)
        families = expanded(
            program, replace(self._before, masks=dict.fromkeys(self._inputs, self._added)), self._session
        )
        variants = list(variants_of([*program.rules, *families]))
        plain = [variant for variant in variants if variant.rule.is_monotone and not variant.rule.invents]
        self._progress.variants.update(variants)
        stale = self._stale(variants, list(set(variants) - set(plain)))
        with self._progress.step("doubt what was deleted", following=1) as report:
            report.rounds = self._doubt(plain, stale)
        if not stale:
            with self._progress.step("derive again") as report:
                report.rounds = self._derive(plain)
        fixpoint = Fixpoint(self._session, self._progress, self._now, program, self._max_rounds)
        if stale or self._may_need_unstored_triples(fixpoint):
            fixpoint.run()
        is_same = set(families) == set(expanded(program, self._now, self._session))
        self._session.queue(omit(program, view))
        return is_same

    def changes(self) -> list[Operation]:
        """The operations that turn the earlier result into the new one."""
        return [updates.delete(self._earlier, EVERYTHING, self._lost), updates.add(self._now.out, self._earlier)]

    def growth(self) -> int:
        gained = (
            f"{{ {within(self._now.out, EVERYTHING)} FILTER NOT EXISTS {{ {within(self._earlier, EVERYTHING)} }} }}"
        )
        counts = (
            f"{{ SELECT (COUNT(*) AS ?{name}) {{ SELECT DISTINCT {EVERYTHING} {part} }} }}"
            for name, part in (("gains", gained), ("losses", self._lost))
        )
        [row] = self._session.select(f"SELECT ?gains ?losses {braces(counts)}").rows
        return int(row["gains"].value) - int(row["losses"].value)

    @property
    def _lost(self) -> str:
        """What is doubted and was not proved again, and what is now asserted."""
        doubted, added, earlier, new = (
            f"{{ {within(graph, EVERYTHING)} }}"
            for graph in (self._doubted.visible, self._added, self._earlier, self._now.out)
        )
        return braces([f"{doubted} UNION {added}", f"FILTER EXISTS {earlier}", f"FILTER NOT EXISTS {new}"])

    def _stale(self, variants: Sequence[Variant], coarse: Sequence[Variant]) -> set[Variant]:
        """Negations, aggregates and inventions have no delta form. If the change can reach one, it runs afresh."""
        if not coarse:
            return set()
        keys = sorted({key for variant in variants for key in (*variant.writes, *(r.key for r in variant.reads))})
        changed = self._census.present(keys, self._added) | self._census.present(keys, self._deleted)
        stale: set[Variant] = set()
        while True:
            reached = downstream(changed, variants)
            touched = key_set([*changed, *(key for variant in reached for key in variant.writes)])
            found = {v for v in coarse if v in reached or any(key in touched for key in v.writes)}
            found |= {variant for variant in coarse if found and variant.rule.invents}
            if found == stale:
                return stale
            stale = found
            changed |= {key for variant in stale for key in variant.writes}

    def _doubt(self, plain: Sequence[Variant], stale: set[Variant]) -> int:
        view, doubted = self._before, self._doubted
        has_illegal = any(rule.generalized for rule in self._program.rules) and self._census.illegal() > 0
        doubter = Doubter(view, has_illegal, concluded=(self._earlier, view.out), doubted=doubted)
        recursion = Recursion(self._session, self._census, doubter, plain)
        delta = recursion.new_delta()
        self._session.queue([updates.add(self._deleted, doubted.visible)])
        self._session.queue(doubter.operations([own for variant in stale for own in every_conclusion(variant)], delta))
        rounds = recursion.resume(delta, self._max_rounds, self._deleted)
        for graph, marks in ((view.out, doubted.visible), (view.hidden, doubted.hidden)):
            self._session.queue([updates.delete(graph, EVERYTHING, f"{{ {within(marks, EVERYTHING)} }}")])
        if stale:
            firings = f"{{ {within(view.hidden, f'?s {FIRED} ?rule . {EVERYTHING}')} }}"
            self._session.queue([updates.delete(view.hidden, EVERYTHING, firings)])
        if self._program.has_paths:  # A path cannot skip masked triples, so it needs what is left as a graph.
            left, mask = view.scratch("undoubted"), within(doubted.visible, EVERYTHING)
            where = f"{{ {within(self._earlier, EVERYTHING)} FILTER NOT EXISTS {{ {mask} }} }}"
            self._session.queue([updates.insert(left, EVERYTHING, where)])
            self._now = replace(self._now, inputs=(*self._inputs, left))
        return rounds

    def _derive(self, plain: Sequence[Variant]) -> int:
        translator = Translator(self._now)
        recursion = Recursion(self._session, self._census, translator, plain)
        delta = recursion.new_delta()
        for _, of_one_rule in groupby(plain, key=lambda variant: variant.rule):
            self._session.queue(translator.through(*only_for_its_head(list(of_one_rule)), self._doubted, delta))
        return recursion.resume(delta, self._max_rounds, self._added)

    def _may_need_unstored_triples(self, fixpoint: Fixpoint) -> bool:
        """A run stores an illegal or omitted triple only if the schema gives it a use, and now it may give more."""
        program, schema = self._program, sorted(self._program.schema)
        if not any(self._census.present(schema, graph) for graph in (self._added, self._now.out)):
            return False
        if program.omitted:
            return True
        variants = list(variants_of(fixpoint.resolved_rules()))
        useful = consequential(variants)
        return any(
            variant.rule.generalized and variant.key(head) in useful and variant.may_be_illegal(head, True)
            for variant in variants
            for head in variant.rule.head
        )
