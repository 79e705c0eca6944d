"""A recursion that multiplies its result is stopped and named, long before it fills the store."""

import pytest

import rulepack
from rulepack import RulepackError, set_limits
from tests.graphs import document, inferred, snapshot, write_pack

DOUBLING = {
    "blank.rq": "CONSTRUCT { ?x :parent [ a :Person ], [ a :Person ] } WHERE { ?x a :Person }",
    "minted.rq": """CONSTRUCT { ?new a :Person }
        WHERE { ?x a :Person VALUES ?side { "m" "f" } BIND (IRI(CONCAT(STR(?x), ?side)) AS ?new) }""",
    "numbers.rq": "CONSTRUCT { ?x :n ?m } WHERE { ?x :n ?n VALUES ?bit { 0 1 } BIND (2 * ?n + ?bit AS ?m) }",
    "shapes.ttl": """:S sh:targetClass :Person ; sh:rule [ a sh:SPARQLRule ; sh:construct '''
        CONSTRUCT { $this <urn:parent> [ a <http://example.org/Person> ], [ a <http://example.org/Person> ] }
        WHERE { FILTER NOT EXISTS { $this <urn:parent> [] } }''' ] .""",
}


@pytest.mark.parametrize("name", DOUBLING)
def test_a_result_that_doubles_is_refused(main_store, name, tmp_path):
    rules = write_pack(tmp_path, {name: DOUBLING[name]}) / name
    with set_limits(invented_triples=200), pytest.raises(RulepackError, match="--set-limit invented-triples") as raised:
        rulepack.run(rules, document(":ann a :Person ; :n 1 ."), store=main_store)
    assert name in str(raised.value)
    assert snapshot(main_store) == {}


def test_a_text_that_doubles_is_refused(store, tmp_path):
    pack = write_pack(
        tmp_path, {"echo.rq": "CONSTRUCT { ?x :says ?u } WHERE { ?x :says ?t BIND (CONCAT(?t, ?t) AS ?u) }"}
    )
    with set_limits(invented_length=5_000), pytest.raises(RulepackError, match="echo made a term of more than 5,000"):
        rulepack.run(pack, document(':ann :says "hi" .'), store=store)


def test_a_bounded_tree_needs_only_a_higher_limit(tmp_path):
    bounded = DOUBLING["numbers.rq"].replace("VALUES", "FILTER (?n < 512) VALUES")
    pack = write_pack(tmp_path, {"tree.rq": bounded})
    with set_limits(invented_triples=200), pytest.raises(RulepackError, match=r"tree made 2\.0 times"):
        inferred(pack, ":a :n 1 .")
    with set_limits(invented_triples=2_000):
        assert len(inferred(pack, ":a :n 1 .")) == 1_022


def test_a_closure_that_makes_no_terms_has_no_limit(tmp_path):
    rule = "CONSTRUCT { ?a :to ?c } WHERE { ?a :to ?b . ?b :to ?c FILTER (?a != ?c) }"
    chain = " ".join(f":n{n} :to :n{n + 1} ." for n in range(40))
    with set_limits(invented_triples=1):
        assert len(inferred(write_pack(tmp_path, {"to.rq": rule}), chain)) == 40 * 39 // 2
