"""One run's hold on a store: its graphs, its requests, and how it ends."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Self
from uuid import uuid4

from rulepack.errors import RulepackError, StoreError
from rulepack.files import Document
from rulepack.sparql import updates
from rulepack.sparql.updates import EVERYTHING, Operation
from rulepack.stores.base import Row, Store, Table
from rulepack.stores.conformance import SAME_AS
from rulepack.transactions import batches, records, states
from rulepack.transactions.profile import Profile
from rulepack.transactions.read_ahead import ReadAhead
from rulepack.transactions.records import SCRATCH, STATE, DisplacedError, Record
from rulepack.transactions.replicas import InStep

_MOST_QUEUED = 200
_HAS_MERGED_NODES = f"ASK {{ GRAPH ?graph {{ ?one {SAME_AS} ?other }} FILTER (?one != ?other) }}"


class NeedsStoreError(RulepackError):
    """A session without a store was asked a question."""


class Session:
    """Queued operations go out together, before the next question. With no store they go nowhere.

    Graphs are written `<iri>`. Leaving the `with` block drops the scratch graphs, and undoes a run that did not commit.
    """

    def __init__(self, store: Store | None, into: str, batch: int | None = None) -> None:
        self._store = store if store is None or isinstance(store, ReadAhead) else ReadAhead(store)
        self._given, self._batch = self._store and self._store.inner, batch
        self.warn: Callable[[str], None] = lambda message: None
        self.profile: Profile | None = None
        self.record = Record(uuid4().hex[:16], into)
        self.facts: dict[str, object] = {}
        self.findings: dict[str, object] = {}
        """Facts that the run learns on its way, for its record."""
        self.conditions: list[str] = []
        """Triples of other runs' records, without which the commit changes nothing."""
        self.used: list[str] = []
        self.after_claim: Callable[[], None] = lambda: None
        self.soon_asked: list[Callable[[Store], object]] = []
        """What will be read right after the claim."""
        self.states: dict[str, str] = {}
        """The state graphs of the result, each with the graph in which this run builds it."""
        self.written: list[str] = []
        """The graphs that each operation so far wrote to."""
        self._sizes: dict[str, int] = {}
        self._earlier: dict[str, str] = {}
        self._queue: list[Operation] = []
        self._discarded: list[str] = []
        self._filled: set[str] = set()
        self._noted: set[str] = set()
        self.has_claimed = self.keeps_result = self._is_in_place = self._has_committed = False

    @classmethod
    def resuming(cls, store: Store | None, record: Record) -> "Session":
        """For a run that has its id already, such as one that was left unfinished."""
        session = cls(store, record.into)
        session.record = record
        return session

    @property
    def store(self) -> ReadAhead:
        if self._store is None:
            raise NeedsStoreError("this pack reads the data to decide what to send")
        return self._store

    @property
    def has_store(self) -> bool:
        return self._store is not None

    @property
    def out(self) -> str:
        return self.record.into if self._is_in_place else self.scratch("result")

    def scratch(self, name: str) -> str:
        if not re.fullmatch(r"[\w.-]+", name, re.ASCII):
            raise RulepackError(f"{name!r} cannot name a graph", hint="use letters, digits, _ and -")
        return f"{SCRATCH}{self.record.id}:{name}>"

    def state(self, name: str) -> str:
        staged, kept = self.scratch(f"state.{name}"), self.kept_state(name)
        return self.states.setdefault(kept, kept if self._is_in_place else staged)

    def kept_state(self, name: str) -> str:
        return f"{STATE}{name}:{self.record.into[1:]}"

    def earlier_state(self, name: str) -> str:
        """A graph with what the earlier result keeps under this name."""
        kept, copy = self.kept_state(name), self.scratch(f"earlier.{name}")
        if name not in self._earlier:
            self._earlier[name] = copy if self.ask(states.is_sealed(kept)) else kept
            self.queue([states.unseal(kept, copy)] * (self._earlier[name] == copy))
        return self._earlier[name]

    def lasting(self, graph: str, into: str = "") -> str:
        """The name that a graph has once the run has ended, if its result then is `into`."""
        kept = ({self.out: self.record.into} | {staged: kept for kept, staged in self.states.items()}).get(graph, graph)
        return kept.replace(self.record.into[1:], into[1:]) if into else kept

    def is_scratch(self, graph: str) -> bool:
        return graph.startswith(f"{SCRATCH}{self.record.id}:")

    def claim(self) -> None:
        """Take the result graph's token, and clear what earlier runs left. The first write does this by itself."""
        if self.has_claimed or not self.has_store:
            return
        self.record.refuse_unless_writable(self.store)
        self.has_claimed = True
        if self.store.may_lag:
            self.store.use(InStep(self.store.inner, self.record))
        self.store.update(updates.request(self.record.claim(self.facts, self.used)))
        self.store.foresee(
            records.clear_leftovers, self.record.has_earlier_result, self.record.states, *self.soon_asked
        )
        if not self.record.holds_token(self.store):
            self.record.refuse_unless_writable(self.store)
            raise DisplacedError(self.record.into)
        records.clear_leftovers(self.store)
        self.after_claim()

    def choose_place(self, in_place: bool) -> None:
        """Write straight into the result graph if told to, or if it holds no complete result to protect."""
        self.claim()
        if in_place or not self.record.has_earlier_result(self.store):
            self._is_in_place = True
            self.queue([*self.record.retire(), *self._emptying()])
            self.written.clear()

    def keep_result(self) -> None:
        """The earlier result has proven to be this run's too, so what is staged does not replace it."""
        self.keeps_result = True

    def load(self, documents: Sequence[tuple[str, Document]]) -> None:
        """Load each graph's document, after one note of all the graphs."""
        self._filled |= {graph for graph, _ in documents}
        for graph, document in documents if self.has_store else ():
            self.flush()
            for part in batches.parts(document, self._batch):
                self.store.load(part, graph[1:-1])

    def load_small(self, documents: Sequence[tuple[str, Document]]) -> None:
        """The same, but a short document goes as part of the next request."""
        texts = [
            batches.as_template(document) if self.store.may_lag and not self._batch else "" for _, document in documents
        ]
        self.load([pair for pair, text in zip(documents, texts, strict=True) if not text])
        for (graph, _), text in zip(documents, texts, strict=True):
            self._filled.add(graph)
            self._queue += self.record.guarded([updates.insert(graph, text, "{}")] * bool(text))

    def discard(self, graphs: Iterable[str]) -> None:
        """Drop scratch graphs that nothing will read again, along with the next write."""
        self._discarded += graphs

    def foresee(self, *readers: Callable[[], object]) -> None:
        """Ask the first question of each along with the next one."""
        if self.has_store:
            self.store.foresee(*(lambda _, read=read: read() for read in readers))

    def queue(self, operations: Iterable[Operation]) -> None:
        self._append(operations)
        if len(self._queue) >= _MOST_QUEUED:
            self.flush()

    def _append(self, operations: Iterable[Operation]) -> None:
        for operation in operations:
            self.written += operation.writes
            if not self.has_store:
                continue
            self._sizes = {graph: size for graph, size in self._sizes.items() if graph not in operation.writes}
            scratch = set(filter(self.is_scratch, operation.writes))
            if operation.is_drop and scratch:
                # A run that has lost its token may still drop its own graphs, which is the quick way.
                self._queue += [operation] * bool(scratch & self._filled)
                self._filled -= scratch
            else:
                loss = self.store.loss_of(operation.action) if operation.action.startswith("INSERT") else None
                question = self._verification(operation, loss) if loss else ""
                self._queue += self.record.guarded([operation])
                self._filled |= scratch
                if loss and self.select(question).rows:
                    raise loss

    def _verification(self, operation: Operation, loss: StoreError) -> str:
        """The query that will find what the store lost. Stop now if none can, or if a loss is likely.

        A staged result would be written twice, and a store that has merged nodes cannot always undo such a write.
        """
        question = self._is_in_place and not operation.resumes and batches.whether_undone(operation)
        if not question or self.ask(_HAS_MERGED_NODES):
            raise loss
        return question

    def flush(self) -> None:
        """Send the queue as one request, with notes of the graphs that it fills and empties."""
        if self._store and self._store.is_noting:
            return
        if self._queue:
            self._drop_discarded()
        filled = self._filled | ({*self.states} if self._is_in_place else set())
        new, gone = sorted(filled - self._noted), sorted(self._noted - filled)
        operations = [
            *self.record.note_scratch("INSERT", filter(self.is_scratch, new)),
            *self.record.guarded(self.record.note_state("INSERT", [graph for graph in new if graph in self.states])),
            *self._queue,
            *self.record.note_scratch("DELETE", gone),
        ]
        self._queue = []
        if operations and self.has_store:
            self.claim()
            self._noted |= filled
            send = partial(batches.send, self.store, batch=self._batch)
            self.profile.send(operations, send, self._count) if self.profile else send(operations)
            self._noted = filled

    def _drop_discarded(self) -> None:
        discarded, self._discarded = self._discarded, []
        self._append(map(updates.drop, discarded))

    def select(self, query: str) -> Table:
        self.flush()
        return self.store.select(query)

    def rows(self, query: str) -> Iterator[Row]:
        self.flush()
        return self.store.rows(query)

    def ask(self, query: str) -> bool:
        self.flush()
        return self.store.ask(query)

    def count(self, graphs: Sequence[str]) -> int:
        if graphs:
            self.flush()
        return self._count(graphs)

    def _count(self, graphs: Sequence[str]) -> int:
        return int(self.store.select(count_query(graphs)).rows[0]["triples"].value) if graphs else 0

    def size(self, graph: str) -> int:
        """The number of triples in a graph that only this run's operations write."""
        if graph not in self._sizes:
            self._sizes[graph] = self.count([graph]) if graph in self.written else 0
        return self._sizes[graph]

    def confirm(self) -> None:
        """Stop if another run has taken the token."""
        self.flush()
        if self.has_claimed and not self._has_committed and not self.record.holds_token(self.store):
            raise DisplacedError(self.record.into)

    def commit(self, facts: Mapping[str, object], changes: Sequence[Operation] | None = None) -> None:
        """Make this run's result the result, in one request that writes only the difference.

        An update stages no whole result, and gives the `changes` to the earlier one instead.
        """
        self.flush()
        operations = [*map(states.seal, self.states.values()), *(changes or ())]
        if not self._is_in_place:
            stale = [graph for graph in self.record.states(self.store) if graph not in self.states]
            for kept, staged in (({self.record.into: self.out} if changes is None else {}) | self.states).items():
                operations.append(updates.delete(kept, EVERYTHING, updates.only_in(kept, staged)))
                operations.append(updates.insert(kept, EVERYTHING, updates.only_in(staged, kept)))
            operations += [*map(updates.drop, stale), *self.record.note_state("DELETE", stale)]
            operations += [*self.record.note_state("INSERT", self.states), *self.record.retire()]
        operations += self.record.complete({**facts, **self.findings})
        self.store.update(updates.request(self.record.guarded(operations, self.conditions)))
        self.store.foresee(records.clear_leftovers)
        if not self.record.has_ended(self.store):
            raise DisplacedError(self.record.into)
        self._has_committed = self._is_in_place = True
        self.states = {kept: kept for kept in self.states}

    def drop_result(self) -> None:
        self.queue([*self._emptying(), *self.record.erase()])
        self.confirm()

    def abandon(self) -> None:
        """End the run with no result. An earlier complete one stays."""
        is_partial = not self.record.has_earlier_result(self.store)
        operations = [*(self._emptying() if is_partial else ()), *self.record.release()]
        batches.send(self.store, self.record.guarded(operations), self._batch)

    def _emptying(self) -> list[Operation]:
        kept = self.record.states(self.store)
        return [*map(updates.drop, [self.record.into, *kept]), *self.record.note_state("DELETE", kept)]

    def _keeps_its_hold(self) -> bool:
        with suppress(DisplacedError):
            if self.record.holds_token(self.store) or self.record.has_ended(self.store):
                return True
        self._stop_counting()
        return False

    def _stop_counting(self) -> None:
        if self._given:
            self.store.use(self._given)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, _: object) -> None:
        if not self.has_claimed or self.store.private:
            return
        if isinstance(error, KeyboardInterrupt):
            self.warn(
                "interrupted; tidying up, which waits for any update that the store is still at work on. "
                "Press Ctrl-C again to leave now, and run `rulepack clean` later"
            )
        if isinstance(error, StoreError | DisplacedError | KeyboardInterrupt):  # The count of writes is in doubt.
            self._stop_counting()
        was_displaced = False
        with suppress(DisplacedError, *[StoreError] * bool(error)):  # If the store is gone, the next run tidies up.
            if not self._has_committed:
                was_displaced = not self._keeps_its_hold()
                self.abandon()
            if was_displaced or self._batch:  # An upload may have landed after the winner tidied up.
                batches.send(self.store, list(map(updates.drop, sorted(self._filled))), self._batch)
            records.clear_leftovers(self.store)
        if was_displaced and type(error) is RulepackError and self._noted:
            raise DisplacedError(self.record.into) from error  # What failed had lost its graphs.


def count_query(graphs: Sequence[str]) -> str:
    return f"SELECT (COUNT(*) AS ?triples)\nWHERE {{ {' UNION '.join(map(updates.all_of, graphs))} }}"
