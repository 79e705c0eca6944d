"""What a run promises, however it ends."""

import itertools
import signal
import subprocess
import sys

import pytest

import rulepack
from rulepack import RulepackError
from rulepack.commands import upkeep
from rulepack.transactions import records
from tests.graphs import EX, contents, document, put, snapshot, triples, write_pack
from tests.support import empty
from tests.support.faults import Interrupted, Killed

RESULT, RUNS = "urn:rulepack:rdfs", "urn:rulepack:runs"
OLD = ":A rdfs:subClassOf :B . :x a :A . :same a :A ."
NEW = ":A rdfs:subClassOf :B . :B rdfs:subClassOf :C . :y a :A . :same a :A ."
OLD_RESULT = triples(":x a :B . :same a :B .")
NEW_RESULT = triples(":A rdfs:subClassOf :C . :y a :B, :C . :same a :B, :C .")


def statuses(store):
    return sorted(run["status"] for run in records.history(store))


def kill_at_each_write(store, earlier):
    """Yields after each kill, and stops when a run gets to its end."""
    for nth in itertools.count():
        empty(store)
        if earlier:
            rulepack.run("rdfs", document(OLD), store=store)
        try:
            rulepack.run("rdfs", document(NEW), store=Interrupted(store, nth))
        except Killed:
            yield
        else:
            assert nth > 5
            return


@pytest.mark.tier(on_servers="usual")
def test_a_killed_rerun_leaves_a_whole_result_and_the_next_run_tidies_up(store):
    for _ in kill_at_each_write(store, earlier=True):
        assert contents(store, RESULT) == (NEW_RESULT if "replaced" in statuses(store) else OLD_RESULT)
        rulepack.run("rdfs", document(NEW), store=store)
        assert contents(store, RESULT) == NEW_RESULT
        assert set(snapshot(store)) == {RESULT, RUNS}
        assert "incomplete" not in statuses(store)


def test_a_killed_first_run_says_so_and_the_next_one_starts_afresh(store):
    for _ in kill_at_each_write(store, earlier=False):
        assert statuses(store) in ([], ["incomplete"]) or contents(store, RESULT) == NEW_RESULT
        rulepack.run("rdfs", document(OLD), store=store)
        assert contents(store, RESULT) == OLD_RESULT
        assert set(snapshot(store)) == {RESULT, RUNS}


@pytest.mark.parametrize("earlier", [False, True])
def test_clean_removes_what_a_killed_run_left(store, earlier):
    for _ in kill_at_each_write(store, earlier):
        upkeep.clean(store)
        assert contents(store, RESULT) in ([OLD_RESULT, NEW_RESULT] if earlier else [set(), NEW_RESULT])
        assert set(snapshot(store)) <= {RESULT, RUNS}
        assert "incomplete" not in statuses(store)


@pytest.mark.parametrize("earlier", [False, True])
def test_of_two_runs_the_newest_wins_whole(store, earlier):
    displaced = 0
    for nth in itertools.count(1):
        empty(store)
        if earlier:
            rulepack.run("rdfs", document(":z a :A . :A rdfs:subClassOf :Z ."), store=store)
        slow = Interrupted(store, nth, lambda: rulepack.run("rdfs", document(OLD), store=store))
        try:
            rulepack.run("rdfs", document(NEW), store=slow)
        except RulepackError as error:
            assert "another run took over" in str(error)
            displaced += 1
        if not slow.happened:
            break
        assert contents(store, RESULT) == OLD_RESULT
        assert set(snapshot(store)) == {RESULT, RUNS}
    assert displaced > 4


def test_a_process_killed_outright(tmp_path, fuseki):
    endless = "CONSTRUCT { ?x :n ?next } WHERE { ?x :n ?n BIND (?n + 1 AS ?next) }"
    pack = write_pack(tmp_path, {"count.rq": endless, "data.ttl": ":x :n 0 ."})
    rulepack.run("rdfs", document(OLD), store=fuseki)
    command = ["run", pack, pack / "data.ttl", "--endpoint", fuseki.url, "--into", RESULT, "--trace"]
    with subprocess.Popen([sys.executable, "-m", "rulepack", *command], stderr=subprocess.PIPE, text=True) as process:
        assert next(itertools.islice((line for line in process.stderr if line == "# count\n"), 3, None))
        process.send_signal(signal.SIGKILL)
    assert contents(fuseki, RESULT) == OLD_RESULT
    assert len(snapshot(fuseki)) > 2
    rulepack.run("rdfs", document(NEW), store=fuseki)
    assert contents(fuseki, RESULT) == NEW_RESULT
    assert set(snapshot(fuseki)) == {RESULT, RUNS}


@pytest.mark.parametrize(
    ("into", "message"),
    [
        (EX + "mine", "did not write"),
        (EX + "data", "cannot be an input"),
        (RUNS, "reserved"),
        ("default", "default graph"),
        ("urn:x-arq:DefaultGraph", "reserved"),
        ("http://www.openrdf.org/schema/sesame#nil", "reserved"),
        ("urn:a> } ; DROP ALL #", "not an IRI"),
    ],
)
def test_a_graph_that_is_not_ours_is_refused(store, into, message):
    put(store, EX + "mine", ":a :b :c .")
    put(store, EX + "data", OLD)
    before = snapshot(store)
    with pytest.raises(RulepackError, match=message):
        rulepack.run("rdfs", EX + "data", store=store, into=into)
    with pytest.raises(RulepackError, match="not a result"):
        upkeep.drop(store, f"<{EX}mine>")
    assert snapshot(store) == before


@pytest.mark.parametrize("earlier", [False, True])
def test_a_failed_run_changes_nothing(store, tmp_path, earlier):
    (tmp_path / "broken.ttl").write_text("<urn:a> <urn:b> <urn:c> .\n<urn:a> <urn:b> .")
    pack = write_pack(tmp_path, {"grow.rq": "CONSTRUCT { ?x :p [ a :A ] } WHERE { ?x a :A }"})
    if earlier:
        rulepack.run("rdfs", document(OLD), store=store)
    before = snapshot(store)
    for arguments in (["rdfs", document(NEW), tmp_path / "broken.ttl"], [pack, document(NEW)], ["rdfs", "urn:absent"]):
        with pytest.raises(RulepackError):
            rulepack.run(*arguments, store=store, into=RESULT, max_rounds=3)
        assert snapshot(store) == before


def test_in_place_replaces_the_result_too(store):
    rulepack.run("rdfs", document(OLD), store=store)
    rulepack.run("rdfs", document(NEW), store=store, in_place=True)
    assert contents(store, RESULT) == NEW_RESULT
    assert statuses(store) == ["complete", "replaced"]


def test_the_record_says_what_made_the_result(store):
    put(store, EX + "data", OLD)
    result = rulepack.run("rdfs-full", EX + "data", store=store, datatype="xsd:int")
    [record] = records.history(store)
    assert record["graph"] == result.into
    assert (record["pack"], record["status"], record["triples"]) == ("rdfs-full", "complete", result.triples)
    assert record["inputs"] == {"data": [EX + "data"]}
    assert record["parameters"] == {"datatype": ["http://www.w3.org/2001/XMLSchema#int"]}


def test_a_result_of_a_newer_format_is_left_alone(store):
    rulepack.run("rdfs", document(OLD), store=store)
    put(store, RUNS, f"<urn:run> rp:into <{RESULT}> ; rp:formatVersion {records.FORMAT + 1} .")
    with pytest.raises(RulepackError, match="newer rulepack"):
        rulepack.run("rdfs", document(NEW), store=store)


def test_the_default_graph_is_only_what_is_asserted_there(store):
    put(store, "default", OLD)
    put(store, EX + "other", ":stranger a :A .")
    for _ in range(2):
        rulepack.run("rdfs", "default", store=store)
        assert contents(store, RESULT) == OLD_RESULT


def test_state_graphs_come_and_go_with_their_result(store, tmp_path):
    manifest = 'format = 1\n[parameters.n]\ntype = "integer"\n[[stages]]\nsteps = ["keep.ru"]'
    step = "INSERT DATA { GRAPH {{ out }} { :a :n {{ n }} } GRAPH {{ state['s' ~ n % 2] }} { :b :n {{ n }} } }"
    pack = write_pack(tmp_path, {"pack.toml": manifest, "keep.ru": step})
    for n in (1, 3, 4):
        rulepack.run(pack, document(OLD), store=store, into=RESULT, n=n)
        state = f"urn:rulepack:state:s{n % 2}:{RESULT}"
        assert set(snapshot(store)) == {RESULT, RUNS, state}
        assert contents(store, state) == triples(f":b <urn:rulepack:kept:{EX}n> {n} .")
    upkeep.drop(store, f"<{RESULT}>")
    assert snapshot(store) == {}
