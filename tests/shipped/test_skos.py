"""The skos pack equals a plain fixpoint of the SKOS Reference's statements."""

from hypothesis import strategies as st

from tests.graphs import inferred, term
from tests.support.properties import on_stores

INVERSES = {"broader": "narrower", "broaderTransitive": "narrowerTransitive", "broadMatch": "narrowMatch"}
INVERSES |= {"topConceptOf": "hasTopConcept"} | {n: n for n in ("related", "relatedMatch", "closeMatch", "exactMatch")}
INVERSES |= {other: one for one, other in INVERSES.items()}
ABOVE = {
    "broader": ["broaderTransitive"],
    "narrower": ["narrowerTransitive"],
    "topConceptOf": ["inScheme"],
    "exactMatch": ["closeMatch"],
    "closeMatch": ["mappingRelation"],
    "broadMatch": ["broader", "mappingRelation"],
    "narrowMatch": ["narrower", "mappingRelation"],
    "relatedMatch": ["related", "mappingRelation"],
}
TRANSITIVE = ("broaderTransitive", "narrowerTransitive", "exactMatch")
NODES = st.sampled_from("abcdef")


def closure(facts):
    while True:
        new = {(b, INVERSES[p], a) for a, p, b in facts if p in INVERSES}
        new |= {(a, q, b) for a, p, b in facts for q in ABOVE.get(p, ())}
        new |= {(a, p, d) for a, p, b in facts if p in TRANSITIVE for c, q, d in facts if (c, q) == (b, p)}
        if new <= facts:
            return facts
        facts = facts | new


def as_terms(facts):
    return {(term(f":{a}"), term(f"skos:{p}"), term(f":{b}")) for a, p, b in facts}


@on_stores(
    60, 10, ("fuseki", "graphdb"), facts=st.sets(st.tuples(NODES, st.sampled_from(sorted(INVERSES)), NODES), min_size=1)
)
def test_it_equals_a_plain_fixpoint(store, facts):
    assert inferred("skos", as_terms(facts), store) == as_terms(closure(facts) - facts)
