"""Any SPARQL 1.1 store, over HTTP."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import IO, TypeVar

from pyoxigraph import Triple

from rulepack import activity
from rulepack.errors import RulepackError, StoreError
from rulepack.files import Document
from rulepack.stores import answers, conformance, discovery, faults, literal_index, urls, workarounds
from rulepack.stores.base import Dialect, Flaw, Row, Store, Table
from rulepack.stores.closing import COUNT, END, Awaited, Query
from rulepack.stores.credentials import Access, Credentials
from rulepack.stores.errors import BehindError
from rulepack.stores.http import RESULTS, TRIPLES, Client, Reply
from rulepack.stores.vendors import BLAZEGRAPH, BUILT_ON_RDF4J, TRUSTED
from rulepack.terms import iri

BATCH_BYTES = 1 << 20
"""The size of one INSERT DATA, where a store takes no uploads."""

T = TypeVar("T")


class _UnorderedError(Exception):
    """The closing row came, but not last."""


class EndpointStore(Store):
    """Sends nothing until it is used, and nothing to an update URL until the first write."""

    may_lag = True

    def __init__(
        self, url: str, update_url: str | None = None, *, timeout: float | None = None, access: Access | None = None
    ) -> None:
        access = access or Access()
        self.timeout, tls = timeout, access.tls()
        self._given = urls.parse(url)
        self._given_for_updates = urls.parse(update_url) if update_url else None
        self.name = self.url = self._given.url

        def client(address: urls.Address) -> Client:
            holder = address if address.user else self._given
            own = replace(access, user=access.user or holder.user, password=access.password or holder.password)
            return Client(address.url, Credentials(own), timeout, address.parameters, tls)

        self._reader = client(self._given)
        self._writer = client(self._given_for_updates) if self._given_for_updates else self._reader
        self._upload_url: str | None = None
        self._awaited: Awaited = None

    @property
    def dialect(self) -> Dialect:
        return self._query_service.dialect

    def identity(self) -> str:
        return self._query_service.identity

    def seeing(self, graph: str, triple: str) -> Store:
        _ = self._query_service  # So that the copy need not find it again.
        other = copy(self)
        other._awaited = graph, triple
        return other

    def select(self, query: str) -> Table:
        self._trace(query)
        found = self._whole(Query.read(query).expect("SELECT"), answers.table)
        return Table([name for name in found.columns if name != END], [row for row in found.rows if END not in row])

    def rows(self, query: str) -> Iterator[Row]:
        self._trace(query)
        parts = Query.read(query).expect("SELECT")
        return self._whole(parts, lambda reply: answers.rows(reply, parts.columns))

    def ask(self, query: str) -> bool:
        self._trace(query)
        rows = self._whole(Query.read(query).expect("ASK"), answers.table).rows
        return any(END not in row for row in rows)

    def construct(self, query: str) -> Iterator[Triple]:
        self._trace(query)
        if (parts := Query.read(query)).form == "DESCRIBE":
            return iter(self._query(query, TRIPLES, answers.described))
        template = parts.expect("CONSTRUCT").template
        return self._whole(parts, lambda reply: answers.constructed(reply, template))

    def update(self, request: str) -> None:
        if self.dialect.name in BUILT_ON_RDF4J:
            request = literal_index.bypassed(request)
        request = workarounds.for_store(request, self.dialect)
        self._trace(request)
        self._writer.update(self._update_url, request)

    def _whole(self, query: Query, read: Callable[[Reply], T]) -> T:
        """Read an answer that is proven whole: by its closing row, or failing that by a count of its rows."""

        def closed(reply: Reply) -> T:
            if not answers.ends_well(reply):
                self._closing_rows(answers.table(reply))
                raise _UnorderedError
            return read(reply)

        if self.dialect.keeps_order or not (query.is_ordered or self.dialect == BLAZEGRAPH):
            with suppress(_UnorderedError):
                return self._query(query.closed(self._awaited), RESULTS, closed)
        counts = self._query(query.counted(self._awaited), RESULTS, answers.table)
        sizes = [row[COUNT].value for row in self._closing_rows(counts) if COUNT in row]

        def counted(reply: Reply) -> T:
            if [str(size := answers.size(reply))] != sizes:
                raise faults.cut_short(reply.url, size)
            return read(reply)

        return self._query(query.plain, RESULTS, counted)

    def _closing_rows(self, table: Table) -> Sequence[Row]:
        """The rows of an answer, if it has a closing row that holds."""
        if not (ends := [row[END].python() for row in table.rows if END in row]):
            raise faults.cut_short(self._query_url, len(table.rows))
        if not all(ends):
            raise BehindError(f"{self.name} answers from a node that lacks our last write")
        return table.rows

    def shortcomings(self) -> dict[str, str]:
        return conformance.shortcomings(self._select, self._ask)

    def flaws(self) -> Sequence[Flaw]:
        return self._flaws

    @cached_property
    def _flaws(self) -> Sequence[Flaw]:
        if self.dialect.name in TRUSTED:
            return ()
        conformance.require(self.name, self._select, self._ask)
        return conformance.flaws(self._select)

    def loss_of(self, template: str) -> StoreError | None:
        if self.dialect.name not in BUILT_ON_RDF4J or conformance.SAME_AS not in template or self._keeps_same_as:
            return None
        return StoreError(
            f"{self.name} merges the nodes that owl:sameAs joins, and would lose links that this pack writes",
            hint="use a repository with disable-sameAs set to true; over an earlier result, --in-place may do",
        )

    @cached_property
    def _keeps_same_as(self) -> bool:
        return conformance.keeps_same_as(self)

    def load(self, document: Document, graph: str) -> None:
        target = iri(graph).sparql()
        self._trace(f"# load {document.name} into {target}")
        try:
            # The store sees nothing of a document until all of it has parsed.
            with tempfile.TemporaryFile() as triples, activity.doing(f"loading {document.name}"):
                document.write(triples)
                if not triples.tell():
                    return
                update_url = self._update_url
                if upload_url := self._find_upload_url(graph):
                    self._writer.upload(upload_url, graph, triples)
                    return
                with activity.doing("upload", True, triples.tell()) as upload:
                    for batch in _batches(triples):
                        self._writer.update(update_url, f"INSERT DATA {{ GRAPH {target} {{\n{batch}}} }}")
                        upload.done = triples.tell()
        except OSError as error:
            raise RulepackError(
                f"cannot keep a temporary copy of {document.name}: {error.strerror or error}",
                hint="set TMPDIR to a folder with more room",
            ) from None

    def graphs(self) -> list[str]:
        rows = self.select("SELECT DISTINCT ?graph WHERE { GRAPH ?graph { ?subject ?predicate ?object } }").rows
        return sorted(row["graph"].value for row in rows if "graph" in row and row["graph"].kind == "iri")

    def _query(self, query: str, accept: str, read: Callable[[Reply], T]) -> T:
        return self._reader.query(self._query_url, workarounds.for_store(query, self.dialect), accept, read)

    def _select(self, query: str) -> Table:
        """Sends a probe as it is written. A workaround could hide a flaw that it mends only in part."""
        return self._reader.query(self._query_url, query, RESULTS, answers.table)

    def _ask(self, query: str) -> bool:
        return self._reader.query(self._query_url, query, RESULTS, answers.truth)

    def _trace(self, text: str) -> None:
        if self.trace:
            self.trace(text)

    @cached_property
    def _query_service(self) -> discovery.Service:
        return discovery.query_service(self._reader, self._given)

    @property
    def _query_url(self) -> str:
        return self._query_service.url

    @cached_property
    def _update_url(self) -> str:
        conformance.require(self.name, self._select, self._ask, is_known=self.dialect.name in TRUSTED)
        given = self._given_for_updates
        candidates = [given.url] if given else self._usual_update_urls()
        return discovery.update_service(self._writer, candidates, self.name)

    def _usual_update_urls(self) -> list[str]:
        return urls.for_updates(self._query_url, self._given.url, self.dialect.name)

    def _find_upload_url(self, graph: str) -> str:
        if self._upload_url is None:
            # Updates that go elsewhere may go to a cluster's writer, and then so must the data.
            is_usual = self._update_url in self._usual_update_urls()
            candidates = urls.for_uploads(self._query_url, self.dialect.name) if is_usual else []
            self._upload_url = discovery.upload_service(self._writer, candidates, graph)
        return self._upload_url


def _batches(triples: IO[bytes]) -> Iterator[str]:
    """Blocks of N-Triples. Those with blank nodes share the last, since a label means nothing in another request."""
    triples.seek(0)
    with_blanks = bytearray()
    while lines := triples.readlines(BATCH_BYTES):
        ground = bytearray()
        for line in lines:
            subject, _, value = line.split(b" ", 2)
            is_blank = subject.startswith(b"_:") or value.startswith((b"_:", b"<<"))
            (with_blanks if is_blank else ground).extend(line)
        if ground:
            yield ground.decode()
    if with_blanks:
        yield with_blanks.decode()
