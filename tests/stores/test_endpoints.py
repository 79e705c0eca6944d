"""Addresses, credentials, and what each kind of failure says."""

import json

import pytest

import rulepack
from rulepack.files import Document
from rulepack.stores import containers
from rulepack.transactions import records
from tests.graphs import contents, document, put, triples, write_pack
from tests.support import ROOT, lubm
from tests.support.proxy import proxy_for
from tests.support.servers import UNION_DEFAULT, free_port

EXAMPLE = ROOT / "examples/university/university.ttl"
GRAPH = ":A rdfs:subClassOf :B . :x a :A ."
SECRET = "s3cr3t-w0rd"


def refusal(cli, *arguments):
    status, out, err = cli("run", *arguments)
    assert (status, out) == (2, "")
    assert "hint:" in err
    assert "Traceback" not in err
    return err


def test_a_store_that_is_down(cli):
    assert "cannot reach" in refusal(cli, "rdfs", EXAMPLE, "--endpoint", f"http://127.0.0.1:{free_port()}/ds")


def test_a_wrong_url(cli, endpoint):
    assert "there is no SPARQL service" in refusal(cli, "rdfs", EXAMPLE, "--endpoint", endpoint.url + "-typo")


def test_a_missing_input_graph(cli, endpoint):
    assert "<urn:absent> is missing" in refusal(cli, "rdfs", "urn:absent", "--endpoint", endpoint.url)


def test_a_syntax_error(cli, endpoint, tmp_path):
    pack = write_pack(tmp_path, {"bad.rq": "CONSTRUCT { ?a :p ?b }\nWHERE { ?a :q ?b ?c }"})
    assert "bad.rq:3:18" in refusal(cli, pack, EXAMPLE, "--endpoint", endpoint.url)


def test_a_read_only_endpoint(cli, own_fuseki):
    origin, _ = own_fuseki(f"--file={EXAMPLE}", "/ds")
    assert "is read-only" in refusal(cli, "rdfs", "default", "--endpoint", f"{origin}/ds")


@pytest.mark.parametrize("ending", ["/query", "/sparql", "/update", "/data", "/"])
def test_any_url_of_a_fuseki_dataset(fuseki, ending):
    assert rulepack.run("rdfs", document(GRAPH), store=fuseki.url + ending).triples == 1


def test_the_addresses_of_workbenches(fuseki, graphdb):
    for url in (fuseki.url.replace("/ds", "/#/dataset/ds/query"), graphdb.url + "/statements"):
        assert rulepack.run("rdfs", document(GRAPH), store=url).triples == 1


@pytest.mark.parametrize("scheme", ["basic", "digest"])
def test_a_password(cli, own_fuseki, tmp_path, monkeypatch, scheme):
    (tmp_path / "users").write_text(f"ann: {SECRET}\n")
    origin, _ = own_fuseki(f"--passwd={tmp_path / 'users'}", f"--auth={scheme}", "--mem", "/ds")
    assert "needs credentials" in refusal(cli, "rdfs", EXAMPLE, "--endpoint", f"{origin}/ds")
    monkeypatch.setenv("RULEPACK_USER", "ann")
    monkeypatch.setenv("RULEPACK_PASSWORD", "wrong")
    assert "refused the credentials" in refusal(cli, "rdfs", EXAMPLE, "--endpoint", f"{origin}/ds")
    monkeypatch.setenv("RULEPACK_PASSWORD", SECRET)
    url = origin.replace("//", f"//ann:{SECRET}@") + "/ds"
    status, *printed = cli("run", "rdfs", EXAMPLE, "--endpoint", url, "--trace", "--html", tmp_path / "page.html")
    assert status == 0
    recorded = contents(rulepack.connect(f"{origin}/ds"), records.RUNS[1:-1])
    failure = refusal(cli, "rdfs", "urn:absent", "--endpoint", url)
    assert SECRET not in str([printed, recorded, failure, (tmp_path / "page.html").read_text()])


def test_a_bearer_token(cli, fuseki, monkeypatch):
    def guard(_, request):
        return None if request.headers.get("Authorization") == f"Bearer {SECRET}" else "401"

    with proxy_for(fuseki.url, guard) as proxy:
        assert "needs credentials" in refusal(cli, "rdfs", EXAMPLE, "--endpoint", proxy.url)
        monkeypatch.setenv("RULEPACK_TOKEN", SECRET)
        assert cli("run", "rdfs", EXAMPLE, "--endpoint", proxy.url)[0] == 0


@pytest.mark.tier("full")
def test_a_union_default_graph_is_not_taken_for_the_default_graph(own_fuseki, tmp_path):
    (tmp_path / "union.ttl").write_text(UNION_DEFAULT)
    store = rulepack.connect(own_fuseki(f"--config={tmp_path / 'union.ttl'}")[0] + "/ds")
    put(store, "default", GRAPH)
    put(store, "urn:test:other", ":y a :A .")
    for _ in range(2):
        assert contents(store, rulepack.run("rdfs", "default", store=store).into) == triples(":x a :B .")


def test_a_store_that_would_lose_same_as_links_is_refused(graphdb_inferring):
    with pytest.raises(rulepack.RulepackError, match="disable-sameAs"):
        rulepack.run("same-as", document(":a owl:sameAs :b ."), store=graphdb_inferring)
    assert graphdb_inferring.graphs() == []


def test_doctor_says_what_a_store_does_and_leaves_nothing(cli, endpoint):
    status, out, _ = cli("doctor", "--endpoint", endpoint.url, "--json")
    findings = {finding["name"]: finding for finding in json.loads(out)}
    assert (status, findings["failed requests"]["ok"]) == (0, True)
    assert ("named graphs too" in findings["default graph"]["detail"]) == (endpoint.dialect.name == "graphdb")
    assert endpoint.graphs() == []


@pytest.mark.tier("full")
@pytest.mark.parametrize("kind", ["fuseki", "graphdb"])
def test_lubm_in_a_throwaway_container(cli, missing, shared_data, tmp_path, kind):
    if problem := containers.engine_problem():
        missing("--container", problem)
    arguments = [*lubm.files(shared_data), "--container", kind, "--json", "--with-input", "-o", tmp_path / "all.nt"]
    status, out, err = cli("run", "rdfs", *arguments)
    assert status == 0, err
    assert json.loads(out)["triples"] == 26_441
    with rulepack.connect() as store:
        store.load(Document.open(tmp_path / "all.nt"), "urn:all")
        assert lubm.counts(shared_data, store, "urn:all") == lubm.RDFS_COUNTS
