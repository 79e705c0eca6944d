"""Optimisations for generalized triples, such as `"Ann" a xsd:string`.

A store cannot hold such a triple, so each one is kept as three triples that describe it. That is costly to write and to
read, and it seldom leads to anything.
"""

from collections.abc import Collection, Hashable
from dataclasses import dataclass, replace

from rulepack.datalog.generalized import keys_that_tell_subjects_apart, useful_keys
from rulepack.datalog.variant import Variant
from rulepack.evaluate.optimisations.base import Optimisation
from rulepack.evaluate.plan import Plan
from rulepack.evaluate.translate import Rewrite, Shape, Translator
from rulepack.sparql.tree import OWN_VARIABLE
from rulepack.sparql.writer import braces

WITNESSES = "witnesses"
"""The fact in the record of a run that may have stored one generalized triple in the place of several."""


class UsefulGeneralized(Optimisation):
    """Stores a generalized triple only if some rule could conclude an ordinary triple from it.

    `:name rdfs:range xsd:string` gives `"Ann" a xsd:string` for each name. These are not stored, unless a rule moves on
    from the class, as `rdf:type rdfs:range rdfs:Class` does.
    """

    name = "useful-generalized"

    def on_variants(self, plan: Plan) -> Plan:
        if plan.is_schema_pass or not self.program.is_generalized:  # A schema pass does not know all the readers.
            return plan
        useful = useful_keys([*plan.variants, *plan.left_out])
        return replace(plan, translator=replace(plan.translator, useful_generalized=useful))


class Witnesses(Optimisation):
    """Stores only one of the generalized triples that differ in their literal subject, if no rule depends on which.

    `xsd:string a rdfs:Class` follows from `"Ann" a xsd:string` as well as from `"Bob" a xsd:string`, so one is enough.
    """

    name = "witnesses"

    def on_variants(self, plan: Plan) -> Plan:
        writers = [variant for variant in plan.variants if plan.translator.may_keep_generalized(variant)]
        if plan.is_schema_pass or not writers:
            return plan
        telling = keys_that_tell_subjects_apart([*plan.variants, *plan.left_out])
        witnessed = {v for v in writers if _has_free_subject(v) and not any(key in telling for key in v.writes)}
        if not witnessed:
            return plan
        return replace(plan, witnessed=witnessed, facts={**plan.facts, WITNESSES: True}).rewriting(
            _OneLiteral(witnessed)
        )


def _has_free_subject(variant: Variant) -> bool:
    """True if the variant is a plain join whose head has a variable as its subject, and nowhere else."""
    head = variant.rule.head[0]
    is_variable = variant.terms(head)[0] in variant.rule.head_variables
    return variant.rule.is_plain_join and is_variable and head.subject not in head.terms[1:]


@dataclass(eq=False)
class _OneLiteral(Rewrite):
    witnessed: Collection[Variant]

    def mark(self, translator: Translator, variant: Variant, shape: Shape) -> Hashable:
        return True if variant in self.witnessed and any(shape.keeps_generalized) else None

    def solutions(self, shape: Shape, solutions: str) -> str:
        subject, chosen = shape.rule.head[0].subject, f"{OWN_VARIABLE}subject"
        others = " ".join(variable for variable in shape.rule.head_variables if variable != subject)
        groups = f"GROUP BY {others} (IF(isLiteral({subject}), true, {subject}) AS {OWN_VARIABLE}kind)"
        sampled = f"SELECT {others} (SAMPLE({subject}) AS {chosen}) WHERE {solutions} {groups} HAVING (COUNT(*) > 0)"
        return braces([f"SELECT {others} ({chosen} AS {subject}) WHERE {braces([sampled])}"])


class LazyGeneralized(Optimisation):
    """Assumes that there is no generalized triple until the first one has been stored. Then another pass follows.

    Until then `?x a :A` is one pattern, and not a union with `?t rp:subject ?x ; rp:predicate rdf:type ; rp:object :A`.
    """

    name = "lazy-generalized"

    def on_variants(self, plan: Plan) -> Plan:
        if plan.is_one_loop or not plan.translator.reads_generalized:  # That loop finds them as they come.
            return plan
        if self.evaluation.view.hidden in self.evaluation.queue.writes and self.statistics.generalized().get():
            return plan
        plan = replace(plan, translator=replace(plan.translator, reads_generalized=False))
        return plan.assuming(lambda _: self.statistics.generalized().then(lambda count: count == 0))
