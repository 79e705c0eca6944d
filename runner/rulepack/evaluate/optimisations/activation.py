"""The optimisation that makes a round of the shared loop cost what that round has to do."""

from collections import Counter
from collections.abc import Container, Iterable
from dataclasses import dataclass, field, replace

from rulepack.datalog.keys import Key
from rulepack.datalog.variant import Variant
from rulepack.evaluate.deltas import Delta, Gains
from rulepack.evaluate.optimisations.base import Optimisation
from rulepack.evaluate.plan import Plan
from rulepack.evaluate.translate import Translator
from rulepack.evaluate.view import GENERALIZED
from rulepack.sparql.updates import Operation


class RuleActivation(Optimisation):
    """In the shared loop, sends a variant only once each of its premises has a triple, and reads only where these are.

    Each round of `owl-rl` finds new `rdf:type` triples, which most of its rules read. But the rule for `owl:hasValue`
    is not sent until the store has such a restriction.
    """

    name = "rule-activation"

    def on_variants(self, plan: Plan) -> Plan:
        if not plan.is_one_loop or not plan.schedule.steps or plan.translator.holders is None:
            return plan
        keys = sorted(self.program.schema.keys)
        if plan.is_partly_resolved and self.statistics.is_mostly_schema(keys):
            keys = [read.key for v in plan.schedule.steps[0].variants for read in v.reads if not read.key.is_open]
        sizes = Counter(self.statistics.sizes(keys, self.evaluation.view.graphs).get())
        holders = {key: set(graphs) for key, graphs in plan.translator.holders.items()}
        planned = plan.translator
        activating = _Activating(
            planned.view,
            planned.reads_generalized,
            holders=holders,
            fed=(),
            sizes=sizes,
            useful_generalized=planned.useful_generalized,
            rewrites=planned.rewrites,
        )
        return replace(plan, translator=activating)


@dataclass(kw_only=True)
class _Activating(Translator):
    """Its `holders` and `sizes` follow the rounds: each round's gains are added to what was known at the start."""

    holders: dict[Key, set[str]]
    _at_fixpoint: Container[Variant] = field(default=(), init=False)
    """The variants that ended the last round and left nothing for themselves to find."""

    def batches(self, variants: Iterable[Variant]) -> list[list[Variant]]:
        return super().batches(variant for variant in variants if variant.could_fire(self.holders))

    def operations(self, variants: Iterable[Variant], into: Delta | None = None) -> list[Operation]:
        active = [variant for variant in variants if variant.could_fire(self.holders)]
        self._at_fixpoint = set(filter(self.reaches_fixpoint, active))
        return super().operations(active, into)

    def on_delta(self, variants: Iterable[Variant], delta: Delta, gains: Gains, into: Delta) -> list[Operation]:
        readers = [variant for variant in variants if any(read.key in gains for read in variant.reads)]
        readers = [v for v in readers if v not in self._at_fixpoint or v.reads[0].key in gains.generalized]
        were_active = dict.fromkeys(variant for variant in readers if variant.could_fire(self.holders))
        self._note(gains)
        # All solutions are new to a variant that could not fire before, so one join does for all its atoms.
        others = [variant for variant in readers if variant not in were_active]
        return [*super().on_delta(were_active, delta, gains, into), *self.operations(others, into)]

    def _note(self, gains: Gains) -> None:
        self.sizes.update(gains.counts)
        for graph, keys in ((self.view.out, gains.counts), (GENERALIZED, gains.generalized)):
            for key in keys:
                if graph not in self.holders[key]:
                    self.holders[key].add(graph)
                    self._shapes.clear()
