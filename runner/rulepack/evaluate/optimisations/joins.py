"""Optimisations that help a store's planner with the joins of an ontology."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from math import inf

from rulepack.datalog.keys import Key
from rulepack.datalog.resolution import Schema
from rulepack.datalog.variant import Variant
from rulepack.evaluate.deltas import DeltaAtom
from rulepack.evaluate.optimisations.base import Optimisation
from rulepack.evaluate.plan import Plan
from rulepack.evaluate.translate import Rewrite, Shape, Translator
from rulepack.sparql.tree import Atom, is_variable
from rulepack.sparql.writer import Writer

_MUCH_FEWER = 4
_LARGE_SHARE = 10
"""A delta is large if the triples that its conclusions are compared with are not this many times more."""


class JoinOrder(Optimisation):
    """In the shared loop, starts a join from the atom with the fewest triples. A store does not reorder GRAPH blocks.

    `?x a :Wine . ?x a :Rare` starts from :Rare if that has far fewer instances. A round starts from its delta, unless
    the part of the schema that the rule asks for is smaller.
    """

    name = "join-order"

    def on_variants(self, plan: Plan) -> Plan:
        return plan.rewriting(_SmallestFirst(self.program.schema)) if plan.translator.sizes else plan


@dataclass(eq=False)
class _SmallestFirst(Rewrite):
    schema: Schema

    def mark(self, translator: Translator, variant: Variant, shape: Shape) -> Hashable:
        """Return the atoms to start from, on all triples."""
        if not variant.row or len(variant.reads) < 2 or not variant.rule.is_plain_join:
            return ()
        sizes = [translator.sizes.get(key) or inf for key, _ in variant.reads]
        smallest = variant.reads[sizes.index(min(sizes))].premise.pattern
        return (smallest,) if _MUCH_FEWER * min(sizes) < sizes[0] < inf else ()

    def writer(
        self, translator: Translator, writer: Writer, shape: Shape, mark: Hashable, new: DeltaAtom | None
    ) -> Writer:
        if not new:
            return replace(writer, leading=mark) if isinstance(mark, tuple) else writer
        asked = tuple(takewhile(self.schema.__contains__, (atom for atom, _ in shape.sources)))
        is_smaller = asked and new.atom not in asked and translator.sizes[_key(asked[0])] < new.size
        return replace(writer, leading=asked) if is_smaller else writer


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
