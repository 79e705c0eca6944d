"""An update equals a fresh run."""

import itertools

import pytest
from hypothesis import strategies as st

import rulepack
from rulepack.transactions import records
from tests.graphs import PROLOGUE, as_text, canonical, contents, document, inferred, put, snapshot, triples, write_pack
from tests.strategies import ground_rdfs_graphs, instance_graphs, owl_graphs, pack_of, programs
from tests.support import empty
from tests.support.faults import Interrupted, Killed
from tests.support.properties import on_stores

DATA, RESULT = "urn:test:data", "urn:test:result"
choices = st.lists(st.sets(st.integers(0, 30), min_size=1, max_size=4), min_size=3, max_size=4)


def change(store, pack, added="", deleted="", **options):
    store.update(f"{PROLOGUE} DELETE DATA {{ GRAPH <{DATA}> {{ {as_text(deleted)} }} }}")
    put(store, DATA, added)
    sides = {"added": document(added), "deleted": document(deleted)}
    return rulepack.update(pack, DATA, store=store, into=RESULT, **sides, **options)


def start(store, pack, graph, **options):
    put(store, DATA, graph)
    put(store, DATA, ":always :there :ok .")
    return rulepack.run(pack, DATA, store=store, into=RESULT, **options)


def assert_follows(store, pack, pool, absences, allowed=()):
    """Each version of the input is the pool, less some of its triples."""
    pool = sorted(pool)
    versions = [set(pool) - {pool[number % len(pool)] for number in absent} for absent in absences]
    start(store, pack, versions[0])
    for old, new in itertools.pairwise(versions):
        result = change(store, pack, new - old, old - new)
        fresh = inferred(pack, new | triples(":always :there :ok ."))
        assert contents(store, RESULT) == fresh
        assert result.triples == len(fresh)
        assert set(result.warnings) <= set(allowed)


@on_stores(80, 6, ("fuseki", "graphdb"), pool=ground_rdfs_graphs, absences=choices)
def test_rdfs(store, pool, absences):
    assert_follows(store, "rdfs", pool, absences)


@on_stores(100, 8, rules=programs, pool=instance_graphs, absences=choices)
def test_users_rules_with_negation(store, rules, pool, absences):
    with pack_of(rules) as pack:
        assert_follows(store, pack, pool, absences)


@on_stores(15, 3, pool=owl_graphs(), absences=choices)
def test_owl_rl(store, pool, absences):
    new_lengths = "running in full, because the change alters which rules a template stands for"
    assert_follows(store, "owl-rl", pool, absences, allowed=[new_lengths])


def test_paths_aggregates_and_blank_nodes(main_store, tmp_path):
    rules = {
        "far.rq": "CONSTRUCT { ?a :far ?b } WHERE { ?a (:next|:back)+ ?b }",
        "back.rq": "CONSTRUCT { ?b :back ?a } WHERE { ?a :twin ?b }",
        "count.rq": "CONSTRUCT { ?a :has [ :n ?n ] } WHERE { SELECT ?a (COUNT(*) AS ?n) { ?a :far ?b } GROUP BY ?a }",
    }
    pack = write_pack(tmp_path, rules)
    start(main_store, pack, ":a :next :b . :c :twin :b . :c :next :d .")
    assert not change(main_store, pack, ":d :next :e .", ":c :twin :b .").warnings
    assert canonical(contents(main_store, RESULT)) == canonical(inferred(pack, contents(main_store, DATA)))


@pytest.mark.parametrize("way", ["update", "run"])
def test_a_deleted_link_of_a_hierarchy_goes_and_comes_back(main_store, way):
    link, far, near = (triples(f"{a} rdfs:subClassOf {b} .") for a, b in ((":A", ":B"), (":A", ":D"), (":B", ":D")))
    start(main_store, "rdfs", link | triples(":B rdfs:subClassOf :C . :C rdfs:subClassOf :D ."))
    for sides, expected in (({"deleted": link}, near), ({"added": link}, near | far)):
        change(main_store, "rdfs", **sides)
        if way == "run":
            rulepack.run("rdfs", DATA, store=main_store, into=RESULT)
        assert contents(main_store, RESULT) & (near | far) == expected


@pytest.mark.parametrize("way", ["update", "run"])
def test_an_inferred_triple_outlives_its_assertion(main_store, way):
    start(main_store, "rdfs", ":A rdfs:subClassOf :B . :x a :A .")
    for sides, expected in (({"added": ":x a :B ."}, ""), ({"deleted": ":x a :B ."}, ":x a :B .")):
        change(main_store, "rdfs", **sides)
        if way == "run":
            rulepack.run("rdfs", DATA, store=main_store, into=RESULT)
        assert contents(main_store, RESULT) == triples(expected)


def test_a_new_schema_reaches_triples_that_were_not_worth_storing(main_store):
    start(main_store, "rdfs", ':p rdfs:range :C . :x :p "text" .')
    change(main_store, "rdfs", "rdf:type rdfs:range :Kind .")
    assert contents(main_store, RESULT) == triples(":C a :Kind . :Kind a :Kind .")


def test_a_killed_update_leaves_a_whole_result(store):
    old, new = triples(":x a :B ."), triples(":y a :B .")
    for nth in itertools.count():
        start(empty(store), "rdfs", ":A rdfs:subClassOf :B . :x a :A .")
        store.update(f"{PROLOGUE} WITH <{DATA}> DELETE {{ :x a :A }} INSERT {{ :y a :A }} WHERE {{}}")
        sides = {"added": document(":y a :A ."), "deleted": document(":x a :A ."), "into": RESULT}
        try:
            rulepack.update("rdfs", DATA, store=Interrupted(store, 2 * nth), **sides)
        except Killed:
            is_done = any(run["status"] == "replaced" for run in records.history(store))
            assert contents(store, RESULT) == (new if is_done else old)
        else:
            break
    assert nth > 3
    assert snapshot(store).keys() == {DATA, RESULT, "urn:rulepack:runs"}


PATCH = """H id <urn:x> .
TX .
PA "ex" "http://example.org/" .
D <http://example.org/x> <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <http://example.org/A> <urn:graph> .
A ex:y a ex:A .
TC .
TX .
A ex:never a ex:A .
TA .
"""
REIFIED = """[] a ode:AddedStatement ; rdf:subject :y ; rdf:predicate rdf:type ; rdf:object :A .
[] a ode:DeletedStatement ; rdf:subject :x ; rdf:predicate rdf:type ; rdf:object :A ."""


@pytest.mark.parametrize("kind", ["patch", "reified", "graphs"])
def test_changes_come_in_several_forms(store, tmp_path, kind):
    start(store, "rdfs", ":A rdfs:subClassOf :B . :x a :A .")
    store.update(f"{PROLOGUE} WITH <{DATA}> DELETE {{ :x a :A }} INSERT {{ :y a :A }} WHERE {{}}")
    (tmp_path / "change.rdfp").write_text(PATCH)
    for name, graph in (("reified", REIFIED), ("added", ":y a :A ."), ("deleted", ":x a :A .")):
        put(store, f"urn:test:{name}", graph)
    sides = {
        "patch": {"changes": tmp_path / "change.rdfp"},
        "reified": {"changes": "urn:test:reified"},
        "graphs": {"added": "data=urn:test:added", "deleted": {"data": "urn:test:deleted"}},
    }[kind]
    assert rulepack.update("rdfs", DATA, store=store, into=RESULT, **sides).warnings == []
    assert contents(store, RESULT) == triples(":y a :B .")


@pytest.mark.parametrize(
    ("earlier", "sides", "reason"),
    [
        (None, {"added": ":y a :A ."}, "no earlier run"),
        ("rdfs-full", {"added": ":y a :A ."}, "another pack"),
        ("rdfs", {"added": ":stranger a :A ."}, "lacks an added triple"),
        ("rdfs", {"deleted": "[] a :A ."}, "blank node"),
    ],
)
def test_it_says_why_it_runs_in_full(main_store, earlier, sides, reason):
    put(main_store, DATA, ":A rdfs:subClassOf :B .")
    if earlier:
        start(main_store, earlier, "")
    put(main_store, DATA, ":y a :A .")
    sides = {side: document(graph) for side, graph in sides.items()}
    [warning] = rulepack.update("rdfs", DATA, store=main_store, into=RESULT, **sides).warnings
    assert reason in warning
    assert contents(main_store, RESULT) == triples(":y a :B .")


@pytest.mark.parametrize("updates", [True, False])
def test_a_pack_of_steps_builds_on_its_earlier_result_if_it_says_so(main_store, tmp_path, updates):
    step = """{% if updating %} ADD {{ earlier.out }} TO {{ out }} ; {% endif %}
        INSERT { GRAPH {{ out }} { ?x :seen {{ updating }} } }
        WHERE { GRAPH {{ added.data if updating else data }} { ?x a :A } }"""
    manifest = f'format = 1\nupdates = {str(updates).lower()}\n[[stages]]\nsteps = "see.ru"'
    pack = write_pack(tmp_path, {"pack.toml": manifest, "see.ru": step})
    start(main_store, pack, ":x a :A .")
    result = change(main_store, pack, ":y a :A .")
    assert contents(main_store, RESULT) == triples(f":x :seen false . :y :seen {str(updates).lower()} .")
    assert ("cannot update" in str(result.warnings)) != updates


def test_a_report_of_an_update_follows_paths_from_the_default_graph(store, tmp_path):
    files = {
        "pack.toml": 'format = 1\nreports = ["above.rq"]\n[[stages]]\nrules = ["rule.rq"]',
        "rule.rq": "CONSTRUCT { ?a :up ?b } WHERE { ?b :down ?a }",
        "above.rq": "SELECT ?b { :x :up+ ?b }",
    }
    put(store, "default", ":x :up :y .")
    rulepack.run(write_pack(tmp_path, files), "default", store=store)
    put(store, "default", ":z :down :y .")
    result = rulepack.update(tmp_path, "default", store=store, added=document(":z :down :y ."), show="above")
    assert sorted(row["b"][-1] for row in result.reports["above"]) == ["y", "z"]


def test_a_change_of_instances_may_reach_the_schema(store):
    start(store, "rdfs", ":under rdfs:subPropertyOf rdfs:subClassOf . :B rdfs:subClassOf :C . :x a :A .")
    change(store, "rdfs", added=":A :under :B .")
    assert contents(store, RESULT) == triples(":A rdfs:subClassOf :B, :C . :x a :B, :C .")
    change(store, "rdfs", deleted=":A :under :B .")
    assert contents(store, RESULT) == set()
