"""Runs a program to its fixpoint: the textbook's stratified evaluation, with a semi-naive loop for each recursion.

One pass is enough unless the rules depend on the data. A template stands for more rules when its query gets more rows,
and an optimisation may assume that something stays as it is. If such an assumption fails, another pass follows.
"""

from collections.abc import Sequence
from dataclasses import replace

from rulepack.datalog.keys import Key
from rulepack.datalog.program import Program
from rulepack.datalog.strata import CycleError, Step, schedule
from rulepack.datalog.variant import Variant, variants_of
from rulepack.errors import RulepackError
from rulepack.evaluate import optimisations, seminaive
from rulepack.evaluate.evaluation import Evaluation, Inference, title
from rulepack.evaluate.families import expanded
from rulepack.evaluate.loop import Loop
from rulepack.evaluate.optimisations.base import Optimisation
from rulepack.evaluate.plan import Plan, nothing_new
from rulepack.evaluate.statistics import Statistics
from rulepack.evaluate.translate import Translator
from rulepack.evaluate.view import View
from rulepack.sparql import updates
from rulepack.sparql.updates import Operation


def fixpoint(evaluation: Evaluation, program: Program) -> Inference:
    """Conclude all that follows from the program's plain rules and families."""
    enabled, negations = optimisations.enabled(evaluation, program), _Negations(evaluation.statistics)
    inference = Inference()
    for _ in range(2 * evaluation.max_rounds + 2):  # Each pass over the data may follow a pass over the schema.
        plan = _plan(evaluation, program, enabled)
        steps, has_held = _run(evaluation, plan, enabled, negations)
        for optimisation in enabled:
            optimisation.after_pass(plan, steps, has_held)
        inference |= Inference(frozenset(plan.variants), plan.facts, plan.is_unchanged)
        if has_held and not plan.is_schema_pass:
            negations.verify()
            return inference
    bound = evaluation.max_rounds
    raise RulepackError(f"the schema was still growing after {bound:,} rounds", hint="see --max-rounds")


def _plan(evaluation: Evaluation, program: Program, enabled: Sequence[Optimisation]) -> Plan:
    plan = Plan(program, Translator(evaluation.view, reads_generalized=program.is_generalized))
    for optimisation in enabled:
        plan = optimisation.on_program(plan)
    if keys := plan.program.family_keys:
        plan = plan.assuming(nothing_new(evaluation.statistics, keys))
    plan = replace(plan, variants=list(variants_of([*plan.program.rules, *expanded(plan.program, evaluation)])))
    for optimisation in enabled:
        plan = optimisation.on_variants(plan)
    if not plan.is_one_loop:
        plan = replace(plan, schedule=schedule(plan.variants, plan.exemptions, is_verified=True))
    for optimisation in enabled:
        plan = optimisation.on_schedule(plan)
    return plan


def _run(
    evaluation: Evaluation, plan: Plan, enabled: Sequence[Optimisation], negations: "_Negations"
) -> tuple[list[Step], bool]:
    """Run stratum after stratum while the plan's assumptions hold. Return the steps that ran, and whether they held."""
    ran, total = list[Step](), len(plan.schedule.steps)
    for stratum in plan.schedule.strata:
        negations.note(stratum)
        for steps in [stratum] if plan.is_schema_pass else ([step] for step in stratum):
            ran += steps
            name, following = ("schema", 1) if plan.is_schema_pass else (title(steps[0].rule_names), total - len(ran))
            with evaluation.step(name, following) as report:
                report.rounds = max(_take(evaluation, plan.translator, step, enabled) for step in steps)
                if steps[-1] is stratum[-1]:  # Asked here, it shares a request with the end of the step.
                    has_held = plan.holds(evaluation.view.out)
        if not has_held.get():
            return ran, False
    return ran, True


def _take(evaluation: Evaluation, translator: Translator, step: Step, enabled: Sequence[Optimisation]) -> int:
    """Run one step, and return the number of its rounds."""
    if step.repeats:
        return seminaive.run(Loop(evaluation, translator, step.variants, step.first), enabled)
    for level in step.levels:
        evaluation.queue.add(translator.operations(level))
    return 1


class _Negations:
    """Verifies that nothing which a rule has negated or aggregated is concluded after that rule has run.

    The strata make sure of that, except where a rule may conclude any predicate or class. See `strata.schedule`.
    """

    def __init__(self, statistics: Statistics) -> None:
        self._statistics = statistics
        self._tested: dict[Key, tuple[Variant, int]] = {}
        """Each key that a variant has tested for, with the number of conclusions that the key had by then."""

    def note(self, stratum: Sequence[Step]) -> None:
        reads = ((variant, read) for step in stratum for variant in step.variants for read in variant.reads)
        new = {read.key: variant for variant, read in reads if read.premise.negative and read.key not in self._tested}
        sizes = self._statistics.sizes(new).get()
        self._tested.update({key: (variant, sizes.get(key, 0)) for key, variant in new.items()})

    def verify(self) -> None:
        sizes = self._statistics.sizes(self._tested).get()
        for key, (variant, size) in self._tested.items():
            if sizes.get(key, 0) != size:
                raise CycleError(variant, key, "on this data, more of what it tests for followed after it had run")


def omit(program: Program, view: View) -> list[Operation]:
    """Return the operations that move the omitted conclusions from the result to the hidden graph."""
    return [updates.move(str(atom), view.out, view.hidden) for atom in program.omitted]
