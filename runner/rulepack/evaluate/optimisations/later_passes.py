"""Optimisations for the passes after the first, which are needed when an assumption has failed."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

from rulepack.datalog.keys import Key, key_set
from rulepack.datalog.program import Program
from rulepack.datalog.strata import Schedule, Step, downstream
from rulepack.datalog.variant import Variant
from rulepack.evaluate.evaluation import Evaluation
from rulepack.evaluate.optimisations.base import Optimisation
from rulepack.evaluate.plan import Plan
from rulepack.evaluate.view import GENERALIZED


class SharedLoop(Optimisation):
    """Runs all variants in one loop, those of the schema included, where strata would gain little.

    That is so if nothing is negated, and either the rules are only partly resolved or a first plan has already failed.
    In an ontology where `owl:sameAs` joins two classes, instances and schema feed each other. One loop follows that
    to its end, where each new triple of the schema would otherwise cost two more passes.
    """

    name = "shared-loop"
    _has_failed = False

    def on_variants(self, plan: Plan) -> Plan:
        is_due = not plan.is_schema_pass and (self._has_failed or plan.is_partly_resolved)
        if not is_due or not all(variant.rule.is_monotone for variant in plan.variants):
            return plan
        return replace(plan, is_one_loop=True, schedule=_one_loop([*plan.left_out, *plan.variants], plan.variants))

    def after_pass(self, plan: Plan, steps: Sequence[Step], has_held: bool) -> None:
        self._has_failed |= not plan.is_schema_pass


def _one_loop(variants: list[Variant], first: Sequence[Variant]) -> Schedule:
    return Schedule([[Step([variants], True, list(first))]] if first else [])


class _LastRun(NamedTuple):
    """How a variant dealt with generalized triples when it last ran."""

    has_read: bool
    has_stored: int
    """0 if it stored none, 1 if only witnesses, and 2 if all."""


class FinishedRules(Optimisation):
    """Runs a variant again in a later pass only if it has something new to read.

    If the first pass concludes `:B rdfs:subClassOf :C`, the second runs the new variant `?x a :C` from `?x a :B`, and
    those that read what this concludes. The variants for all other classes are finished.
    """

    name = "finished-rules"

    def __init__(self, evaluation: Evaluation, program: Program) -> None:
        super().__init__(evaluation, program)
        self._finished: dict[Hashable, _LastRun] = {}
        self._schema: dict[Key, int] = {}
        """The size of the schema when the last pass over the data ended."""

    def on_variants(self, plan: Plan) -> Plan:
        if plan.is_schema_pass or not self._finished:
            return plan
        schema = self.statistics.concluded(self.program.schema.keys).get()
        grown = key_set(key for key in schema if schema[key] != self._schema.get(key))
        due = [v for v in plan.variants if self._is_due(plan, v) or any(read.key in grown for read in v.reads)]
        if plan.is_one_loop:
            return replace(plan, schedule=_one_loop([*plan.left_out, *plan.variants], due))
        reached = downstream((key for variant in due for key in variant.writes), plan.variants).union(due)
        for variant in reached:  # The pass may stop before it gets to this one.
            self._finished.pop(_identity(variant), None)
        return replace(plan, variants=[variant for variant in plan.variants if variant in reached])

    def after_pass(self, plan: Plan, steps: Sequence[Step], has_held: bool) -> None:
        if plan.is_schema_pass or has_held:
            return
        self._schema = self.statistics.concluded(self.program.schema.keys).get()
        for variant in (variant for step in steps for variant in step.variants):
            self._finished[_identity(variant)] = _LastRun(plan.translator.reads_generalized, _storage(plan, variant))

    def _is_due(self, plan: Plan, variant: Variant) -> bool:
        if (last := self._finished.get(_identity(variant))) is None:
            return True
        translator = plan.translator
        if not variant.rule.generalized:
            return False
        meets_some = translator.reads_generalized and translator.holds(GENERALIZED, (r.key for r in variant.reads))
        makes_some = any(variant.may_be_generalized(head, meets_some) for head in variant.rule.head)
        return (meets_some and not last.has_read) or (makes_some and _storage(plan, variant) > last.has_stored)


def _storage(plan: Plan, variant: Variant) -> int:
    if not plan.translator.may_keep_generalized(variant):
        return 0
    return 1 if variant in plan.witnessed else 2


def _identity(variant: Variant) -> Hashable:
    """Return a value that is equal for a variant and its successor in a later pass, which is resolved anew."""
    return variant.rule.where, variant.rule.head, variant.rule.body, variant.row
