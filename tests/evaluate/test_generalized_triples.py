"""Triples with a literal as their subject are stored only as far as they can lead to others."""

import pytest

import rulepack
from tests.graphs import contents, document, inferred, put, term, triples

GRAPH = "urn:example:data"
SCHEMA = ":n rdfs:range :N . rdf:type rdfs:range :Kind . "


def test_a_use_for_them_may_follow_late(store):
    late = ":n rdfs:range :N . :x :n 1 . :limits rdfs:subPropertyOf rdfs:range . rdf:type :limits :Kind ."
    assert triples(":N a :Kind .") <= inferred("rdfs", late, store)


def test_one_stands_for_all_that_no_rule_tells_apart(store):
    put(store, GRAPH, SCHEMA + f":x :n {', '.join(map(str, range(100)))} .")
    rulepack.run("rdfs", GRAPH, store=store)
    assert triples(":N a :Kind .") <= contents(store, "urn:rulepack:rdfs")
    assert 0 < len(contents(store, "urn:rulepack:state:rules:urn:rulepack:rdfs")) < 20


@pytest.mark.parametrize("order", [(1, 2, 3), (3, 2, 1)])
def test_another_takes_the_place_of_one_that_is_deleted(order, store):
    put(store, GRAPH, SCHEMA + ":x :n 1, 2, 3 .")
    rulepack.run("rdfs", GRAPH, store=store)
    for number in order:
        store.update(f"DELETE DATA {{ GRAPH <{GRAPH}> {{ {term(':x')} {term(':n')} {number} }} }}")
        rulepack.update("rdfs", GRAPH, store=store, deleted=document(f":x :n {number} ."))
        assert (triples(":N a :Kind .") <= contents(store, "urn:rulepack:rdfs")) == (number != order[-1])


def test_all_are_kept_once_a_rule_tells_them_apart(store, tmp_path):
    (rules := tmp_path / "own.rules").write_text("""@prefix : <http://example.org/>.
        [(?p rdfs:range ?c) (?s ?p ?o) -> (?o rdf:type ?c)] [(?x rdf:type ?c) -> (?c :is :used)]
        [(?c :is :used) -> (?c rdfs:subClassOf :Listed)]
        [(?c rdfs:subClassOf :Listed) (?x rdf:type ?c) -> (?c :has ?x)]""")
    assert triples(":N :has 1, 2, 3 .") <= inferred(rules, ":n rdfs:range :N . :x :n 1, 2, 3 .", store)


def test_an_update_goes_on_from_the_first_that_it_stores(store):
    put(store, GRAPH, ":n owl:inverseOf :of . :of rdfs:range :Counted . :x :n :y .")
    rulepack.run("owl-rl", GRAPH, store=store)
    for subject in (":first", ":second"):
        put(store, GRAPH, added := f"{subject} :n 1 .")
        assert not rulepack.update("owl-rl", GRAPH, store=store, added=document(added)).warnings
        assert triples(f"{subject} a :Counted .") <= contents(store, "urn:rulepack:owl-rl")
