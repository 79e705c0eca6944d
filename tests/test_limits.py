"""What is too large is refused by name with exit status 2, and works once its limit is raised."""

import dataclasses
import re

import pytest

import rulepack
from rulepack import api, limits
from tests.support import ROOT

PREFIX = "PREFIX : <http://example.org/> "


def repeated(text, separator=" "):
    return lambda count: separator.join(text.replace("#", str(number)) for number in range(count))


def in_filter(expression):
    return lambda count: f"?s :code ?c FILTER ({expression(count)})"


def after_a_triple(elements):
    return lambda count: f"?s :code ?c {elements(count)}"


PATTERNS = {
    "or": ("chain", in_filter(repeated("?c = :code#", " || "))),
    "and": ("chain", in_filter(repeated("?c != :other#", " && "))),
    "plus": ("chain", in_filter(repeated("1", "+"))),
    "signs": ("chain", in_filter(repeated("-1"))),
    "union": ("chain", repeated("{ ?s :code :code# }", " UNION ")),
    "minus": ("chain", after_a_triple(repeated("MINUS { ?s :other# ?c }"))),
    "filters": ("chain", after_a_triple(repeated("FILTER (?c != :other#)"))),
    "binds": ("chain", after_a_triple(repeated("BIND (1 AS ?one#)"))),
    "alternative paths": ("chain", lambda count: f"?s :code|{repeated(':other#', '|')(count)} ?c"),
    "optionals": ("joins", after_a_triple(repeated("OPTIONAL { ?s :other# ?value# }"))),
    "triples": ("joins", repeated("?s :code ?c#", " . ")),
    "objects": ("joins", lambda count: f"?s :code {repeated('?c#', ', ')(count)}"),
    "groups": ("joins", repeated("{ ?s :code ?c# }")),
    "sequence": ("joins", lambda count: f"?s {repeated(':code/^:code', '/')(count)} ?c"),
    "list": ("joins", after_a_triple(lambda count: f"OPTIONAL {{ ?s :list ({repeated(':code#')(count)}) }}")),
    "brackets": ("nesting", in_filter(lambda count: "(" * count + "true" + ")" * count)),
}


@pytest.fixture(autouse=True)
def _folder_with_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data.ttl").write_text(PREFIX + ":a :code :code1 .")


@pytest.fixture
def write(tmp_path):
    def written(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
        return name

    return written


@pytest.fixture
def step(write):
    """Gives a pack of one step, which inserts a triple after the text."""

    def pack(text, manifest=""):
        write("pack/pack.toml", f'format = 1\n{manifest}\n[[stages]]\nsteps = ["step.ru"]')
        write("pack/step.ru", text + "\nINSERT DATA { GRAPH {{ out }} { <urn:a> <urn:b> <urn:c> } }")
        return "pack"

    return pack


@pytest.mark.parametrize("kind", PATTERNS)
def test_a_long_check_is_refused(cli, write, kind):
    limit, pattern = PATTERNS[kind]
    count = getattr(limits.Limits, limit) + 2
    status, _, err = cli("check", write("long.rq", f"{PREFIX} SELECT ?s {{ {pattern(count)} }}"), "data.ttl")
    assert status == 2
    assert "long.rq:1:" in err
    assert f"--set-limit {limit}=" in err


@pytest.mark.parametrize("kind", PATTERNS)
def test_a_limit_is_the_only_obstacle(write, kind):
    limit, pattern = PATTERNS[kind]
    rule = write("rule.rq", f"{PREFIX} CONSTRUCT {{ ?s a :Found }} WHERE {{ {pattern(12)} }}")
    with rulepack.set_limits(**{limit: 8}), pytest.raises(rulepack.RulepackError, match=f"--set-limit {limit}=80"):
        rulepack.run(rule, "data.ttl")
    with rulepack.set_limits(**{limit: 30}):
        assert rulepack.run(rule, "data.ttl").triples == 1


@pytest.mark.parametrize("place", ["query", "step", "shape", "project", "case"])
def test_sparql_is_limited_wherever_it_stands(cli, write, step, place):
    where = PATTERNS["or"][1](20) + f" BIND (1 AS ?{place})"  # A text that has passed once is not read again.
    write("rules/rule.rq", f"{PREFIX} CONSTRUCT {{ ?s a :Found }} WHERE {{ {where} }}")
    write("rules/cases/one/data.ttl", PREFIX + ":a :code :code1 .")
    write("rules/cases/one/expected.ttl", PREFIX + ":a a :Found .")
    write("rulepack.toml", 'format = 1\nsources.data = "data.ttl"\n[results.found]\npack = "rules"\ninputs = ["data"]')
    shape = f'''{PREFIX} PREFIX sh: <http://www.w3.org/ns/shacl#>
        :S sh:targetNode :b ; sh:sparql [ sh:select """{PREFIX} SELECT $this {{ $this :p 1 . {where} }}""" ] .'''
    update = f"{PREFIX} INSERT {{ GRAPH {{{{ out }}}} {{ ?s a :Found }} }} WHERE {{ {where} }} ;"
    arguments = {
        "query": ["query", f"{PREFIX} SELECT ?s {{ {where} }}", "data.ttl"],
        "step": ["run", step(update), "data.ttl"],
        "shape": ["check", write("shapes.ttl", shape), "data.ttl"],
        "project": ["build"],
        "case": ["test", "rules"],
    }[place]
    status, out, err = cli(*arguments, "--set-limit", "chain=10")
    assert status == 2
    assert "more than 10 links" in out + err
    assert cli(*arguments, "--set-limit=chain=100")[0] == 0


@pytest.mark.parametrize(("last", "status"), [(":code1999", 0), (":other", 1)])
def test_a_long_partial_expectation_is_no_join(cli, write, last, status):
    codes = repeated(":code#", ", ")
    write("rules/rule.rq", f"{PREFIX} CONSTRUCT {{ ?s :has ?c }} WHERE {{ ?s :code ?c }}")
    write("rules/cases/long/case.toml", "partial = true")
    write("rules/cases/long/data.ttl", f"{PREFIX} :a :code {codes(2_500)} .")
    write("rules/cases/long/expected.ttl", f"{PREFIX} :a :has {codes(1_999)}, {last} .")
    assert cli("test", "rules")[0] == status


def test_lists_of_values_and_data_are_not_chains(write):
    codes = [f":code{number}" for number in range(30)]
    head = " . ".join(f"?s :has {code}" for code in codes)
    body = f"?s :code ?c VALUES ?c {{ {' '.join(codes)} }} FILTER (?c IN ({', '.join([*codes, *['-1'] * 30])}))"
    with rulepack.set_limits(chain=10, joins=10):
        assert (
            rulepack.run(write("r.rq", f"{PREFIX} CONSTRUCT {{ {head} }} WHERE {{ {body} }}"), "data.ttl").triples == 30
        )


@pytest.mark.parametrize("constraint", ["in", "or", "xone"])
def test_a_long_list_of_a_shape_keeps_its_meaning(write, constraint):
    members = repeated("#" if constraint == "in" else "[ sh:hasValue # ]")(120)
    shape = f":S sh:targetObjectsOf :number ; sh:{constraint} ({members}) ."
    shapes = write("shapes.ttl", f"{PREFIX} PREFIX sh: <http://www.w3.org/ns/shacl#> {shape}")
    data = write("numbers.ttl", PREFIX + ":a :number 0, 60, 119, 300 .")
    if constraint != "in":
        with rulepack.set_limits(chain=100), pytest.raises(rulepack.RulepackError, match="--set-limit chain=120"):
            rulepack.check(shapes, data)
    found = rulepack.check(shapes, data).findings
    assert [finding.values["focus"] for finding in found] == [300]


@pytest.mark.parametrize("pattern", ["?s " + "^ " * 5_000 + ":code ?c", "?s :code " + "- " * 5_000 + "1"])
def test_a_run_of_prefix_operators_is_a_syntax_error(cli, pattern):
    status, _, err = cli("query", f"{PREFIX} SELECT * {{ {pattern} }}", "data.ttl", "--set-limit", "chain=9000")
    assert status == 2
    assert "syntax error" in err


DOUBLING = "{% set ns = namespace(v=START) %}{% for _ in range(99) %}DOUBLE{% endfor %}{{ ns.v }}"
TEMPLATES = {
    "loops": ("steps", "{% for a in range(9999) %}{% for b in range(9999) %}{% endfor %}{% endfor %}"),
    "growing list": ("steps", "{% set l = [1] %}{% for a in l %}{% set _ = l.append(a) %}{% endfor %}"),
    "skipped rounds": ("steps", "{% set l = [1] * 999 %}{% for a in l %}{% for b in l if 0 %}{% endfor %}{% endfor %}"),
    "range": ("steps", "{{ range(10 ** 12) | list | length }}"),
    "tree of calls": ("steps", "{% macro m(n) %}{{ m(n - 1) ~ m(n - 1) if n }}{% endmacro %}{{ m(60) }}"),
    "nested lists": ("steps", DOUBLING.replace("START", "[]").replace("DOUBLE", "{% set ns.v = [ns.v, ns.v] %}")),
    "recursion": ("depth", "{% macro m() %}{{ m() }}{% endmacro %}{{ m() }}"),
    "product": ("size", "{{ 'x' * 10 ** 12 }}"),
    "padding filter": ("size", "{{ 'x' | center(10 ** 12) }}"),
    "padding method": ("size", "{{ 'x'.ljust(10 ** 12) }}"),
    "percent": ("size", "{{ '%999999999999s' % 'x' }}"),
    "format": ("size", "{{ '{:>{}}'.format('x', 10 ** 12) }}"),
    "replace": ("size", "{{ ('x' * 999999) | replace('x', 'y' * 999999) }}"),
    "join": ("size", "{{ ([1] * 9999) | join('y' * 9999999) }}"),
    "tilde": ("size", DOUBLING.replace("START", "'x'").replace("DOUBLE", "{% set ns.v = ns.v ~ ns.v %}")),
    "extend": ("size", DOUBLING.replace("START", "[1]").replace("DOUBLE", "{% set _ = ns.v.extend(ns.v) %}")),
    "output": ("size", "{% for a in range(40000) %}" + " " * 100 + "#{% endfor %}"),
}


@pytest.mark.parametrize("kind", TEMPLATES)
def test_an_enormous_template_is_refused(cli, step, kind):
    limit, text = TEMPLATES[kind]
    small = ["--set-limit", "template-steps=50000", "--set-limit", "template-size=1000000"]
    status, _, err = cli("run", step(text), "data.ttl", *small)
    assert status == 2
    assert "step.ru" in err
    assert f"--set-limit template-{limit}=" in err


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{{ 9 ** (9 ** 9) }}", "more than 4,300 digits"),
        (DOUBLING.replace("START", "3").replace("DOUBLE", "{% set ns.v = ns.v * ns.v %}"), "more than 4,300 digits"),
        ("{% include 'step.ru' %}", "nested too deeply"),
        ("{{ " + "(" * 9_999 + "1" + ")" * 9_999 + " }}", "nested too deeply"),
    ],
    ids=["power", "squares", "include", "brackets"],
)
def test_a_template_that_no_limit_would_help_is_refused(cli, step, text, cause):
    status, _, err = cli("run", step(text), "data.ttl")
    assert status == 2
    assert cause in err


def test_a_condition_of_a_manifest_is_limited(cli, write, step):
    step("")
    write("pack/pack.toml", """format = 1\n[[stages]]\nsteps = ["step.ru"]\nwhen = "'x' * 10 ** 12\"""")
    status, _, err = cli("run", "pack", "data.ttl")
    assert status == 2
    assert "template-size" in err


def test_raised_limits_let_a_template_through(step):
    text = "{% macro m(n) %}{{ m(n - 1) if n }}{% endmacro %}{{ m(400) }}{% for _ in range(150000) %}{% endfor %}"
    with rulepack.set_limits(template_depth=500):
        assert rulepack.run(step(text), "data.ttl").triples == 1


def test_an_export_is_as_long_as_its_rows(write, step, tmp_path):
    write("pack/rows.j2", "{% for row in select('SELECT ?o { ?s ?p ?o }') %}{{ row.o.value }}\n{% endfor %}")
    write("many.ttl", f"<urn:s> <urn:p> {', '.join(map(str, range(500)))} .")
    with rulepack.set_limits(template_steps=100, template_size=300):
        rulepack.run(step("", 'exports.".txt" = "rows.j2"'), "many.ttl", output="rows.txt")
    assert set((tmp_path / "rows.txt").read_text().split()) == {*map(str, range(500)), "urn:c"}


def aliases(levels):
    lines = [f"#+ a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]" for n in range(levels)]
    return "\n".join(["#+ a0: &a0 x", *lines, f"#+ summary: *a{levels}"])


RULE = "\nCONSTRUCT { ?s a <urn:Found> } WHERE { ?s ?p ?o }"


@pytest.mark.parametrize(
    ("header", "limit"),
    [
        (aliases(12), "header-size"),
        ("#+ summary: &own [*own]", "header-size"),
        ("#+ summary: " + "[" * 100_000, "nesting"),
        ("#+ summary:\n#+ " + "- " * 100_000, "nesting"),
    ],
    ids=["aliases", "cycle", "brackets", "dashes"],
)
@pytest.mark.parametrize("command", ["run", "check"])
def test_an_enormous_header_is_refused(cli, write, command, header, limit):
    status, _, err = cli(command, write("file.rq", header + (RULE if command == "run" else "\nASK {}")), "data.ttl")
    assert status == 2
    assert "file.rq:" in err
    assert f"--set-limit {limit}=" in err


def test_a_limit_is_in_force_while_the_pack_is_loaded(cli, write):
    rule = write("rule.rq", aliases(6) + RULE)
    assert cli("run", rule, "data.ttl")[0] == 2
    assert cli("run", rule, "data.ttl", "--set-limit", "header-size=5,000,000")[0] == 0
    assert limits.current() == limits.Limits()


def test_a_packs_own_flag_wins(cli, step):
    pack = step("{{ 1 / 0 if set_limit != 'mine' }}", "[parameters.set-limit]")
    assert cli("run", pack, "data.ttl", "--set-limit", "mine")[0] == 0


@pytest.mark.parametrize(
    ("setting", "cause"), [("chian=1", "did you mean chain"), ("chain=0", "above 0"), ("chain", "=N")]
)
def test_a_wrong_setting_is_refused(cli, setting, cause):
    status, _, err = cli("run", "rdfs", "data.ttl", "--set-limit", setting)
    assert status == 2
    assert cause in err


def test_the_manual_states_each_limit():
    rows = re.findall(r"^\| `([a-z-]+)` \| ([\d,]+) \|", (ROOT / "docs/runs.md").read_text("utf-8"), re.MULTILINE)
    assert limits.parse(map("=".join, rows)) == dataclasses.asdict(limits.Limits())


def test_a_bug_exits_with_2(cli, monkeypatch):
    monkeypatch.setattr(api, "init", lambda folder: {}["key"])
    status, _, err = cli("init")
    assert status == 2
    assert "unexpected KeyError" in err
    assert "Traceback" not in err
    monkeypatch.setenv("RULEPACK_TRACEBACK", "1")
    assert "Traceback" in cli("init")[2]
