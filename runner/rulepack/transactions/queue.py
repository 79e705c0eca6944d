"""The operations of a run that wait to be sent together."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from rulepack.errors import StoreError
from rulepack.files import Document
from rulepack.sparql import updates
from rulepack.sparql.updates import Operation
from rulepack.stores.base import Row, Store, Table
from rulepack.stores.conformance import SAME_AS
from rulepack.transactions import splitting
from rulepack.transactions.batch import Batch, Later, count, known
from rulepack.transactions.graphs import RunGraphs
from rulepack.transactions.lock import Lock
from rulepack.transactions.profile import Profile

_MOST_QUEUED = 200
_HAS_MERGED_NODES = f"ASK {{ GRAPH ?graph {{ ?one {SAME_AS} ?other }} FILTER (?one != ?other) }}"


class Queue:
    """Queued operations go out in one request before the next question, so a question sees all that was queued.

    Each operation is made conditional on the lock. With no store, operations are only counted.
    """

    def __init__(self, lock: Lock, graphs: RunGraphs, bound: int | None = None) -> None:
        self.writes = Counter[str]()
        """How many operations have written to each graph. A discarded graph is not listed."""
        self.added = 0
        """How many operations and uploads there have been so far."""
        self.filled: set[str] = set()
        """The scratch graphs that may hold triples."""
        self.profile: Profile | None = None
        self._lock, self._graphs, self._bound = lock, graphs, bound
        self._operations: list[Operation] = []
        self._discarded: list[str] = []
        self._noted: set[str] = set()
        """The graphs that the run's record lists, so that another run can drop them if this one is killed."""
        self._sizes: dict[str, Later[int]] = {}

    @property
    def has_store(self) -> bool:
        return self._lock.batch.has_store

    @property
    def has_sent(self) -> bool:
        """True if the run has put triples into graphs of its own."""
        return bool(self._noted)

    @property
    def store(self) -> Store:
        """The store itself. Call `flush` before reading from it."""
        return self._lock.batch.store

    def add(self, operations: Iterable[Operation]) -> None:
        for operation in operations:
            self._count_write(operation.writes)
            if self.has_store:
                self._append(operation)
            if len(self._operations) >= _MOST_QUEUED:
                self.flush()

    def discard(self, graphs: Iterable[str]) -> None:
        """Drop scratch graphs that nothing will use again. That waits for the next write, or the end of the run."""
        for graph in graphs:
            self._discarded.append(graph)
            del self.writes[graph]

    def discard_all(self, prefix: str) -> None:
        """Discard every scratch graph whose name has this prefix."""
        self.discard([graph for graph in self.writes if self._graphs.is_scratch(graph, prefix)])

    def load(self, documents: Sequence[tuple[str, Document]]) -> None:
        """Upload each document into its scratch graph."""
        self.filled.update(graph for graph, _ in documents)
        self._count_write(graph for graph, _ in documents)
        for graph, document in documents if self.has_store else ():
            self.batch().send()
            for part in splitting.parts(document, self._bound):
                self.store.load(part, graph[1:-1])

    def load_small(self, documents: Sequence[tuple[str, Document]]) -> None:
        """Do the same as `load`, but save a request on each short document by queuing it as an operation."""
        saves_requests = self.store.may_lag and not self._bound
        texts = [splitting.as_template(document) if saves_requests else "" for _, document in documents]
        self.load([pair for pair, text in zip(documents, texts, strict=True) if not text])
        for (graph, _), text in zip(documents, texts, strict=True):
            if text:
                self.filled.add(graph)
                self._count_write([graph])
                self._operations += self._lock.record.guarded([updates.insert(graph, text, "{}")])

    def flush(self) -> None:
        """Send the queue as one request, with notes in the record of the graphs that it fills and drops."""
        if not self.has_store:
            return
        if self._operations:
            for graph in self._discarded:
                self._append(updates.drop(graph))
            self._discarded = []
        graphs, record = self._graphs, self._lock.record
        filled = self.filled | graphs.states.keys() if graphs.is_in_place else set(self.filled)
        new, gone = sorted(filled - self._noted), sorted(self._noted - filled)
        operations = [
            *record.note_scratch("INSERT", filter(graphs.is_scratch, new)),
            *record.guarded(record.note_state("INSERT", [graph for graph in new if graph in graphs.states])),
            *self._operations,
            *record.note_scratch("DELETE", gone),
        ]
        self._operations = []
        if operations:
            self._lock.take()
            self._lock.batch.send()
            self._noted |= filled
            self._send(operations)
            self._noted = filled

    def batch(self) -> Batch:
        """Send the queue, and return the batch in which questions wait to share a request."""
        self.flush()
        return self._lock.batch

    def select(self, query: str) -> Table:
        return self.batch().select(query).get()

    def ask(self, query: str) -> bool:
        return self.batch().ask(query).get()

    def rows(self, query: str) -> Iterator[Row]:
        return self.batch().store.rows(query)

    def count(self, graphs: Sequence[str]) -> Later[int]:
        """Ask how many triples the graphs hold together."""
        return count(self.batch(), graphs) if graphs else known(0)

    def size(self, graph: str) -> Later[int]:
        """Do the same for a graph that only this queue's operations write. It is counted once after each write."""
        if graph not in self._sizes:
            self._sizes[graph] = self.count([graph]) if graph in self.writes else known(0)
        return self._sizes[graph]

    def confirm(self) -> None:
        """Send the queue, and stop the run if another one has taken its lock."""
        self.flush()
        self._lock.confirm().get()

    def _count_write(self, graphs: Iterable[str]) -> None:
        self.added += 1
        for graph in graphs:
            self.writes[graph] += 1
            self._sizes.pop(graph, None)

    def _append(self, operation: Operation) -> None:
        scratch = set(filter(self._graphs.is_scratch, operation.writes))
        if operation.is_drop and scratch:
            # A run that has lost its lock may still drop its own graphs, and an unconditional DROP is quicker.
            if scratch & self.filled:
                self._operations.append(operation)
            self.filled -= scratch
            return
        loss = self.store.loss_of(operation.action) if operation.action.startswith("INSERT") else None
        question = self._question_for_loss(operation, loss) if loss else ""
        self._operations += self._lock.record.guarded([operation])
        self.filled |= scratch
        if loss and self.select(question).rows:
            raise loss

    def _question_for_loss(self, operation: Operation, loss: StoreError) -> str:
        """Return the query that finds the triples which the store lost. Stop now if there is none, or a loss is likely.

        A staged result would be written twice, and a store that has merged nodes cannot always undo such a write.
        """
        question = self._graphs.is_in_place and not operation.resumes and splitting.whether_undone(operation)
        if not question or self.ask(_HAS_MERGED_NODES):
            raise loss
        return question

    def _send(self, operations: Sequence[Operation]) -> None:
        if self.profile:
            self.profile.send(self.store, operations, self._bound)
        else:
            splitting.send(self.store, operations, self._bound)
