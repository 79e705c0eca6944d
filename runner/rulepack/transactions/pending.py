"""The one value that a run or an update gives back before its commit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from rulepack.sparql import updates
from rulepack.sparql.updates import EVERYTHING, Operation
from rulepack.transactions.change import Change, Graph, Pattern
from rulepack.transactions.session import Session


@dataclass(frozen=True)
class PendingResult:
    """A result that is ready, and not yet committed."""

    graph: Graph
    """The graph that holds the result. If there is a `base`, it holds only the triples that were concluded anew."""
    triples: int
    change: Change[Pattern]
    """How the result differs from the earlier one."""
    operations: Sequence[Operation]
    """What the commit must do to the result graph. That is nothing if the run has written in place."""
    facts: Mapping[str, object] = field(default_factory=dict)
    """What the run has learnt on its way, for its record."""
    base: Graph = ""
    """The earlier result, if this one was built on it and so is whole only after the commit."""

    def graphs(self, session: Session) -> list[Graph]:
        """Return graphs that together hold the result. That takes a copy of the base, if the base loses a triple."""
        if not self.base:
            return [self.graph]
        if not session.queue.ask(f"ASK {self.change.deleted}"):
            return [self.base, self.graph]
        kept = session.graphs.scratch("kept")
        if kept not in session.queue.writes:
            session.queue.add([updates.add(self.base, kept), updates.delete(kept, EVERYTHING, self.change.deleted)])
        return [kept, self.graph]
