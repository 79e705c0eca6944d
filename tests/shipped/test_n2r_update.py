import pytest
from hypothesis import strategies as st

import rulepack
from tests.graphs import PROLOGUE, as_text, document, put, triples
from tests.shipped.linking import alignment, facts, problems, scores, statements, turtle
from tests.support.properties import on_stores

pytestmark = pytest.mark.tier("usual")

GRAPHS = {role: f"urn:test:{role}" for role in ("source", "target", "alignment")}


def run(store, into, **options):
    return scores(rulepack.run("n2r", **GRAPHS, store=store, into=into, threshold=0, show=["links"], **options))


def update(store, role, added, deleted, **options):
    """Change an input, and bring the result up to date."""
    store.update(f"{PROLOGUE} DELETE DATA {{ GRAPH <{GRAPHS[role]}> {{ {as_text(deleted)} }} }}")
    put(store, GRAPHS[role], added)
    changes = {"added": {role: document(added)}, "deleted": {role: document(deleted)}}
    options |= {"store": store, "into": "urn:test:kept", "threshold": 0, "show": ["links"]}
    result = rulepack.update("n2r", **GRAPHS, **changes, **options)
    assert not any("in full" in warning for warning in result.warnings)
    return scores(result)


@st.composite
def histories(draw):
    """A problem, and changes to its facts or its alignment, as role, added and deleted."""
    source, target, classes, properties = draw(problems())
    texts = {"source": turtle(source), "target": turtle(target), "alignment": alignment(classes, properties)}
    changes = []
    for role in draw(
        st.lists(st.sampled_from(["source", "target", "source", "target", "alignment"]), min_size=2, max_size=2)
    ):
        if role == "alignment":
            toggled = triples(alignment(set(), {("sp0", "tp0")}))
            changes.append((role, set(), toggled) if ("sp0", "tp0") in properties else (role, toggled, set()))
            properties = properties ^ {("sp0", "tp0")}
            continue
        side = source if role == "source" else target
        added = draw(facts(role[0], side.properties, min_size=1, max_size=2)) - side.facts
        deleted = draw(st.sets(st.sampled_from(sorted(side.facts)), max_size=2))
        side.facts = side.facts - deleted | added
        changes.append((role, triples(statements(side, added)), triples(statements(side, deleted))))
    return texts, changes


@on_stores(5, 1, history=histories(), similarity=st.sampled_from(["q-gram", "equal", "levenshtein"]))
def test_update_equals_a_fresh_run(store, history, similarity):
    texts, changes = history
    for role, text in texts.items():
        put(store, GRAPHS[role], text)
    run(store, "urn:test:kept", similarity=similarity)
    for change in changes:
        updated = update(store, *change, similarity=similarity)
    assert updated == pytest.approx(run(store, "urn:test:fresh", similarity=similarity), abs=1e-6)


def test_pairs_out_of_reach_are_not_recomputed():
    """A score that is tampered with stays so, unless the change reaches it."""
    store = rulepack.connect()
    put(store, GRAPHS["source"], ':a a :P ; :name "Ann" ; :pet :c . :c a :D ; :name "Rex" . :b a :Q ; :name "Bob" .')
    put(store, GRAPHS["target"], ':x a :P ; :name "Ann" ; :pet :z . :z a :D ; :name "Max" . :y a :Q ; :name "Bob" .')
    put(store, GRAPHS["alignment"], ":P a owl:Class .")
    run(store, "urn:test:kept")
    store.update("""DELETE { GRAPH ?round { ?left ?right ?score } } INSERT { GRAPH ?round { ?left ?right 0.125e0 } }
        WHERE { GRAPH ?round { ?left ?right ?score } FILTER(CONTAINS(STR(?round), "round_") && ?score = 1) }""")
    updated = update(store, "target", triples(':z :name "Rex" .'), triples(':z :name "Max" .'))
    assert updated == run(store, "urn:test:fresh") | {("b", "y"): 0.125}
