"""Fewer requests: questions that will soon be asked go along with the next one.

An answer is used once, and only if nothing was written since. So a wrong guess costs a little work, and no more.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress

from pyoxigraph import Triple

from rulepack.errors import StoreError
from rulepack.files import Document
from rulepack.sparql.writer import braces, union
from rulepack.stores.base import Dialect, Row, Store, Table
from rulepack.stores.closing import Query

_PART = "rp_part"


class _NotedError(Exception):
    """Ends a function whose question has been noted."""


class ReadAhead(Store):
    def __init__(self, inner: Store) -> None:
        self.inner = inner
        self.name, self.private, self.timeout, self.may_lag = inner.name, inner.private, inner.timeout, inner.may_lag
        self.is_noting = False
        self._foreseen: dict[str, Query] = {}
        self._answers: dict[str, Table] = {}

    @property
    def dialect(self) -> Dialect:
        return self.inner.dialect

    def foresee(self, *readers: Callable[[Store], object]) -> None:
        """Note the first question of each reader, which must do nothing else before it asks."""
        if not self.may_lag or not self.dialect.keeps_order:  # Requests are free, or the store is not known.
            return
        self.is_noting = True
        try:
            for read in readers:
                with suppress(_NotedError):
                    read(self)
        finally:
            self.is_noting = False

    def select(self, query: str) -> Table:
        return self._answer(query) or self.inner.select(query)

    def ask(self, query: str) -> bool:
        return bool(found.rows) if (found := self._answer(query)) else self.inner.ask(query)

    def _answer(self, text: str) -> Table | None:
        if text in self._answers and not self.is_noting:
            return self._answers.pop(text)
        if not self.is_noting and self._foreseen.keys() <= {text}:
            self._foreseen.clear()
            return None
        query = Query.read(text)
        # GraphDB loses the columns of a subquery's * before a BIND.
        if not (query.prologue or query.dataset or query.is_ordered) and (query.columns or query.form == "ASK"):
            self._foreseen[text] = query
        if self.is_noting:
            raise _NotedError
        if text not in self._foreseen:
            return None
        queries, self._foreseen = self._foreseen, {}
        parts = (f"{braces([query.plain])} BIND ({n} AS ?{_PART})" for n, query in enumerate(queries.values()))
        rows: list[list[Row]] = [[] for _ in queries]
        for row in self.inner.select(f"SELECT * {braces([union(list(parts))])}").rows:
            rows[int(row.pop(_PART).value)].append(row)
        for (asked, query), own in zip(queries.items(), rows, strict=True):
            self._answers[asked] = Table(list(query.columns), own)
        return self._answers.pop(text)

    def rows(self, query: str) -> Iterator[Row]:
        return self.inner.rows(query)

    def construct(self, query: str) -> Iterator[Triple]:
        return self.inner.construct(query)

    def graphs(self) -> list[str]:
        return self.inner.graphs()

    def update(self, request: str) -> None:
        self._answers.clear()
        self.inner.update(request)

    def load(self, document: Document, graph: str) -> None:
        self._answers.clear()
        self.inner.load(document, graph)

    def loss_of(self, template: str) -> StoreError | None:
        return self.inner.loss_of(template)

    def use(self, inner: Store) -> None:
        """Go on with another view of the same store, and with nothing that was read or noted before."""
        self.inner, self._answers, self._foreseen = inner, {}, {}
