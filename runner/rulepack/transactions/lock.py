"""A run's lock on its result graph.

SPARQL cannot tell a dead run from a slow one, so the newest run takes the lock from whichever run had it. The lock is a
token in the run records, and each write of a run is conditional on that token.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from rulepack.errors import RulepackError
from rulepack.sparql import updates
from rulepack.sparql.updates import Operation
from rulepack.stores.base import Store
from rulepack.transactions import records, splitting
from rulepack.transactions.batch import Batch, Later, known
from rulepack.transactions.records import DisplacedError, Record
from rulepack.transactions.replicas import InStep


@dataclass(frozen=True)
class Claim:
    """What a run says of itself when it takes the lock."""

    facts: Mapping[str, object] = field(default_factory=dict)
    used: Sequence[str] = ()
    """The named graphs that the run reads."""
    reads_default_graph: bool = False
    """True if the run reads the default graph with no way to leave out the named graphs that a store may merge in."""


@dataclass(frozen=True)
class EarlierResult:
    """What the result graph held when the lock was taken. No other run can change that while the lock is held."""

    record: Mapping[str, object] = field(default_factory=dict)
    """The record of the run that made it. It is empty if there is no complete result."""
    states: Sequence[str] = ()


class Lock:
    """The lock is taken by the run's first write, so a run that only reads needs no right to write."""

    def __init__(self, store: Store | None, record: Record, claim: Claim) -> None:
        self.record, self.claim = record, claim
        self.batch = Batch(store)
        """While the lock is held, its questions wait for a node of the store that has seen the run's last write."""
        self.earlier = EarlierResult()
        self.was_taken = False
        self.has_committed = False
        self._store = store
        self._writable: Later[None] | None = None

    def check_writable(self) -> Later[None]:
        """Ask whether the graph is ours or empty. Getting the answer raises an error if it is neither."""
        if self._writable is None:
            self._writable = self.record.check_writable(self.batch)
        return self._writable

    def take(self) -> None:
        """Take the lock unless this run has done so, and clear what earlier runs left behind."""
        batch, record = self.batch, self.record
        if self.was_taken or not batch.has_store:
            return
        self.check_writable().get()
        batch.send()
        self.was_taken = True
        if batch.store.may_lag:
            batch.switch_to(InStep(batch.store, record))
        batch.store.update(updates.request(record.claim(self.claim.facts, self.claim.used)))
        is_held, leftovers = record.holds_token(batch), records.leftovers(batch)
        earlier, states = record.earlier_run(batch), record.states(batch)
        sees_own_writes = batch.ask(f"ASK {{ {record.token} }}") if self.claim.reads_default_graph else known(False)
        if not is_held.get():
            record.check_writable(batch).get()
            raise DisplacedError(record.into)
        self.earlier = EarlierResult(earlier.get(), states.get())
        leftovers.get().clear(batch.store)
        if sees_own_writes.get():  # The run would be fed its own earlier results.
            raise RulepackError(
                f"the default graph of {batch.store.name} is the union of all its graphs, rulepack's results included",
                hint="give `all`, or the IRIs of the named graphs that hold the data",
            )

    def confirm(self) -> Later[None]:
        """Ask whether the lock is still held. Getting the answer raises DisplacedError if another run has taken it."""

        def require(is_held: bool) -> None:
            if not is_held:
                raise DisplacedError(self.record.into)

        if not self.was_taken or self.has_committed:
            return known(None)
        return self.record.holds_token(self.batch).then(require)

    def commit(
        self, operations: Sequence[Operation], facts: Mapping[str, object], conditions: Sequence[str] = ()
    ) -> Later[records.Leftovers]:
        """Send the operations, complete the record and release the lock, all in one request.

        The request changes nothing unless the `conditions`, which are triples of the run records, hold. The return
        value lists the scratch graphs that can then be dropped.
        """
        batch, record = self.batch, self.record
        batch.send()
        batch.store.update(updates.request(record.guarded([*operations, *record.complete(facts)], conditions)))
        has_ended, leftovers = record.has_ended(batch), records.leftovers(batch)
        if not has_ended.get():
            raise DisplacedError(record.into)
        self.has_committed = True
        return leftovers

    def abandon(self, bound: int | None = None) -> None:
        """Release the lock with no new result. An earlier complete result stays, and a partial one is dropped."""
        earlier, states = self.record.earlier_run(self.batch), self.record.states(self.batch)
        emptying = [] if earlier.get() else self.record.empty_result(states.get())
        splitting.send(self.batch.store, self.record.guarded([*emptying, *self.record.release()]), bound)

    def is_lost(self) -> bool:
        """True if another run has taken the lock before this one ended."""
        with suppress(DisplacedError):
            is_held, has_ended = self.record.holds_token(self.batch), self.record.has_ended(self.batch)
            if is_held.get() or has_ended.get():
                return False
        self.stop_waiting_for_writes()
        return True

    def stop_waiting_for_writes(self) -> None:
        """Read from any node again, because it is no longer sure which of the run's writes took effect."""
        if self._store:
            self.batch.switch_to(self._store)
