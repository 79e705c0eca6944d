"""What a rule's SPARQL means does not depend on the store, the order of files, or the rules beside it."""

import pytest

import rulepack
from rulepack import RulepackError
from tests.graphs import EX, canonical, contents, document, inferred, put, term, triples, write_pack

DATA = "urn:test:data"
NEXT = ":a :next :b . :b :next :c ."
REACHED = ":a :reaches :b, :c . :b :reaches :c ."
REACH = "CONSTRUCT {{ ?a :reaches ?b }} WHERE {{ {{ ?a :next ?b }} UNION {{ ?a :reaches/:next ?b }} {} }}"
IDLE = "CONSTRUCT { ?a :is :idle } WHERE { ?a a :Person FILTER NOT EXISTS { ?a :does ?task } }"
KINDS = {
    "a guard by NOT EXISTS": ([REACH.format("FILTER NOT EXISTS { ?a :reaches ?b }")], NEXT, REACHED),
    "a guard by MINUS": ([REACH.format("MINUS { ?a :reaches ?b }")], NEXT, REACHED),
    "a guard among other tests": (
        [REACH.format("FILTER (?a != :b && !EXISTS { ?a :reaches ?b })")],
        NEXT,
        ":a :reaches :b, :c .",
    ),
    "listed predicates": (
        ["CONSTRUCT { ?b :is :last } WHERE { ?a :next ?b FILTER NOT EXISTS { VALUES ?p { :next :up } ?b ?p ?c } }"],
        NEXT,
        ":c :is :last .",
    ),
    "listed classes": (
        ["CONSTRUCT { ?a a :Other } WHERE { ?a :next ?b FILTER NOT EXISTS { VALUES ?kind { :A :B } ?a a ?kind } }"],
        NEXT + ":a a :B .",
        ":b a :Other .",
    ),
    "helper facts": (
        [
            "INSERT DATA { :b helper:rank 2 . :b :name 'b' }",
            "CONSTRUCT { ?a :before ?n } WHERE { ?a :next ?b . ?b helper:rank ?n }",
        ],
        NEXT,
        ":a :before 2 . :b :name 'b' .",
    ),
    "a blank node with a label": (
        ["CONSTRUCT { ?a :lives ?home } WHERE { ?a :town ?town BIND (BNODE(?town) AS ?home) }"],
        ":a :town 'Le Mans' . :b :town 'Pau' . :c :town 'Pau' .",
        ":a :lives [] . :b :lives [] . :c :lives [] .",
    ),
    "a blank node after an OPTIONAL": (
        [
            "CONSTRUCT { ?a :card [ :shows ?n ] } WHERE { ?a :next :b OPTIONAL { ?a :number ?n } }",
            "CONSTRUCT { ?a :number 1 } WHERE { ?a :next :b }",
        ],
        NEXT,
        ":a :number 1 ; :card [ :shows 1 ] .",
    ),
}


@pytest.mark.parametrize("step", [1, -1], ids=["in order", "reversed"])
@pytest.mark.parametrize("kind", KINDS)
def test_kind(store, tmp_path, kind, step):
    rules, data, expected = KINDS[kind]
    pack = write_pack(tmp_path, {f"{number}.rq": rule for number, rule in enumerate(rules[::step])})
    assert canonical(inferred(pack, data, store)) == canonical(triples(expected))


def test_the_function_iri_resolves_against_the_base_of_its_own_file(store, tmp_path):
    rule = "BASE <{}> CONSTRUCT {{ ?a {} ?iri }} WHERE {{ ?a :code ?code BIND (IRI(?code) AS ?iri) }}"
    files = {"1.rq": rule.format("http://one.test/a/b/c?q", ":one"), "2.rq": rule.format("http://two.test", ":two")}
    resolved = {"x": "a/b/x", "../x": "a/x", "./x/../y": "a/b/y", "/x": "x", "#x": "a/b/c?q#x", "?x": "a/b/c?x"}
    data = "".join(f":n{n} :code '{code}' ." for n, code in enumerate([*resolved, "urn:x:y"]))
    found = {(s, p): o for s, p, o in inferred(write_pack(tmp_path, files), data, store)}
    expected = [*(f"<http://one.test/{path}>" for path in resolved.values()), "<urn:x:y>"]
    assert [found[term(f":n{n}"), term(":one")] for n in range(len(expected))] == expected
    assert found[term(":n0"), term(":two")] == "<http://two.test/x>"


def test_a_negation_beside_owl_rl_waits_for_equality(store, tmp_path):
    data = ":a a :Person . :b a :Person . :b owl:sameAs :c . :c :does :it ."
    found = inferred(write_pack(tmp_path, {"idle.rq": IDLE}), data, store, with_="owl-rl")
    assert {triple for triple in found if triple[1] == term(":is")} == triples(":a :is :idle .")


def test_a_cycle_that_the_data_closes_is_refused(main_store, tmp_path):
    data = document(":a a :Person . :is owl:sameAs :does .")
    with pytest.raises(RulepackError, match="idle"):
        rulepack.run(write_pack(tmp_path, {"idle.rq": IDLE}), data, store=main_store, with_="owl-rl")


def steps(folder, step, stages=""):
    return write_pack(folder, {"pack.toml": f'format = 1\n[[stages]]\nsteps = ["s.ru"]\n{stages}', "s.ru": step})


def test_a_step_without_graph_reads_the_inputs(store, tmp_path):
    put(store, "default", ":x :next :y .")
    pack = steps(tmp_path, "INSERT { GRAPH {{ out }} { ?b :after ?a } } WHERE { ?a :next ?b }")
    assert inferred(pack, NEXT, store) == triples(":b :after :a . :c :after :b .")


def test_a_triple_that_a_step_repeats_counts_once(store, tmp_path):
    pack = steps(tmp_path, "INSERT DATA { GRAPH {{ out }} { :a :next :b, :d } }")
    query = f"SELECT (COUNT(*) AS ?n) {{ ?a <{EX}next> ?b }}"
    assert rulepack.query(query, document(NEXT), rules=pack, store=store).rows == [{"n": 3}]


def test_what_a_step_or_the_rules_after_it_wrote_is_explained(store, tmp_path):
    pack = steps(tmp_path, "INSERT DATA { GRAPH {{ out }} { :c :next :d } }", '[[stages]]\nrules = ["reach.rq"]')
    write_pack(pack, {"reach.rq": REACH.format("")})

    def proof(triple):
        return rulepack.explain(triple, document(NEXT), rules=pack, store=store, prefix={"": EX}).proof

    assert proof(":c :next :d").rule == "the step s"
    assert [premise.rule for premise in proof(":c :reaches :d").premises] == ["an earlier stage"]
    assert proof(":d :reaches :c") is None


@pytest.mark.parametrize("inputs", ["", 'inputs = { data = ["data", "out"] }'])
def test_a_used_pack_reads_the_earlier_result_or_says_that_it_does_not(store, tmp_path, inputs):
    stages = f'[[stages]]\nuse = "keys"\n{inputs}'
    pack = steps(tmp_path, "INSERT DATA { GRAPH {{ out }} { :b :id 1 } }", stages)
    result = rulepack.run(pack, document(":id a owl:InverseFunctionalProperty . :a :id 1 ."), store=store)
    assert (triples(":a owl:sameAs :b .") <= contents(store, result.into)) == bool(inputs)
    assert any("does not read what earlier stages wrote" in warning for warning in result.warnings) != bool(inputs)


def test_an_imported_macro_is_part_of_the_pack(main_store, tmp_path):
    rule = '{% from "m.j2" import least %} CONSTRUCT { ?a a :Big } WHERE { ?a :size ?n FILTER (?n > {{ least }}) }'
    files = {"pack.toml": 'format = 1\n[[stages]]\nrules = ["r.rq.j2"]', "r.rq.j2": rule, "m.j2": "{% set least = 1 %}"}
    put(main_store, DATA, ":a :size 2 .")
    rulepack.run(write_pack(tmp_path, files), DATA, store=main_store)
    put(main_store, DATA, ":b :size 9 .")
    write_pack(tmp_path, {"m.j2": "{% set least = 5 %}"})
    result = rulepack.update(tmp_path, DATA, store=main_store, added=document(":b :size 9 ."))
    assert "running in full" in result.warnings[0]
    assert contents(main_store, result.into) == triples(":b a :Big .")


@pytest.mark.parametrize("strategy", ["backward", "rewrite"])
@pytest.mark.parametrize(
    ("body", "query", "expected"),
    [
        ("{ SELECT ?a ?b { ?a :next ?b } ORDER BY ?a LIMIT 1 }", "?a :next ?b FILTER EXISTS { ?a :to ?b }", "a"),
        ("?a :next [] ; :next* ?b", "?a :to :b", "ab"),
        ("?a :next [] ; :next? ?b", "?a :to :c", "b"),
        ("?a :next ?x OPTIONAL { ?x :next ?b }", "?a :next ?x . ?a :to :c", "a"),
        ("?a :next :c MINUS { ?y :next ?z } BIND (1 AS ?b)", "?a :next ?x FILTER NOT EXISTS { ?a :to ?b }", "a"),
        ("?a :next ?x VALUES (?x ?b) { (:b :z) (:c UNDEF) }", "?a :next ?x FILTER NOT EXISTS { ?a :to ?b }", "b"),
    ],
)
def test_a_goal_reaches_only_what_it_may(store, tmp_path, strategy, body, query, expected):
    pack = write_pack(tmp_path, {"r.rq": f"CONSTRUCT {{ ?a :to ?b }} WHERE {{ {body} }}"})
    text = f"PREFIX : <{EX}> SELECT ?a {{ {query} }} ORDER BY ?a"
    rows = rulepack.query(text, document(NEXT), rules=pack, store=store, strategy=strategy).rows
    assert "".join(row["a"][-1] for row in rows) == expected


def test_a_finding_whose_check_binds_a_column_is_explained():
    result = rulepack.check("owl-rl", document(":age a owl:FunctionalProperty . :a :age 30, 31 ."), explain=1)
    assert "FunctionalProperty" in result.findings[0].proof
