"""Checks behave as tests do, and green means checked."""

import json
from xml.etree import ElementTree

import pytest

import rulepack
from rulepack import RulepackError
from tests.graphs import document, put, write_pack

FINDS, PASSES = "SELECT ?x { ?x a :A }", "SELECT ?x { ?x a :B }"


@pytest.fixture(autouse=True)
def _project(tmp_path, monkeypatch):
    monkeypatch.chdir(write_pack(tmp_path, {"data.ttl": ":x a :A ; :note '::error::50%\\nmore' ."}))


def cases(tmp_path):
    found = ElementTree.parse(tmp_path / "r.xml").iter("testcase")
    return {case.get("name"): "".join(child.tag for child in case) for case in found}


@pytest.mark.parametrize(
    "broken",
    [
        "SELECT ?x { ?x :p [",
        "SELEC ?x { ?x a :A }",
        "DESCRIBE :x",
        "SELECT ?x { ?x unknown:p ?y }",
        "SELECT ?x { ?x a :A FILTER (:unknown(?x)) }",
        f"#+ severity: grave\n{PASSES}",
        f"#+ severty: info\n{PASSES}",
        f"#+ severity info\n{PASSES}",
        f"#+ expect: true\n{PASSES}",
        "#+ expects: true\nASK { ?x a :B }",
        "#+ expect: surely\nASK { ?x a :B }",
    ],
)
def test_a_broken_check_fails_the_build_and_the_others_are_asked(cli, tmp_path, broken):
    write_pack(tmp_path, {"checks/a.rq": broken, "checks/b.rq": FINDS, "checks/c.rq": PASSES})
    status, out, err = cli("check", "checks", "data.ttl", "--junit", "r.xml", "--fail-on", "never")
    assert (status, "1 could not be asked, 1 finding" in out, "checks/a.rq" in err) == (2, True, True)
    assert cases(tmp_path) == {"a": "error", "b": "system-out", "c": ""}
    with pytest.raises(RulepackError) as raised:
        rulepack.check("checks", "data.ttl")
    assert ([finding.check for finding in raised.value.result.findings], raised.value.result.passed) == (["b"], False)


def test_a_file_that_is_neither_rule_nor_check_stops_a_run(cli, tmp_path):
    write_pack(tmp_path, {"rules/a.rq": "CONSTRUC { ?x a :B } { ?x a :A }", "rules/b.rq": "INSERT DATA { :a :b :c }"})
    assert "neither a rule nor a check" in cli("run", "rules", "data.ttl")[2]


def test_names_are_unique_and_templates_run(cli, tmp_path):
    files = {
        "people/named.rq": PASSES,
        "places/named.rq": FINDS,
        "one.rq": PASSES,
        "two.rq": PASSES,
        "two.sparql": "ASK {}",
    }
    files["made.rq.j2"] = "{% set name = 'A' %}SELECT ?x { ?x a :{{ name }} }"
    write_pack(tmp_path / "checks", files)
    assert cli("check", "checks", "data.ttl", "--junit", "r.xml")[0] == 1
    failed = {"places/named", "checks/two.sparql", "made"}
    assert cases(tmp_path) == dict.fromkeys(failed, "failure") | dict.fromkeys(
        ["people/named", "one", "checks/two.rq"], ""
    )
    assert cli("check", "checks/made.rq.j2", "data.ttl")[0] == 1


def test_a_folder_is_narrowed_by_a_pattern(cli, tmp_path):
    write_pack(
        tmp_path / "checks", {"people/a.rq": PASSES, "people/b.rq": PASSES, "places/c.rq": FINDS, "d.rq": "oops"}
    )

    def asked(*patterns):
        out = cli("check", "checks", "data.ttl", "--json", *(f"--select={pattern}" for pattern in patterns))[1]
        return [check["name"] for check in json.loads(out)["checks"]]

    assert asked("people/*") == asked("people") == asked("[ab].rq") == ["a", "b"]
    assert asked("a", "c*.rq") == ["a", "c"]
    assert "no check of checks matches animals" in cli("check", "checks", "data.ttl", "--select", "animals")[2]


def test_levels_come_from_a_file_beside_the_folder(cli, tmp_path):
    write_pack(tmp_path / "checks", {"a.rq": FINDS, "b.rq": f"#+ severity: error\n{FINDS}"})
    (tmp_path / "report_profile.txt").write_text("\ufeffWARN\ta\r\nINFO\tfile:./checks/b.rq\r\n\r\nERROR\tabsent\r\n")
    result = rulepack.check("checks", "data.ttl")
    assert (result.passed, [finding.severity for finding in result.findings]) == (True, ["warning", "info"])
    assert "absent" in result.warnings[0]
    (tmp_path / "strict.txt").write_text("WARN a\nFATAL b")
    assert "strict.txt:2" in cli("check", "checks", "data.ttl", "--levels", "strict.txt")[2]


def test_what_is_passed_over_is_said(tmp_path):
    files = {"a.rq": f"#+ tags: [x]\n{PASSES}", "b.rq": "SELECT ?x { GRAPH :staff { ?x a :A } }", "c.rq": "# later"}
    warnings = rulepack.check(write_pack(tmp_path / "checks", files), document(":x a :A .")).warnings
    for part in ("key tags is not known", "c.rq holds no query", "staff>, which is missing or empty"):
        assert any(part in warning for warning in warnings)


def test_checks_that_name_their_graphs_need_no_input(cli, fuseki, tmp_path):
    put(fuseki, "urn:test:data", ":x a :A .")
    write_pack(tmp_path, {"named.rq": "SELECT ?x { GRAPH ?g { ?x a :A } }", "bare.rq": FINDS})
    assert cli("check", "named.rq", "--endpoint", fuseki.url)[0] == 1
    put(fuseki, "default", ":y a :B .")
    status, _, err = cli("check", "bare.rq", "--endpoint", fuseki.url)
    assert (status, "only the default graph is checked" in err) == (0, True)


def test_findings_are_annotations_under_github_actions(cli, tmp_path, monkeypatch):
    files = {
        "a,b.rq": "#+ summary: No notes.\nSELECT ?note { ?x :note ?note }",
        "mild.rq": f"#+ severity: info\n{FINDS}",
    }
    write_pack(tmp_path / "checks", files)
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    monkeypatch.setenv("GITHUB_WORKSPACE", str(tmp_path))
    first, *_, resumed, grave, mild = cli("check", "checks", "data.ttl")[1].splitlines()
    assert resumed == first.replace("stop-commands::", "") + "::"
    assert grave == '::error file=checks/a%2Cb.rq,line=1,title=a%2Cb::No notes. note = "::error::50%25\\nmore"'
    assert mild.startswith("::notice file=checks/mild.rq,")
    assert json.loads(cli("check", "checks", "data.ttl", "--json")[1])["passed"] is False


def test_a_packs_parameter_keeps_a_name_that_a_later_flag_took(cli, tmp_path):
    manifest = 'format = 1\nchecks = ["a.rq"]\n[parameters.levels]\ntype = "integer"\n[parameters.header]'
    write_pack(
        tmp_path / "old", {"pack.toml": manifest, "a.rq": "SELECT * { VALUES ?levels { 0 } VALUES ?header { 0 } }"}
    )
    out = cli("check", "old", "data.ttl", "--levels", "3", "--header", "top", "--json")[1]
    assert json.loads(out)["checks"][0]["findings"] == [{"levels": 3, "header": "top"}]
