"""The three strategies give the answers of the query over the oracle's closure."""

from collections import Counter

import pyoxigraph
import pytest
from hypothesis import strategies as st

import rulepack
from rulepack import RulepackError
from rulepack.files import Document
from rulepack.rewrite.paths import DeclinedError
from tests.graphs import PROLOGUE, as_text, document, put, snapshot, write_pack
from tests.oracles import datalog, rdfs
from tests.strategies import (
    CLASSES,
    PROPERTIES,
    THINGS,
    instance_graphs,
    ordinary_graphs,
    pack_of,
    programs,
    rdfs_graphs,
)
from tests.support import lubm
from tests.support.properties import declining_at_most, on_stores

DATA = "urn:test:data"
STRATEGIES = ("forward", "backward", "rewrite")
P, Q, R = PROPERTIES
nodes = st.sampled_from(["?a", "?b", "?c", "?a", "?b", THINGS[0]])
paths = st.sampled_from([f"{P}+", f"({P}|^{Q})+", f"{P}/{Q}", f"!{P}", f"{R}/{P}*", "a/rdfs:subClassOf*"])


def as_pattern(terms):
    """Oxigraph, the oracle, counts the matches of `!p` once or for each predicate, by the join order that it picks."""
    text = " ".join(terms)
    return f"{{ SELECT DISTINCT * {{ {text} }} }}" if terms[1][0] == "!" else text


patterns = st.one_of(
    st.tuples(nodes, st.sampled_from([*PROPERTIES, "?v"]), nodes),
    st.tuples(nodes, st.just("a"), st.sampled_from([*CLASSES, "?k"])),
    st.tuples(st.sampled_from(["?k", CLASSES[0]]), st.just("rdfs:subClassOf"), st.sampled_from(["?k", "?j"])),
    st.tuples(st.just("?a"), paths, st.sampled_from(["?b", "?c"])),
).map(as_pattern)
groups = st.lists(patterns, min_size=1, max_size=2).map(" . ".join)
FORMS = [
    "SELECT * {{ {0} }}",
    "SELECT ?a {{ {0} . {1} }}",
    "SELECT * {{ {0} OPTIONAL {{ {1} }} }}",
    "SELECT * {{ {0} FILTER NOT EXISTS {{ {1} }} }}",
    "SELECT * {{ {0} MINUS {{ {1} }} }}",
    "SELECT * {{ {{ {0} }} UNION {{ {1} }} }}",
    "SELECT ?a (COUNT(*) AS ?n) {{ {0} . ?a ?any [] }} GROUP BY ?a",
    "SELECT * {{ {0} {{ SELECT (COUNT(*) AS ?n) {{ {1} }} }} }}",
]
queries = st.builds(str.format, st.sampled_from(FORMS), groups, groups)


def bag(rows):
    """Blank nodes have other labels in every answer."""
    return Counter(frozenset((name, "_:" if term[0] == "_" else term) for name, term in row.items()) for row in rows)


def expected(query, model):
    store = pyoxigraph.Store()
    store.load(as_text(model), pyoxigraph.RdfFormat.N_TRIPLES)
    found = store.query(PROLOGUE + query)
    return bag({v.value: str(row[v]) for v in found.variables if row[v] is not None} for row in found)


def assert_agree(store, rules, query, model, may_decline):
    """Gives each strategy, with whether it has declined."""
    declined = dict.fromkeys(STRATEGIES, False)
    for strategy in STRATEGIES:
        try:
            answer = rulepack.query(PROLOGUE + query, DATA, store=store, rules=rules, strategy=strategy)
        except DeclinedError as error:
            declined[strategy] = True
            assert may_decline and strategy != "forward" and "forward" in error.hint
        else:
            rows = ({name: str(term) for name, term in row.items()} for row in answer._reply.table.rows)
            assert bag(rows) == expected(query, model), strategy
    return declined.items()


@on_stores(200, 25, graph=ordinary_graphs, query=queries)
def test_with_rdfs_none_declines(store, graph, query):
    put(store, DATA, graph)
    assert_agree(store, "rdfs", query, rdfs.closure(graph), may_decline=False)


@on_stores(50, 5, at_the_end=declining_at_most(backward=0.6, rewrite=0.6), graph=rdfs_graphs, query=queries)
def test_with_a_vocabulary_that_describes_itself(store, graph, query):
    put(store, DATA, graph)
    return assert_agree(store, "rdfs", query, rdfs.closure(graph), may_decline=True)


@pytest.mark.tier("usual")
@on_stores(
    300,
    25,
    at_the_end=declining_at_most(backward=0.25, rewrite=0.25),
    rules=programs,
    graph=instance_graphs,
    query=queries,
)
def test_with_users_rules(store, rules, graph, query):
    put(store, DATA, graph)
    with pack_of(rules) as pack:
        return assert_agree(store, pack, query, datalog.closure(rules, graph), may_decline=True)


@on_stores(
    100,
    8,
    at_the_end=declining_at_most(backward=0.2, rewrite=0.85),
    rules=programs.map(lambda rules: [r for r in rules if not r.negated][:2]).filter(bool),
    graph=ordinary_graphs,
    query=queries,
)
def test_with_users_rules_beside_rdfs(store, rules, graph, query):
    put(store, DATA, graph)
    model = graph
    while (larger := datalog.closure([rule._replace(stratum=0) for rule in rules], rdfs.closure(model))) != model:
        model = larger
    with pack_of(rules) as pack:
        return assert_agree(store, ["rdfs", pack], query, model, may_decline=True)


BASE = "CONSTRUCT { ?a :anc ?b } WHERE { ?a :parent ?b }"
RECURSIONS = {
    "left": ["CONSTRUCT { ?a :anc ?c } WHERE { ?a :anc ?b . ?b :parent ?c }"],
    "right": ["CONSTRUCT { ?a :anc ?c } WHERE { ?a :parent/:anc ?c }"],
    "double": ["CONSTRUCT { ?a :anc ?c } WHERE { ?a :anc ?b . ?b :anc ?c }"],
    "through an inverse": [
        "CONSTRUCT { ?b :desc ?a } WHERE { ?a :anc ?b }",
        "CONSTRUCT { ?a :anc ?c } WHERE { ?b :desc ?a . ?b :parent ?c }",
    ],
}


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("recursion", RECURSIONS)
def test_a_recursion_that_a_path_expresses_is_answered(tmp_path, recursion, strategy):
    pack = write_pack(tmp_path, {f"{n}.rq": text for n, text in enumerate([BASE, *RECURSIONS[recursion]])})
    graph = document(":a :parent :b . :b :parent :c . :c :parent :d .")
    assert len(rulepack.query(PROLOGUE + "SELECT * { ?x :anc ?y }", graph, rules=pack, strategy=strategy)) == 6


@pytest.mark.parametrize("strategy", STRATEGIES[1:])
def test_another_recursion_is_declined(tmp_path, strategy):
    pack = write_pack(tmp_path, {"peer.rq": "CONSTRUCT { ?a :peer ?b } WHERE { ?a :parent/:peer/^:parent ?b }"})
    with pytest.raises(RulepackError, match=r"no property path expresses\n.*--strategy forward"):
        rulepack.query(PROLOGUE + "SELECT * { ?x :peer ?y }", document(""), rules=pack, strategy=strategy)


@pytest.mark.tier(on_servers="usual")
@pytest.mark.parametrize("source", [DATA, "default"])
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_ask_and_construct_leave_the_store_as_it_was(store, strategy, source):
    put(store, source, ":A rdfs:subClassOf :B . :x a :A .")
    put(store, "urn:test:other", ":y a :A .")
    before, options = snapshot(store), {"store": store, "strategy": strategy}
    assert rulepack.query(PROLOGUE + "ASK { :x a :B }", source, **options)
    assert not rulepack.query(PROLOGUE + "ASK { :y a :B }", source, **options)
    assert len(rulepack.query(PROLOGUE + "CONSTRUCT { ?x :is ?k } WHERE { ?x a ?k }", source, **options).graph()) == 2
    assert snapshot(store) == before


def counts(shared_data, store, source, strategy):
    return [len(rulepack.query(query, source, store=store, strategy=strategy)) for query in lubm.queries(shared_data)]


@pytest.mark.tier("full")
def test_lubm(shared_data):
    with rulepack.connect() as store:
        lubm.load(shared_data, store, DATA)
        assert [counts(shared_data, store, DATA, strategy) for strategy in STRATEGIES] == [lubm.RDFS_COUNTS] * 3


@pytest.mark.tier("full")
def test_lubm_on_a_fuseki_that_refuses_updates(shared_data, own_fuseki, tmp_path):
    with (tmp_path / "lubm.nt").open("wb") as file:
        for path in lubm.files(shared_data):
            Document.open(path).write(file)
    origin, _ = own_fuseki(f"--file={tmp_path / 'lubm.nt'}", "/ds")
    store = rulepack.connect(f"{origin}/ds")
    with pytest.raises(RulepackError, match="read-only"):
        counts(shared_data, store, "default", "forward")
    assert [counts(shared_data, store, "default", name) for name in STRATEGIES[1:]] == [lubm.RDFS_COUNTS] * 2
    printed = [rulepack.query(query, print_=True).text for query in lubm.queries(shared_data)]
    assert [len(store.select(text).rows) for text in printed] == lubm.RDFS_COUNTS
    student = "<http://www.Department0.University0.edu/GraduateStudent1>"
    person = "<http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#Person>"
    assert rulepack.explain(f"{student} a {person}", store=store)


def test_a_symmetric_rule_beside_rdfs_does_not_lead_back_from_a_literal(tmp_path):
    rules = {
        "transitive.rq": "CONSTRUCT { ?a :p ?c } WHERE { ?a :p ?b . ?b :p ?c }",
        "symmetric.rq": "CONSTRUCT { ?a :p ?b } WHERE { ?b :p ?a }",
    }
    graph, packs = document(':q rdfs:subPropertyOf :p . :x :p "text" .'), ["rdfs", write_pack(tmp_path, rules)]
    with pytest.raises(DeclinedError, match="literal values"):
        rulepack.query(PROLOGUE + "SELECT * { ?a :p ?b }", graph, rules=packs, strategy="backward")


FIRST = "CONSTRUCT { ?a :first ?b } WHERE { { SELECT ?a ?b { ?a :p ?b } ORDER BY ?a ?b LIMIT 1 } }"
MISLEADING = {
    "a limit behind a join": ([FIRST], "?z :q ?a . ?a :first ?b", 0),
    "a limit behind a constant": ([FIRST], "?a :first :z", 0),
    "an undefined value": (["CONSTRUCT { ?a :r ?b } WHERE { VALUES (?a ?b) { (:y UNDEF) } ?a :p ?b }"], "?a :r :z", 1),
    "two counts": (
        [
            "CONSTRUCT { ?a :size ?n } WHERE { { SELECT ?a (COUNT(*) AS ?n) { ?a :p ?b } GROUP BY ?a } }",
            "CONSTRUCT { ?a :some ?n } WHERE { { SELECT ?a { ?a :p ?b } } { SELECT ?n { ?c :size ?n . ?c a :A } } }",
        ],
        "?a :some ?n . ?a :size ?n",
        2,
    ),
}


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("case", MISLEADING)
def test_a_stores_optimiser_does_not_change_what_a_rule_concludes(store, tmp_path, case, strategy):
    rules, pattern, rows = MISLEADING[case]
    put(store, DATA, ":x :p :v, :w ; a :A . :y :p :z ; a :A . :z :q :y .")
    pack = write_pack(tmp_path, {f"{number}.rq": text for number, text in enumerate(rules)})
    query = f"{PROLOGUE} SELECT * {{ {pattern} }}"
    assert len(rulepack.query(query, DATA, store=store, rules=pack, strategy=strategy)) == rows


def test_a_known_conclusion_does_not_hide_the_others_of_an_undefined_value(store, tmp_path):
    put(store, DATA, ":x :p :z ; :r :z . :y :p :z .")
    rule = "CONSTRUCT { ?a :r ?b } WHERE { VALUES (?a ?b) { (:w UNDEF) (UNDEF :z) } ?a :p ?b }"
    assert rulepack.run(write_pack(tmp_path, {"rule.rq": rule}), DATA, store=store).triples == 1
