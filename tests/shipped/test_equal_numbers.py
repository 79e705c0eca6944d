"""Keys compare numbers by their values in OWL 2, whatever each store makes of their spelling."""

import random
from itertools import permutations

import pytest
from hypothesis import strategies as st

import rulepack
from tests.graphs import EX, PROLOGUE, as_text, contents, document, put, term, triples
from tests.oracles.keys import THING, TYPE, closure, minimal_keys, same, stated, value_of
from tests.support.properties import on_stores

DATA = "urn:test:data"
P, Q, A = map(term, (":p", ":q", ":A"))
HUGE = "123456789012345678901234567890123456789012"
VALUES = [
    "5 05 +5 5.0 5.00 '5'^^xsd:decimal '5.'^^xsd:decimal '5'^^xsd:int '005'^^xsd:unsignedByte '5'^^xsd:positiveInteger",
    "5.5 5.50 +05.5",
    "-5 -05.0 '-5'^^xsd:negativeInteger",
    "50 50.0",
    "0 -0 0.0 -0.0 .0",
    ".5 0.50",
    "-.5 -0.5",
    "9007199254740992 9007199254740992.0",
    "9007199254740993 9007199254740993.0 '9007199254740993'^^xsd:long",
    f"{HUGE} 0{HUGE} {HUGE}.0",
    f"{HUGE[:-1]}3",
    f"0.{HUGE} 0.{HUGE}0",
    f"0.{HUGE}1",
    "5e0 5.0E0 0.5e1 '5'^^xsd:double",
    "'5'^^xsd:float '5.0'^^xsd:float '50e-1'^^xsd:float",
    "'0.1'^^xsd:float '0.100000001'^^xsd:float",
    "0.1e0 1e-1",
    "0.100000001e0",
    "1e300 10e299",
    "0e0 0.0e0",
    "-0e0 -0.0e0",
    "'INF'^^xsd:double",
    "'-INF'^^xsd:double",
    "'NaN'^^xsd:double 'NaN'^^xsd:double",
    "'5'",
    "'5.0'",
    "'5'^^:unit",
    "'five'^^xsd:integer 'five'^^xsd:integer",
]
"""Each line is one value."""
HOLDERS = [{f":n{line}-{n}": text for n, text in enumerate(texts.split())} for line, texts in enumerate(VALUES)]
FACTS = "".join(f"{name} a :A ; :p {text} ; :q 'x' ." for group in HOLDERS for name, text in group.items())
EQUAL = {pair for group in HOLDERS for pair in permutations(map(term, group), 2)}
SOME = sorted(o for _, _, o in triples(":s :p 1, 01, 1.0, '1'^^xsd:int, 2.5, 2.50, 1e0, 1.0e0, '1', :n0, :n1 ."))
KEYS = {
    ":A owl:hasKey ( :p :q ) .": (A, [P, Q]),
    ":A owl:hasKey ( :q ) .": (A, [Q]),
    ":p a owl:InverseFunctionalProperty .": (THING, [P]),
}
seeds = st.integers(0, 10**6)


def links(result):
    return {(s, o) for s, o in stated(triples(result.graph().serialize(format="nt"))) if EX in s}


def random_facts(chance, count):
    def fact():
        predicate = chance.choice([P, Q, TYPE])
        return term(f":n{chance.randrange(8)}"), predicate, A if predicate == TYPE else chance.choice(SOME)

    return {fact() for _ in range(count)}


def change(pack, store, added="", deleted="", **options):
    store.update(f"{PROLOGUE} DELETE DATA {{ GRAPH <{DATA}> {{ {deleted} }} }}")
    put(store, DATA, added)
    result = rulepack.update(pack, DATA, store=store, added=document(added), deleted=document(deleted), **options)
    assert not any("in full" in warning and "decimals" not in warning for warning in result.warnings)
    return result


def test_the_oracle_knows_these_values():
    assert same(triples(FACTS), [(A, [P, Q])]) == EQUAL


@pytest.mark.parametrize("pack", ["keys", "owl-rl"])
@pytest.mark.parametrize("axiom", [":A owl:hasKey ( :p :q ) .", ":p a owl:InverseFunctionalProperty ."])
def test_spellings_of_one_value_match_and_no_others(store, pack, axiom):
    assert links(rulepack.run(pack, document(FACTS + axiom), store=store)) == EQUAL


def test_a_value_restriction_is_met_in_any_spelling(store):
    wanted = {":Five": "5", ":Half": "0.500", ":Double": "50e-1", ":Text": "'5'"}
    axioms = "".join(f"{name} owl:onProperty :p ; owl:hasValue {text} ." for name, text in wanted.items())
    found = contents(store, rulepack.run("owl-rl", document(FACTS + axioms), store=store).into)
    for name, text in wanted.items():
        [(_, _, value)] = triples(f":s :p {text} .")
        expected = {s for s, p, o in triples(FACTS) if p == P and value_of(o) == value_of(value)}
        assert {s for s, p, o in found if (p, o) == (TYPE, term(name))} == expected != set()


def test_the_check_counts_instances_and_shows_the_plain_number(store):
    data = ":a :id 5, 5.0 . :b :id 05 . :c :id 5.00 . :d :id 7.50 . :e :id 7.50 . :alone :id 6, 6.0 ."
    found = rulepack.check("keys", document(data), store=store, key=f"{THING} {EX}id").findings
    assert {str(f.values["values"]): sorted(f.values["instances"].replace(EX, "").split()) for f in found} == {
        "5": ["a", "b", "c"],
        "7.5": ["d", "e"],
    }


def test_a_placeholder_counts_all_its_spellings(store):
    data = document(":id a owl:InverseFunctionalProperty . :a :id 0 . :b :id 0 . :c :id 0.0 . :d :id 1 . :e :id 1.0 .")
    decisions = document(":a owl:differentFrom :c . :d owl:differentFrom :e .")
    result = rulepack.run("keys", data, store=store, max_group=2, decisions=decisions, show="decisions")
    assert result.triples == 0
    assert '3 instances share "0"' in result.warnings[0]
    assert [row.get("evidence", "")[-4:] for row in result.reports["decisions"]] == ["", " = 1"]


@pytest.mark.tier("usual")
@pytest.mark.parametrize("pack", ["keys", "owl-rl"])
def test_an_update_meets_the_first_odd_number_and_loses_the_last(store, pack):
    cascade = ":c a :A ; :p :a ; :q 2 . :d a :A ; :p :b ; :q 2 ."
    put(store, DATA, f":A owl:hasKey ( :p :q ) . :a a :A ; :p 5 ; :q 1 . :b a :A ; :q 1 . {cascade}")
    assert links(rulepack.run(pack, DATA, store=store)) == set()
    both = stated(triples(":a owl:sameAs :b . :b owl:sameAs :a . :c owl:sameAs :d . :d owl:sameAs :c ."))
    assert links(change(pack, store, added=":b :p 5.0 .")) == both
    assert links(change(pack, store, added=":d :q 2.0 .", deleted=":d :q 2 .")) == both
    assert links(change(pack, store, deleted=":b :p 5.0 .")) == set()


@on_stores(12, 2, servers=("fuseki", "graphdb"), seed=seeds)
def test_runs_and_updates_equal_the_oracle(store, seed):
    chance = random.Random(seed)
    graph, axioms, most = random_facts(chance, 22), chance.sample(list(KEYS), 2), chance.choice([2, 3, 1000])
    put(store, DATA, as_text(graph) + "".join(axioms))
    rulepack.run("keys", DATA, store=store, max_group=most, mode="canonical")
    for _ in range(2):
        added, deleted = random_facts(chance, 3) - graph, set(chance.sample(sorted(graph), 2))
        result = change("keys", store, as_text(added), as_text(deleted), max_group=most, mode="canonical")
        graph = {triple for triple in contents(store, DATA) if triple[1] in (P, Q) or triple[2] == A}
        assert closure(links(result)) == same(graph, [KEYS[axiom] for axiom in axioms], max_group=most)


@on_stores(10, 2, servers=("fuseki", "graphdb"), seed=seeds)
def test_discovered_keys_hold_by_value(store, seed):
    chance = random.Random(seed)
    graph, allowed = random_facts(chance, 24) | triples(":n0 a :A ."), chance.choice([0, 2, 3])
    rows = rulepack.run("discover-keys", document(graph), store=store, exceptions=allowed).reports["keys"]
    found = {frozenset(f"<{p}>" for p in r["properties"].split()): (r["exceptions"], r["support"]) for r in rows}
    assert found == minimal_keys(graph, A, allowed, 3, 1)


def test_a_link_by_value_is_explained():
    data = document(":A owl:hasKey ( :p ) . :a a :A ; :p 5 . :b a :A ; :p 5.0 .")
    assert rulepack.explain(f"<{EX}a> owl:sameAs <{EX}b>", data, rules="owl-rl").proof.rule == "prp-key-equal-numbers"
