import shutil

import pytest
from hypothesis import given, settings

import rulepack
from rulepack import resources
from rulepack.evaluate import resolver
from tests import graphs
from tests.graphs import canonical, contents, put, send_by_hand
from tests.oracles import rdfs
from tests.strategies import rdfs_graphs
from tests.support import empty, lubm, scaled

DATA, SCHEMA, RESULT = "urn:test:data", "urn:test:schema", "urn:rulepack:rdfs"


def assert_is_closure(store, graph):
    assert canonical(contents(store, DATA, RESULT)) == canonical(rdfs.closure(graph))
    assert len(contents(store, RESULT)) == len(rdfs.closure(graph) - graph)


@settings(max_examples=scaled(200))
@given(graph=rdfs_graphs)
def test_equals_a_plain_fixpoint_in_memory(graph):
    with rulepack.connect() as store:
        put(store, DATA, graph)
        rulepack.run("rdfs", DATA, store=store)
        assert_is_closure(store, graph)


@settings(max_examples=scaled(12))
@given(graph=rdfs_graphs)
def test_equals_a_plain_fixpoint_on_servers(endpoint, graph):
    empty(endpoint)
    put(endpoint, DATA, graph)
    rulepack.run("rdfs", DATA, store=endpoint)
    assert_is_closure(endpoint, graph)


@settings(max_examples=scaled(10))
@given(graph=rdfs_graphs)
def test_compiled_files_give_the_same(store, graph):
    empty(store)
    put(store, DATA, graph)
    send_by_hand(rulepack.compile("rdfs", DATA), store)
    assert_is_closure(store, graph)
    assert set(graphs.snapshot(store)) <= {DATA, RESULT, "urn:rulepack:runs"}


@settings(max_examples=scaled(60))
@given(graph=rdfs_graphs)
def test_a_schema_too_large_to_resolve_gives_the_same(graph, monkeypatch):
    monkeypatch.setattr(resolver, "MOST_SCHEMA_ROWS", 1)
    with rulepack.connect() as store:
        put(store, DATA, graph)
        rulepack.run("rdfs", DATA, store=store)
        assert_is_closure(store, graph)


def test_schema_and_data_in_different_graphs(store):
    put(store, SCHEMA, ":A rdfs:subClassOf :B . :p rdfs:domain :A . :y a :B .")
    put(store, DATA, ":B rdfs:subClassOf :C . :x :p 1 . :y a :A, :B .")
    rulepack.run("rdfs", DATA, SCHEMA, store=store)
    assert contents(store, RESULT) == graphs.triples(":A rdfs:subClassOf :C . :x a :A, :B, :C . :y a :C .")


def test_a_copy_over_another_vocabulary_is_planned_alike(tmp_path):
    pack = shutil.copytree(resources.RULES / "rdfs", tmp_path / "renamed")
    data = (resources.ROOT / "examples/university/university.ttl").read_text()
    (tmp_path / "data.ttl").write_text(data.replace("http://www.w3.org/2000/01/rdf-schema#", "urn:other#"))
    for file in filter(lambda path: path.is_file(), pack.iterdir()):
        file.write_text(file.read_text().replace("http://www.w3.org/2000/01/rdf-schema#", "urn:other#"))
    original = rulepack.run("rdfs", resources.ROOT / "examples/university/university.ttl")
    renamed = rulepack.run(pack, tmp_path / "data.ttl")
    assert [(step.name, step.rounds, step.new) for step in renamed.steps] == [
        (step.name, 1, step.new) for step in original.steps
    ]


def assert_lubm(shared_data, store, source):
    lubm.load(shared_data, store, DATA)
    if source == "default":
        store.update(f"ADD <{DATA}> TO DEFAULT")
    assert rulepack.run("rdfs", source, store=store).triples == 26_441
    assert lubm.counts(shared_data, store, DATA, RESULT) == lubm.RDFS_COUNTS


@pytest.mark.tier("full")
@pytest.mark.parametrize("source", [DATA, "default"])
def test_lubm(shared_data, store, source):
    assert_lubm(shared_data, store, source)


@pytest.mark.parametrize("source", [DATA, "default"])
def test_lubm_beside_graphdbs_own_inference(shared_data, graphdb_inferring, source):
    assert_lubm(shared_data, graphdb_inferring, source)
