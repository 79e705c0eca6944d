"""A pack does the same however it is called, and each call has graphs of its own."""

import random

import pytest

import rulepack
from rulepack import RulepackError
from tests.graphs import EX, as_text, contents, document, inferred, send_by_hand, triples, write_pack
from tests.oracles.constructs import model, program
from tests.support import empty, scaled

COUNT = """INSERT { GRAPH {{ GRAPH }} { ?x a :Seen } } WHERE { GRAPH {{ data }} { ?x a {{ class }} } } ;
INSERT { GRAPH {{ out }} { {{ class }} :size ?n } }
WHERE { SELECT (COUNT(*) AS ?n) { GRAPH {{ GRAPH }} { ?x a :Seen } } }"""
PETS = ":rex a :Dog . :fido a :Dog . :spot a :Dog . :tom a :Cat ."
ODDITIES = {
    "imports": "<urn:ontology> owl:imports <urn:absent> .",
    "SWRL": "<urn:rule> <http://www.w3.org/2003/11/swrl#head> <urn:atoms> .",
    "SHACL": "<urn:shape> sh:rule <urn:rule> .",
}


def callers(folder, rules, data):
    """A pack of rules and a step, whose first input is optional, with each kind of pack and project that calls it."""
    use = 'format = 1\n[[stages]]\nuse = "../inner"\ninputs = { data = "data" }\n'
    files = {f"inner/rules/{number}.rq": rule.text for number, rule in enumerate(rules)} | {
        "inner/pack.toml": """format = 1\n[inputs.aliases]\noptional = true\n[inputs.data]
            [[stages]]\nrules = ["rules/*.rq"]\nwarns-of-rules = true\n[[stages]]\nsteps = "count.ru"
            [[stages]]\nwarn = "loops.rq" """,
        "inner/count.ru": """INSERT { GRAPH {{ scratch.edges }} { [] :from ?x } }
            WHERE { GRAPH {{ data }} { ?x :p ?y } } ;
            INSERT { GRAPH {{ out }} { :graph :edges ?n } }
            WHERE { SELECT (COUNT(*) AS ?n) { GRAPH {{ scratch.edges }} { ?edge :from ?x } } }""",
        "inner/loops.rq": "SELECT (STR(?x) AS ?message) { GRAPH {{ data }} { ?x :p ?x } }",
        "use/pack.toml": use,
        "each/pack.toml": f'{use}for-each = "twice.rq"',
        "each/twice.rq": "SELECT ?n { VALUES ?n { 1 2 } }",
        "checks/all.rq": "SELECT ?s ?p ?o { ?s ?p ?o }",
        "data.ttl": as_text(data),
        "rulepack.toml": 'format = 1\n[sources]\ndata = "data.ttl"\n[results.all]\npack = "inner"\ninputs = ["data"]',
    }
    return write_pack(folder, files)


def rows(table):
    return {tuple(str(row[name]) for name in "spo") for row in table.rows}


@pytest.mark.parametrize("seed", range(scaled(10)))
def test_each_way_to_call_a_pack_gives_the_same_triples_and_warnings(store, seed, tmp_path):
    rules, data, _ = program(seed)
    oddities = random.Random(seed).sample(sorted(ODDITIES), 1 + seed % 3)
    data |= triples(" ".join(ODDITIES[name] for name in oddities))
    folder, found = callers(tmp_path, rules, data), {}
    for name in ("inner", "use", "each"):
        result = rulepack.run(folder / name, folder / "data.ttl", store=empty(store))
        found[name] = contents(store, result.into), result.warnings
    checked = rulepack.check(folder / "checks", folder / "data.ttl", rules=folder / "inner", store=empty(store))
    found["check"] = rows(checked._checks[0].findings) - data, checked.warnings
    progress = rulepack.Progress()
    answer = rulepack.query(
        folder / "checks/all.rq", folder / "data.ttl", rules=folder / "inner", store=empty(store), progress=progress
    )
    found["query"] = rows(answer._reply.table) - data, progress.warnings
    built = rulepack.build(project=folder, store=empty(store))
    found["build"] = contents(store, built["all"].graph), built.warnings

    edges = [(s, o) for s, p, o in data if p == f"<{EX}p>"]
    expected, warnings = model(rules, data) - data | triples(f":graph :edges {len(edges)} ."), found["inner"][1]
    assert len(warnings) == len(oddities) + sum(s == o for s, o in edges)
    assert all(any(name in warning for warning in warnings) for name in oddities)
    assert {name: (graph, sorted(said)) for name, (graph, said) in found.items()} == dict.fromkeys(
        found, (expected, sorted(warnings))
    )


@pytest.mark.parametrize("graph", ["scratch.seen", "state.seen"])
def test_each_row_gets_what_the_used_pack_gives_alone(store, graph, tmp_path):
    files = {
        "count/pack.toml": 'format = 1\n[parameters.class]\ntype = "iri"\n[[stages]]\nsteps = "count.ru"',
        "count/count.ru": COUNT.replace("{{ GRAPH }}", f"{{{{ {graph} }}}}"),
        "each/pack.toml": """format = 1\n[[stages]]\nuse = "../count"\nfor-each = "classes.rq"
            inputs = { data = "data" }\nparameters = { class = "row.class" }""",
        "each/classes.rq": "SELECT DISTINCT ?class { GRAPH {{ data }} { ?x a ?class } } ORDER BY ?class",
    }
    pack, expected = write_pack(tmp_path, files) / "each", triples(":Cat :size 1 . :Dog :size 3 .")
    assert inferred(pack, PETS, store) == expected
    assert len(contents(store, "urn:rulepack:state:count.seen:urn:rulepack:each")) == (4 if "state" in graph else 0)
    send_by_hand(rulepack.compile(pack, document(PETS), store=empty(store)), store)
    assert contents(store, "urn:rulepack:each") == expected


def test_the_names_of_stages_change_no_result(tmp_path):
    stage = (
        '[[stages]]\nname = "{}"\nuse = "../count"\ninputs = {{ data = "data" }}\nparameters = {{ class = "\'{}\'" }}\n'
    )
    files = {
        "count/pack.toml": 'format = 1\n[parameters.class]\ntype = "iri"\n[[stages]]\nsteps = "count.ru"',
        "count/count.ru": COUNT.replace("{{ GRAPH }}", "{{ state.seen }}"),
        "both/pack.toml": "format = 1\n" + stage.format("犬", f"{EX}Dog") + stage.format("猫", f"{EX}Cat"),
    }
    assert inferred(write_pack(tmp_path, files) / "both", PETS) == triples(":Cat :size 1 . :Dog :size 3 .")


def test_a_loop_around_a_used_pack_ends_when_its_result_stands_still(tmp_path):
    files = {
        "step/pack.toml": 'format = 1\n[[stages]]\nsteps = "step.ru"',
        "step/step.ru": """INSERT { GRAPH {{ scratch.next }} { ?b a :Reached } }
            WHERE { GRAPH {{ data }} { ?a a :Reached ; :next ?b } } ; ADD {{ scratch.next }} TO {{ out }}""",
        "walk/pack.toml": 'format = 1\n[[stages]]\nuse = "../step"\ninputs = { data = ["data", "out"] }\nrepeat = true',
    }
    result = inferred(write_pack(tmp_path, files) / "walk", ":a a :Reached ; :next :b . :b :next :c .", max_rounds=9)
    assert result == triples(":b a :Reached . :c a :Reached .")


def test_a_stage_of_rules_sees_only_the_hierarchy_of_what_it_reads(store, tmp_path):
    stages = "".join(f'[inputs.{n}]\n[[stages]]\nrules = ["kind.rq"]\nread = ["{n}"]\n' for n in ("zoo", "garage"))
    rule = "CONSTRUCT { ?x :kind ?upper } WHERE { ?x a ?class . ?class rdfs:subClassOf+ ?upper }"
    pack = write_pack(tmp_path, {"pack.toml": f"format = 1\n{stages}", "kind.rq": rule})
    zoo = document(":Jaguar rdfs:subClassOf :Animal . :shere a :Jaguar .")
    result = rulepack.run(pack, zoo, document(":Jaguar rdfs:subClassOf :Car . :etype a :Jaguar ."), store=store)
    assert contents(store, result.into) == triples(":shere :kind :Animal . :etype :kind :Car .")


def test_rules_with_two_inputs_get_them_in_order_from_check(store, tmp_path):
    files = {
        "new/pack.toml": 'format = 1\n[inputs.old]\n[inputs.new]\n[[stages]]\nsteps = "new.ru"',
        "new/new.ru": """INSERT { GRAPH {{ out }} { ?x a :New } }
            WHERE { GRAPH {{ new }} { ?x a :Dog } FILTER NOT EXISTS { GRAPH {{ old }} { ?x a :Dog } } }""",
        "new.rq": "SELECT ?x { ?x a :New, :Dog }",
    }
    folder, versions = write_pack(tmp_path, files), [document(":rex a :Dog ."), document(":rex a :Dog . :bo a :Dog .")]
    result = rulepack.check(folder / "new.rq", *versions, rules=folder / "new", store=store)
    assert [finding.values for finding in result.findings] == [{"x": f"{EX}bo"}]


@pytest.mark.parametrize("command", ["run", "check", "query", "build"])
def test_a_file_with_no_triples_is_named(cli, command, tmp_path):
    manifest = 'format = 1\n[sources]\ndata = "*.ttl"\n[results.all]\npack = "rdfs"\ninputs = ["data"]'
    files = {"full.ttl": PETS, "export.ttl": "", "none.rq": "SELECT ?x { ?x a :Fault }", "rulepack.toml": manifest}
    write_pack(tmp_path, files)
    data = [tmp_path / "full.ttl", tmp_path / "export.ttl"]
    arguments = {"run": ["rdfs", *data], "build": ["--project", tmp_path]}.get(command, [tmp_path / "none.rq", *data])
    status, _, errors = cli(command, *arguments)
    assert (status, errors.count("holds no triples"), "export.ttl holds no triples" in errors) == (0, 1, True)


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("test", ["round == 7", "round > 6 and round < 8", "[7, 200] | select('eq', round) | list"])
def test_compile_keeps_what_a_step_does_in_one_late_round(plain, test, tmp_path):
    walk = """INSERT { GRAPH {{ out }} { ?b a :Reached {% if TEST %}, :Depot{% endif %} } }
        WHERE { { GRAPH {{ out }} { ?a a :Reached } } UNION { VALUES ?a { :n0 } } GRAPH {{ data }} { ?a :next ?b }
                FILTER NOT EXISTS { GRAPH {{ out }} { ?b a :Reached } } }"""
    manifest = 'format = 1\n[[stages]]\nsteps = "walk.ru"\nrepeat = true'
    pack = write_pack(tmp_path, {"pack.toml": manifest, "walk.ru": walk.replace("TEST", test)})
    chain, store = " ".join(f":n{n} :next :n{n + 1} ." for n in range(9)), rulepack.connect()
    send_by_hand(rulepack.compile(pack, document(chain), into="urn:result", plain=plain), store)
    assert contents(store, "urn:result") == inferred(pack, chain) >= triples(":n7 a :Depot .")
    with pytest.raises(RulepackError, match="its data is needed"):
        rulepack.compile(pack, "urn:data", plain=plain)
