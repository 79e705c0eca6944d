"""Optimisations for a pack that names its schema predicates.

Beside a negation, both are part of stratification: only the resolved rules show which classes the negation waits for.
"""

from collections.abc import Sequence
from dataclasses import replace

from rulepack.datalog.program import Program
from rulepack.datalog.strata import Step
from rulepack.datalog.variant import variants_of
from rulepack.evaluate.evaluation import Evaluation
from rulepack.evaluate.optimisations.base import Optimisation
from rulepack.evaluate.plan import Plan, nothing_new
from rulepack.evaluate.resolver import Resolver


class SchemaFirst(Optimisation):
    """Closes the schema in a pass of its own, and then assumes that it stays as it is.

    With `:A rdfs:subClassOf :B . :B rdfs:subClassOf :C`, the first pass concludes `:A rdfs:subClassOf :C`. Instances
    of :A then reach :C in one step, and the rules of the schema are not sent along with each round over the data.
    """

    name = "schema-first"
    _is_closed = False

    @classmethod
    def is_required(cls, program: Program) -> bool:
        return not program.is_monotone

    def on_program(self, plan: Plan) -> Plan:
        program = plan.program
        if not program.schema_rules:
            return plan
        if not self._is_closed:
            return replace(plan, program=Program(tuple(program.schema_rules), program.schema), is_schema_pass=True)
        rest, closed = replace(program, rules=tuple(program.instance_rules)), list(variants_of(program.schema_rules))
        return replace(plan, program=rest, left_out=closed).assuming(nothing_new(self.statistics, program.schema.keys))

    def after_pass(self, plan: Plan, steps: Sequence[Step], has_held: bool) -> None:
        self._is_closed = (
            has_held if plan.is_schema_pass else plan.is_one_loop
        )  # That loop runs the schema's rules too.


class SchemaResolution(Optimisation):
    """Answers what each rule asks of the schema first, and puts the answers into the rule as constants.

    `?x a ?d` from `?c rdfs:subClassOf ?d . ?x a ?c` reads and writes every class, so it needs a loop. Given
    `:A rdfs:subClassOf :B`, it becomes `?x a :B` from `?x a :A`, which needs none.

    In an ontology with few instances there would be more such variants than triples. There, only the rules that join
    several triples of the data are resolved.
    """

    name = "schema-resolution"

    def __init__(self, evaluation: Evaluation, program: Program) -> None:
        super().__init__(evaluation, program)
        self._resolver = Resolver(evaluation, program)

    @classmethod
    def is_required(cls, program: Program) -> bool:
        return not program.is_monotone

    def on_variants(self, plan: Plan) -> Plan:
        schema, resolver = self.program.schema.keys, self._resolver
        if plan.is_schema_pass or not schema:
            return plan
        sizes, assumption = self.statistics.concluded(schema), nothing_new(self.statistics, schema)
        # Only resolved rules can prove an earlier result, and only if all that they conclude is in it.
        may_prove = self.evaluation.earlier and not self.program.omitted
        only_joins = self.program.is_monotone and not may_prove and self.statistics.is_mostly_schema(schema)
        resolver.note(sizes.get())
        rules = list(dict.fromkeys(variant.rule for variant in plan.variants))
        resolved = resolver.resolve(rules, lambda rest: not only_joins or len(rest.premises) > 1)
        is_partial = only_joins or bool(resolver.too_large)
        return replace(plan, variants=list(variants_of(resolved)), is_partly_resolved=is_partial).assuming(assumption)
