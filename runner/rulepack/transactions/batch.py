"""Questions that share one request to the store.

Asking returns a value at once, and the request goes out when the first answer is needed:

    is_empty, size = batch.ask(one_query), batch.select(another_query)
    if is_empty.get():  # This sends both questions.
        print(size.get())  # This sends nothing.

Whoever writes must call `Batch.send` first. Each answer then describes the store as it was when the question was asked.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, NoReturn, TypeVar

from rulepack.errors import RulepackError
from rulepack.sparql.updates import all_of
from rulepack.sparql.writer import braces, union
from rulepack.stores.base import Row, Store, Table
from rulepack.stores.closing import Query

T = TypeVar("T")
U = TypeVar("U")

_PART = "rp_part"
"""The column that says which question a row of a shared answer belongs to."""


class NeedsStoreError(RulepackError):
    """A run that has no store, such as a dry run, asked a question about the data."""


class Later(Generic[T]):
    """A value that is fetched when it is first needed."""

    def __init__(self, fetch: Callable[[], T]) -> None:
        self._fetch = fetch

    @cached_property
    def _value(self) -> T:
        return self._fetch()

    def get(self) -> T:
        return self._value

    def then(self, convert: Callable[[T], U]) -> "Later[U]":
        return Later(lambda: convert(self.get()))

    def __bool__(self) -> NoReturn:
        raise TypeError("call get() to read the answer")


def known(value: T) -> Later[T]:
    """Return an answer that needs no question."""
    return Later(lambda: value)


def gathered(answers: Iterable[Later[T]]) -> Later[list[T]]:
    """Return one answer for several. All their questions are asked now, so that they share a request."""
    asked = list(answers)
    return Later(lambda: [answer.get() for answer in asked])


@dataclass(eq=False)
class _Question:
    text: str
    query: Query
    answer: Table | None = None


class Batch:
    """Collects the questions that have been asked and not yet sent."""

    def __init__(self, store: Store | None) -> None:
        self._store = store
        self._waiting: dict[str, _Question] = {}

    @property
    def has_store(self) -> bool:
        return self._store is not None

    @property
    def store(self) -> Store:
        if self._store is None:
            raise NeedsStoreError("this pack reads the data to decide what to send")
        return self._store

    def switch_to(self, store: Store) -> None:
        """Send later questions to another view of the same store. Questions that still wait are sent only on demand."""
        self._store, self._waiting = store, {}

    def select(self, text: str) -> Later[Table]:
        if question := self._postponed(text):
            return Later(lambda: self._answer(question))
        return known(self.store.select(text))

    def ask(self, text: str) -> Later[bool]:
        if question := self._postponed(text):
            return Later(lambda: bool(self._answer(question).rows))
        return known(self.store.ask(text))

    def send(self) -> None:
        """Send all the questions that wait, as one union."""
        questions, self._waiting = list(self._waiting.values()), {}
        if len(questions) == 1:
            questions[0].answer = self._alone(questions[0])
        elif questions:
            parts = [f"{braces([q.query.plain])} BIND ({number} AS ?{_PART})" for number, q in enumerate(questions)]
            rows: list[list[Row]] = [[] for _ in questions]
            for row in self.store.select(f"SELECT * {braces([union(parts)])}").rows:
                rows[int(row.pop(_PART).value)].append(row)
            for question, own in zip(questions, rows, strict=True):
                question.answer = Table(list(question.query.columns), own)

    def _postponed(self, text: str) -> _Question | None:
        """Make the question wait, unless sharing a request gains nothing or could change its answer."""
        if not self.store.may_lag or not self.store.dialect.keeps_order:  # Requests are free, or the store is unknown.
            return None
        query = Query.read(text)
        # GraphDB loses the columns of a subquery's * before a BIND.
        if query.prologue or query.dataset or query.is_ordered or not (query.columns or query.form == "ASK"):
            return None
        return self._waiting.setdefault(text, _Question(text, query))

    def _answer(self, question: _Question) -> Table:
        if self._waiting.get(question.text) is question:
            self.send()
        return question.answer or self._alone(question)

    def _alone(self, question: _Question) -> Table:
        if question.query.form != "ASK":
            return self.store.select(question.text)
        return Table([], [{}] if self.store.ask(question.text) else [])


def count(batch: Batch, graphs: Sequence[str]) -> Later[int]:
    """Ask how many triples the graphs hold together."""
    return batch.select(count_query(graphs)).then(lambda table: int(table.rows[0]["triples"].value))


def count_query(graphs: Sequence[str]) -> str:
    return f"SELECT (COUNT(*) AS ?triples)\nWHERE {{ {' UNION '.join(map(all_of, graphs))} }}"
