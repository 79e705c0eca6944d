"""Reads that see our own writes, also where a cluster's readers lag behind its writer.

Each write counts itself in the run's record, and each read asks for that count in the same request.
"""

import time
from collections.abc import Callable, Iterator
from typing import TypeVar

from pyoxigraph import Triple

from rulepack.errors import StoreError
from rulepack.files import Document
from rulepack.stores.base import Dialect, Row, Store, Table
from rulepack.stores.errors import BehindError
from rulepack.transactions.records import RUNS, DisplacedError, Record

PATIENCE = 60.0
"""Seconds to wait for a node, unless the store has a time-out."""
_GRACE = 2.0
"""Seconds after which a record that has vanished is taken to have been cleared by a newer run."""

T = TypeVar("T")


def awaiting(store: Store, triple: str, read: Callable[[Store], T], check: Callable[[], None] = lambda: None) -> T:
    """Read from a node whose run records hold the triple. `check` may find that none ever will."""
    seeing, start, bound = store.seeing(RUNS, triple), time.monotonic(), store.timeout or PATIENCE
    while True:
        try:
            if (waited := time.monotonic() - start) > 0.01:
                seeing.ask("ASK {}")  # Cheaper than the read itself.
            return read(seeing)
        except BehindError as error:
            if waited > bound:
                hint = "the write failed without a word, or a replica is far behind: use the writer, or raise --timeout"
                raise StoreError(f"after {bound:g} s, {error.cause}", hint=hint) from None
            if waited > _GRACE:
                check()
            time.sleep(min(1.0, 0.02 + waited / 4))


class InStep(Store):
    """The store of one run, from its claim on."""

    def __init__(self, store: Store, record: Record) -> None:
        self._store, self._record = store, record
        self.name, self.private, self.timeout, self.may_lag = store.name, store.private, store.timeout, store.may_lag
        self._writes = 0
        self._is_seen = False

    @property
    def dialect(self) -> Dialect:
        return self._store.dialect

    def select(self, query: str) -> Table:
        return self._read(lambda store: store.select(query))

    def rows(self, query: str) -> Iterator[Row]:
        return self._read(lambda store: store.rows(query))

    def ask(self, query: str) -> bool:
        return self._read(lambda store: store.ask(query))

    def construct(self, query: str) -> Iterator[Triple]:
        return self._read(lambda store: store.construct(query))

    def graphs(self) -> list[str]:
        return self._read(lambda store: store.graphs())

    def update(self, request: str) -> None:
        counting = self._record.count_write(self._writes + 1)
        self._store.update(f"{request} ;\n\n{counting}" if request else counting)
        self._writes += 1

    def load(self, document: Document, graph: str) -> None:
        self._store.load(document, graph)
        self.update("")

    def loss_of(self, template: str) -> StoreError | None:
        return self._store.loss_of(template)

    def _read(self, read: Callable[[Store], T]) -> T:
        found = awaiting(self._store, self._record.writes(self._writes), read, self._check)
        self._is_seen = True
        return found

    def _check(self) -> None:
        if self._is_seen and not self._store.ask(f"ASK {{ GRAPH {RUNS} {{ {self._record.writes('?any')} }} }}"):
            raise DisplacedError(self._record.into)
