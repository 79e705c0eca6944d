"""A store is known by its answers, is probed unless it is trusted, and gets requests that avoid its bugs."""

import json
from urllib.parse import unquote_plus

import pytest

import rulepack
from rulepack.stores import workarounds
from rulepack.stores.flaws import FLAWS
from tests.graphs import PROLOGUE, document, put, write_pack
from tests.support import ROOT
from tests.support.proxy import is_write, proxy_for


def doctors_findings(cli, url):
    status, out, _ = cli("doctor", "--endpoint", url, "--json")
    assert status == 0
    return {finding["name"]: finding["detail"] for finding in json.loads(out)}


def test_doctor_says_how_it_knows_a_store(cli, endpoint):
    findings = doctors_findings(cli, endpoint.url)
    assert findings["kind"].lower().startswith(f"{endpoint.dialect.name}, known by")
    assert "probes" not in findings


@pytest.mark.tier("full")
def test_another_engine_in_graphdbs_server_is_not_taken_for_graphdb(cli, open_store, tmp_path):
    store = open_store("rdf4j")
    findings = doctors_findings(cli, store.url)
    assert findings["kind"].startswith("RDF4J")
    assert findings["probes"].startswith(f"it passes {len(FLAWS)} of {len(FLAWS)}")

    graphs = [f"urn:test:{number}" for number in range(12)]
    for graph in graphs:
        put(store, graph, ":a :p :b .")
    count = write_pack(tmp_path, {"count.rq": "CONSTRUCT { :a :n ?n } WHERE { SELECT (COUNT(*) AS ?n) { ?s :p ?o } }"})
    assert [number.value for number in rulepack.run(count, *graphs, store=store).graph().objects()] == [1]


def test_a_url_like_graphdbs_is_no_evidence_and_the_store_is_probed(cli, fuseki):
    def flawed_store_at_a_repositorys_url(_, request):
        request.path = "/ds/update" if request.path.endswith("/statements") else "/ds/query"
        if is_write(request):
            writes.append(request.body)
        return (500, b"no") if "BNODE()" in unquote_plus(request.body.decode()) else "no vendor"

    with proxy_for(fuseki.url, flawed_store_at_a_repositorys_url) as proxy:
        url, writes = proxy.url.replace("/ds", "/repositories/mine"), []
        status, _, err = cli("run", "keys", ROOT / "examples/university/university.ttl", "--endpoint", url)
        assert (status, writes) == (2, [])
        assert "keys cannot run" in err
        assert rulepack.run("rdfs", document(":A rdfs:subClassOf :B . :x a :A ."), store=url).triples == 1
        findings = doctors_findings(cli, url)
    assert findings["kind"] == "not recognised"
    assert findings["gets wrong"].startswith("BNODE()")


@pytest.mark.parametrize(
    ("rewrite", "pattern", "is_changed"),
    [
        (workarounds.without_spare_braces, "{ { { ?a :p ?b } UNION { ?b :p ?a } } } UNION { { { ?a :q ?b } } }", True),
        (workarounds.without_spare_braces, "{ { SELECT ?a { ?a :p ?b } } } UNION { ?a :q ?b }", True),
        (workarounds.without_spare_braces, "{ { ?a :p ?b } { ?b :p ?a } } UNION { ?a :q '{ { } }' }", False),
        (workarounds.without_spare_braces, "?a :q ?b OPTIONAL { { ?b :p ?c FILTER (BOUND(?a)) } }", False),
        (workarounds.with_opaque_filters, "?a :p ?b FILTER NOT EXISTS { ?a :p ?a }", True),
        (workarounds.with_opaque_filters, "?a :p ?b FILTER EXISTS { ?a :p ?a . ?b :p ?b . }", True),
        (workarounds.with_opaque_filters, "?a :q ?b FILTER EXISTS { ?a :p ?c FILTER sameTerm(?a, ?c) }", True),
        (workarounds.with_opaque_filters, "?a :p ?b FILTER EXISTS { VALUES ?a { :a :b } ?a :p ?b }", False),
        (workarounds.with_opaque_filters, "?a :q ?b FILTER EXISTS { ?a :p ?c FILTER (?b = ?c) }", True),
        (workarounds.with_opaque_filters, "?a :p ?a FILTER (?a = ?a)", False),
    ],
)
def test_a_workaround_keeps_the_meaning(rewrite, pattern, is_changed):
    store = rulepack.connect()
    put(store, "default", ":a :p :a, :b ; :q :b . :b :p :a ; :q :a .")
    query = f"{PROLOGUE}SELECT * {{ {pattern} }} ORDER BY ?a ?b ?c"
    assert (rewrite(query) != query) == is_changed
    assert store.select(rewrite(query)).plain == store.select(query).plain != []
