import pytest
from hypothesis import strategies as st

import rulepack
from tests.graphs import EX, document, inferred, put, snapshot, term, write_pack
from tests.oracles import datalog
from tests.oracles.datalog import Rule
from tests.oracles.rdfs import DOMAIN, RANGE, SUBCLASS, SUBPROPERTY, TYPE
from tests.strategies import ground_rdfs_graphs, instance_graphs, owl_graphs, pack_of, programs
from tests.support.properties import on_stores

DATA = "urn:test:data"
PREFIX = {"": EX}
RDFS = {
    "rdfs2-domain": Rule(("?s", TYPE, "?c"), (("?p", DOMAIN, "?c"), ("?s", "?p", "?o"))),
    "rdfs3-range": Rule(("?o", TYPE, "?c"), (("?p", RANGE, "?c"), ("?s", "?p", "?o"))),
    "rdfs5-property-hierarchy": Rule(("?a", SUBPROPERTY, "?c"), (("?a", SUBPROPERTY, "?b"), ("?b", SUBPROPERTY, "?c"))),
    "rdfs7-subproperty": Rule(("?s", "?q", "?o"), (("?p", SUBPROPERTY, "?q"), ("?s", "?p", "?o"))),
    "rdfs9-subclass": Rule(("?s", TYPE, "?d"), (("?c", SUBCLASS, "?d"), ("?s", TYPE, "?c"))),
    "rdfs11-class-hierarchy": Rule(("?a", SUBCLASS, "?c"), (("?a", SUBCLASS, "?b"), ("?b", SUBCLASS, "?c"))),
}


def checked_size(proof, rules, asserted, model):
    """Check each step against its rule, and count the steps."""
    if not proof.rule:
        assert proof.triple in asserted
        return 0
    premises = [premise.triple for premise in proof.premises]
    assert (proof.triple, premises) in list(datalog.applications(rules[proof.rule], model))
    return 1 + sum(checked_size(premise, rules, asserted, model) for premise in proof.premises)


def assert_all_proved(store, pack, rules, graph, model):
    put(store, DATA, graph)
    sizes = datalog.proof_sizes(rules.values(), graph, model)
    for triple in sorted(filter(datalog.is_legal, model - graph))[:12]:
        proof = rulepack.explain(" ".join(triple), DATA, store=store, rules=pack).proof
        assert checked_size(proof, rules, graph, model) == sizes[triple]
    assert set(snapshot(store)) == {DATA}


@on_stores(30, 4, graph=ground_rdfs_graphs)
def test_every_conclusion_of_rdfs_has_a_shortest_proof(store, graph):
    assert_all_proved(store, "rdfs", RDFS, graph, datalog.closure(RDFS.values(), graph, keep=bool))


@on_stores(80, 8, rules=programs, graph=instance_graphs)
def test_every_conclusion_of_users_rules_has_a_shortest_proof(store, rules, graph):
    with pack_of(rules) as pack:
        named = {str(number): rule for number, rule in enumerate(rules)}
        assert_all_proved(store, pack, named, graph, datalog.closure(rules, graph))
        absent = (term(":x"), term(":r"), term(":y"))
        is_there = absent in datalog.closure(rules, graph)
        assert rulepack.explain(" ".join(absent), DATA, store=store, rules=pack).holds == is_there


@on_stores(4, 1, graph=owl_graphs(), picks=st.lists(st.integers(0, 999), min_size=3, max_size=3))
def test_conclusions_of_owl_rl_rest_on_asserted_triples(store, graph, picks):
    def leaves(proof):
        return {leaf for premise in proof.premises for leaf in leaves(premise)} if proof.rule else {proof.triple}

    put(store, DATA, graph)
    concluded = sorted(triple for triple in inferred("owl-rl", graph) if EX in triple[0])
    for triple in {concluded[pick % len(concluded)] for pick in picks if concluded}:
        used = leaves(rulepack.explain(" ".join(triple), DATA, store=store, rules="owl-rl").proof)
        assert used <= graph


def test_a_proof_passes_through_blank_nodes_and_prints_as_a_tree(store):
    put(store, DATA, ":x a [ rdfs:subClassOf :B ] .")
    lines = str(rulepack.explain(":x a :B", DATA, store=store, prefix=PREFIX)).split("\n")
    assert lines[0] == ":x a :B   (rdfs9-subclass)"
    assert [line.endswith("(asserted)") and "_:" in line for line in lines[1:]] == [True, True]


def test_a_long_chain(tmp_path):
    chain = document("".join(f":n{n} rdfs:subClassOf :n{n + 1} . " for n in range(120)))
    explanation = rulepack.explain(":n0 rdfs:subClassOf :n120", chain, prefix=PREFIX)
    assert str(explanation).count("(asserted)") == 120


def test_paths_unions_and_conditions(tmp_path):
    rule = """CONSTRUCT { ?a :ok ?b } WHERE {
        { ?a :next+ ?b } UNION { ?a :ok ?b } ?b :size ?n FILTER (?n > 2) FILTER NOT EXISTS { ?b a :Shut } }"""
    options = {"rules": write_pack(tmp_path, {"ok.rq": rule}), "prefix": PREFIX}
    graph = document(":a :next :b . :b :next :c ; :size 9 ; a :Shut . :c :size 3 .")
    proof = rulepack.explain(":a :ok :c", graph, **options).proof
    assert [premise.triple[1] for premise in proof.premises] == [term(":next"), term(":next"), term(":size")]
    assert "NOT EXISTS { :b a :Shut . }" in str(rulepack.explain(":a :ok :b", graph, **options))


def test_a_triple_that_does_not_hold_gets_the_nearest_rules(main_store):
    put(main_store, DATA, ":Cat rdfs:subClassOf :Pet . :owns rdfs:range :Pet . :rex a :Dog .")
    explanation = rulepack.explain(":rex a :Pet", DATA, store=main_store, prefix=PREFIX)
    assert not explanation
    for lack in ("?subject :owns :rex", ":rex a :Cat", ":Dog rdfs:subClassOf :Pet"):
        assert f"lacks  {lack}" in str(explanation)


@pytest.mark.parametrize("text", [":a :b", "?x a :B", "[] a :B", "nope:a a :B", ":a :b :c . :d :e :f"])
def test_what_is_no_triple_is_refused(text):
    with pytest.raises(rulepack.RulepackError, match="triple"):
        rulepack.explain(text, document(""), prefix=PREFIX)


def test_a_finding_has_a_proof(main_store):
    put(main_store, DATA, ":Cat owl:disjointWith :Dog . :barks rdfs:domain :Dog . :tom a :Cat ; :barks true .")
    [finding] = rulepack.check("owl-rl", DATA, store=main_store, explain=1).findings
    assert "(cax-dw-disjoint-classes)" in finding.proof
    assert f"<{EX}tom> a <{EX}Dog>   (rdfs2-domain)" in finding.proof
