"""Runs a program of plain rules to its fixpoint, stratum by stratum.

The schema is closed first. Rules are then resolved against it, so that their dependencies are known class by class,
and most need a single pass. If that makes the schema grow, it all goes round again.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from rulepack.datalog.keys import ANY, Key, key_set
from rulepack.datalog.program import Program
from rulepack.datalog.strata import CycleError, Schedule, Step, as_they_ran, downstream, reachable, schedule
from rulepack.datalog.variant import Variant, consequential, telling, variants_of
from rulepack.errors import RulepackError
from rulepack.evaluate.deltas import copy_illegal
from rulepack.evaluate.evaluation import Evaluation, title
from rulepack.evaluate.places import Places
from rulepack.evaluate.resolver import Resolver, expanded
from rulepack.evaluate.seminaive import SemiNaive
from rulepack.evaluate.translate import ILLEGAL, Translator
from rulepack.evaluate.unchanged import is_unchanged
from rulepack.evaluate.view import View
from rulepack.evaluate.waking import Waker
from rulepack.sparql import updates
from rulepack.sparql.updates import Operation
from rulepack.transactions.session import NeedsStoreError

WITNESSES = "witnesses"
"""In the record of a run that may have stored one illegal triple for several."""


class Fixpoint:
    def __init__(self, evaluation: Evaluation, program: Program) -> None:
        self._evaluation, self._program = evaluation, program
        self._view, self._census = evaluation.view, evaluation.census
        self._places = Places(evaluation)
        self._resolver = Resolver(evaluation, program, self._places)
        self._reads_illegal = False
        """Illegal triples are rare, so nothing looks for them until one has been stored."""
        self._has_unread_illegal = False
        self._negated: dict[Key, tuple[Variant, int]] = {}
        """Each key that a rule has tested for, with the number of conclusions that it had by then."""
        self._finished: set[object] = set()
        """The variants that have seen all that the passes so far gave them to read."""
        self._illegal_kept: dict[object, int] = {}
        """For a variant that has stored illegal triples: 1 if only witnesses, and 2 if all."""
        self._is_closed = False
        """Whether the schema is, because its rules took part in the last pass."""

    def run(self) -> None:
        bound = self._evaluation.max_rounds
        if self._evaluation.script:
            self._write_script()
        elif not any(self._pass() for _ in range(bound)):
            raise RulepackError(f"the schema was still growing after {bound:,} rounds", hint="see --max-rounds")
        sizes = self._census.sizes(self._negated)
        for key, (variant, size) in self._negated.items():
            if sizes.get(key, 0) != size:
                raise CycleError(variant, key, "on this data, more of what it tests for followed after it had run")

    def _write_script(self) -> None:
        """Closing the schema first is not needed, but saves rounds over the instances."""
        program, translator = self._program, Translator(self._view)
        everything = [*program.rules, *expanded(program, self._view, self._evaluation.session)]
        for name, rules in (("schema", program.schema_rules * bool(program.instance_rules)), ("", everything)):
            closes_paths = not any(rule.generalized for rule in rules)
            for step in scripted(self._evaluation, list(variants_of(rules)), closes_paths).steps:
                SemiNaive(self._evaluation, translator, step).run(name or title(step.rule_names))

    def _pass(self) -> bool:
        """Whether the plan held to the end."""
        before = self._schema_sizes() if self._finished and not self._is_closed else {}
        if not self._is_closed:
            self._close_schema()
        if self._found_first_illegal_triple():
            return False
        schema = self._schema_sizes()
        grown = [] if self._is_closed else [key for key in schema if schema[key] != before.get(key)]
        self._resolver.note(schema)
        variants = [
            variant for variant in variants_of(self._resolver.rules(self._reads_illegal)) if not variant.is_tautology
        ]
        is_later, needs = bool(self._finished), self._needs_of_illegal(variants)
        holders = self._holders(variants)
        # A rule that may write any predicate would make everything one loop, so it waits until it could fire.
        asleep = {v for v in variants if not all(key.predicate for key in v.writes) and not v.could_fire(holders)}
        awake = self._without_trivia([variant for variant in variants if variant not in asleep])
        live = reachable(awake, lambda key: bool(holders[key]))
        self._evaluation.progress.variants.update(live)
        is_joint = is_later or self._resolver.is_partial
        self._is_closed = bool(is_joint) and all(variant.rule.is_monotone for variant in live)
        if self._is_closed:
            self._catch_up(live, grown, needs)
            return self._has_held(schema, asleep)
        plan = schedule(self._due(live, grown), closes_paths=not self._reads_illegal, is_verified=True)
        translator = replace(needs, reads_illegal=self._reads_illegal, holders=holders, fed=plan.fed)
        if self._is_as_before([variant for step in plan.steps for variant in step.variants], asleep, translator):
            return True
        following = len(plan.steps)
        for stratum in plan.strata:
            negated = {key: v for step in stratum for v in step.variants for key, p in v.reads if p.negative}
            sizes = self._census.sizes(key for key in negated if key not in self._negated)
            self._negated = {key: (variant, sizes.get(key, 0)) for key, variant in negated.items()} | self._negated
            for step in stratum:
                following -= 1
                self._take([step], title(step.rule_names), translator, following, step is stratum[-1])
                self._finished.update(map(_identity, step.variants))
            if not self._has_held(schema, asleep):
                return False
        return True

    def _needs_of_illegal(self, variants: list[Variant]) -> Translator:
        """Which illegal triples to store. A variant that has run is due again if more of its own are needed now."""
        readers = [*variants, *variants_of(self._program.schema_rules)]
        needs = Translator(self._view, consequential=(useful := consequential(readers)))
        writers = [v for v in variants if v.rule.generalized and not useful.isdisjoint(v.writes)]
        needs.telling = telling(readers) if writers else None
        for variant in writers:
            identity, need = _identity(variant), 1 if needs.needs_one_witness(variant) else 2
            kept, self._illegal_kept[identity] = self._illegal_kept.get(identity, 0), need
            if any(variant.may_be_illegal(head, not self._reads_illegal) for head in variant.rule.head):
                self._finished -= {identity} if need > kept else set()
                self._evaluation.session.findings |= {WITNESSES: True} if need == 1 else {}
        return needs

    def _is_as_before(self, variants: list[Variant], asleep: set[Variant], translator: Translator) -> bool:
        earlier = self._evaluation.earlier
        if not earlier or self._finished or self._reads_illegal:
            return False
        with self._evaluation.step("compare with the earlier result"):
            schema, holders = self._program.schema.keys, self._holders(asleep)
            for key in self._census.present(holders, earlier):
                holders[key].add(earlier)
            is_plan_whole = self._census.sizes(schema, [earlier]) == self._resolver.sizes and not any(
                variant.could_fire(holders) for variant in asleep
            )
            if is_plan_whole and is_unchanged(self._evaluation, variants, translator):
                self._evaluation.session.keep_result()
        return self._evaluation.session.keeps_result

    def _take(
        self, steps: Sequence[Step], name: str, translator: Translator, following: int, is_last: bool = True
    ) -> None:
        with self._evaluation.step(name, following) as report:
            report.rounds = max((SemiNaive(self._evaluation, translator, step).run(name) for step in steps), default=1)
            if is_last:
                self._foresee_review()

    def _foresee_review(self) -> None:
        """What is asked after a stratum, to see whether the plan has held."""
        may_be_first = not self._reads_illegal and any(rule.generalized for rule in self._program.rules)
        self._evaluation.session.foresee(self._schema_sizes, *[self._census.illegal] * may_be_first)

    def _has_held(self, schema: dict[Key, int], asleep: set[Variant]) -> bool:
        """Whether all that the plan assumed is still so."""
        if self._found_first_illegal_triple() or self._schema_sizes() != schema:
            return False
        holders = self._holders(asleep)
        return not any(variant.could_fire(holders) for variant in asleep)

    def _catch_up(self, variants: list[Variant], grown: Sequence[Key], needs: Translator) -> None:
        """With no negation to wait for: run what is new, and go on from its conclusions, schema rules included."""
        changed = key_set(grown)
        due = [v for v in variants if _identity(v) not in self._finished or any(r.key in changed for r in v.reads)]
        if not due and not self._has_unread_illegal:
            return
        variants = [*variants_of(self._program.schema_rules), *variants]
        schema = self._program.schema
        keys = (read.key for v in variants for read in v.reads if not read.key.is_open)
        sizes = self._census.sizes(keys if self._resolver.is_mostly_schema else schema.keys, self._view.graphs)
        reads_illegal = any(variant.rule.generalized for variant in variants)
        holders = self._holders(variants)
        waker = Waker(
            self._view,
            reads_illegal,
            holders=holders,
            fed=(),
            consequential=needs.consequential,
            telling=needs.telling,
            variants=variants,
            schema=schema,
            sizes=Counter(sizes),
            subtracts=self._resolver.is_mostly_schema,
        )
        driver = SemiNaive(self._evaluation, waker, step := Step([variants], True, due))
        unread = [self._view.hidden] * self._has_unread_illegal
        with self._evaluation.step(title(step.rule_names)) as report:
            if self._finished or unread:
                report.rounds = driver.resume(
                    lambda new: [*(copy_illegal(graph, new) for graph in unread), *waker.start(due, new)]
                )
            else:
                report.rounds = driver.resume_after(waker.start(due, None))
            self._foresee_review()
        self._reads_illegal |= any(ILLEGAL in graphs for graphs in holders.values())
        self._has_unread_illegal = False
        self._finished.update(map(_identity, due))

    def _without_trivia(self, variants: list[Variant]) -> list[Variant]:
        """Leave out the variants whose conclusions would be omitted, if no other variant reads those."""
        whole = {Key(p, o) for s, p, o, _ in self._program.omitted if s[0] == "?" and p[0] == o[0] == "<"}
        wanted = [variant for variant in variants if not whole.issuperset(variant.writes)]
        trivia = key_set(whole)
        return variants if any(read.key in trivia for variant in wanted for read in variant.reads) else wanted

    def _close_schema(self) -> None:
        variants = list(variants_of(self._program.schema_rules))
        if not variants:
            return
        holders = self._holders(variants)
        plan = schedule(reachable(variants, lambda key: bool(holders[key])), closes_paths=not self._reads_illegal)
        self._evaluation.progress.variants.update(variant for step in plan.steps for variant in step.variants)
        self._take(
            plan.steps, "schema", Translator(self._view, self._reads_illegal, holders, plan.fed, subtracts=True), 1
        )

    def _holders(self, variants: Iterable[Variant]) -> dict[Key, set[str]]:
        return self._places.holders(variants, self._reads_illegal)

    def _schema_sizes(self) -> dict[Key, int]:
        schema = self._program.schema.keys
        illegal = self._reads_illegal and self._census.illegal(schema)
        return self._census.sizes(schema) | ({ANY: illegal} if illegal else {})

    def _due(self, variants: list[Variant], grown: list[Key]) -> list[Variant]:
        """After the first pass, only the new variants and those that read something which has grown or will."""
        if self._finished and not self._reads_illegal:
            new = {variant for variant in variants if _identity(variant) not in self._finished}
            due = new | downstream([*grown, *(key for variant in new for key in variant.writes)], variants)
            variants = [variant for variant in variants if variant in due]
            self._finished -= set(map(_identity, variants))
        return variants

    def _found_first_illegal_triple(self) -> bool:
        if self._reads_illegal or not any(rule.generalized for rule in self._program.rules):
            return False
        self._reads_illegal = self._has_unread_illegal = self._census.illegal() > 0
        return self._reads_illegal


def scripted(evaluation: Evaluation, variants: list[Variant], closes_paths: bool) -> Schedule:
    """An order that suits any data; or failing that, the order of the run that has just been made."""
    try:
        return schedule(variants, closes_paths)
    except CycleError:
        if not evaluation.session.has_store:
            schedule(variants, is_verified=True)
            raise NeedsStoreError("the schema decides what its negations must wait for") from None
    return as_they_ran(variants, evaluation.progress.variants, closes_paths)


def omit(program: Program, view: View) -> list[Operation]:
    """Move what stays out of the result to the hidden graph."""
    return [updates.move(str(atom), view.out, view.hidden) for atom in program.omitted]


def _identity(variant: Variant) -> object:
    """The same for a variant and its successor in a later pass."""
    return variant.rule.where, variant.rule.head, variant.rule.body, variant.row
