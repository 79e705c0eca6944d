"""Optimisations that help a store's planner with the joins of an ontology."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

from rulepack.datalog.keys import Key
from rulepack.datalog.variant import Variant
from rulepack.evaluate.deltas import DeltaAtom
from rulepack.evaluate.optimisations.base import Optimisation
from rulepack.evaluate.plan import Plan
from rulepack.evaluate.translate import Rewrite, Shape, Translator
from rulepack.sparql.tree import Atom, is_variable
from rulepack.sparql.writer import Writer

_LARGE_SHARE = 10
"""A delta is large if the triples that its conclusions are compared with are not this many times more."""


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


class MinusGuard(Optimisation):
    """Leaves out the conclusions that are known already with MINUS, where a rule concludes about as many as there are.

    `FILTER NOT EXISTS { GRAPH <data> { ?a rdfs:subClassOf ?c } }` costs Oxigraph a lookup for each solution, and
    `MINUS { … }` reads those triples once. It is used in an ontology's schema, on stores whose dialect `subtracts`.
    """

    name = "minus-guard"

    def on_variants(self, plan: Plan) -> Plan:
        if not self.evaluation.view.subtracts:
            return plan
        is_ontology = plan.is_partly_resolved and self.statistics.is_mostly_schema(self.program.schema.keys)
        return plan.rewriting(_Subtracting()) if plan.is_schema_pass or is_ontology else plan


class _Subtracting(Rewrite):
    def mark(self, translator: Translator, variant: Variant, shape: Shape) -> Hashable:
        """MINUS means the same only if each solution binds every variable of the head, and there is one."""
        rule = variant.rule
        return True if rule.head_variables and rule.certain.issuperset(rule.head_variables) else None

    def guards(self, translator: Translator, head: Atom, graphs: Sequence[str], new: DeltaAtom | None) -> list[str]:
        is_large = new is None or new.size * _LARGE_SHARE > translator.sizes[_key(head)] > 0
        if not is_large or is_variable(head.predicate):
            return []
        return [f"MINUS {{ {translator.view.lookup(graph, head)} }}" for graph in graphs]


def _key(atom: Atom) -> Key:
    return Key.of(atom.predicate, atom.object)
