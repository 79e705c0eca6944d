import math
import random
from itertools import pairwise

import pytest
from hypothesis import strategies as st

import rulepack
from tests.graphs import EX, document, inferred, term
from tests.oracles.keys import SAME, closure, replaced, stated
from tests.support.properties import on_stores

names = st.sampled_from([term(f":{name}") for name in "abcdefgp"])
links = st.sets(st.tuples(names, st.just(SAME), names), max_size=7)
facts = st.sets(st.tuples(names, st.sampled_from([term(":p"), term(":q")]), names | st.just('"x"')), max_size=4)


@on_stores(30, 3, links=links, facts=facts)
def test_both_modes_equal_plain_python(store, links, facts):
    graph, same = links | facts, closure(stated(links))

    def group(one):
        return {one} | {other for first, other in same if first == one}

    shared = replaced(graph, group) - graph
    assert inferred("same-as", graph, store) == {(one, SAME, other) for one, other in same} | shared
    about_members = {triple for triple in facts if any(len(group(part)) > 1 for part in triple)}
    fused = replaced(about_members, lambda one: [min(group(one))])
    pointers = {(one, SAME, other) for one, other in same if other == min(group(one))}
    assert inferred("same-as", graph, store, mode="canonical") == pointers | fused


def chain(size, order):
    numbers = list(range(size + 1))
    if order == "shuffled":
        random.Random(1).shuffle(numbers)
    if order == "bits reversed":
        numbers.sort(key=lambda number: f"{number:020b}"[::-1])
    return "".join(f":n{a:06} owl:sameAs :n{b:06} ." for a, b in pairwise(numbers))


@pytest.mark.tier("full")
@pytest.mark.parametrize(("kind", "size"), [("oxigraph", 10_000), ("fuseki", 200)])
@pytest.mark.parametrize("order", ["sorted", "shuffled", "bits reversed"])
def test_a_chain_takes_logarithmic_rounds(open_store, kind, size, order):
    result = rulepack.run("same-as", document(chain(size, order)), store=open_store(kind), mode="canonical")
    assert result.triples == size
    assert result.reports["largest-groups"] == [{"representative": f"{EX}n000000", "members": size + 1}]
    assert max(step.rounds for step in result.steps) <= math.log2(size) + 2


def test_each_kind_of_conflict_is_reported(store):
    data = document(
        """:a owl:sameAs :b . :c owl:sameAs :b ; owl:differentFrom :a, :z .
        :d owl:sameAs :e . [] a owl:AllDifferent ; owl:members ( :z :d :e ) .
        :Cat owl:disjointWith :Dog . :Puppy rdfs:subClassOf :Dog . :a a :Cat . :c a :Puppy .
        [] a owl:AllDisjointClasses ; owl:members ( :Cat :Fish :Bird ) . :d a :Fish . :e a :Bird .
        :age a owl:FunctionalProperty . :a :age 1 . :b :age 2 . :d :age 3 . :e :age 3.0 ."""
    )
    rows = rulepack.run("same-as", data, store=store).reports["conflicts"]
    assert [" ".join(str(value).removeprefix(EX) for value in row.values()) for row in rows] == [
        *("different from a a c", "different from d d e", "disjoint classes a Cat Dog"),
        *("disjoint classes d Bird Fish", "functional property a 1 2 age"),
    ]
    assert len(rulepack.check("same-as", data, store=store).findings) == 5


def test_a_huge_closure_is_refused():
    with pytest.raises(rulepack.RulepackError, match="11 resources are the same"):
        rulepack.run("same-as", document(chain(10, "sorted")), max_group=10)


def test_a_link_to_a_literal_is_ignored(store):
    result = rulepack.run("same-as", document(':a owl:sameAs "x" . :b owl:sameAs "x" .'), store=store)
    assert (result.triples, result.summary) == (0, {"groups": 0, "members": 0, "largest": 0, "conflicts": 0})
    assert "2 owl:sameAs link(s) lead to a literal" in result.warnings[0]
