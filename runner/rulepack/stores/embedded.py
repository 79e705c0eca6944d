"""Oxigraph, inside this process."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import pyoxigraph
from pyoxigraph import BlankNode, Literal, NamedNode, QueryBoolean, QuerySolutions, QueryTriples, Triple

from rulepack import activity
from rulepack.errors import StoreError
from rulepack.files import Document
from rulepack.sparql import stack
from rulepack.stores.base import Dialect, Row, Store, Table
from rulepack.stores.vendors import DIALECTS
from rulepack.terms import XSD, Term

_Answer = TypeVar("_Answer")


class EmbeddedStore(Store):
    """A store in memory, in a folder, or around a pyoxigraph.Store that stays the caller's."""

    def __init__(self, path: Path | pyoxigraph.Store | None = None) -> None:
        self._store: pyoxigraph.Store | None
        self._is_on_disk = isinstance(path, Path)
        if isinstance(path, Path):
            self.name, self._store = f"the store in {path}", _open_folder(path)
        elif path is None:
            self.name, self._store = "the store in memory", pyoxigraph.Store()
        else:
            self.name, self._store = "the given Oxigraph store", path

    @property
    def dialect(self) -> Dialect:
        return DIALECTS["oxigraph"]

    def select(self, query: str) -> Table:
        with self._request(query) as store:
            return stack.call(query, lambda: self._table(_expect(QuerySolutions, store.query(query))))

    def rows(self, query: str) -> Iterator[Row]:
        with self._request(query) as store:
            return stack.stream(query, lambda: self._rows(_expect(QuerySolutions, store.query(query))))

    def ask(self, query: str) -> bool:
        with self._request(query) as store:
            return stack.call(query, lambda: bool(_expect(QueryBoolean, store.query(query))))

    def construct(self, query: str) -> Iterator[Triple]:
        with self._request(query) as store:
            return stack.stream(query, lambda: self._stream(_expect(QueryTriples, store.query(query))))

    def update(self, request: str) -> None:
        with self._request(request) as store:
            stack.call(request, lambda: store.update(request))

    def load(self, document: Document, graph: str) -> None:
        with (
            self._request(f"# load {document.name} into <{graph}>") as store,
            activity.doing(f"loading {document.name}"),
        ):
            document.add_to(store, NamedNode(graph))

    def graphs(self) -> list[str]:
        # Oxigraph remembers a graph that has become empty; other stores do not.
        with self._translating_errors() as store:
            names = [graph for graph in store.named_graphs() if isinstance(graph, NamedNode)]
            return sorted(
                name.value for name in names if any(True for _ in store.quads_for_pattern(None, None, None, name))
            )

    def close(self) -> None:
        if self._store is not None and self._is_on_disk:
            with self._translating_errors() as store:
                store.flush()
        self._store = None

    def _table(self, solutions: QuerySolutions) -> Table:
        return Table([variable.value for variable in solutions.variables], list(self._rows(solutions)))

    def _rows(self, solutions: QuerySolutions) -> Iterator[Row]:
        columns = [variable.value for variable in solutions.variables]
        with self._translating_errors():
            yield from (row_of(columns, solution) for solution in solutions)

    def _stream(self, triples: QueryTriples) -> Iterator[Triple]:
        with self._translating_errors():
            yield from triples

    @contextmanager
    def _request(self, text: str) -> Iterator[pyoxigraph.Store]:
        if self.trace:
            self.trace(text)
        with self._translating_errors() as store:
            yield store

    @contextmanager
    def _translating_errors(self) -> Iterator[pyoxigraph.Store]:
        if self._store is None:
            raise StoreError(f"{self.name} is closed")
        try:
            yield self._store
        except SyntaxError as error:
            hint = "--trace prints each request"
            raise StoreError(f"{self.name} found a syntax error in a request: {error.msg[:300]}", hint=hint) from None
        except (OSError, RuntimeError, ValueError) as error:
            raise StoreError(f"{self.name} could not carry out a request: {error}") from None


def _open_folder(path: Path) -> pyoxigraph.Store:
    try:
        if path.exists() and not path.is_dir():
            raise StoreError(f"{path} is a file, not a store's folder", hint="to read a file, give it as an input")
        if (
            path.exists()
            and any(path.iterdir())
            and not ((path / "CURRENT").is_file() and any(path.glob("MANIFEST-*")))
        ):
            hint = "name a new or empty folder; reach another product's store through --endpoint"
            raise StoreError(f"{path} holds other files, and is not an Oxigraph store", hint=hint)
        path.mkdir(parents=True, exist_ok=True)
        return pyoxigraph.Store(path)
    except (OSError, RuntimeError) as error:
        if "LOCK" in str(error):
            hint = "only one program can have it open: wait for the other, or reach its server through --endpoint"
            raise StoreError(f"the store in {path} is in use", hint=hint) from None
        raise StoreError(f"cannot open the store in {path}: {error}", hint="check the path and its rights") from None


def _expect(kind: type[_Answer], answer: object) -> _Answer:
    if not isinstance(answer, kind):
        wanted = {"QuerySolutions": "SELECT", "QueryBoolean": "ASK", "QueryTriples": "CONSTRUCT"}[kind.__name__]
        raise StoreError(f"this query is of another kind than the {wanted} that was expected")
    return answer


def row_of(columns: Sequence[str], nodes: Iterable[object]) -> Row:
    return {column: _term(node) for column, node in zip(columns, nodes, strict=True) if node is not None}


def _term(value: object) -> Term:
    if isinstance(value, NamedNode):
        return Term("iri", value.value)
    if isinstance(value, BlankNode):
        return Term("blank", value.value)
    if not isinstance(value, Literal):
        raise StoreError(f"an answer holds the triple term {value}, which SPARQL 1.1 results cannot express")
    if value.language:
        return Term("literal", value.value, language=value.language)
    datatype = value.datatype.value
    return Term("literal", value.value, "" if datatype == XSD + "string" else datatype)
