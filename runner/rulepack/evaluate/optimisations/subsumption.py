"""The optimisation that needs no loop to climb a closed hierarchy."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from rulepack.datalog.strata import Exemptions
from rulepack.datalog.variant import Terms, Variant
from rulepack.evaluate.optimisations.base import Optimisation
from rulepack.evaluate.plan import Plan
from rulepack.sparql.tree import is_variable

Linear = tuple[Terms, Terms]
"""The only atom of a body, and the head. See `Variant.linear`."""


class Subsumption(Optimisation):
    """Lets a variant with one premise ignore the conclusions of another, if a third variant does the work of both.

    `?x a :C` from `?x a :B` need not wait for `?x a :B` from `?x a :A`, if `?x a :C` from `?x a :A` runs too. Over a
    closed schema that is the usual case, so all three read the inputs alone, and share one operation.
    """

    name = "subsumption"

    def on_variants(self, plan: Plan) -> Plan:
        if plan.is_one_loop:
            return plan
        variants = distinct(plan.variants)
        return replace(plan, variants=variants, exemptions={**plan.exemptions, **exemptions(variants)})


def distinct(variants: Sequence[Variant]) -> list[Variant]:
    """Leave out each linear variant that repeats an earlier one."""
    found: dict[object, Variant] = {}
    for variant in variants:
        found.setdefault((variant.linear or variant, variant.rule.generalized), variant)
    return list(found.values())


def exemptions(variants: Sequence[Variant]) -> Exemptions:
    forms = {(variant.linear, variant.rule.generalized) for variant in variants if variant.linear}

    def is_subsumed(reader: Variant, writer: Variant) -> bool:
        both = writer.linear and reader.linear and _composed(writer.linear, reader.linear)
        generalized = writer.rule.generalized or reader.rule.generalized
        return bool(both and (both[0] == both[1] or (both, generalized) in forms or (both, True) in forms))

    return {variant: partial(is_subsumed, variant) for variant in variants if variant.linear}


def _composed(first: Linear, second: Linear) -> Linear | None:
    """Return the linear rule that does one after the other, if the second accepts all that the first concludes."""
    values: dict[str, str] = {}
    for wanted, given in zip(second[0], first[1], strict=True):
        if (values.setdefault(wanted, given) if is_variable(wanted) else wanted) != given:
            return None
    return first[0], tuple(values.get(term, term) for term in second[1])
