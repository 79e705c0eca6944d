"""Optimisations that leave out the variants which can add nothing to the result."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from rulepack.datalog.keys import Key, key_set
from rulepack.datalog.strata import reachable
from rulepack.datalog.variant import Variant
from rulepack.evaluate.optimisations.base import Optimisation
from rulepack.evaluate.plan import Plan
from rulepack.transactions.batch import Later, known


class Tautologies(Optimisation):
    """Leaves out the variants that conclude one of their own premises.

    OWL RL concludes `:A rdfs:subClassOf :A` for each class, which resolves to `?x a :A` from `?x a :A`.
    """

    name = "tautologies"

    def on_variants(self, plan: Plan) -> Plan:
        return replace(plan, variants=[variant for variant in plan.variants if not _is_tautology(variant)])


def _is_tautology(variant: Variant) -> bool:
    rule = variant.rule
    return rule.is_plain_join and variant.terms(rule.head[0]) in map(variant.terms, rule.required)


class DormantRules(Optimisation):
    """Leaves out a variant that may conclude any predicate, for as long as one of its premises has no triple.

    `?y ?p ?o` from `?x owl:sameAs ?y . ?x ?p ?o` feeds every rule, and would put them all into one loop. It waits until
    there is an `owl:sameAs` triple. If one is concluded, another pass follows.
    """

    name = "dormant-rules"

    def on_variants(self, plan: Plan) -> Plan:
        holders = self.statistics.holders(plan.variants).get()
        has_open_head = (v for v in plan.variants if not all(key.predicate for key in v.writes))
        if not (dormant := dict.fromkeys(variant for variant in has_open_head if not variant.could_fire(holders))):
            return plan
        awake = [variant for variant in plan.variants if variant not in dormant]
        return replace(plan, variants=awake).assuming(partial(self._none_could_fire, list(dormant)))

    def _none_could_fire(self, dormant: Sequence[Variant], graph: str) -> Later[bool]:
        keys = (read.key for variant in dormant for read in variant.reads)
        holders = self.statistics.holders(dormant)
        elsewhere = known(set[Key]()) if graph == self.evaluation.view.out else self.statistics.present(keys, graph)

        def answer() -> bool:
            everywhere = holders.get() | {key: {graph} for key in elsewhere.get()}
            return not any(variant.could_fire(everywhere) for variant in dormant)

        return Later(answer)


class OmittedConclusions(Optimisation):
    """Leaves out the variants whose conclusions the pack omits from its result, if no other variant reads those.

    `owl-rl` omits `?x a owl:Thing`, so it need not conclude that of every instance of every class.
    """

    name = "omitted-conclusions"

    def on_variants(self, plan: Plan) -> Plan:
        omitted = {Key(p, o) for s, p, o, _ in plan.program.omitted if s[0] == "?" and p[0] == o[0] == "<"}
        wanted, index = [v for v in plan.variants if not omitted.issuperset(v.writes)], key_set(omitted)
        if any(read.key in index for variant in wanted for read in variant.reads):
            return plan
        return replace(plan, variants=wanted)


class UnreachableRules(Optimisation):
    """Leaves out the variants that need a kind of triple which the data lacks, and which no other variant concludes.

    If nothing is a :Student or can become one, `?x a :Person` from `?x a :Student` is never sent.
    """

    name = "unreachable-rules"

    def on_variants(self, plan: Plan) -> Plan:
        holders = self.statistics.holders(plan.variants).get()
        return replace(plan, variants=reachable(plan.variants, lambda key: bool(holders[key])))
