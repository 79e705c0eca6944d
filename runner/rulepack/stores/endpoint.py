"""Any SPARQL 1.1 store, over HTTP."""

import tempfile
from collections.abc import Iterator
from functools import cached_property
from typing import IO

from pyoxigraph import Triple

from rulepack.errors import RulepackError, StoreError
from rulepack.files import Document
from rulepack.stores import answers, conformance, discovery, urls
from rulepack.stores.base import Dialect, Store, Table
from rulepack.stores.caps import Cap
from rulepack.stores.credentials import Credentials
from rulepack.stores.faults import WrongServiceError
from rulepack.stores.http import RESULTS, TRIPLES, Client
from rulepack.terms import iri

BATCH_BYTES = 1 << 20
"""The size of one INSERT DATA, where a store takes no uploads."""
_PROBE = "CONSTRUCT { <urn:rulepack:probe> <urn:rulepack:probe> ?n }"


class EndpointStore(Store):
    """Sends nothing until it is used, and nothing to an update URL until the first write."""

    def __init__(
        self,
        url: str,
        update_url: str | None = None,
        *,
        timeout: float | None = None,
        user: str | None = None,
        password: str | None = None,
        token: str | None = None,
    ) -> None:
        self._given = urls.parse(url)
        self._given_for_updates = urls.parse(update_url) if update_url else None
        self.name = self.url = self._given.url

        def client(address: urls.Address) -> Client:
            holder = address if address.user else self._given
            credentials = Credentials(user or holder.user, password or holder.password, token)
            return Client(address.url, credentials, timeout, address.parameters)

        self._reader = client(self._given)
        self._writer = client(self._given_for_updates) if self._given_for_updates else self._reader
        self._upload_url: str | None = None
        self._row_cap = Cap(self.name, "rows", lambda where: len(self._select(f"SELECT ?n WHERE {where}").rows))
        self._triple_cap = Cap(self.name, "triples", lambda where: self._construct(f"{_PROBE} WHERE {where}")[0])

    @property
    def dialect(self) -> Dialect:
        return self._query_service[1]

    def select(self, query: str) -> Table:
        self._trace(query)
        table = self._select(query)
        self._row_cap.check(len(table.rows))
        return table

    def ask(self, query: str) -> bool:
        self._trace(query)
        try:
            return self._ask(query)
        except WrongServiceError:
            conformance.require(self.name, self._select, self._ask)
            raise

    def construct(self, query: str) -> Iterator[Triple]:
        self._trace(query)
        size, triples = self._construct(query)
        self._triple_cap.check(size)
        return triples

    def update(self, request: str) -> None:
        self._trace(request)
        self._writer.update(self._update_url, request)

    def loss_of(self, template: str) -> StoreError | None:
        if self.dialect.name != "graphdb" or conformance.SAME_AS not in template or self._keeps_same_as:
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
            with tempfile.TemporaryFile() as triples:
                document.write(triples)
                if not triples.tell():
                    return
                update_url = self._update_url
                if upload_url := self._find_upload_url(graph):
                    self._writer.upload(upload_url, graph, triples)
                    return
                for batch in _batches(triples):
                    self._writer.update(update_url, f"INSERT DATA {{ GRAPH {target} {{\n{batch}}} }}")
        except OSError as error:
            raise RulepackError(
                f"cannot keep a temporary copy of {document.name}: {error.strerror or error}",
                hint="set TMPDIR to a folder with more room",
            ) from None

    def graphs(self) -> list[str]:
        rows = self.select("SELECT DISTINCT ?graph WHERE { GRAPH ?graph { ?subject ?predicate ?object } }").rows
        return sorted(row["graph"].value for row in rows if "graph" in row and row["graph"].kind == "iri")

    def _select(self, query: str) -> Table:
        return self._reader.query(self._query_url, query, RESULTS, answers.table)

    def _construct(self, query: str) -> tuple[int, Iterator[Triple]]:
        return self._reader.query(self._query_url, query, TRIPLES, answers.triples)

    def _ask(self, query: str) -> bool:
        return self._reader.query(self._query_url, query, RESULTS, answers.truth)

    def _trace(self, text: str) -> None:
        if self.trace:
            self.trace(text)

    @cached_property
    def _query_service(self) -> tuple[str, Dialect]:
        return discovery.query_service(self._reader, self._given)

    @property
    def _query_url(self) -> str:
        return self._query_service[0]

    @cached_property
    def _update_url(self) -> str:
        conformance.require(self.name, self._select, self._ask)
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
