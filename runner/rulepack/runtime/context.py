"""What all the calls of packs in one run share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from rulepack.errors import StoreError
from rulepack.evaluate.progress import Progress
from rulepack.evaluate.view import DEFAULT, within
from rulepack.runtime.blank_nodes import Labels
from rulepack.runtime.inputs import InputGraphs, view_of
from rulepack.sparql import updates
from rulepack.sparql.updates import EVERYTHING, NO_CHANGE, Operation
from rulepack.sparql.writer import braces
from rulepack.stores.base import Dialect
from rulepack.transactions import records, states
from rulepack.transactions.session import Session

MOST_PARTS = 16
"""An input of more graphs than this is copied into one, because each pattern would be a union of them all."""
_GRAPHS_AN_OPERATION = 50
_MOST_MERGED = 200
"""Under FROM, Fuseki tries each graph for each lookup. So a query's time grows with the square of their number."""


@dataclass(frozen=True)
class Context:
    session: Session
    dialect: Dialect
    progress: Progress
    max_rounds: int
    allows_outside: bool = False
    keeps_helpers: bool = False
    """True if the triples that the result's rules hide stay with the result, for a later update."""
    labels: Labels = field(default_factory=Labels)
    """Tells which of the caller's blank nodes each one in an answer is."""
    copies: list[list[Operation]] = field(default_factory=list)
    """The operations that have copied each input so far. A compiled script has to send them too."""

    def copy(self, graphs: InputGraphs) -> str:
        """Copy an input into one graph, only once, and return that graph. It stands for the input from now on."""
        if not graphs.is_copied:
            graphs.is_copied = True
            self.copies.append([updates.drop(graphs.copy), *self._copying(graphs.originals, graphs.copy)])
            self.session.queue.add(self.copies[-1])
        return graphs.copy

    def one_graph(self, graphs: InputGraphs) -> str:
        """Return one named graph that holds the input. That is a copy, unless the input is such a graph already."""
        return self.copy(graphs) if str(graphs) == graphs.copy else str(graphs)

    def few_graphs(self, graphs: InputGraphs, named_only: bool = False) -> tuple[str, ...]:
        """Return graphs that hold the input, and are few enough for a union. `named_only` rules out DEFAULT."""
        if len(graphs.current) > MOST_PARTS or (named_only and DEFAULT in graphs.current):
            return (self.copy(graphs),)
        return graphs.current

    def may_merge(self, graphs: Sequence[str]) -> bool:
        """True if a query should read the graphs through FROM, and not from a copy that needs the right to write."""
        if not self.dialect.merges:
            return False
        if len(graphs) <= _MOST_MERGED or not self.session.queue.has_store:
            return True
        if not self._may_write:
            self.progress.warn(
                f"the store takes no updates, so {len(graphs):,} graphs are read in place, which is slow"
            )
        return not self._may_write

    @cached_property
    def _may_write(self) -> bool:
        try:
            if not self.session.lock.was_taken:
                self.session.queue.store.update(NO_CHANGE)
        except StoreError:
            return False
        return True

    def _copying(self, graphs: Sequence[str], target: str) -> Iterator[Operation]:
        is_many = len(graphs) > MOST_PARTS
        ordinary = []
        for graph in graphs:
            if graph.startswith(records.STATE):
                yield states.unseal(graph, target)
            elif is_many and graph not in (DEFAULT, f"<{self.dialect.default_graph}>"):
                ordinary.append(graph)
            else:
                where = f"{{ {within(graph, EVERYTHING)} }}"
                yield updates.insert(target, EVERYTHING, where, view_of([graph], self.dialect).dataset("USING", where))
        for start in range(0, len(ordinary), _GRAPHS_AN_OPERATION):
            parts = (updates.all_of(graph) for graph in ordinary[start : start + _GRAPHS_AN_OPERATION])
            yield updates.insert(target, EVERYTHING, braces([" UNION ".join(parts)]))
