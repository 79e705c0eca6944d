"""Every command that reasons agrees with a naive evaluation, whatever SPARQL the rules are written in."""

from collections import Counter

from hypothesis import strategies as st

import rulepack
from rulepack.rewrite.paths import DeclinedError
from tests.graphs import PROLOGUE, as_set, as_text, contents, document, put, term
from tests.oracles.constructs import loaded, model, program
from tests.strategies import pack_of
from tests.support.properties import declining_at_most, on_stores

DATA = "urn:test:data"
QUERIES = [
    "SELECT ?x ?y { ?x :r ?y }",
    "SELECT ?y { :a :t ?y }",
    "SELECT ?v0 { ?v0 :r ?v0 }",
    "SELECT ?x { ?x :p ?z FILTER NOT EXISTS { ?z :s ?y } }",
]
everywhere = {"servers": ("fuseki", "graphdb"), "seed": st.integers(0, 10**6)}


def as_pack(rules):
    return pack_of([PROLOGUE + rule.text for rule in rules])


@on_stores(60, 5, **everywhere)
def test_run_and_update(store, seed):
    rules, before, after = program(seed)
    with as_pack(rules) as pack:
        put(store, DATA, before)
        result = rulepack.run(pack, DATA, store=store)
        assert contents(store, result.into) == model(rules, before) - before
        store.update(f"DELETE DATA {{ GRAPH <{DATA}> {{ {as_text(before - after)} }} }}")
        put(store, DATA, after)
        change = {"added": document(after - before), "deleted": document(before - after)}
        assert rulepack.update(pack, DATA, store=store, **change).warnings == []
        assert contents(store, result.into) == model(rules, after) - after


@on_stores(60, 5, at_the_end=declining_at_most(backward=0.3), **everywhere)
def test_queries_that_write_nothing(store, seed):
    rules, graph, _ = program(seed)
    put(store, DATA, graph)
    everything, declined = loaded(model(rules, graph)), []
    with as_pack(rules) as pack:
        for query in QUERIES:
            expected = Counter(tuple(cell.value for cell in row) for row in everything.query(PROLOGUE + query))
            try:
                answer = rulepack.query(PROLOGUE + query, DATA, store=store, rules=pack, strategy="backward")
            except DeclinedError:
                declined.append(("backward", True))
            else:
                declined.append(("backward", False))
                assert Counter(tuple(map(str, row.values())) for row in answer) == expected
    return declined


def replay(proof, rules, graph, everything, above=()):
    """A step's rule gives its conclusion from its premises alone, and from all that the rule negates or counts."""
    assert proof.triple not in above
    if not proof.rule:
        assert proof.triple in graph
        return
    rule = rules[int(proof.rule)]
    known = {premise.triple for premise in proof.premises}
    known |= {triple for triple in everything if triple[1] in map(term, rule.negated)}
    assert proof.triple in as_set(loaded(known).query(PROLOGUE + rule.text))
    for premise in proof.premises:
        replay(premise, rules, graph, everything, (*above, proof.triple))


@on_stores(40, 4, **everywhere)
def test_each_conclusion_has_a_proof_that_replays(store, seed):
    rules, graph, _ = program(seed)
    put(store, DATA, graph)
    everything = model(rules, graph)
    with as_pack(rules) as pack:
        for triple in sorted(everything - graph)[::3]:
            replay(rulepack.explain(" ".join(triple), DATA, store=store, rules=pack).proof, rules, graph, everything)
