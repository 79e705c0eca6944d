"""Folders of plain rules."""

import pytest
from hypothesis import strategies as st

import rulepack
from rulepack import RulepackError
from tests.graphs import contents, document, inferred, put, send_by_hand, triples, write_pack
from tests.oracles import datalog
from tests.strategies import instance_graphs, pack_of, programs
from tests.support.properties import on_stores

DATA, RESULT = "urn:test:data", "urn:test:result"
BOTH = ("fuseki", "graphdb")


@on_stores(250, 15, BOTH, rules=programs, graph=instance_graphs, batch=st.sampled_from([None, None, None, 2]))
def test_equals_a_plain_fixpoint(store, rules, graph, batch):
    with pack_of(rules) as pack:
        assert inferred(pack, graph, store, batch=batch) == datalog.closure(rules, graph) - graph


@on_stores(60, 8, BOTH, rules=programs, graph=instance_graphs)
def test_compiled_files_give_the_same(store, rules, graph):
    put(store, DATA, graph)
    with pack_of(rules) as pack:
        send_by_hand(rulepack.compile(pack, DATA, into=RESULT), store)
    assert contents(store, RESULT) == datalog.closure(rules, graph) - graph


REACH = "CONSTRUCT { ?a :reaches ?b } WHERE { { ?a :next ?b } UNION { ?a :reaches ?x . ?x :next ?b } }"
FORMS = {
    "insert": (
        ["INSERT { ?b :after ?a } WHERE { ?a :next ?b } ; INSERT DATA { :c :next :d }"],
        ":b :after :a . :c :after :b . :c :next :d . :d :after :c .",
    ),
    "aggregate after recursion": (
        ["CONSTRUCT { ?a :count ?n } WHERE { SELECT ?a (COUNT(*) AS ?n) { ?a :reaches ?b } GROUP BY ?a }", REACH],
        ":a :reaches :b, :c ; :count 2 . :b :reaches :c ; :count 1 .",
    ),
    "minus": (
        ["CONSTRUCT { ?a a :Far } WHERE { ?a :next [] MINUS { ?a :reaches :b } }", REACH],
        ":a :reaches :b, :c . :b :reaches :c ; a :Far .",
    ),
    "optional as negation": (
        ["CONSTRUCT { ?b a :End } WHERE { [] :next ?b OPTIONAL { ?b :reaches ?c } FILTER (!BOUND(?c)) }", REACH],
        ":a :reaches :b, :c . :b :reaches :c . :c a :End .",
    ),
    "path over conclusions": (
        ["CONSTRUCT { :a :far ?b } WHERE { :a (:next|:jump)+ ?b }", "CONSTRUCT { ?b :jump :z } WHERE { :b :next ?b }"],
        ":a :far :b, :c, :z . :c :jump :z .",
    ),
    "bounded arithmetic": (
        [
            "CONSTRUCT { :a :n 0 } WHERE {}",
            "CONSTRUCT { :a :n ?m } WHERE { :a :n ?n FILTER (?n < 3) BIND (?n + 1 AS ?m) }",
        ],
        ":a :n 0, 1, 2, 3 .",
    ),
    "helper predicates stay out": (
        [
            "CONSTRUCT { ?a helper:h ?b } WHERE { ?a :next ?b }",
            "CONSTRUCT { ?a :two ?c } WHERE { ?a helper:h/helper:h ?c }",
        ],
        ":a :two :c .",
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_form(store, tmp_path, form):
    texts, expected = FORMS[form]
    pack = write_pack(tmp_path, {f"{number}.rq": text for number, text in enumerate(texts)})
    assert inferred(pack, ":a :next :b . :b :next :c .", store) == triples(expected)


def test_a_blank_node_is_made_once_for_each_solution(store, tmp_path):
    rules = {"note.rq": "CONSTRUCT { ?a :note [ :about ?b ] . ?b :next :z } WHERE { ?a :next ?b FILTER (?b != :z) }"}
    result = inferred(write_pack(tmp_path, rules), ":a :next :b, :c .", store)
    assert len(result) == 6


def test_rdfs_beside_a_negation_is_no_cycle(store, tmp_path):
    rules = {
        "idle.rq": "CONSTRUCT { ?x a :Idle } WHERE { ?x a :Person FILTER NOT EXISTS { ?x :works [] } }",
        "hires.rq": "CONSTRUCT { ?x :teaches ?y } WHERE { ?y :hires ?x }",
    }
    graph = ":teaches rdfs:subPropertyOf :works ; rdfs:domain :Person . :Idle rdfs:subClassOf :Free ."
    result = inferred("rdfs", f"{graph} :s :hires :a . :b a :Person .", store, with_=write_pack(tmp_path, rules))
    assert result == triples(":a :teaches :s ; :works :s ; a :Person . :b a :Idle, :Free .")


def requests_of(pack, graph):
    sent = []
    with rulepack.connect() as store:
        store.trace = sent.append
        result = rulepack.run(pack, document(graph), store=store)
    return result, "\n".join(sent)


CHAIN = "".join(f":n{n} :next :n{n + 1} . " for n in range(30))


def test_a_rule_runs_again_only_if_what_it_reads_has_grown(tmp_path):
    rules = {
        "reach.rq": REACH.replace(":next ?b } }", ":next ?b FILTER (?a != ?b) } }"),
        "after.rq": "CONSTRUCT { ?b :after ?a } WHERE { ?a :reaches ?b }",
    }
    rules["dead.rq"] = "CONSTRUCT { ?a :reaches ?b } WHERE { ?a :absent ?b }"
    result, sent = requests_of(write_pack(tmp_path, rules), CHAIN)
    assert result.triples == 2 * 465
    assert (sent.count("# after\n"), sent.count("# dead\n")) == (1, 0)
    bodies = [part.partition("DISTINCT")[2].partition("FILTER")[0] for part in sent.split("# reach\n")[1:]]
    assert len(bodies) >= 30
    assert all(".new-" in body and "<urn:rulepack:test" not in body for body in bodies[2:])


@pytest.mark.parametrize(
    ("rule", "size"), [("CONSTRUCT { ?a :next ?c } WHERE { ?a :next ?b . ?b :next ?c }", 435), (REACH, 465)]
)
def test_a_transitive_closure_runs_as_a_path(tmp_path, rule, size):
    result, sent = requests_of(write_pack(tmp_path, {"closure.rq": rule}), CHAIN)
    assert (result.triples, [step.rounds for step in result.steps]) == (size, [1])
    assert ">+ " in sent


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (
            {"boss.rq": "CONSTRUCT { ?a :boss ?boss } WHERE { ?a :next ?b }"},
            r"\?boss is in the head.*\n.*boss\.rq:2:22",
        ),
        (
            {
                "odd.rq": "CONSTRUCT { ?a a :Odd } WHERE { ?a :next [] FILTER NOT EXISTS { ?a a :Even } }",
                "even.rq": "CONSTRUCT { ?a a :Even } WHERE { ?a a :Odd }",
            },
            r"the rule odd negates(?=.*odd\.rq)(?=.*even\.rq)",
        ),
        (
            {"grow.rq": "CONSTRUCT { ?b :next [] } WHERE { ?a :next ?b }"},
            "the rule grow still made new triples after 9",
        ),
        ({"wipe.ru": "DELETE { ?a :next ?b } WHERE { ?a :next ?b }"}, r"DELETE is not allowed in a rule\n.*wipe\.ru:2"),
        ({"graph.rq": "CONSTRUCT { ?a :p ?b } WHERE { GRAPH ?g { ?a :next ?b } }"}, "GRAPH is not allowed"),
        ({"typo.rq": "CONSTRUCT { ?a ex:p ?b } WHERE { ?a :next ?b }"}, "the prefix ex: is not declared"),
    ],
)
def test_a_faulty_rule_is_named(main_store, tmp_path, rules, message):
    with pytest.raises(RulepackError, match=message):
        inferred(write_pack(tmp_path, rules), ":a :next :b .", main_store, max_rounds=9)


def test_a_loop_over_all_triples_reads_the_input_once(tmp_path):
    pack = write_pack(tmp_path, {"used.rq": "CONSTRUCT { ?p a :Used } WHERE { ?s ?p ?o }"})
    with rulepack.connect() as store:
        put(store, "urn:test:data", ":a :p :b .")
        store.trace = (sent := []).append
        result = rulepack.run(pack, "urn:test:data", store=store)
        assert contents(store, result.into) == triples(":p a :Used . rdf:type a :Used .")
    assert sum(text.count("GRAPH <urn:test:data> { ?s ?p ?o }") for text in sent if "# used" in text) == 1
