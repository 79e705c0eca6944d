"""The start and the end of a run in a store."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Self
from uuid import uuid4

from rulepack.errors import RulepackError, StoreError
from rulepack.sparql import updates
from rulepack.sparql.updates import Operation
from rulepack.stores.base import Store
from rulepack.transactions import records, splitting, states
from rulepack.transactions.batch import Later
from rulepack.transactions.change import difference, to_apply
from rulepack.transactions.graphs import RunGraphs
from rulepack.transactions.lock import Claim, Lock
from rulepack.transactions.queue import Queue
from rulepack.transactions.records import DisplacedError, Record


def new_record(into: str) -> Record:
    return Record(uuid4().hex[:16], into)


class Session:
    """Holds a run's `lock`, `graphs` and `queue`.

    Leaving the `with` block drops the scratch graphs, and undoes a run that did not commit.
    """

    def __init__(
        self,
        store: Store | None,
        record: Record,
        claim: Claim | None = None,
        bound: int | None = None,
        warn: Callable[[str], None] = lambda message: None,
    ) -> None:
        """`bound` is the most triples that one transaction may write."""
        self.record = record
        self.lock = Lock(store, record, claim or Claim())
        self.graphs = RunGraphs(record)
        self.queue = Queue(self.lock, self.graphs, bound)
        self._bound, self._warn = bound, warn
        self._leftovers: Later[records.Leftovers] | None = None

    def write_in_place(self) -> None:
        """Empty the result graph, and write straight into it from now on. The lock must have been taken."""
        self.graphs.is_in_place = True
        emptying = self.record.empty_result(self.lock.earlier.states)
        self.queue.add([*self.record.retire(), *emptying])
        self.queue.writes.clear()  # So far, the run has put nothing into any graph.

    def commit(self, changes: Sequence[Operation], facts: Mapping[str, object], conditions: Sequence[str] = ()) -> None:
        """Make the `changes` to the result graph, replace its state graphs and complete the record, in one request.

        The request changes nothing unless the `conditions`, which are triples of the run records, hold.
        """
        graphs, record = self.graphs, self.record
        self.queue.flush()
        operations = [*map(states.seal, graphs.states.values()), *changes]
        if not graphs.is_in_place:
            for kept, staged in graphs.states.items():
                operations += to_apply(difference(kept, staged), kept)
            stale = [graph for graph in self.lock.earlier.states if graph not in graphs.states]
            operations += [*map(updates.drop, stale), *record.note_state("DELETE", stale)]
            operations += [*record.note_state("INSERT", graphs.states), *record.retire()]
        self._leftovers = self.lock.commit(operations, facts, conditions)
        graphs.note_commit()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, _: object) -> None:
        if not self.lock.was_taken or self.queue.store.private:
            return
        if isinstance(error, KeyboardInterrupt):
            self._warn(
                "interrupted; tidying up, which waits for any update that the store is still at work on. "
                "Press Ctrl-C again to leave now, and run `rulepack clean` later"
            )
        if isinstance(error, StoreError | DisplacedError | KeyboardInterrupt):
            self.lock.stop_waiting_for_writes()
        # If the store is gone, the first error says so, and the next run tidies up.
        harmless = (DisplacedError, StoreError) if error else (DisplacedError,)
        was_displaced = False
        with suppress(*harmless):
            if not self.lock.has_committed:
                was_displaced = self.lock.is_lost()
                self.lock.abandon(self._bound)
            self._drop_scratch_graphs(was_displaced)
        if was_displaced and type(error) is RulepackError and self.queue.has_sent:
            raise DisplacedError(self.record.into) from error  # The step that failed had lost its graphs.

    def _drop_scratch_graphs(self, was_displaced: bool) -> None:
        store = self.queue.store
        if was_displaced or self._bound:  # An upload may have landed after the winner tidied up.
            splitting.send(store, list(map(updates.drop, sorted(self.queue.filled))), self._bound)
        if self._leftovers is None:
            records.clear_leftovers(store)
        else:
            self._leftovers.get().clear(store)
