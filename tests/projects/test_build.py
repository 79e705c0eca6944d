"""A build brings a store to what one fresh build gives, whatever came before."""

import json
import random
from contextlib import suppress

import pyoxigraph
import pytest
import yaml

import rulepack
from rulepack.commands.project import comparing
from rulepack.stores.embedded import EmbeddedStore
from tests.graphs import canonical, contents, put, term, triples, write_pack
from tests.support import by_tier, empty
from tests.support.faults import Interrupted, Killed

PROJECT = """format = 1
[sources]
model = "model/*.ttl"
people = "people.ttl"

[results.teams]
pack = "teams"
inputs = ["people", "inferred"]

[results.inferred]
pack = ["rdfs", "rules"]
inputs = { data = ["model", "people"] }
into = "http://example.org/inferred"
checks = ["checks", "shapes.ttl"]

[results.apart]
pack = "rdfs"
inputs = ["model"]
"""
PEOPLE = ":ann :manager :bob .\n:bob :manager :cat .\n"
FILES = {
    "rulepack.toml": PROJECT,
    "model/a.ttl": ":manager rdfs:subPropertyOf :boss ; rdfs:range :Manager, [ a owl:Restriction ] .",
    "model/b.ttl": ":Manager rdfs:subClassOf :Staff . :Staff rdfs:subClassOf [ rdfs:subClassOf :Agent ] .",
    "people.ttl": PEOPLE,
    "rules/chain.rq": "CONSTRUCT { ?a :boss ?c } WHERE { ?a :boss ?b . ?b :boss ?c }",
    "teams/leads.rq": "CONSTRUCT { ?b :leads ?a } WHERE { ?a :boss ?b }",
    "teams/top.rq": "CONSTRUCT { ?b a :Top } WHERE { ?b a :Staff FILTER NOT EXISTS { ?b :manager [] } }",
    "checks/cycle.rq": "SELECT ?person WHERE { ?person :boss ?person }",
    "shapes.ttl": ":S sh:targetClass :Staff ; sh:property [ sh:path :age ; sh:maxCount 1 ] .",
}
INFERRED, TEAMS = "http://example.org/inferred", "urn:rulepack:teams"


@pytest.fixture
def project(tmp_path):
    return write_pack(tmp_path / "project", FILES)


def edit(project, people):
    write_pack(project, {"people.ttl": people})


def statuses(project, store, *names, **options):
    return {own.name: own.status for own in rulepack.build(*names, project=project, store=store, **options).results}


def everything(store):
    """All graphs but the records, as one set, so that their blank nodes must join."""
    names = [name for name in store.graphs() if name != "urn:rulepack:runs" and ":state:" not in name]
    marked = " UNION ".join(
        f'{{ GRAPH <{n}> {{ ?s ?p ?o }} BIND (IRI(CONCAT("{n}/", STR(?p))) AS ?q) }}' for n in names
    )
    found = store.construct(f"CONSTRUCT {{ ?s ?q ?o }} WHERE {{ {marked} }}")
    return canonical({tuple(map(str, triple)) for triple in found})


def fresh(project, store):
    assert rulepack.build(project=project, store=empty(store))
    return everything(store)


@pytest.mark.tier(on_servers="usual")
def test_a_project_builds_updates_fails_and_recovers(project, store):
    assert list(statuses(project, store).items())[-1] == ("teams", "built")
    assert triples(":cat :leads :ann ; a :Top .") <= contents(store, TEAMS)

    watched = Interrupted(store, 0)  # Any write would end the build.
    assert set(statuses(project, watched).values()) == {"current"}

    edit(project, PEOPLE + ":cat :manager :dan .")
    expected = {"inferred": "updated", "teams": "updated", "apart": "current"}
    assert statuses(project, watched, dry_run=True) == statuses(project, store) == expected
    before = contents(store, INFERRED), contents(store, TEAMS)
    assert triples(":dan :leads :ann ; a :Top .") <= before[1] and not triples(":cat a :Top .") & before[1]

    for fault, check in ((":cat :manager :ann .", "cycle"), (":bob :age 1, 2 .", "age")):
        edit(project, PEOPLE + fault)
        for _ in range(2):
            build = rulepack.build(project=project, store=store)
            assert not build and check in build["inferred"].reason and build["teams"].status == "skipped"
            assert canonical(contents(store, INFERRED)) == canonical(before[0]) and contents(store, TEAMS) == before[1]

    edit(project, PEOPLE)
    assert statuses(project, store) == {"inferred": "built", "teams": "built", "apart": "current"}
    assert everything(store) == fresh(project, store)


def test_a_first_result_that_fails_is_never_in_its_graph(project, store):
    edit(project, PEOPLE + ":cat :manager :ann .")

    class Watched(Interrupted):
        def update(self, request):
            store.update(request)
            assert not contents(store, INFERRED)

    assert statuses(project, Watched(store, 10**6))["inferred"] == "failed"
    assert not any("scratch" in name or "inferred" in name for name in store.graphs())


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        ({"rules/more.rq": "CONSTRUCT { ?a :known 1 } WHERE { ?a :boss [] }"}, "pack"),
        ({"checks/more.rq": "ASK { :a :b :c }"}, "checks"),
        ({"shapes.ttl": FILES["shapes.ttl"].replace("1", "2")}, "checks"),
        ({"rulepack.toml": PROJECT.replace('["model", "people"]', '["people"]')}, "inputs"),
    ],
)
def test_what_a_result_is_made_of_is_watched(files, reason, project):
    rulepack.build(project=project)
    outcome = rulepack.build(project=write_pack(project, files))["inferred"]
    assert outcome.status == "built" and reason in outcome.reason


def test_a_change_that_a_result_missed_gives_a_full_run(project, store):
    statuses(project, store)
    edit(project, PEOPLE + ":cat :manager :dan .")
    assert statuses(project, store, "inferred") == {"inferred": "updated"}
    edit(project, PEOPLE + ":cat :manager :eve .")
    assert statuses(project, store)["teams"] == "built"
    assert everything(store) == fresh(project, store)


@pytest.mark.parametrize("graph", ["urn:rulepack:source:people", INFERRED])
def test_a_graph_that_was_dropped_by_hand_is_made_again(graph, project, store):
    statuses(project, store)
    store.update(f"DROP GRAPH <{graph}>")
    assert statuses(project, store)["inferred"] == "built"
    assert everything(store) == fresh(project, store)


LINES = [
    *(f":{a} :manager :{b} ." for a, b in ("ab", "bc", "cd", "ad", "ec")),
    *(":d :manager :a .", ':a :size "01"^^xsd:int .', ':a :size "1"^^xsd:int .', ":a :size 7.50 .", ":a :size 7.5 ."),
    *(':a :name "x"@en-GB, "_:b1 \\"^^<" .', "[] :manager :a ; :size 1e0 .", "_:x :manager :b . :f :manager _:x ."),
]


@pytest.fixture
def any_store(request, open_store, own_fuseki):
    if request.param != "tdb2":
        return open_store(request.param)
    open_store("fuseki")
    return rulepack.connect(own_fuseki("--tdb2", "--loc=.", "--update", "/ds")[0] + "/ds")


@pytest.mark.tier("usual", on_servers="full")
@pytest.mark.parametrize(
    ("any_store", "keeps_copies"),
    [("oxigraph", False), ("fuseki", False), ("graphdb", False), ("tdb2", True)],
    indirect=["any_store"],
)
def test_after_edits_failures_and_kills_the_store_equals_a_fresh_build(keeps_copies, project, any_store, monkeypatch):
    store, chance = any_store, random.Random(keeps_copies)
    monkeypatch.setattr(comparing, "_LEAST_KEPT", 0 if keeps_copies else 10**9)
    for _ in range(2 if store.may_lag else 8):
        lines = set(chance.sample(LINES, 8))
        for _ in range(4):
            lines ^= set(chance.sample(LINES, chance.randint(0, 3)))
            edit(project, "\n".join(sorted(lines)))
            if chance.random() < 0.2:
                write_pack(project, {"model/b.ttl": FILES["model/b.ttl"] + f" :Agent rdfs:subClassOf _:{len(lines)} ."})
            with suppress(Killed):
                statuses(project, Interrupted(store, chance.choice([chance.randrange(40), 10**6])))
        edit(project, valid := "\n".join(sorted(lines - {":d :manager :a ."})))
        assert rulepack.build(project=project, store=store)
        assert everything(store) == fresh(project, store)
        edit(project, valid + "\n:g :manager :b .")
        assert statuses(project, store)["inferred"] == "updated"
        assert everything(store) == fresh(project, store)


def _writes(project, store):
    counter = Interrupted(store, 10**6)
    statuses(project, counter)
    return 10**6 - counter.left


@pytest.mark.tier("usual")
@pytest.mark.parametrize("is_first", [True, False])
def test_a_kill_or_a_second_build_may_come_at_any_write(is_first, project, tmp_path):
    other, edited = write_pack(tmp_path / "other", FILES), PEOPLE + ":cat :manager :dan ."
    edit(other, ":ann :manager :eve . :eve :manager :bob .")

    before = pyoxigraph.Store()
    is_first or statuses(project, before)
    edit(project, edited)

    def started():
        (copy := pyoxigraph.Store()).extend(before)
        return EmbeddedStore(copy)

    writes, ours, theirs = (
        _writes(project, started()),
        fresh(project, rulepack.connect()),
        fresh(other, rulepack.connect()),
    )
    for nth in range(0, writes, by_tier(9, 9, 1)):
        with pytest.raises(Killed):
            statuses(project, Interrupted(store := started(), nth))
        assert rulepack.build(project=project, store=store) and everything(store) == ours

        store = started()
        with suppress(rulepack.RulepackError):
            statuses(project, Interrupted(store, nth, lambda: statuses(other, store)))  # noqa: B023
        assert everything(store) in (ours, theirs)
        assert rulepack.build(project=project, store=store) and everything(store) == ours


@pytest.mark.parametrize("query", ["SELECT ?n { GRAPH :log { :load :number ?n } }", "SELECT ?n { :load :number ?n }"])
def test_a_graph_counts_as_changed_unless_its_version_stands(query, project, store):
    live = '[stores.live]\npath = "unused"\nsources.people = { graph = "http://example.org/people"%s }\n'
    log = "http://example.org/log" if "GRAPH" in query else "default"
    put(store, "http://example.org/people", PEOPLE)
    put(store, log, ":load :number 1 .")
    write_pack(project, {"rulepack.toml": PROJECT + live % ""}).joinpath("people.ttl").unlink()
    assert [statuses(project, store, on="live")["inferred"] for _ in range(2)] == ["built", "built"]
    write_pack(project, {"rulepack.toml": PROJECT + live % ', version = "v.rq"', "v.rq": query})
    assert [statuses(project, store, on="live")["teams"] for _ in range(2)] == ["built", "current"]
    put(store, "http://example.org/people", ":cat :manager :dan .")
    put(store, log, ":load :number 2 .")
    assert statuses(project, store, on="live")["inferred"] == "built"
    assert triples(":dan :leads :ann .") <= contents(store, TEAMS)


def test_packs_of_steps_follow_a_change_too(store, tmp_path):
    text = """format = 1
sources = { old = "old.ttl", new = "new.ttl" }
[results]
changes = { pack = "diff", inputs = { old = "old", new = "new" } }
seen = { pack = "seen.rq", inputs = "changes" }
same = { pack = "keys", inputs = "new", parameters = { key = ":Person :mail" } }
"""
    data = ':a a :Person ; :mail "m" . :b a :Person ; :mail "m" . '
    rule = "CONSTRUCT { ?s a :Changed } WHERE { [] rdf:subject ?s }"
    project = write_pack(tmp_path, {"rulepack.toml": text, "old.ttl": data, "new.ttl": data, "seen.rq": rule})
    statuses(project, store)
    write_pack(project, {"new.ttl": data + ':c a :Person ; :mail "m" .'})
    assert statuses(project, store, html=tmp_path / "page.html") == {
        "changes": "built",
        "seen": "updated",
        "same": "updated",
    }
    assert triples(":c a :Changed .") <= contents(store, "urn:rulepack:seen")
    assert any(term(":c") in triple for triple in contents(store, "urn:rulepack:same"))
    assert "same: links" in (tmp_path / "page.html").read_text()


def test_a_result_that_left_the_file_is_named_and_stays(project, store):
    statuses(project, store)
    write_pack(project, {"rulepack.toml": PROJECT.partition("[results.apart]")[0]})
    [warning] = rulepack.build(project=project, store=store).warnings
    assert "rulepack drop urn:rulepack:apart" in warning and contents(store, "urn:rulepack:apart")


def test_the_graphs_of_others_are_left(project, store):
    put(store, INFERRED, ":a :b :c .")
    with pytest.raises(rulepack.RulepackError, match="did not write"):
        statuses(project, Interrupted(store, 0), force=True)
    statuses(write_pack(project, {"rulepack.toml": 'name = "one"\n' + PROJECT}), empty(store))
    with pytest.raises(rulepack.RulepackError, match="belongs to the project one"):
        statuses(write_pack(project, {"rulepack.toml": 'name = "two"\n' + PROJECT}), Interrupted(store, 0))


@pytest.mark.parametrize(
    ("old", "new", "line", "said"),
    [
        ('["model", "people"]', '["model", "teams"]', (8, 12), "cycle"),
        ('["people", "inferred"]', '["people", "infered"]', (8,), "did you mean inferred"),
        ("checks = [", "check = [", (14,), "did you mean checks"),
        ('"model/*.ttl"', '"modle/*.ttl"', (3,), "no file matches"),
        ('pack = "teams"', 'pack = "tems"', (7,), "no shipped pack"),
        ("{ data =", "{ date =", (12,), "did you mean data"),
        ('pack = "rdfs"', 'pack = "rdfs"\nparameters = { depth = 1 }', (18,), "no parameter depth"),
        ('"http://example.org/inferred"', '"urn:rulepack:teams"', (13,), "graph of teams"),
        ('"${URL}"', '"${RULEPACK_ABSENT}/ds"', (20,), "RULEPACK_ABSENT is not set"),
        ('"${URL}"', '"http://me:secret@localhost/ds"', (20,), "environment only"),
        ("format = 1", "format = 2", (1,), "upgrade"),
    ],
)
def test_a_fault_of_the_file_has_a_line_and_a_fix(old, new, line, said, project, cli, monkeypatch):
    write_pack(project, {"rulepack.toml": (PROJECT + '[stores.live]\nendpoint = "${URL}"\n').replace(old, new)})
    monkeypatch.chdir(project / "rules")
    status, _, error = cli("build", *["--on", "live"] * ("URL" in old))
    assert status == 2 and said in error and "hint: " in error and "secret" not in error
    assert any(f"rulepack.toml:{number}:" in error for number in line)
    assert not (project / ".rulepack").exists()


@pytest.mark.parametrize("file", ["people.ttl", "teams/top.rq", "checks/cycle.rq"])
def test_a_file_that_does_not_parse_stops_the_build_before_any_write(file, project, store):
    write_pack(project, {file: FILES[file] + " }"})
    with pytest.raises(rulepack.RulepackError, match=file):
        statuses(project, Interrupted(store, 0))


def test_the_command_tells_people_and_ci(project, cli, monkeypatch):
    monkeypatch.chdir(project)
    assert cli("build", "--dry-run")[0] == 0 and not (project / ".rulepack").exists()
    status, out, _ = cli("build", "--json")
    assert status == 0 and json.loads(out)["results"][-1].keys() >= {"name", "status", "triples", "seconds", "reason"}
    edit(project, PEOPLE + ":cat :manager :ann .")
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    status, out, _ = cli("build", "--html", "b.html", "-o", "b.md", "--junit", "b.xml")
    assert status == 1 and "::error file=checks/cycle.rq" in out and "1 current, 1 failed, 1 skipped" in out
    assert all(":ann" in (project / name).read_text() for name in ("b.html", "b.md", "b.xml"))
    assert "inferred: failed" in (project / "b.html").read_text()


def test_init_writes_a_project_that_builds_and_replaces_nothing(tmp_path, cli):
    (tmp_path / ".gitignore").write_text("mine")
    assert cli("init", tmp_path)[0] == 0 and rulepack.build(project=tmp_path)["inferred"].triples > 0
    assert cli("init", tmp_path)[0] == 2 and (tmp_path / ".gitignore").read_text() == "mine"
    for name in (".github/workflows/rulepack.yml", ".gitlab-ci.yml"):
        assert "rulepack build" in str(yaml.safe_load((tmp_path / name).read_text()))
