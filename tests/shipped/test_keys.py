"""Links from keys, the check, decisions, and updates."""

import random
import subprocess
import sys

import pytest
from hypothesis import strategies as st

import rulepack
from tests.graphs import EX, PROLOGUE, as_set, as_text, document, put, term, triples
from tests.oracles.keys import SAME, THING, TYPE, closure, same, stated
from tests.support import ROOT
from tests.support.properties import on_stores

DATA = "urn:test:data"
COUNTRIES = [ROOT / "examples/countries" / name for name in ("data.ttl", "ontology.ttl")]
NAMES = [term(f":n{number}") for number in range(9)]
P, Q, R, A, B = map(term, (":p", ":q", ":r", ":A", ":B"))
KEYS = {
    ":A owl:hasKey ( :p :q ) .": (A, [P, Q]),
    ":A owl:hasKey ( :r ) .": (A, [R]),
    ":B owl:hasKey ( :q [ owl:inverseOf :r ] ) .": (B, [Q, "^" + R]),
    ":p a owl:InverseFunctionalProperty .": (THING, [P]),
    ":r a owl:FunctionalProperty .": (THING, ["^" + R]),
    "owl:Thing owl:hasKey ( :q :r ) .": (THING, [Q, R]),
}
HIERARCHY = triples(":B rdfs:subClassOf :A .")
seeds = st.integers(0, 10**6)


def random_facts(chance, count):
    def fact():
        predicate = chance.choices([P, Q, R, TYPE, SAME], [5, 5, 5, 6, 0.5])[0]
        objects = {TYPE: [A, B], SAME: NAMES, Q: ['"x"', '"y"', '""', NAMES[0]]}.get(predicate, [*NAMES, '"x"'])
        return chance.choice(NAMES), predicate, chance.choice(objects)

    return {fact() for _ in range(count)}


def random_decisions(chance):
    """The accepted pairs, the rejected pairs, and both as an input."""
    pairs = sorted({tuple(sorted(chance.sample(NAMES, 2))) for _ in range(chance.choice([0, 2, 6]))})
    accepted = set(chance.sample(pairs, min(len(pairs), chance.randrange(2))))
    rejected = set(pairs) - accepted
    text = "".join(f"{a} owl:{'sameAs' if (a, b) in accepted else 'differentFrom'} {b} ." for a, b in pairs)
    return accepted, rejected, document(text)


def pairs_of(result):
    return stated(as_set(result._fetch()))


def short(rows):
    return [" ".join(str(value).replace(EX, "") for value in row.values()) for row in rows]


@on_stores(40, 3, seed=seeds)
def test_links_equal_a_plain_fixpoint(store, seed):
    chance = random.Random(seed)
    graph, axioms = random_facts(chance, chance.randrange(12, 34)) | HIERARCHY, chance.sample(list(KEYS), 3)
    accepted, rejected, decisions = random_decisions(chance)
    most = chance.choice([2, 3, 1000])
    data = document(as_text(graph) + "".join(axioms))
    result = rulepack.run("keys", data, store=store, decisions=decisions, max_group=most)
    refused = {pair for a, b in rejected for pair in ((a, b), (b, a))}
    expected = same(graph, [KEYS[axiom] for axiom in axioms], accepted, rejected, most)
    found = pairs_of(result)
    assert accepted <= found <= expected - refused
    if most == 1000:
        assert found >= expected - refused - closure(stated(graph))
    if not rejected:
        assert closure(found | stated(graph)) == expected


@on_stores(10, 2, seed=seeds)
def test_update_equals_a_fresh_run(store, seed):
    chance = random.Random(seed)
    graph, axioms = random_facts(chance, chance.randrange(14, 30)) | HIERARCHY, "".join(chance.sample(list(KEYS), 3))
    options = {"max_group": chance.choice([2, 3, 1000]), "decisions": random_decisions(chance)[2]}
    put(store, DATA, as_text(graph) + axioms)
    rulepack.run("keys", DATA, store=store, **options)
    for _ in range(3):
        added = random_facts(chance, chance.randrange(4)) - graph
        deleted = set(chance.sample(sorted(graph), chance.randrange(4)))
        graph = (graph - deleted) | added
        if chance.random() < 0.3:
            options["decisions"] = random_decisions(chance)[2]
        updated = change(store, added, deleted, **options)
        fresh = rulepack.run("keys", document(as_text(graph) + axioms), **options)
        assert pairs_of(updated) == pairs_of(fresh)
        assert updated.summary.items() >= fresh.summary.items()


def change(store, added="", deleted="", **options):
    store.update(f"{PROLOGUE} DELETE DATA {{ GRAPH <{DATA}> {{ {as_text(deleted)} }} }}")
    put(store, DATA, added)
    changes = {"added": {"data": document(added)}, "deleted": {"data": document(deleted)}}
    result = rulepack.update("keys", DATA, store=store, **changes, **options)
    assert not any("in full" in warning for warning in result.warnings)
    return result


def test_an_update_recomputes_only_what_it_reaches(store):
    others = "".join(f":one{n} :id {n} . :two{n} :id {n} ." for n in range(20))
    cascade = ":a :id 'x' . :b :id 'x' . :c :id :a . :d :id :b . :e :id :c . :f :id :d ."
    put(store, DATA, f":id a owl:InverseFunctionalProperty . {others} {cascade}")
    assert rulepack.run("keys", DATA, store=store).summary["groups"] == 23
    summary = change(store, deleted=":a :id 'x' .").summary
    assert (summary["groups"], summary["recomputed"]) == (20, 6)
    summary = change(store, added=":a :id 'x' .").summary
    assert (summary["groups"], summary["recomputed"]) == (23, 1)
    summary = change(store, deleted=":id a owl:InverseFunctionalProperty .").summary
    assert summary == {"keys": 0, "groups": 0, "instances": 0, "placeholders": 0}


def test_links_that_support_each_other_go_with_their_ground(store):
    put(store, DATA, ":id a owl:InverseFunctionalProperty . :a :id 1, :c . :b :id 1, :d . :c :id :a . :d :id :b .")
    assert rulepack.run("keys", DATA, store=store).triples == 4
    assert change(store, deleted=":a :id 1 .").triples == 0


def test_decisions_stand_and_changed_evidence_is_listed(store):
    put(store, DATA, ":A owl:hasKey ( :id ) . " + "".join(f":{name} a :A ." for name in "abcdef"))
    put(store, DATA, ":a :id 1 . :b :id 1 . :c :id 2 . :e :id 3 . :f :id 3 .")
    decisions = document(":a owl:sameAs :b . :d owl:differentFrom :c . :e owl:differentFrom :f .")
    before = pairs_of(rulepack.run("keys", DATA, store=store, decisions=decisions))
    result = change(store, ":d :id 2 .", ":b :id 1 .", decisions=decisions, show=["changed-evidence", "decisions"])
    assert pairs_of(result) == before == closure({(term(":a"), term(":b"))})
    assert short(result.reports["changed-evidence"]) == ["a b accepted lost A id = 1", "c d rejected gained A id = 2"]
    assert short(result.reports["decisions"]) == ["a b accepted", "c d rejected A id = 2", "e f rejected A id = 3"]
    assert "the evidence changed for 2 decision(s)" in result.warnings[0]


def test_a_rejection_that_other_links_undo_is_reported(store):
    data = document(":id a owl:InverseFunctionalProperty . :a :id 1 . :b :id 1 . :c :id 1 .")
    result = rulepack.run("keys", data, store=store, decisions=document(":a owl:differentFrom :b ."))
    assert result.triples == 4
    assert f"{EX}a and {EX}b are rejected as a link, but" in result.warnings[0]


def test_the_report_names_the_key_behind_each_link(store):
    rows = short(rulepack.run("keys", *COUNTRIES, store=store).reports["links"])
    assert rows == [
        "city75 paris City latitude name 48.86, Paris",
        f"coty person7 {THING[1:-1]} ^president country33",
        f"country33 france {THING[1:-1]} capital city75",
    ]


def test_check_names_key_values_and_instances(tmp_path, main_store):
    where = [] if main_store.dialect.name == "oxigraph" else ["--endpoint", main_store.name]
    command = [sys.executable, "-m", "rulepack", "check", "keys", *COUNTRIES, *where, "--junit", tmp_path / "keys.xml"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 1
    for text in (done.stdout, (tmp_path / "keys.xml").read_text(encoding="utf-8")):
        assert all(part in text for part in (f"{EX}City {EX}latitude {EX}name", "48.86, Paris", "city75", "/paris"))


def test_a_placeholder_is_named_and_skipped(store):
    data = document("".join(f":n{n} a :A ; :id 'unknown' ." for n in range(6)) + ":a a :A ; :id 1 . :b a :A ; :id 1 .")
    options = {"store": store, "key": [f"{A} {EX}id"], "max_group": 5}
    result = rulepack.run("keys", data, **options)
    assert result.triples == 2
    assert '6 instances share "unknown"' in result.warnings[0]
    assert rulepack.check("keys", data, **options).findings[1].values["instances"].endswith("and 4 more")


@pytest.mark.parametrize("members", ["()", "( :p 1 )", "( :p [] )", ":p", "[ rdf:first :p ]"])
def test_a_broken_key_is_ignored_with_a_warning(members, store):
    data = document(f":A owl:hasKey {members} . :a a :A ; :p 1 . :b a :A ; :p 1 .")
    result = rulepack.run("keys", data, store=store)
    assert result.triples == 0
    assert any("is ignored" in warning for warning in result.warnings)


def test_bad_input_is_explained():
    data = document(":a a :A ; :p 1 .")
    with pytest.raises(rulepack.RulepackError, match="not a class followed by properties"):
        rulepack.run("keys", data, key=A)
    with pytest.raises(rulepack.RulepackError, match="both accepted and rejected"):
        rulepack.run("keys", data, decisions=document(":a owl:sameAs :b . :b owl:differentFrom :a ."))
    assert "never uses" in rulepack.run("keys", data, key=f"{A} {Q}").warnings[0]
    assert "has no instance" in rulepack.run("keys", data, key=f"{B} {P}").warnings[0]
    assert "there is no key" in rulepack.run("keys", data).warnings[0]
