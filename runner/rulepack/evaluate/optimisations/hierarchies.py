"""Optimisations for rules that copy a triple along a hierarchy, while that hierarchy may still grow."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass, replace

from rulepack.datalog.chains import mover
from rulepack.datalog.variant import Variant
from rulepack.evaluate.deltas import DeltaAtom
from rulepack.evaluate.optimisations.base import Optimisation
from rulepack.evaluate.plan import Plan
from rulepack.evaluate.translate import Rewrite, Shape, Translator
from rulepack.sparql.tree import Atom, is_variable
from rulepack.sparql.writer import Writer


class HierarchyLast(Optimisation):
    """In the shared loop, runs a rule that climbs a transitive hierarchy after the rules that feed it.

    `?x a ?d` from `?x a ?c . ?c rdfs:subClassOf ?d` reaches every ancestor in one step, because another rule closes
    `rdfs:subClassOf`. So it need not run again for the sake of its own conclusions.
    """

    name = "hierarchy-last"

    def on_variants(self, plan: Plan) -> Plan:
        if not plan.is_one_loop:
            return plan
        variants = [*plan.variants, *plan.left_out]
        return plan.rewriting(_Climbing({(v.transitive, v.rule.generalized) for v in variants if v.transitive}))


@dataclass(eq=False)
class _Climbing(Rewrite):
    closed: Collection[tuple[str, bool]]
    """Each transitive predicate, with whether its rule also closes generalized triples."""
    feeds_itself = False

    def mark(self, translator: Translator, variant: Variant, shape: Shape) -> Hashable:
        rule, predicate = variant.rule, variant.writes[0].predicate
        if not predicate or not rule.is_plain_join or len(variant.reads) != 2 or not (moves := mover(rule)):
            return None
        step = moves.chain[0].route.operator
        return (step != predicate and ((step, True) in self.closed or (step, rule.generalized) in self.closed)) or None


class ReflexiveSteps(Optimisation):
    """In the shared loop, skips the steps of a hierarchy that lead from a term to itself.

    With `:p rdfs:subPropertyOf :p`, a rule would read every triple of `:p` only to conclude that very triple. It gets
    `FILTER (!sameTerm(?property, ?superproperty))` before that join. `tautologies` does this for resolved variants.
    """

    name = "reflexive-steps"

    def on_variants(self, plan: Plan) -> Plan:
        return plan.rewriting(_Irreflexive()) if plan.is_one_loop else plan


class _Irreflexive(Rewrite):
    def mark(self, translator: Translator, variant: Variant, shape: Shape) -> Hashable:
        """Return each step with its filter. The head must differ from another premise in the step's two ends alone."""
        rule, filters = variant.rule, dict[Atom, str]()
        for copied in rule.required if rule.is_plain_join else ():
            changes = [pair for pair in zip(copied.terms, rule.head[0].terms, strict=True) if pair[0] != pair[1]]
            if len(changes) == 1 and all(map(is_variable, ends := changes[0])):
                steps = (atom for atom in rule.required if atom != copied and set(ends).issubset(atom.terms))
                filters |= dict.fromkeys(steps, f"\nFILTER (!sameTerm({', '.join(ends)}))")
        return tuple(filters.items()) or None

    def writer(
        self, translator: Translator, writer: Writer, shape: Shape, mark: Hashable, new: DeltaAtom | None
    ) -> Writer:
        assert isinstance(mark, tuple)
        filters = dict(mark)
        return replace(writer, place=lambda atom: writer.place(atom) + filters.get(atom, ""))
