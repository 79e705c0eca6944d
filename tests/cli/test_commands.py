import csv
import json
import subprocess
import sys
from xml.etree import ElementTree

import pytest

import rulepack
from tests.graphs import PROLOGUE, contents, put, send_by_hand, triples, write_pack
from tests.support import ROOT

EXAMPLE = ROOT / "examples/university/university.ttl"
PEOPLE = "PREFIX : <http://example.org/university#> SELECT ?who { ?who a :Person } ORDER BY ?who"


def test_run_prints_progress_apart_from_its_summary(cli):
    status, out, err = cli("run", "rdfs", EXAMPLE, "--json", "--trace")
    summary = json.loads(out)
    assert (status, summary["triples"], summary["graph"]) == (0, 14, "urn:rulepack:rdfs")
    assert summary.keys() == {"pack", "graph", "triples", "seconds", "steps", "summary"}
    assert all(f" {step['name']} ." in err for step in summary["steps"])
    assert "INSERT {" in err


def test_from_standard_input_to_standard_output():
    command = [sys.executable, "-m", "rulepack", "run", "rdfs", "-", "-o", "-"]
    done = subprocess.run(command, input=EXAMPLE.read_bytes(), capture_output=True, check=True)
    assert len(triples(done.stdout.decode())) == 14


def test_a_store_on_disk_keeps_results_and_records(cli, tmp_path):
    store = "--store", tmp_path / "store"
    assert cli("run", "rdfs", EXAMPLE, "--into", "urn:mine", *store)[0] == 0
    [record] = json.loads(cli("runs", "--json", *store)[1])
    assert (record["graph"], record["triples"], record["status"]) == ("urn:mine", 14, "complete")
    assert cli("query", "SELECT * { ?s ?p ?o }", "urn:mine", "--format", "tsv", *store)[1].count("\n") == 15
    assert cli("clean", *store)[1] == "0 graphs dropped\n"
    assert [cli("drop", "urn:mine", *store)[0] for _ in range(2)] == [0, 2]
    assert cli("runs", *store)[1] == "no runs\n"


def test_update(cli, tmp_path):
    with rulepack.connect(path=tmp_path / "store") as store:
        put(store, "urn:data", ":A rdfs:subClassOf :B . :x a :A .")
        rulepack.run("rdfs", "urn:data", store=store)
        put(store, "urn:data", ":y a :A .")
    write_pack(tmp_path, {"added.ttl": ":y a :A ."})
    status, out, err = cli(
        "update", "rdfs", "urn:data", "--added", tmp_path / "added.ttl", "--store", tmp_path / "store"
    )
    assert (status, out.split()[0], "warning" in err) == (0, "2", False)


def test_a_new_pack_passes_its_case_and_shows_its_flags(cli, tmp_path):
    pack = tmp_path / "teams"
    assert cli("new", pack)[0] == 0
    assert cli("test", pack)[0] == 0
    assert "--large INTEGER" in cli("run", pack, "--help")[1]
    data = pack / "cases/managers/data.ttl"
    counts = [
        json.loads(cli("run", pack, data, "--json", *flag)[1])["triples"]
        for flag in (["--large", "1"], ["--param", "large=99"])
    ]
    assert counts[0] > counts[1]
    (pack / "cases/managers/expected.ttl").write_text("<urn:a> <urn:b> <urn:c> .")
    status, out, _ = cli("test", pack)
    assert status == 1
    assert "missing: <urn:a> <urn:b> <urn:c>" in out
    assert cli("new", pack)[0] == 2


def test_packs_lists_the_shipped_ones(cli):
    assert {"rdfs", "rdfs-full", "owl-rl"} <= {row["pack"] for row in json.loads(cli("packs", "--json")[1])}
    assert "did you mean rdfs?" in cli("run", "rdf", EXAMPLE)[2]


def test_compile_replaces_only_its_own_files(cli, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    assert cli("compile", "rdfs-full", "--to", tmp_path, "--saved-queries")[0] == 0
    saved = [json.loads(line) for line in (tmp_path / "saved-queries.jsonl").read_text().splitlines()]
    assert [query["body"] for query in saved] == [(tmp_path / query["name"].split()[1]).read_text() for query in saved]
    assert cli("compile", "rdfs", "--to", tmp_path)[0] == 0
    files = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert files == rulepack.compile("rdfs") | {"notes.txt": "mine"}
    with rulepack.connect() as store:
        put(store, "default", ":A rdfs:subClassOf :B . :x a :A .")
        send_by_hand(files, store)
        assert contents(store, "urn:rulepack:rdfs") == triples(":x a :B .")


@pytest.mark.parametrize(
    ("flags", "status", "failures"),
    [([], 0, []), (["--rules", "rdfs"], 1, ["nameless"]), (["--fail-on", "warning"], 1, ["any"])],
)
def test_check_on_a_folder_of_queries(cli, tmp_path, flags, status, failures):
    checks = {
        "checks/nameless.rq": "SELECT ?x { ?x a :Person FILTER NOT EXISTS { ?x :name [] } }",
        "checks/any.rq": "#+ severity: warning\nASK { ?x a :Student }",
        "data.ttl": ':Student rdfs:subClassOf :Person . :a a :Student ; :note "<\\u0001>" .',
    }
    write_pack(tmp_path, checks)
    assert cli("check", tmp_path / "checks", tmp_path / "data.ttl", "--junit", tmp_path / "r.xml", *flags)[0] == status
    assert [
        case.get("name") for case in ElementTree.parse(tmp_path / "r.xml").iterfind(".//testcase[failure]")
    ] == failures


def test_query_prints_the_w3c_formats(cli):
    def printed(name):
        return cli("query", PEOPLE, EXAMPLE, "--rules", "rdfs", "--format", name)[1]

    people = [f"http://example.org/university#{name}" for name in ("ines", "omar", "yuki")]
    assert [row["who"] for row in csv.DictReader(printed("csv").splitlines())] == people
    assert printed("tsv").split() == ["?who", *(f"<{name}>" for name in people)]
    assert [row["who"]["value"] for row in json.loads(printed("json"))["results"]["bindings"]] == people
    assert printed("table").split() == ["who", ":ines", ":omar", ":yuki"]


def test_query_asks_a_shipped_report(cli, tmp_path):
    write_pack(tmp_path, {"old.ttl": ":a a :Gone .", "new.ttl": ":a a :Here ."})
    versions, store = (tmp_path / "old.ttl", tmp_path / "new.ttl"), ("--store", tmp_path / "store")
    cli("run", "diff", *versions, *store, "-o", tmp_path / "changes.ttl")
    for source in (versions, store, [tmp_path / "changes.ttl"]):
        assert "Gone" in cli("query", "diff/deleted-classes", *source)[1]


def test_explain_exits_by_whether_the_triple_holds(cli):
    status, out, _ = cli("explain", ":omar a :Person", EXAMPLE, "--json")
    assert (status, json.loads(out)["proof"]["rule"]) == (0, "rdfs9-subclass")
    assert cli("explain", ":omar a :Student", EXAMPLE)[0] == 1


def test_an_input_is_never_an_output(cli, tmp_path):
    (data := tmp_path / "data.ttl").write_text(PROLOGUE + ":a a :B .")
    for flag in ("-o", "--html"):
        assert "is an input" in cli("run", "rdfs", data, flag, data)[2]


def test_the_pytest_fixture(pytester):
    pytester.makepyfile(f"""
        import pytest, rulepack

        @pytest.mark.parametrize("again", [1, 2])
        def test_rules(rulepack_store, again):
            assert rulepack_store.graphs() == []
            assert len(rulepack.run("rdfs", {str(EXAMPLE)!r}, store=rulepack_store).graph()) == 14
    """)
    pytester.runpytest_subprocess().assert_outcomes(passed=2)


def test_a_profile_gives_each_rule_its_share(cli, tmp_path):
    graph = ":A rdfs:subClassOf :B . :B rdfs:subClassOf :C . :p rdfs:domain :A . :x :p :y ."
    data = write_pack(tmp_path, {"data.ttl": graph}) / "data.ttl"
    plain = json.loads(cli("run", "rdfs", data, "--json")[1])
    found = json.loads(cli("run", "rdfs", data, "--json", "--profile", "--html", tmp_path / "page.html")[1])
    costs, idle = found["profile"]["costs"], found["profile"]["never_fired"]
    assert sum(cost["new"] for cost in costs) == found["triples"] == plain["triples"]
    assert [cost["seconds"] for cost in costs] == sorted((cost["seconds"] for cost in costs), reverse=True)
    assert {cost["name"]: cost["new"] for cost in costs}["rdfs9-subclass"] == 2
    assert idle == ["rdfs3-range", "rdfs5-property-hierarchy", "rdfs7-subproperty"]
    assert "<td>rdfs5-property-hierarchy</td>" in (tmp_path / "page.html").read_text("utf-8")
    assert "never fired: " in cli("run", "rdfs", data, "--profile")[1]
