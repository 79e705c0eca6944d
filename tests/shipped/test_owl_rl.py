import owlrl
import pytest
import rdflib
from rdflib import OWL, RDFS

import rulepack
from tests.graphs import EX, as_text, contents, document, inferred, put, send_by_hand, term, triples, write_pack
from tests.strategies import owl_graphs
from tests.support import lubm
from tests.support.properties import on_stores

DATA, RESULT = "urn:test:data", "urn:rulepack:owl-rl"


@pytest.mark.tier("full")
def test_lubm(shared_data, main_store):
    lubm.load(shared_data, main_store, DATA)
    rulepack.run("owl-rl", DATA, store=main_store)
    assert lubm.counts(shared_data, main_store, DATA, RESULT) == lubm.OWL_COUNTS


def comparable(graph):
    """Without the two ways in which owlrl differs.

    It writes triples about literals, which RDF forbids. And it has axioms and an error vocabulary of its own, so
    only triples that mention one of the ontology's terms are compared.
    """
    return {triple for triple in graph if triple[0][0] == "<" and any(EX in part for part in triple)}


def owlrl_closure(graph):
    """owlrl leaves out what scm-sco, scm-spo and scm-eqp2 say of a term and itself, so that is added between runs."""
    theirs, size = rdflib.Graph().parse(data=as_text(graph), format="nt"), 0
    while len(theirs) != size:
        size = len(theirs)
        owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(theirs)
        for sub, same in ((RDFS.subClassOf, OWL.equivalentClass), (RDFS.subPropertyOf, OWL.equivalentProperty)):
            cyclic = [a for a, b in theirs.subject_objects(sub) if (b, sub, a) in theirs]
            theirs += [(a, name, a) for a in [*cyclic, *theirs.subjects(same)] for name in (sub, same)]
    return {tuple(part.n3() for part in triple) for triple in theirs if "daml" not in triple[1]}


@on_stores(40, 5, graph=owl_graphs())
def test_agrees_with_owlrl(store, graph):
    expected = comparable(owlrl_closure(graph)) - graph
    assert comparable(inferred("owl-rl", graph, store, trivia=True)) == expected
    trivia = {
        (s, p, o) for s, p, o in expected if (p, o) in ((term("owl:sameAs"), s), (term("rdf:type"), term("owl:Thing")))
    }
    assert comparable(inferred("owl-rl", graph, store)) == expected - trivia


@on_stores(5, 1, graph=owl_graphs())
def test_compiled_files_give_the_same(store, graph):
    put(store, DATA, graph)
    send_by_hand(rulepack.compile("owl-rl", DATA, store=store), store)
    assert contents(store, RESULT) == inferred("owl-rl", graph)


def own(graph):
    return {triple for triple in graph if EX in triple[0]}


REPORTED_FAULTS = {
    "no value moves between subjects": (":a :p false . :b :p 0 .", ""),
    "an unknown datatype is opaque": (':p rdfs:domain :C ; a owl:FunctionalProperty . :a :p "x"^^:odd .', ":a a :C ."),
    "a property chain": (":r owl:propertyChainAxiom (:p :q) . :a :p :b . :b :q :c .", ":a :r :c ."),
    "a domain two subproperties up": (
        ":a rdfs:subPropertyOf :b . :b rdfs:subPropertyOf :c . :c rdfs:domain :C . :x :a :y .",
        ":a rdfs:subPropertyOf :c ; rdfs:domain :C . :b rdfs:domain :C . :x :b :y ; :c :y ; a :C .",
    ),
}


@pytest.mark.parametrize("fault", REPORTED_FAULTS)
def test_a_fault_that_users_of_other_reasoners_report(main_store, fault):
    graph, expected = REPORTED_FAULTS[fault]
    assert own(inferred("owl-rl", graph, main_store, into=EX + "elsewhere")) == triples(expected)
    assert rulepack.check("owl-rl", document(graph), store=main_store)


def test_two_values_of_a_functional_property_are_inconsistent(main_store):
    graph = ":p a owl:FunctionalProperty . :a :p 11, 12 . :b :q 11 ."
    [finding] = rulepack.check("owl-rl", document(graph), store=main_store).findings
    assert (finding.values["one"], finding.values["other"]) == (11, 12)
    assert own(inferred("owl-rl", graph, main_store)) == set()


def test_equivalence_is_transitive(main_store):
    result = inferred("owl-rl", ":A owl:equivalentClass :B . :B owl:equivalentClass :C .", main_store)
    assert result >= triples(":A owl:equivalentClass :C . :C owl:equivalentClass :A .")


def test_rules_that_feed_each_other_in_the_wrong_order(main_store, tmp_path):
    rules = {
        "1.rq": "CONSTRUCT { ?b a :Even } WHERE { ?a a :Odd ; :next ?b }",
        "2.rq": "CONSTRUCT { ?b a :Odd } WHERE { ?a a :Even ; :next ?b }",
    }
    result = inferred(write_pack(tmp_path, rules), ":a a :Even ; :next :b . :b :next :c . :c :next :d .", main_store)
    assert result == triples(":b a :Odd . :c a :Even . :d a :Odd .")


def test_a_triple_in_two_input_graphs_counts_once(main_store, tmp_path):
    for name in ("urn:test:one", "urn:test:two"):
        put(main_store, name, ":a :p :b .")
    rules = {"count.rq": "CONSTRUCT { ?a :count ?n } WHERE { SELECT ?a (COUNT(*) AS ?n) { ?a :p ?b } GROUP BY ?a }"}
    result = rulepack.run(write_pack(tmp_path, rules), "urn:test:one", "urn:test:two", store=main_store)
    assert contents(main_store, result.into) == triples(":a :count 1 .")
