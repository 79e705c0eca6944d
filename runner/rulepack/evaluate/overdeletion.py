"""Variants as updates that mark conclusions as doubtful, for when what they follow from has been deleted."""

from dataclasses import dataclass, replace

from rulepack.datalog.keys import HELPER
from rulepack.datalog.variant import Variant
from rulepack.evaluate.deltas import Delta, New
from rulepack.evaluate.translate import Shape, Translator
from rulepack.evaluate.view import SUBJECT, described, within
from rulepack.sparql.tree import OWN_VARIABLE, Atom, Group, is_variable
from rulepack.sparql.updates import Operation

_NODE = f"{OWN_VARIABLE}illegal"


@dataclass(kw_only=True)
class Doubter(Translator):
    """Its view holds all that held before the change. Only what had been concluded can be doubted."""

    concluded: tuple[str, ...]
    doubted: Delta
    of_illegal_triples: bool = False

    def _operations(self, shape: Shape, batch: list[Variant], into: Delta | None, new: New = None) -> list[Operation]:
        doubters = [self, *[replace(self, of_illegal_triples=True)] * (shape.rule.generalized and self.reads_illegal)]
        return [doubter._insert(shape, batch, into, new) for doubter in doubters]

    def path_of(self, variant: Variant) -> str:
        return ""

    def _conclude(self, shape: Shape, where: list[str], into: Delta | None, is_large: bool = False) -> Operation:
        [head] = shape.rule.head
        is_hidden = self.of_illegal_triples or head.predicate.startswith(HELPER)
        marks = [delta.hidden if is_hidden else delta.visible for delta in (self.doubted, into) if delta]
        tests = [f"BOUND({term})" for term in head.terms if is_variable(term) and term not in shape.rule.certain]
        if self.of_illegal_triples:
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
    """Variants that conclude each triple that looks like one of this one's conclusions, from itself."""

    def opened(term: str) -> str:
        return f"{OWN_VARIABLE}made_{term[2:]}" if term.startswith("_:") else term

    heads = (Atom(opened(s), opened(p), opened(o)) for s, p, o in map(variant.terms, variant.rule.head))
    return [Variant(replace(variant.rule, head=(head,), body=Group((head,)), given=(), rows=((),))) for head in heads]
