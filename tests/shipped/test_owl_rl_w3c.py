"""The W3C's OWL 2 conformance cases: the 87 for single rules, and the approved RDF-based ones of the RL profile."""

import csv
from functools import cache
from itertools import combinations

import pyoxigraph
import pytest

import rulepack
from rulepack.files import Document
from tests.graphs import as_set, as_text, contents, put, term, triples
from tests.support import SHARED_DATA, empty
from tests.support.properties import sampled

FOLDER = SHARED_DATA / "w3c/owl2"
DATA = "urn:test:data"
TEST = "http://www.w3.org/2007/OWL/testOntology#"
TYPE = term("rdf:type")

NEW_EXPRESSION = "concludes a class expression that the premise does not hold, and no RL rule makes new nodes"
DATATYPES = "needs reasoning about which datatypes contain each other, and no RL rule compares datatypes"
EXCLUDED = {
    "WebOnt-I5.26-010": NEW_EXPRESSION,
    "WebOnt-I5.5-005": NEW_EXPRESSION,
    "WebOnt-I5.8-006": DATATYPES,
    "WebOnt-I5.8-008": DATATYPES,
    "WebOnt-I5.8-009": DATATYPES,
}
AGE = "a [ owl:onProperty :age ; owl:hasValue {} ]"
ONLY_IN_FUNCTIONAL_SYNTAX = {  # Model-transcribed.
    "functionality-clash": f":age a owl:FunctionalProperty . :a {AGE.format(18)} ; {AGE.format(19)} .",
    "string-integer-clash": ":age rdfs:range xsd:integer . :a " + AGE.format('"aString"') + " .",
    "Plus and Minus Zero are Distinct": ':n a owl:FunctionalProperty . :meg :n "+0.0"^^xsd:float, "-0.0"^^xsd:float .',
}


def names():
    if not FOLDER.is_dir():
        return [pytest.param(None, marks=pytest.mark.skip(reason="the W3C tests are not in ../shared/data"))]
    single, profile = (
        list(csv.DictReader((FOLDER / name).read_text().splitlines(), delimiter="\t"))
        for name in ("rdfbased-index.tsv", "RL-index.tsv")
    )
    assert len(single) == 87
    approved = [row for row in profile if row["status"] == "Approved" and "RDF-BASED" in row["semantics"]]
    return [row["id"] for row in single + approved if row["id"] not in EXCLUDED]


@cache
def descriptions():
    found = {}
    for triple in Document.open(FOLDER / "all.rdf.gz").triples():
        name = triple.predicate.value.rpartition("#")[2]
        found.setdefault(triple.subject, {}).setdefault(name, []).append(triple.object.value)
    return {values["identifier"][0]: values for values in found.values() if "identifier" in values}


def graph_of(case, part, folder):
    (folder / "part.rdf").write_text("".join(case.get(f"rdfXml{part}Ontology", [])))
    return as_set(Document.open(folder / "part.rdf").triples()) if f"rdfXml{part}Ontology" in case else set()


def is_consistent(store, graph):
    put(empty(store), DATA, graph | triples(":something :is :here ."))
    return rulepack.check("owl-rl", DATA, store=store).passed


def denials(graph):
    """Rules derive no negative statement. Each is taken out, and gives a graph that must contradict the premise."""
    values = {(s, p): o for s, p, o in graph}
    rest, found = set(graph), []
    for s, p, o in graph:
        if p == term("owl:differentFrom"):
            found.append({(s, term("owl:sameAs"), o)})
        elif p == TYPE and (o, term("owl:complementOf")) in values:
            found.append({(s, TYPE, values[o, term("owl:complementOf")])})
            rest -= {triple for triple in graph if triple[0] == o}
        elif (p, o) == (TYPE, term("owl:AllDifferent")):
            cells = [values[s, term("owl:members")]]
            while values[cells[-1], term("rdf:rest")] != term("rdf:nil"):
                cells.append(values[cells[-1], term("rdf:rest")])
            members = [values[cell, term("rdf:first")] for cell in cells]
            found += [{(one, term("owl:sameAs"), other)} for one, other in combinations(members, 2)]
            rest -= {triple for triple in graph if triple[0] in (s, *cells)}
        elif (p, o) == (TYPE, term("owl:TransitiveProperty")):
            denied = f"[] owl:sourceIndividual :n1 ; owl:assertionProperty {s} ; owl:targetIndividual :n3 ."
            found.append(triples(f":n1 {s} :n2 . :n2 {s} :n3 . {denied}"))
        else:
            continue
        rest.discard((s, p, o))
    return rest, found


def entails(store, premise, conclusion):
    conclusion = {triple for triple in conclusion if triple[2] != term("owl:Ontology")}
    closure = pyoxigraph.Store()
    put(empty(store), DATA, premise | triples(":something :is :here ."))
    result = rulepack.run("owl-rl", DATA, store=store, trivia=True)
    closure.load(as_text(contents(store, DATA, result.into)), pyoxigraph.RdfFormat.N_TRIPLES)
    if closure.query(f"ASK {{ {as_text(conclusion)} }}"):
        return True
    rest, denied = denials(conclusion)
    return closure.query(f"ASK {{ {as_text(rest)} }}") and not any(is_consistent(store, premise | d) for d in denied)


@pytest.mark.parametrize("name", sampled(names()))
def test_w3c(name, main_store, tmp_path):
    case = descriptions()[name]
    premise = graph_of(case, "Premise", tmp_path) | triples(ONLY_IN_FUNCTIONAL_SYNTAX.get(name, ""))
    if "importedOntology" in case:
        premise |= as_set(Document.open(FOLDER / "support011-A.rdf").triples())
    kinds = {kind.removeprefix(TEST) for kind in case["type"]}
    assert is_consistent(main_store, premise) == ("InconsistencyTest" not in kinds)
    if "PositiveEntailmentTest" in kinds:
        assert entails(main_store, premise, graph_of(case, "Conclusion", tmp_path))
    if "NegativeEntailmentTest" in kinds:
        assert not entails(main_store, premise, graph_of(case, "NonConclusion", tmp_path))
