"""The result is right with each optimisation switched off in turn, and with all of them off."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rulepack
from rulepack.evaluate.optimisations import OPTIMISATIONS, SWITCH
from rulepack.evaluate.statistics import Statistics
from tests.graphs import PROLOGUE, as_text, canonical, contents, document, inferred, put, triples, write_pack
from tests.oracles import datalog, rdfs
from tests.oracles.constructs import model, program
from tests.strategies import instance_graphs, owl_graphs, pack_of, programs, rdfs_graphs
from tests.support import ROOT, empty, scaled

DATA = "urn:test:data"
NAMES = [optimisation.name for optimisation in OPTIMISATIONS]


@pytest.fixture(params=[*NAMES, "all"])
def switched_off(request, monkeypatch):
    monkeypatch.setenv(SWITCH, request.param)


def follow(store, pack, before, after):
    """The results of a run, of a second run, and of an update."""
    put(store, DATA, before)
    results = [contents(store, rulepack.run(pack, DATA, store=store).into) for _ in range(2)]
    store.update(f"DELETE DATA {{ GRAPH <{DATA}> {{ {as_text(before - after)} }} }}")
    put(store, DATA, after)
    result = rulepack.update(pack, DATA, store=store, added=document(after - before), deleted=document(before - after))
    return [*results, contents(store, result.into)]


def assert_right(store, seed, rules, graph, schema, is_ontology):
    constructs, before, after = program(seed)
    with pack_of([PROLOGUE + rule.text for rule in constructs]) as pack:
        expected = [model(constructs, own) - own for own in (before, before, after)]
        assert follow(empty(store), pack, before, after) == expected
    with pack_of(rules) as pack:
        assert inferred(pack, graph, empty(store)) == datalog.closure(rules, graph) - graph
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Statistics, "is_mostly_schema", lambda self, keys: is_ontology)
        assert canonical(inferred("rdfs", schema, empty(store))) == canonical(rdfs.closure(schema) - schema)


CASES = st.tuples(st.integers(0, 10**6), programs, instance_graphs, rdfs_graphs, st.booleans())


def test_random_programs(switched_off):
    @settings(max_examples=scaled(15))
    @given(CASES)
    def holds(case):
        assert_right(rulepack.connect(), *case)

    holds()


@pytest.mark.parametrize("name", ["speculative-rounds", "all"])
def test_random_programs_on_servers(endpoint, name, monkeypatch):
    monkeypatch.setenv(SWITCH, name)

    @settings(max_examples=scaled(3))
    @given(CASES)
    def holds(case):
        assert_right(endpoint, *case)

    holds()


@pytest.mark.tier("usual")
@settings(max_examples=scaled(4))
@given(graph=owl_graphs(), is_ontology=st.booleans())
def test_owl_rl_equals_its_plain_evaluation(graph, is_ontology):
    results = {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Statistics, "is_mostly_schema", lambda self, keys: is_ontology)
        for name in ("all", "", *NAMES):
            patch.setenv(SWITCH, name)
            results[name] = inferred("owl-rl", graph)
    assert [name for name in results if results[name] != results["all"]] == []


def test_the_schema_orders_negations(switched_off, tmp_path):
    rules = {
        "idle.rq": "CONSTRUCT { ?x a :Idle } WHERE { ?x a :Task FILTER NOT EXISTS { ?x :owner [] } }",
        "fine.rq": "CONSTRUCT { ?x a :Fine } WHERE { ?x a :Task FILTER NOT EXISTS { ?x a :Risk } }",
    }
    graph = ":Idle rdfs:subClassOf :Risk . :a a :Task . :b a :Task ; :owner :ann ."
    result = inferred("rdfs", graph, with_=write_pack(tmp_path, rules))
    assert result == triples(":a a :Idle, :Risk . :b a :Fine .")


def test_a_template_follows_the_rows_that_rules_conclude(switched_off, tmp_path):
    rules = {
        "more.rq": "CONSTRUCT { ?b a :Kind } WHERE { ?a a :Kind ; :next ?b }",
        "each.rq.j2": "#+ for-each: SELECT ?kind { ?kind a <http://example.org/Kind> }\n"
        "CONSTRUCT { ?x :is {{ row.kind }} } WHERE { ?x :tag {{ row.kind }} }",
    }
    result = inferred(write_pack(tmp_path, rules), ":A a :Kind ; :next :B . :x :tag :A, :B, :C .")
    assert result == triples(":B a :Kind . :x :is :A, :B .")


def test_with_all_off_a_recursion_takes_one_round_for_each_step(tmp_path, monkeypatch):
    pack = write_pack(tmp_path, {"to.rq": "CONSTRUCT { ?a :to ?c } WHERE { ?a :to ?b . ?b :next ?c }"})
    chain = document(":start :to :n0 . " + " ".join(f":n{n} :next :n{n + 1} ." for n in range(12)))
    assert [step.rounds for step in rulepack.run(pack, chain).steps] == [1]
    monkeypatch.setenv(SWITCH, "all")
    assert [step.rounds for step in rulepack.run(pack, chain).steps] == [13]


def test_a_misspelt_name_is_refused(monkeypatch):
    monkeypatch.setenv(SWITCH, "schema-frist")
    with pytest.raises(rulepack.RulepackError, match="did you mean schema-first"):
        inferred("rdfs", ":a a :A .")


@pytest.mark.parametrize("page", ["architecture.md", "benchmarks.md"])
def test_the_manual_lists_each_optimisation(page):
    section = (ROOT / "docs" / page).read_text().partition("ptimisations\n")[2].partition("\n## ")[0]
    assert re.findall(r"^\| `([a-z-]+)` \|", section, re.MULTILINE) == NAMES
