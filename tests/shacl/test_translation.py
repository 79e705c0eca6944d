import pyshacl
import pytest
import rdflib
from hypothesis import strategies as st

import rulepack
from rulepack import RulepackError
from tests.graphs import PROLOGUE, as_text, contents, inferred, put, send_by_hand, term, triples, write_pack
from tests.strategies import CLASSES, PROPERTIES, THINGS, pack_of
from tests.strategies import triples as random_triples
from tests.support.properties import on_stores

VALUES = [*THINGS, "1", "2", '"ab"', '"b"@en', '"c"@en']
graphs = st.sets(
    random_triples(THINGS, PROPERTIES[:2], VALUES)
    | random_triples(THINGS, [term("rdf:type")], CLASSES[:2])
    | random_triples(CLASSES[:1], [term("rdfs:subClassOf")], CLASSES[1:2]),
    min_size=4,
    max_size=10,
)
of_values = st.sampled_from(
    [
        "sh:class :B",
        "sh:datatype xsd:integer",
        "sh:nodeKind sh:BlankNodeOrIRI",
        "sh:minInclusive 2",
        "sh:maxLength 1",
        "sh:hasValue :x",
        'sh:pattern "^A" ; sh:flags "i"',
        "sh:in (1 :y)",
        'sh:languageIn ("en")',
    ]
)
of_sets = st.sampled_from(["sh:minCount 2", "sh:maxCount 1", "sh:equals :q", "sh:disjoint :q", "sh:uniqueLang true"])
paths = st.sampled_from([":p", ":q", "[ sh:inversePath :p ]", "(:p :q)", "[ sh:oneOrMorePath :p ]"])


def _larger(inner):
    qualified = inner.map("sh:qualifiedValueShape [ {} ] ; sh:qualifiedMinCount 1".format)
    return st.one_of(
        st.builds(
            "sh:property [ sh:path {} ; {} ]".format,
            paths,
            of_values | of_sets | inner.map("sh:node [ {} ]".format) | qualified,
        ),
        inner.map("sh:not [ {} ]".format),
        st.builds("sh:{} ( [ {} ] [ {} ] )".format, st.sampled_from(["and", "or", "xone"]), inner, inner),
    )


conditions = _larger(st.recursive(of_values, _larger, max_leaves=3))


@on_stores(100, 15, ("fuseki", "graphdb"), graph=graphs, condition=conditions)
def test_a_condition_holds_where_pyshacl_finds_no_violation(store, graph, condition):
    shapes = f"{PROLOGUE} :Condition a sh:NodeShape ; sh:targetNode :x, :y, :z ; {condition} ."
    data = rdflib.Graph().parse(data=as_text(graph), format="turtle")
    _, report, _ = pyshacl.validate(data, shacl_graph=rdflib.Graph().parse(data=shapes, format="turtle"))
    failing = {report.value(result, rdflib.SH.focusNode).n3() for result in report.objects(None, rdflib.SH.result)}
    rule = (
        ":Condition sh:rule [ a sh:TripleRule ; sh:predicate :conforms ; sh:object true ; sh:condition :Condition ] ."
    )
    with pack_of([]) as folder:
        (folder / "shapes.ttl").write_text(shapes + rule)
        assert {s for s, _, _ in inferred(folder / "shapes.ttl", graph, store)} == set(THINGS) - failing


def sparql(text, more=""):
    return f'[ a sh:SPARQLRule ; sh:construct """{text}""" ; {more} ]'


def shape(*rules, target="sh:targetClass :A"):
    return f":Shape {target} ; sh:rule {', '.join(rules)} ."


DATA = ":Sub rdfs:subClassOf :A . :a a :Sub ; :p 1, 2 ; :q :b . :b :p 3 ."
TAG = "[ a sh:TripleRule ; sh:predicate :tag ; sh:object %s ]"
CASES = {
    "subclasses are targets": (shape(TAG % ":t"), ":a :tag :t ."),
    "subjects and objects": (
        shape(TAG % "sh:this", target="sh:targetSubjectsOf :q ; sh:targetObjectsOf :q"),
        ":a :tag :a . :b :tag :b .",
    ),
    "a target from a query": (
        shape(TAG % 1, target='sh:target [ sh:select "SELECT ?this { ?this :p 3 }" ]'),
        ":b :tag 1 .",
    ),
    "no target": (shape(TAG % 1, target="a sh:NodeShape"), ""),
    "union and filter": (
        shape(
            TAG
            % "[ sh:filterShape [ sh:minInclusive 2 ] ; sh:nodes [ sh:union ([ sh:path :p ] [ sh:path (:q :p) ]) ] ]"
        ),
        ":a :tag 2, 3 .",
    ),
    "this in inner groups": (
        shape(
            sparql("CONSTRUCT { $this :is ?x } WHERE { { BIND ($this AS ?x) } UNION { ?x :p 3 FILTER ($this != ?x) } }")
        ),
        ":a :is :a, :b .",
    ),
    "an aggregate for each focus node": (
        shape(
            sparql("CONSTRUCT { $this :sum ?n } WHERE { SELECT $this (SUM(?v) AS ?n) { $this :p ?v } GROUP BY $this }")
        ),
        ":a :sum 3 .",
    ),
    "a function in a query": (
        shape(sparql("CONSTRUCT { $this :twice ?n } WHERE { $this :p ?v BIND (:times(?v + 1, 2) AS ?n) }"))
        + ":times a sh:SPARQLFunction ; sh:parameter [ sh:path :a ], [ sh:path :b ] ;"
        + ' sh:select "SELECT ($a * $b AS ?r) {}" .',
        ":a :twice 4, 6 .",
    ),
    "a path and a list, as the 1.2 draft writes them": (
        shape(TAG % "[ <http://www.w3.org/ns/shacl-node-expr#pathValues> (:q :p) ]", TAG % '(:t "u")'),
        ':a :tag 3, :t, "u" .',
    ),
    "a condition that counts far": (
        shape(TAG % "1 ; sh:condition [ sh:property [ sh:path :p ; sh:minCount 2 ; sh:maxCount 40 ] ]")
        + shape(TAG % "2 ; sh:condition [ sh:property [ sh:path :p ; sh:minCount 40 ] ]"),
        ":a :tag 1 .",
    ),
    "a condition with a query": (
        shape(
            TAG % '1 ; sh:condition [ sh:sparql [ sh:select "SELECT $this { $this :p 3 }" ] ]',
            target="sh:targetSubjectsOf :p",
        ),
        ":a :tag 1 .",
    ),
    "a condition demands the shapes of its superclasses": (
        shape(TAG % "1 ; sh:condition :Low", target="sh:targetSubjectsOf :p")
        + ":Low a rdfs:Class, sh:NodeShape ; rdfs:subClassOf :High ."
        + ":High sh:property [ sh:path :q ; sh:minCount 1 ] .",
        ":a :tag 1 .",
    ),
    "a subclass that a rule adds has focus nodes too": (
        shape(
            sparql("CONSTRUCT { :New rdfs:subClassOf :Sub . :b a :New } WHERE { FILTER NOT EXISTS { $this :off [] } }"),
            TAG % 1,
        ),
        ":New rdfs:subClassOf :Sub . :b a :New ; :tag 1 . :a :tag 1 .",
    ),
    "a long table of constant rules": (
        "".join(f":C{n} a rdfs:Class ; sh:rule {TAG % f':t{n}'} ." for n in range(300))
        + f":A a rdfs:Class ; sh:rule {TAG % ':t'} .",
        ":a :tag :t .",
    ),
    "order decides a default": (
        shape(
            sparql("CONSTRUCT { $this :size 0 } WHERE { FILTER NOT EXISTS { $this :size [] } }", "sh:order 2"),
            sparql("CONSTRUCT { $this :size 9 ; :q :c . ?o a :A } WHERE { $this :q ?o ; a :Sub }", "sh:order 1"),
        ),
        ":a :size 9 ; :q :c . :b a :A ; :size 0 . :c a :A ; :size 0 .",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_case(store, tmp_path, name):
    shapes, expected = CASES[name]
    pack = write_pack(tmp_path, {"shapes.ttl": shapes}) / "shapes.ttl"
    assert inferred(pack, DATA, store) == triples(expected)
    put(store, "urn:test:data", DATA)
    send_by_hand(rulepack.compile(pack, "urn:test:data", into="urn:test:compiled"), store)
    assert contents(store, "urn:test:compiled") == triples(expected)


def test_ordered_shapes_and_rdfs_reach_one_fixpoint(main_store, tmp_path):
    rule = sparql("CONSTRUCT { $this :flag true } WHERE { FILTER NOT EXISTS { $this :off [] } }")
    pack = write_pack(tmp_path, {"shapes.ttl": shape(rule)}) / "shapes.ttl"
    result = inferred(pack, ":p rdfs:domain :A . :flag rdfs:domain :F . :a :p 1 .", main_store, with_="rdfs")
    assert result == triples(":a a :A, :F ; :flag true .")


@pytest.mark.parametrize(
    ("shapes", "message"),
    [
        (shape('[ a sh:JSRule ; sh:jsFunctionName "f" ]'), "sh:jsFunctionName"),
        (shape(TAG % "[ sh:count [ sh:path :p ] ]"), "sh:count"),
        (shape(TAG % "[ :unknown (1) ]"), "unknown"),
        (shape(TAG % "1 ; sh:condition :Loop") + ":Loop sh:node :Loop .", "refers to itself"),
        (shape(sparql("CONSTRUCT { $this :p ?v } WHERE { $this :p ?v } LIMIT 1")), "LIMIT"),
        (shape(sparql("CONSTRUCT { $this :p $currentShape } WHERE {}")), "currentShape"),
    ],
)
def test_what_cannot_be_translated_is_refused_by_name(tmp_path, shapes, message):
    with pytest.raises(RulepackError, match=f"a rule of <http://example.org/Shape> cannot be translated.*{message}"):
        inferred(write_pack(tmp_path, {"shapes.ttl": shapes}) / "shapes.ttl", DATA)


def test_every_refused_rule_is_named_with_its_line(tmp_path):
    rule = 'sh:rule [ a sh:JSRule ; sh:jsFunctionName "f" ] .\n'
    pack = write_pack(tmp_path, {"shapes.ttl": f"[] sh:targetClass :Valve ; {rule}:Fan sh:targetClass :A ; {rule}"})
    with pytest.raises(RulepackError, match=r"(?s)2 faults.*:Valve.*shapes.ttl:2.*Fan.*shapes.ttl:3"):
        inferred(pack / "shapes.ttl", DATA)


def test_a_rule_that_never_ends_is_named(tmp_path):
    pack = write_pack(tmp_path, {"shapes.ttl": shape(sparql("CONSTRUCT { [] a :A ; :of $this } WHERE {}"))})
    with pytest.raises(RulepackError, match="the rule Shape still made new triples after 5 rounds"):
        inferred(pack / "shapes.ttl", DATA, max_rounds=5)
