"""Delete and rederive (DRed): mark what the deletions led to, prove it again, and derive from the additions.

The earlier result is only read. The work goes to two small graphs, of the marked and of the new triples, and the commit
applies both in one request.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from rulepack.datalog.alternatives import alternatives
from rulepack.datalog.generalized import useful_keys
from rulepack.datalog.keys import Key, key_set
from rulepack.datalog.program import Program
from rulepack.datalog.rule import Rule
from rulepack.datalog.strata import downstream
from rulepack.datalog.variant import Variant, variants_of
from rulepack.evaluate import optimisations, seminaive
from rulepack.evaluate.deltas import Delta
from rulepack.evaluate.evaluation import Evaluation, Inference
from rulepack.evaluate.families import expanded
from rulepack.evaluate.fixpoint import fixpoint, omit
from rulepack.evaluate.loop import FollowedChange, Loop, Round
from rulepack.evaluate.optimisations.generalized import WITNESSES
from rulepack.evaluate.overdeletion import Overdeletion, every_conclusion
from rulepack.evaluate.resolver import Resolver
from rulepack.evaluate.translate import FIRED, Translator
from rulepack.evaluate.view import View, within
from rulepack.sparql import updates
from rulepack.sparql.updates import EVERYTHING, Operation
from rulepack.sparql.writer import braces
from rulepack.transactions.batch import Later, gathered
from rulepack.transactions.change import Change, Graph, Pattern, to_apply
from rulepack.transactions.lock import EarlierResult
from rulepack.transactions.pending import PendingResult


class NeedsFullRunError(Exception):
    """The earlier result cannot be built on. The message gives the reason."""


class DRed:
    """The evaluation's view reads the changed inputs, and writes to an empty graph.

    Its hidden graph is a copy of the earlier one, and `evaluation.earlier` is the result to bring up to date.
    """

    def __init__(
        self,
        evaluation: Evaluation,
        program: Program,
        change: Change[Graph],
        earlier: EarlierResult,
        has_generalized: bool,
    ) -> None:
        self._evaluation, self._program, self._change, self._record = evaluation, program, change, earlier.record
        self._has_generalized = has_generalized and program.is_generalized
        self._queue, self._statistics, view = evaluation.queue, evaluation.statistics, evaluation.view
        self._earlier = evaluation.earlier
        self._marked = Delta(view.scratch("marked"), view.scratch("marked-hidden"))
        self._before = replace(view, inputs=(*view.inputs, change.deleted, self._earlier))
        self._now = replace(view, inputs=(*view.inputs, self._earlier), masks={self._earlier: self._marked.visible})

    def run(self) -> PendingResult:
        program, progress, view = self._program, self._evaluation.progress, self._evaluation.view
        self._queue.add(updates.move(str(atom), view.hidden, view.out) for atom in program.omitted)
        without_additions = replace(self._before, masks=dict.fromkeys(view.inputs, self._change.added))
        families = expanded(program, self._on(without_additions))
        variants = list(variants_of([*program.rules, *families]))
        progress.variants.update(variants)
        plain, stale = [variant for variant in variants if _has_delta_form(variant.rule)], self._stale(variants)
        witnesses = self._count_witnesses()
        with progress.step("doubt what was deleted", following=1) as report:
            report.rounds = self._overdelete(plain, stale)
        has_lost_witness = witnesses > 0 and self._count_witnesses() < witnesses  # Another may take its place.
        if not stale:
            with progress.step("derive again") as report:
                report.rounds = self._rederive(plain)
        # A rule that made its blank nodes in an earlier run must not fire again, unless these have been marked.
        renews_nodes = any(variant.rule.invents for variant in stale)
        rest = replace(program, rules=tuple(rule for rule in program.rules if renews_nodes or not rule.invents))
        inference = Inference(facts={WITNESSES: True} if WITNESSES in self._record else {})
        if stale or has_lost_witness or self._may_need_unstored_triples(rest):
            inference |= fixpoint(self._on(self._now), rest)
        if set(families) != set(expanded(program, self._on(self._now))):
            raise NeedsFullRunError("the change alters which rules a template stands for")
        self._queue.add(omit(program, view))
        change = self._change_of_result
        triples = int(str(self._record["triples"])) + self._growth().get()
        return PendingResult(view.out, triples, change, to_apply(change, self._earlier), inference.facts, self._earlier)

    @property
    def _change_of_result(self) -> Change[Pattern]:
        """The result loses what was marked and not proven again, and what is now asserted."""
        new = self._evaluation.view.out
        marked, added, earlier = map(updates.all_of, (self._marked.visible, self._change.added, self._earlier))
        lost = [f"{marked} UNION {added}", f"FILTER EXISTS {earlier}", f"FILTER NOT EXISTS {updates.all_of(new)}"]
        return Change(updates.only_in(new, self._earlier), braces(lost))

    def _growth(self) -> Later[int]:
        """Ask by how many triples the result grows."""
        sides = zip(("?gains", "?losses"), self._change_of_result, strict=True)
        counts = (
            f"{{ SELECT (COUNT(*) AS {name}) {{ SELECT DISTINCT {EVERYTHING} {side} }} }}" for name, side in sides
        )
        answer = self._statistics.select(f"SELECT ?gains ?losses {braces(counts)}")
        return answer.then(lambda table: int(table.rows[0]["gains"].value) - int(table.rows[0]["losses"].value))

    def _on(self, view: View) -> Evaluation:
        return replace(self._evaluation, view=view, earlier="")

    def _count_witnesses(self) -> int:
        return self._statistics.generalized().get() if self._has_generalized and WITNESSES in self._record else 0

    def _stale(self, variants: Sequence[Variant]) -> set[Variant]:
        """Return the variants that have no delta form and that the change can reach. These must run afresh."""
        coarse = [variant for variant in variants if not _has_delta_form(variant.rule)]
        if not coarse:
            return set()
        keys = sorted({key for variant in variants for key in (*variant.writes, *(r.key for r in variant.reads))})
        added, deleted = gathered(self._statistics.present(keys, graph) for graph in self._change).get()
        changed, stale = added | deleted, set[Variant]()
        while True:
            reached = downstream(changed, variants)
            touched = key_set([*changed, *(key for variant in reached for key in variant.writes)])
            found = {v for v in coarse if v in reached or any(key in touched for key in v.writes)}
            found |= {variant for variant in coarse if found and variant.rule.invents}
            if found == stale:
                return stale
            stale = found
            changed |= {key for variant in stale for key in variant.writes}

    def _overdelete(self, plain: Sequence[Variant], stale: set[Variant]) -> int:
        """Mark the deleted triples, all that the stale variants concluded, and what followed from either."""
        view, marked, deleted, queue = self._before, self._marked, self._change.deleted, self._queue
        translator = Overdeletion(view, self._has_generalized, concluded=(self._earlier, view.out), marked=marked)
        queue.add([updates.add(deleted, marked.visible)])
        if any(key.is_helper for variant in plain for key in variant.writes):
            queue.add([updates.add(deleted, marked.hidden)])
        unsure = [own for variant in stale for own in every_conclusion(variant)]
        loop = Loop(self._evaluation, translator, plain, change=FollowedChange([marked]))
        rounds = self._follow(loop, deleted, lambda delta: translator.operations(unsure, delta))
        for graph, marks in zip((view.out, view.hidden), marked, strict=True):
            queue.add([updates.delete(graph, EVERYTHING, updates.all_of(marks))])
        if stale:
            firings = f"{{ {within(view.hidden, f'?s {FIRED} ?rule . {EVERYTHING}')} }}"
            queue.add([updates.delete(view.hidden, EVERYTHING, firings)])
        if self._program.has_paths:  # A path cannot skip masked triples, so it needs what is left as a graph.
            left = view.scratch("unmarked")
            queue.add([updates.insert(left, EVERYTHING, updates.only_in(self._earlier, marked.visible))])
            self._now = replace(self._now, inputs=(*self._evaluation.view.inputs, left))
        return rounds

    def _rederive(self, plain: Sequence[Variant]) -> int:
        """Prove the marked triples again where that can be done, and conclude from these and from the additions."""
        translator = Translator(self._now, self._program.is_generalized)
        rules = [part for rule in dict.fromkeys(variant.rule for variant in plain) for part in alternatives(rule)]

        def proofs(delta: Delta) -> list[Operation]:
            return [operation for rule in rules for operation in translator.for_goals(rule, self._marked, delta)]

        added, view = self._change.added, self._now
        change = FollowedChange([Delta(added, added), Delta(view.out, view.hidden)], self._ask_for_the_end)
        return self._follow(Loop(self._evaluation, translator, plain, change=change), added, proofs)

    def _follow(self, loop: Loop, graph: str, more: Callable[[Delta], Iterable[Operation]]) -> int:
        """Run a loop whose first delta is a graph of changed triples. `more` adds operations to its first round."""
        enabled = optimisations.enabled(self._evaluation, self._program)
        given = Round(0, Delta(graph, graph), loop.read_keys)
        first = loop.next_round(given, seminaive.gains_of(loop, given, enabled))
        self._queue.add(more(first.delta))
        return seminaive.go_on(loop, replace(first, keys=loop.read_keys), enabled)

    def _ask_for_the_end(self) -> Later[list[set[Key]]]:
        """Ask which keys of the schema have gained triples. The growth is usually asked next, so it is asked too."""
        if not self._program.omitted:
            self._growth()
        schema, graphs = sorted(self._program.schema.keys), (self._change.added, self._evaluation.view.out)
        return gathered(self._statistics.present(schema, graph) for graph in graphs)

    def _may_need_unstored_triples(self, rest: Program) -> bool:
        """True if the schema now has a use for generalized or omitted triples that the earlier run did not store."""
        if not any(self._ask_for_the_end().get()):
            return False
        if rest.omitted:
            return True
        evaluation = self._on(self._now)
        rules = Resolver(evaluation, rest).resolve([*rest.instance_rules, *expanded(rest, evaluation)])
        variants = list(variants_of(rules))
        useful = useful_keys(variants)
        heads = ((variant, head) for variant in variants if variant.rule.generalized for head in variant.rule.head)
        return any(not useful.isdisjoint(v.written(head)) and v.may_be_generalized(head, False) for v, head in heads)


def _has_delta_form(rule: Rule) -> bool:
    """True if the rule neither negates, aggregates nor invents, so that it can be run on a change alone."""
    return rule.is_monotone and not rule.invents
