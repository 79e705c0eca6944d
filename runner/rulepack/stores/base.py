"""What the engine asks of a store."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from pyoxigraph import Triple

from rulepack.errors import StoreError
from rulepack.files import Document
from rulepack.sparql.tokens import Token
from rulepack.terms import Term

Row = dict[str, Term]


@dataclass(frozen=True)
class Table:
    """The answer to a SELECT. Columns are variable names without `?`; a row leaves out what is unbound."""

    columns: list[str]
    rows: Sequence[Row]

    @property
    def plain(self) -> list[dict[str, str | int | float | bool]]:
        return list(self.plain_rows())

    def plain_rows(self) -> Iterator[dict[str, str | int | float | bool]]:
        return ({name: row[name].python() for name in self.columns if name in row} for row in self.rows)


@dataclass(frozen=True)
class Dialect:
    """The little that SPARQL text has to know about a kind of store."""

    name: str
    default_graph: str = ""
    """An IRI that names the true default graph wherever a named graph may stand."""
    default_dataset: str = ""
    """An IRI that names the true default graph after FROM and USING only."""
    barrier: str = ""
    """A pattern that changes nothing, but ends the run of unions whose product the store's planner multiplies out."""
    merges: bool = False
    """Whether a triple that several graphs of a FROM hold counts once."""
    keeps_order: bool = False
    """Whether the rows of a subquery keep their order in a union."""
    subtracts: bool = False
    """Whether MINUS is far quicker than FILTER NOT EXISTS where the solutions are about as many as the triples."""
    takes_one_operation: bool = False
    """Whether it stumbles over constants that an earlier operation of the request was the first to write."""
    counts_code_units: bool = False
    """Whether STRLEN counts a character beyond U+FFFF as two."""


@dataclass(frozen=True)
class Flaw:
    """A part of SPARQL that some store gets wrong."""

    part: str
    query: str
    rows: int
    """How many a right answer to the query has."""
    occurs: Callable[[Sequence[Token]], bool]
    """Whether a query, an update or a template of one uses the part."""


class Store(ABC):
    """A SPARQL 1.1 store. Every method raises StoreError when it fails."""

    name: str
    """How messages refer to this store. It never holds a password."""
    private = False
    """Whether the store ends with this object and nobody else can see it, so that tidying up is wasted time."""
    may_lag = False
    """Whether a read may reach a node that has not yet got the last write."""
    timeout: float | None = None
    trace: Callable[[str], None] | None = None
    """Called with the text of each request before it is sent."""

    @property
    @abstractmethod
    def dialect(self) -> Dialect: ...

    @abstractmethod
    def select(self, query: str) -> Table:
        """Like every read, it gives the whole answer or raises."""

    def rows(self, query: str) -> Iterator[Row]:
        """Stream the answer to a SELECT that lists its columns."""
        return iter(self.select(query).rows)

    @abstractmethod
    def ask(self, query: str) -> bool: ...

    @abstractmethod
    def construct(self, query: str) -> Iterator[Triple]:
        """Stream the answer. A blank node keeps one label throughout it."""

    @abstractmethod
    def update(self, request: str) -> None:
        """Send one request of one or more operations, which succeeds or fails as a whole."""

    @abstractmethod
    def load(self, document: Document, graph: str) -> None:
        """Add a document's triples to a named graph, with blank nodes that no other document shares."""

    @abstractmethod
    def graphs(self) -> list[str]:
        """The IRIs of the named graphs. This may scan the store, so no run calls it."""

    def identity(self) -> str:
        """Says which product this store is, and how that is known."""
        return "Oxigraph, embedded"

    def seeing(self, graph: str, triple: str) -> "Store":
        """The same store, whose reads raise BehindError where the node that answers lacks this triple."""
        return self

    def shortcomings(self) -> dict[str, str]:
        """For each feature that every pack needs, what the store does wrong, or "" where it does right."""
        return {}

    def flaws(self) -> Sequence[Flaw]:
        """What it gets wrong of what only some packs need. Finding that out only reads."""
        return ()

    def loss_of(self, template: str) -> StoreError | None:
        """If this store may silently drop triples of an INSERT's template, the error that says why."""
        return None

    def close(self) -> None:  # noqa: B027 - most stores hold nothing to release
        """Release the store's folder or container."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
