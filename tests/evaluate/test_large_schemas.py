"""Where the schema is most of the data, all rules share one loop. Small graphs are sent that way here."""

import pytest
from hypothesis import strategies as st

import rulepack
from rulepack.evaluate.statistics import Statistics
from tests.graphs import PROLOGUE, canonical, contents, document, inferred, term, triples
from tests.oracles import rdfs
from tests.oracles.constructs import model, program
from tests.strategies import owl_graphs, pack_of, rdfs_graphs
from tests.support.properties import on_stores

SERVERS = ("fuseki", "graphdb")


def jointly(pack, graph, store=None, **options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Statistics, "is_mostly_schema", lambda self, schema: True)
        return inferred(pack, graph, store, **options)


@on_stores(100, 5, SERVERS, graph=rdfs_graphs)
def test_rdfs_equals_a_plain_fixpoint(store, graph):
    assert canonical(jointly("rdfs", graph, store)) == canonical(rdfs.closure(graph) - graph)


@on_stores(25, 2, SERVERS, graph=owl_graphs(), odd=rdfs_graphs, trivia=st.booleans())
def test_owl_rl_equals_its_resolved_form(store, graph, odd, trivia):
    graph |= {triple for triple in sorted(odd)[::3] if not any(part.startswith("_:") for part in triple)}
    assert canonical(jointly("owl-rl", graph, store, trivia=trivia)) == canonical(
        inferred("owl-rl", graph, trivia=trivia)
    )


@on_stores(40, 3, SERVERS, seed=st.integers(0, 10**6))
def test_random_programs(store, seed):
    rules, graph, _ = program(seed)
    with pack_of([PROLOGUE + rule.text for rule in rules]) as pack:
        assert jointly(pack, graph, store) == model(rules, graph) - graph


def hierarchy(depth):
    return " ".join(f":C{n} rdfs:subClassOf :C{n + 1} ." for n in range(depth))


def test_only_rules_that_can_fire_are_sent():
    with rulepack.connect() as store:
        store.trace = (sent := []).append
        result = rulepack.run("owl-rl", document(hierarchy(40) + ":x a :C0 . :p rdfs:domain :C39 ."), store=store)
        assert contents(store, result.into) >= triples(":x a :C1, :C40 . :p rdfs:domain :C40 .")
    text = "\n".join(sent)
    assert text.count("# rdfs9-subclass") <= 2
    assert [name for name in ("eq-rep", "cls-hv", "cls-int", "prp-inv", "prp-key") if f"# {name}" in text] == []


def test_a_transitive_property_that_wakes_late_is_closed_as_a_path():
    chain = " ".join(f":n{n} :step :n{n + 1} ." for n in range(60))
    graph = f"{hierarchy(40)} {chain} :step rdfs:subPropertyOf :reaches . :reaches a owl:TransitiveProperty ."
    with rulepack.connect() as store:
        result = rulepack.run("owl-rl", document(graph), store=store)
        reached = [triple for triple in contents(store, result.into) if triple[1] == term(":reaches")]
    assert len(reached) == 60 * 61 // 2
    assert result.steps[-1].rounds <= 3


def test_an_intersection_whose_members_get_their_instances_in_turn(store):
    graph = """:All owl:intersectionOf (:A :B [ owl:onProperty :p ; owl:hasValue 1 ]) . :B owl:equivalentClass :B2 .
        :q rdfs:range :A ; owl:inverseOf :r . :x :r :y ; :p 1 . :x owl:sameAs :z . :z a :B2 . :y a :B ; :p 1 ."""
    members = {s for s, p, o in jointly("owl-rl", graph, store) if (p, o) == (term("rdf:type"), term(":All"))}
    assert members == {term(":x"), term(":z")}
