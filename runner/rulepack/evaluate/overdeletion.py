"""Overdeletion, the first half of DRed: marks each conclusion that may have followed from a deleted triple."""

from dataclasses import dataclass, replace

from rulepack.datalog.keys import HELPER
from rulepack.datalog.variant import Variant
from rulepack.evaluate.deltas import Delta, DeltaAtom
from rulepack.evaluate.translate import Shape, Translator
from rulepack.evaluate.view import SUBJECT, described, within
from rulepack.sparql.tree import OWN_VARIABLE, Atom, Group, is_variable
from rulepack.sparql.updates import Operation

_NODE = f"{OWN_VARIABLE}generalized"


@dataclass(kw_only=True)
class Overdeletion(Translator):
    """Its operations mark a variant's conclusions instead of adding them. Its view holds all that held before."""

    concluded: tuple[str, ...]
    """The graphs of the conclusions. Only these can be marked."""
    marked: Delta
    marks_generalized: bool = False

    def _operations(
        self, shape: Shape, batch: list[Variant], into: Delta | None, new: DeltaAtom | None = None
    ) -> list[Operation]:
        operations = [self._insert(shape, batch, into, new)]
        if shape.rule.generalized and self.reads_generalized:
            operations.append(replace(self, marks_generalized=True)._insert(shape, batch, into, new))
        return operations

    def conclude(self, shape: Shape, where: list[str], into: Delta | None, new: DeltaAtom | None = None) -> Operation:
        [head] = shape.rule.head
        is_hidden = self.marks_generalized or head.predicate.startswith(HELPER)
        marks = [delta.hidden if is_hidden else delta.visible for delta in (self.marked, into) if delta]
        tests = [f"BOUND({term})" for term in head.terms if is_variable(term) and term not in shape.rule.certain]
        if self.marks_generalized:
            triples = described(head, _NODE)
            where = [*where, within(self.view.hidden, triples)]
            tests.append(f"NOT EXISTS {{ {within(marks[0], f'{_NODE} {SUBJECT} []')} }}")
        else:
            triples, holders = str(head), [self.view.hidden] if is_hidden else self.concluded
            tests.append("(" + " || ".join(f"EXISTS {{ {within(graph, head)} }}" for graph in holders) + ")")
            tests.append(f"NOT EXISTS {{ {within(marks[0], head)} }}")
        filters = [f"FILTER ({test})" for test in tests]
        return self._operation(shape.rule, [(graph, triples) for graph in marks], [*where, *filters])


def every_conclusion(variant: Variant) -> list[Variant]:
    """Return variants whose body is one triple of this variant's head, so that they mark all that it could conclude."""

    def opened(term: str) -> str:
        return f"{OWN_VARIABLE}made_{term[2:]}" if term.startswith("_:") else term

    heads = (Atom(opened(s), opened(p), opened(o)) for s, p, o in map(variant.terms, variant.rule.head))
    return [Variant(replace(variant.rule, head=(head,), body=Group((head,)), given=(), rows=((),))) for head in heads]
