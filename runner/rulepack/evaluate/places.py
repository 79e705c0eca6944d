"""Which graphs hold the triples of each key, so that an operation reads only these."""

from collections.abc import Iterable
from functools import partial

from rulepack.datalog.keys import Key
from rulepack.datalog.variant import Variant
from rulepack.evaluate.evaluation import Evaluation
from rulepack.evaluate.translate import ILLEGAL


class Places:
    """The inputs do not change, so they are asked about each key only once."""

    def __init__(self, evaluation: Evaluation) -> None:
        self._session, self._view, self._census = evaluation.session, evaluation.view, evaluation.census
        self._asserted: dict[Key, set[str]] = {}

    def holders(self, variants: Iterable[Variant], reads_illegal: bool) -> dict[Key, set[str]]:
        """For each key that the variants touch, the graphs that have triples with it."""
        keys = list({key: None for variant in variants for key in (*variant.writes, *(r.key for r in variant.reads))})
        unknown = [key for key in keys if key not in self._asserted]
        self._asserted |= {key: set() for key in unknown}
        asserted = {graph: partial(self._census.present, unknown, graph) for graph in self._view.inputs}
        self._session.foresee(*asserted.values())
        concluded = self._census.present(keys, self._view.out, self._view.hidden)
        for graph, present in asserted.items():
            for key in present():
                self._asserted[key].add(graph)
        illegal = self._census.present_illegally(keys) if reads_illegal else set()
        places = ((self._view.out, concluded), (ILLEGAL, illegal))
        return {key: self._asserted[key].union(place for place, held in places if key in held) for key in keys}
