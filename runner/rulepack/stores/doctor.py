"""Probes what a store really does. Writes go to one scratch graph, which is dropped."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from uuid import uuid4

from rulepack.errors import StoreError
from rulepack.stores import conformance
from rulepack.stores.base import Store
from rulepack.stores.flaws import FLAWS
from rulepack.stores.vendors import TRUSTED
from rulepack.terms import RDF, XSD, Term


@dataclass(frozen=True)
class Finding:
    name: str
    ok: bool | None
    """None for a habit that is worth knowing, and neither right nor wrong."""
    detail: str


def environment() -> list[Finding]:
    from rulepack.stores.containers import engine_problem

    versions = ", ".join(f"{name} {version(name)}" for name in ("rulepack", "pyoxigraph", "SPARQLWrapper", "rdflib"))
    return [Finding("versions", None, versions), Finding("containers", None, engine_problem() or "can be started")]


def examine(store: Store) -> list[Finding]:
    findings = [Finding("store", True, f"{store.name} ({store.dialect.name})"), Finding("kind", None, store.identity())]
    failures = store.shortcomings() or conformance.shortcomings(store.select, store.ask)
    findings += [Finding(name, not failure, failure or "as SPARQL 1.1 says") for name, failure in failures.items()]
    if any(failures.values()):
        return findings
    findings += _flaws(store)
    findings += _reading(store)
    name = f"urn:rulepack:scratch:{uuid4().hex[:16]}:doctor"
    try:
        store.update(f"DROP SILENT GRAPH <{name}>")
    except StoreError as error:
        return [
            *findings,
            Finding(
                "updates",
                None,
                f"{error.cause}; check, query and explain work where they load no file and infer nothing",
            ),
        ]
    try:
        return [*findings, Finding("updates", True, "accepted"), *_writing(store, f"<{name}>")]
    finally:
        store.update(f"DROP SILENT GRAPH <{name}>")


def _flaws(store: Store) -> Iterator[Finding]:
    if store.dialect.name in TRUSTED:
        return
    flaws = store.flaws()
    yield Finding("probes", None, f"it passes {len(FLAWS) - len(flaws)} of {len(FLAWS)} for known flaws of stores")
    for flaw in flaws:
        yield Finding("gets wrong", None, f"{flaw.part}: packs that need it are refused")


def _reading(store: Store) -> Iterator[Finding]:
    def value(expression: str) -> str:
        rows = store.select(f"SELECT ?value {{ BIND ({expression} AS ?value) }}").rows
        return rows[0]["value"].value if rows and rows[0] else "unbound"

    length = _or_else(lambda: value('STRLEN("a\U0001f600b")'), "an error")
    yield Finding("characters", None, "counted by code point" if length == "3" else "one beyond U+FFFF counts as two")
    yield Finding("unknown functions", None, _or_else(lambda: value("<urn:rulepack:nothing>(1)"), "an error"))


def _writing(store: Store, graph: str) -> Iterator[Finding]:
    def stored(predicate: str) -> Term:
        return store.select(f"SELECT ?value {{ GRAPH {graph} {{ {graph} {predicate} ?value }} }}").rows[0]["value"]

    def insert(triples: str) -> str:
        return f"INSERT DATA {{ GRAPH {graph} {{ {triples} }} }}"

    with suppress(StoreError):  # No store can load a URN, and none needs the network to find that out.
        store.update(f"{insert(f'{graph} {graph} 0')} ; LOAD <urn:rulepack:nothing> INTO GRAPH {graph}")
    is_atomic = not store.ask(f"ASK {{ GRAPH {graph} {{ ?s ?p ?o }} }}")
    yield Finding("failed requests", is_atomic, "leave nothing" if is_atomic else "are not rolled back")

    subclass = "<http://www.w3.org/2000/01/rdf-schema#subClassOf>"
    node, kind = f"{graph[:-1]}.node>", f"{graph[:-1]}.kind>"
    literals = f'{graph} <{RDF}value> "01"^^<{XSD}int> ; <{RDF}first> "a"@EN-gb'
    store.update(insert(f"{literals} . {node} a {kind} . {kind} {subclass} {graph}"))
    sees_writes = store.ask(f"ASK {{ GRAPH {graph} {{ {node} a {kind} }} }}")
    lag = "lag behind writes: a run waits for them, and is quicker on the cluster's writer"
    yield Finding("reads", sees_writes or None, "see our writes" if sees_writes else lag)
    if not sees_writes:
        return
    is_union = store.ask(f"ASK {{ {node} a {kind} }}")
    yield Finding("default graph", None, "shows the named graphs too" if is_union else "is a graph of its own")
    own = "applications see a result only by naming it, with FROM or GRAPH; they never see work in progress"
    shown = "applications see each result; while a run lasts, also its scratch graphs, with the files that it loaded"
    yield Finding("results", None, shown if is_union else own)
    infers = "on: results and scratch graphs feed it" if store.ask(f"ASK {{ {node} a {graph} }}") else "none seen"
    yield Finding("own inference", None, infers)
    if store.dialect.name == "fuseki":
        yield Finding("disk space", None, "TDB2 grows with each run, until POST /$/compact/DATASET?deleteOld=true")
    merges = "on: a run that would lose links to it stops"
    yield Finding("own owl:sameAs", None, "off" if conformance.keeps_same_as(store) else merges)
    number = str(stored(f"<{RDF}value>")).replace(f"<{XSD}", "xsd:").rstrip(">")
    yield Finding(
        "literals", None, f'"01"^^xsd:int comes back as {number}, @EN-gb as @{stored(f"<{RDF}first>").language}'
    )


def _or_else(probe: Callable[[], str], otherwise: str) -> str:
    try:
        return probe()
    except StoreError:
        return otherwise
