"""Finding out which of an address's possible URLs a store serves, and what kind of store it is."""

import io
import json
from contextlib import suppress
from dataclasses import dataclass
from email.message import Message

from rulepack.errors import StoreError, listed
from rulepack.sparql.updates import NO_CHANGE
from rulepack.stores import answers, conformance, urls
from rulepack.stores.base import Dialect
from rulepack.stores.errors import RefusalError, WrongServiceError
from rulepack.stores.http import RESULTS, Client, Reply
from rulepack.stores.vendors import BLAZEGRAPH, DIALECTS

_PATIENCE = 30
"""Seconds to wait for an answer that takes a store no work."""
_NOT_SERVED = (400, 404, 405, 406, 415, 501)
_GRAPHDB_PLAN = "SELECT * FROM <http://www.ontotext.com/explain> { BIND (1 AS ?one) }"
"""GraphDB answers with its plan for the query. To other stores the IRI is an empty graph."""
_RDF4J_PREFIX = "SELECT ?nil { BIND (sesame:nil AS ?nil) }"
"""RDF4J's parser knows this prefix without a declaration. To other stores it is a syntax error."""


@dataclass(frozen=True)
class Service:
    """The URL that answers queries, and the kind of store behind it."""

    url: str
    dialect: Dialect
    identity: str


def query_service(client: Client, given: urls.Address) -> Service:
    """Sends reads only."""
    candidates = urls.for_queries(given.url)
    reasons: list[RefusalError] = []
    if found := _first_to_answer(client, candidates, reasons):
        return found
    datasets = _datasets(client, given.origin)
    # The front page of a server with one dataset can mean only that one. A mistyped name must not.
    is_front_page = given.url.removeprefix(given.origin) in ("", "/sparql", "/index.html")
    if is_front_page and len(datasets) == 1 and (found := _first_to_answer(client, urls.for_queries(datasets[0]), [])):
        return found
    raise StoreError(
        f"there is no SPARQL service at {given.url}{_reason(reasons)}",
        hint=f"this server has {listed(datasets[:10])}"
        if datasets
        else "the URL must name a dataset, as in http://localhost:3030/NAME or http://localhost:7200/repositories/NAME",
    )


def update_service(client: Client, candidates: list[str], name: str) -> str:
    """The first URL that takes an update, found with one that changes nothing."""
    reasons = []
    for url in candidates:
        try:
            headers = client.update(url, NO_CHANGE)
        except RefusalError as error:
            if error.status in _NOT_SERVED or "read-only" in error.said:
                reasons.append(error)
                continue
            raise
        # Some stores report success on a web page, but a web page also "succeeds" with nonsense.
        if headers.get_content_type() != "text/html" or _refuses_nonsense(client, url):
            return url
    raise StoreError(
        f"{name} is read-only, or takes updates at another URL than {' or '.join(candidates[:2])}{_reason(reasons)}",
        hint="give its update URL with --update-endpoint, or allow updates (Fuseki needs --update)",
    )


def upload_service(client: Client, candidates: list[str], graph: str) -> str:
    """The first URL that takes an upload of no triples, or "" if none does."""
    for url in candidates:
        try:
            client.upload(url, graph, io.BytesIO(b"\n"))
        except RefusalError:
            continue
        return url
    return ""


def _reason(refusals: list[RefusalError]) -> str:
    """The most telling one: a wrong guess at a URL gives 404."""
    return f" ({min(refusals, key=lambda error: error.status == 404).said})" if refusals else ""


def _refuses_nonsense(client: Client, url: str) -> bool:
    try:
        client.update(url, "NONSENSE")
    except RefusalError:
        return True
    return False


def _first_to_answer(client: Client, candidates: list[str], reasons: list[RefusalError]) -> Service | None:
    def read(reply: Reply) -> Message:
        answers.results(reply)
        return reply.headers

    for url in candidates:
        try:
            return _identify(client, url, client.query(url, "ASK {}", RESULTS, read, _PATIENCE))
        except WrongServiceError:
            continue
        except RefusalError as error:
            if error.status not in _NOT_SERVED:
                raise
            reasons.append(error)
    return None


def _identify(client: Client, url: str, headers: Message) -> Service:
    """A store is known by its answers. Its URL only decides which questions are worth asking."""
    server = headers.get("Server", "").lower()
    if "Fuseki-Request-Id" in headers or "fuseki" in server:
        return Service(url, DIALECTS["fuseki"], "Fuseki, known by its HTTP headers")
    if "oxigraph" in server:
        return Service(url, DIALECTS["oxigraph"], "Oxigraph, known by its HTTP headers")

    def has_column(query: str, column: str) -> bool:
        return conformance.passes(lambda: column in client.query(url, query, RESULTS, answers.table, _PATIENCE).columns)

    # GraphDB's server can also hold repositories of other engines, so its header is not enough.
    if urls.is_repository(url) or "graphdb" in server:
        if has_column(_GRAPHDB_PLAN, "plan"):
            return Service(url, DIALECTS["graphdb"], "GraphDB, known by its query plans")
        if has_column(_RDF4J_PREFIX, "nil"):
            return Service(url, DIALECTS["rdf4j"], "RDF4J or a store built on it, known by its built-in prefixes")
    with suppress(StoreError), client.get(url, "application/rdf+xml", _PATIENCE).body as description:
        if b"http://www.bigdata.com/rdf#" in description.read(1 << 20):
            return Service(url, BLAZEGRAPH, "Blazegraph, known by its service description")
    return Service(url, DIALECTS["standard"], "not recognised")


def _datasets(client: Client, origin: str) -> list[str]:
    """The datasets that a Fuseki, GraphDB or RDF4J server admits to."""
    for path in ("/$/datasets", "/repositories"):
        try:
            with client.get(origin + path, f"{RESULTS}, application/json", _PATIENCE).body as body:
                listing = json.load(body)
            if "datasets" in listing:
                return sorted(origin + dataset["ds.name"] for dataset in listing["datasets"])
            return sorted(f"{origin}{path}/{row['id']['value']}" for row in listing["results"]["bindings"])
        except (StoreError, ValueError, KeyError, TypeError):
            continue
    return []
