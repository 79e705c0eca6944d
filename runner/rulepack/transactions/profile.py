"""What each rule or step costs. To tell them apart, each is sent on its own, between two counts."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

from rulepack.sparql.updates import Operation
from rulepack.stores.base import Store
from rulepack.transactions import splitting
from rulepack.transactions.batch import Batch, count


@dataclass
class Cost:
    name: str
    seconds: float = 0.0
    rounds: int = 0
    """How often it was sent."""
    new: int = 0
    """The triples that the graphs which it writes have gained, less those that they lost."""


@dataclass
class Profile:
    costs: dict[str, Cost] = field(default_factory=dict)
    rules: dict[str, None] = field(default_factory=dict)
    """The names of all rules, sent or not."""

    def send(self, store: Store, operations: Sequence[Operation], bound: int | None) -> None:
        """Send the operations of each rule or step in a request of their own, and add its cost to the profile."""

        def size(graphs: Sequence[str]) -> int:
            return count(Batch(store), graphs).get() if graphs else 0

        for name, run in groupby(operations, key=lambda operation: operation.author):
            own = list(run)
            if not name:
                splitting.send(store, own, bound)
                continue
            graphs = list(dict.fromkeys(graph for operation in own for graph in operation.counted or operation.writes))
            cost, before, start = self.costs.setdefault(name, Cost(name)), size(graphs), time.perf_counter()
            splitting.send(store, own, bound)
            cost.seconds, cost.rounds = cost.seconds + time.perf_counter() - start, cost.rounds + 1
            cost.new += size(graphs) - before

    def as_json(self) -> dict[str, object]:
        """Return the costs, with the slowest first."""
        costs = sorted(self.costs.values(), key=lambda cost: -cost.seconds)
        rows = [{"name": c.name, "seconds": round(c.seconds, 4), "rounds": c.rounds, "new": c.new} for c in costs]
        fired = {cost.name for cost in costs if cost.new}
        return {"costs": rows, "never_fired": [name for name in self.rules if name not in fired]}
