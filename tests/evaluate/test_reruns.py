"""A rerun proves an earlier result where it can, and replaces it wherever it is not exactly right."""

import pytest
from hypothesis import strategies as st

import rulepack
from rulepack.transactions import records
from tests.graphs import PROLOGUE, as_text, canonical, contents, document, put, triples, write_pack
from tests.oracles import rdfs
from tests.oracles.constructs import model, program
from tests.strategies import ground_rdfs_graphs, pack_of
from tests.support.properties import on_stores
from tests.support.proxy import proxy_for

DATA, RESULT = "urn:test:data", "urn:test:result"
SERVERS = ("fuseki", "graphdb")
PROVEN = "compare with the earlier result"
SCHOOL = """:Pupil rdfs:subClassOf :Person, [ rdfs:subClassOf :Learner ] . :Person rdfs:subClassOf :Agent .
    :leads rdfs:subPropertyOf :joins . :joins rdfs:domain :Pupil ; rdfs:range :Club . :name rdfs:range xsd:string .
    :ann :leads :chess ; :name "Ann" . :bob a :Pupil . :cy :joins :choir ; a :Agent ."""


def run(store, pack="rdfs"):
    return rulepack.run(pack, DATA, store=store, into=RESULT)


def delete(store, graph, some):
    store.update(f"DELETE DATA {{ GRAPH <{graph}> {{ {as_text(some)} }} }}")


def test_an_unchanged_result_is_not_written_again(store, tmp_path):
    put(store, DATA, SCHOOL)
    first, before = run(store), canonical(contents(store, RESULT))
    store.trace = (sent := []).append
    try:
        again = rulepack.run("rdfs", DATA, store=store, into=RESULT, output=tmp_path / "again.nt")
    finally:
        store.trace = None
    assert not [request for request in sent if "INSERT" in request and "?instance" in request]
    assert (again.triples, again.steps[-1].name, canonical(contents(store, RESULT))) == (first.triples, PROVEN, before)
    assert len((tmp_path / "again.nt").read_text().splitlines()) == len(again.graph()) == first.triples
    assert [record["status"] for record in records.history(store)] == ["complete", "replaced"]


@pytest.mark.parametrize(
    ("graph", "deleted"),
    [
        (":A rdfs:subClassOf :B . :B rdfs:subClassOf :A . :p rdfs:domain :A . :x :p 1 . :y :p 1 .", ":x :p 1 ."),
        (":p rdfs:subPropertyOf :q . :q rdfs:subPropertyOf :p . :r rdfs:subPropertyOf :p . :x :r 1 .", ":x :r 1 ."),
    ],
)
def test_triples_that_rest_only_on_each_other_go(store, graph, deleted):
    put(store, DATA, graph)
    run(store)
    delete(store, DATA, triples(deleted))
    run(store)
    assert contents(store, DATA, RESULT) == rdfs.closure(triples(graph) - triples(deleted))


def test_a_cycle_is_proven_from_what_is_asserted(store, tmp_path):
    rules = {f"{p}.rq": f"CONSTRUCT {{ ?b :{q} ?a }} WHERE {{ ?a :{p} ?b }}" for p, q in ("pq", "qp")}
    put(store, DATA, ":a :p :b . :c :q :d .")
    run(store, write_pack(tmp_path, rules))
    assert run(store, tmp_path).steps[-1].name == PROVEN
    put(store, RESULT, ":e :p :f . :f :q :e .")
    assert run(store, tmp_path).steps[-1].name != PROVEN
    assert contents(store, RESULT) == triples(":b :q :a . :d :p :c .")


@on_stores(80, 5, SERVERS, graph=ground_rdfs_graphs, other=ground_rdfs_graphs, chance=st.randoms(use_true_random=False))
def test_one_changed_triple_of_the_input_or_the_result_is_noticed(store, graph, other, chance):
    put(store, DATA, graph)
    run(store)
    where = chance.choice([DATA, DATA, RESULT])
    held = sorted(contents(store, where))
    delete(store, where, chance.sample(held, min(len(held) - 1, chance.randrange(2))) if held else [])
    put(store, where, set(chance.sample(sorted(other), chance.randrange(2))))
    graph = contents(store, DATA)
    assert run(store).triples == len(rdfs.closure(graph) - graph)
    assert contents(store, RESULT) == rdfs.closure(graph) - graph


@on_stores(50, 3, SERVERS, seed=st.integers(0, 10**6))
def test_random_programs_run_again_and_again(store, seed):
    rules, before, after = program(seed)
    with pack_of([PROLOGUE + rule.text for rule in rules]) as pack:
        for graph in (before, before, (before & after) or before, after):
            store.update(f"DROP SILENT GRAPH <{DATA}>")
            put(store, DATA, graph)
            run(store, pack)
            assert contents(store, RESULT) == model(rules, graph) - graph


def test_an_update_takes_few_requests(fuseki):
    put(fuseki, DATA, SCHOOL)
    run(fuseki)
    added, deleted = triples(':dee :leads :choir ; :name "Dee" .'), triples(":ann :leads :chess .")
    delete(fuseki, DATA, deleted)
    put(fuseki, DATA, added)
    with proxy_for(fuseki.url) as proxy, rulepack.connect(proxy.url) as store:
        rulepack.update("rdfs", DATA, store=store, into=RESULT, added=document(added), deleted=document(deleted))
    assert len(proxy.seen) <= 15
    assert canonical(contents(fuseki, DATA, RESULT)) == canonical(rdfs.closure(contents(fuseki, DATA)))


@pytest.mark.parametrize("odd", [r'"a\\u0041"', "<http://example.org/a/../b>", r'"two\nlines \"\"\" here"', '"} ; #"'])
def test_a_change_means_the_same_in_a_request_as_in_an_upload(endpoint, odd, tmp_path):
    line = f"<urn:x> <urn:p> {odd} .\n"
    (tmp_path / "change.nt").write_text(line)
    put(endpoint, DATA, "<urn:p> rdfs:subPropertyOf <urn:q> .")
    run(endpoint)
    endpoint.load(rulepack.files.Document.open(tmp_path / "change.nt"), DATA)
    result = rulepack.update("rdfs", DATA, store=endpoint, into=RESULT, added=tmp_path / "change.nt")
    assert (result.warnings, result.triples) == ([], 1)
