"""No output replaces a file that the command reads."""

import os
from pathlib import Path

import pytest

import rulepack

PREFIXES = "PREFIX : <http://example.org/> PREFIX sh: <http://www.w3.org/ns/shacl#>\n"
RULE = PREFIXES + "CONSTRUCT { ?s a :B } WHERE { ?s a :A }"
FILES = {
    "data.ttl": PREFIXES + ":a a :A .",
    "added.ttl": PREFIXES + ":a a :A .",
    "change.rdfp": "A <urn:a> <urn:b> <urn:c> .\n",
    "rule.rq": RULE,
    "query.rq": "SELECT * { ?s ?p ?o }",
    "jena.rules": "@include <more.rules> .",
    "more.rules": "[r: (?a <urn:p> ?b) -> (?b <urn:p> ?a)]",
    "shacl.ttl": PREFIXES
    + ":S sh:targetClass :A ; sh:rule [ a sh:TripleRule ; sh:subject sh:this ; sh:predicate :p ; sh:object 1 ] .",
    "levels.txt": "WARN none\n",
    "checks/none.rq": "ASK { ?s ?s ?s }",
    "checks/report_profile.txt": "WARN none\n",
    "checks/shapes.ttl": PREFIXES + ":S sh:targetClass :A ; sh:nodeKind sh:IRI .",
    "pack/pack.toml": 'format = 1\n[[stages]]\nrules = ["rule.rq.j2"]',
    "pack/rule.rq.j2": '{% import "macros.j2" as macros %}' + RULE,
    "pack/macros.j2": "{% macro unused() %}{% endmacro %}",
    "rulepack.toml": """format = 1
        sources.data = "data.ttl"
        results.b = { pack = "pack", inputs = ["data"], checks = ["checks"] }""",
}
OF_THE_PROJECT = [name for name in FILES if name.startswith(("data", "checks/", "pack/", "rulepack"))]
COMMANDS = [
    *((f"run {name} data.ttl --html", name) for name in ("rule.rq", "jena.rules", "shacl.ttl")),
    *(("run pack data.ttl --html", name) for name in FILES if name.startswith(("data", "pack/"))),
    ("run shacl.ttl data.ttl -o", "shacl.ttl"),
    ("run rdfs data.ttl --with shacl.ttl -o", "shacl.ttl"),
    ("run jena.rules data.ttl --html", "more.rules"),
    ("update rule.rq data.ttl --store store --added added.ttl -o", "added.ttl"),
    ("update rule.rq data.ttl --store store --changes change.rdfp --html", "change.rdfp"),
    *(("check checks data.ttl --junit", name) for name in FILES if name.startswith(("data", "checks/"))),
    ("check checks data.ttl -o", "checks/shapes.ttl"),
    ("check checks data.ttl --rules shacl.ttl -o", "shacl.ttl"),
    ("check checks data.ttl --added added.ttl -o", "added.ttl"),
    ("check checks data.ttl --levels levels.txt --html", "levels.txt"),
    ("explain <urn:a>_<urn:b>_<urn:c> data.ttl --rules rule.rq --html", "rule.rq"),
    *((f"build {flag}", name) for name in OF_THE_PROJECT for flag in ("--html", "--dry-run --junit")),
]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)


def assert_refused(outcome):
    status, _, err = outcome
    assert status == 2
    assert "never written" in err
    assert {name: Path(name).read_text() for name in FILES} == FILES


@pytest.mark.parametrize(("command", "name"), COMMANDS)
def test_a_file_that_is_read_is_kept(cli, command, name):
    assert_refused(cli(*(word.replace(">_", "> ") for word in command.split()), name))


@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize("name", ["data.ttl", "shacl.ttl"])
def test_a_link_is_the_same_file(cli, link, name):
    link(name, "out.ttl")
    assert_refused(cli("run", "shacl.ttl", "data.ttl", "-o", "out.ttl"))


def test_python_functions_keep_their_files_too():
    with pytest.raises(rulepack.RulepackError, match="never written"):
        rulepack.run("pack", "data.ttl", html="pack/macros.j2")
    rulepack.run("rule.rq", "added.ttl", output="data.ttl")  # What an earlier call has read may be replaced.
    assert ":B" in Path("data.ttl").read_text()


def test_compile_keeps_the_rule_that_it_compiles(cli):
    assert cli("compile", "rule.rq", "--plain", "--to", "plain")[0] == 0
    [compiled] = Path("plain").glob("*.ru")
    compiled.write_text(RULE)
    assert_refused(cli("compile", compiled, "--to", "plain"))
    assert compiled.read_text() == RULE


def test_a_build_that_is_refused_has_built_nothing(cli):
    assert_refused(cli("build", "--html", "checks/report_profile.txt"))
    assert rulepack.build(dry_run=True)["data"].status == "built"


def test_an_earlier_output_in_a_packs_folder_is_replaced(cli):
    Path("checks/rule.rq").write_text(RULE)
    for _ in range(2):
        assert cli("run", "checks", "data.ttl", "-o", "checks/result.ttl")[0] == 0
    Path("checks/result.ttl").unlink()
    for _ in range(2):
        assert cli("check", "checks", "data.ttl", "-o", "checks/report.ttl")[0] == 0
    assert_refused(cli("check", "checks", "checks/report.ttl", "-o", "checks/report.ttl"))
