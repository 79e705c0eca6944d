"""The table of stores in docs/stores.md: on each store, a shipped pack passes its cases or is refused before any write.

The embedded store, Fuseki in memory and GraphDB with no inference get the cases in tests/shipped/test_cases.py.
"""

from collections import Counter

import pytest
from rdflib import BNode

import rulepack
from rulepack.commands import test as cases
from rulepack.errors import StoreError, UnfitError
from rulepack.packs import catalog
from tests.graphs import contents, document, triples, write_pack
from tests.support import empty, other_stores
from tests.support.servers import UnavailableError

pytestmark = pytest.mark.tier("full")

KINDS = {
    "oxigraph-disk": "Oxigraph",
    "oxigraph-server": "Oxigraph",
    "fuseki-tdb2": "Fuseki",
    "fuseki-union-password": "Fuseki",
    "fuseki-6": "Fuseki",
    "graphdb-inferring": "GraphDB",
    "rdf4j": "RDF4J",
    "rdf4j-server": "RDF4J",
    "blazegraph": "Blazegraph",
    "virtuoso": "not recognised",
}
REFUSED_PACKS = {
    "rdf4j-server": {"contexts", "diff", "link"},
    "blazegraph": {"contexts", "diff", "keys", "link", "n2r"},
    "virtuoso": set(catalog.shipped()),
}
STOPPED_CASES = {
    "graphdb-inferring": {
        "keys/stated-links",
        "owl-rl/equal-numbers",
        "owl-rl/identity",
        "owl-rl/inconsistent",
        "owl-rl/trivia",
        "same-as/canonical",
        "same-as/closure",
    }
}
"""These cases stop with an error, because the store's own owl:sameAs would lose their links."""


@pytest.fixture(params=KINDS)
def named_store(request, open_store, missing, tmp_path):
    name = request.param
    if name not in other_stores.STARTERS:
        yield name, open_store(name)
        return
    try:
        with other_stores.STARTERS[name](tmp_path) as store:
            yield name, store
    except UnavailableError as error:
        missing(name, error)


def test_a_row_of_the_table(named_store, shared_data, tmp_path):
    """This is one test a store, so that only one of the test processes starts that store."""
    name, store = named_store
    assert store.identity().startswith(KINDS[name])
    _each_pack_passes_or_is_refused(name, store)
    if name in ("rdf4j-server", "blazegraph"):
        _a_real_ontology_gives_the_embedded_result(store, shared_data / "ontologies/pizza.owl.gz")
        _a_variable_may_occur_twice_in_a_negated_triple(empty(store), tmp_path)


def _a_real_ontology_gives_the_embedded_result(store, path):
    def result(store):
        graph = rulepack.run("owl-rl", path, store=store).graph()
        return Counter(tuple("" if isinstance(term, BNode) else term for term in triple) for triple in graph)

    assert result(store) == result(rulepack.connect())


def _a_variable_may_occur_twice_in_a_negated_triple(store, folder):
    rule = "CONSTRUCT { ?a a :Modest } WHERE { ?a :likes ?b FILTER NOT EXISTS { ?a :likes ?a } }"
    pack = write_pack(folder / "modest", {"rule.rq": rule})
    result = rulepack.run(pack, document(":a :likes :a, :b . :b :likes :a ."), store=store)
    assert contents(store, result.into) == triples(":b a :Modest .")


def _each_pack_passes_or_is_refused(name, store):
    refused, stopped, failed = set(), set(), {}
    for pack in catalog.shipped():
        requests = []
        store.trace = requests.append
        for case in cases.cases_of(catalog.load(pack, pytest.fail)):
            try:
                if problems := cases.problems(case, store, lambda warning: None):
                    failed[case.name] = problems
            except UnfitError as error:
                assert requests == []
                assert error.cause.startswith(f"{pack} cannot run") or "does not follow SPARQL 1.1" in error.cause
                refused.add(pack)
            except StoreError as error:
                if "disable-sameAs" not in str(error):
                    raise
                stopped.add(case.name)
    assert failed == {}
    assert refused == REFUSED_PACKS.get(name, set())
    assert stopped == STOPPED_CASES.get(name, set())
    assert [graph for graph in store.graphs() if graph.startswith("urn:rulepack:")] == []
