"""A program as requests that can be sent by hand.

Nobody reads the store's answers between them. So the rules keep their general form, and a loop repeats its first round.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from rulepack.datalog.program import Program
from rulepack.datalog.rule import Rule
from rulepack.datalog.strata import CycleError, Schedule, as_they_ran, schedule
from rulepack.datalog.variant import Variant, variants_of
from rulepack.evaluate.evaluation import Evaluation, title
from rulepack.evaluate.families import expanded
from rulepack.evaluate.layers import Snapshot
from rulepack.evaluate.optimisations import paths, subsumption
from rulepack.evaluate.translate import Translator
from rulepack.sparql.updates import Operation
from rulepack.transactions.batch import NeedsStoreError

Ran = Collection[Variant] | None
"""The variants of a run on the data at hand, or None if there is no data."""


class Request(NamedTuple):
    name: str
    operations: list[Operation]
    repeats: bool = False
    """True if it is sent until it adds nothing."""


def requests(evaluation: Evaluation, program: Program, ran: Ran) -> Iterator[Request]:
    if not program.layers:
        yield from _fixpoint(evaluation, program, ran)
    snapshot = Snapshot(evaluation.view)
    for layer in program.layers:
        yield from _fixpoint(evaluation, program, ran)
        yield Request("run-once", snapshot.in_order(layer.once))
        if layer.needs_order:
            plain = _translator(evaluation).operations(variants_of(_rules(evaluation, program)))
            yield Request("layer", [*snapshot.in_order(layer.repeated), *plain], repeats=True)
        else:
            repeated = (rule for group in layer.repeated for rule in group)
            yield from _fixpoint(evaluation, replace(program, rules=(*program.rules, *repeated)), ran)


def order(variants: Sequence[Variant], closes_paths: bool, ran: Ran) -> Schedule:
    """Return an order that suits any data. If there is none, return the order of the run on the data at hand."""
    variants = subsumption.distinct(variants)
    exemptions = {**subsumption.exemptions(variants), **(paths.exemptions(variants) if closes_paths else {})}
    try:
        return schedule(variants, exemptions)
    except CycleError:
        if ran is None:
            schedule(variants, is_verified=True)  # This raises the error again if no data could avoid the cycle.
            raise NeedsStoreError("the schema decides what its negations must wait for") from None
    return as_they_ran(variants, ran, exemptions)


def _fixpoint(evaluation: Evaluation, program: Program, ran: Ran) -> Iterator[Request]:
    """The schema need not be closed first, but that saves rounds over the instances."""
    translator, schema_rules = _translator(evaluation), program.schema_rules if program.instance_rules else []
    for name, rules in (("schema", schema_rules), ("", _rules(evaluation, program))):
        closes_paths = not any(rule.generalized for rule in rules)
        for step in order(list(variants_of(rules)), closes_paths, ran).steps:
            operations = [operation for level in step.levels for operation in translator.operations(level)]
            yield Request(name or title(step.rule_names), operations, step.repeats)


def _rules(evaluation: Evaluation, program: Program) -> list[Rule]:
    return [*program.rules, *expanded(program, evaluation)]


def _translator(evaluation: Evaluation) -> Translator:
    return Translator(evaluation.view, rewrites=(paths.AsPath(),))
