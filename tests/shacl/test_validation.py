"""What the W3C's suite leaves out: literals, graphs, recursion, changes, faults, and the outputs."""

import json
import subprocess
from random import Random
from xml.etree import ElementTree

import pyoxigraph
import pytest
import rdflib
from rdflib import SH

import rulepack
from rulepack import RulepackError
from rulepack.files import Document
from rulepack.validation import results, stored
from tests.graphs import document, put, snapshot, write_pack
from tests.support.reports import Index, counted
from tests.support.servers import UnavailableError, fuseki_jar
from tests.support.shapes import found, saved

PEOPLE = """:Person sh:targetClass :Person ;
  sh:property [ sh:path :name ; sh:minCount 1 ] ,
    [ sh:path :age ; sh:datatype xsd:nonNegativeInteger ; sh:severity sh:Warning ] ."""
NAME, AGE = ":Person :name sh:minCount", ":Person :age sh:datatype"


@pytest.fixture
def check(tmp_path):
    def checked(shapes, *inputs, **options):
        given = (document(own) if " " in own else own for own in inputs)
        return rulepack.check(saved(tmp_path, shapes), *given, **options)

    return checked


def test_literals_of_a_file_are_validated_and_reported_as_written(store, check):
    shapes = """:S sh:targetSubjectsOf :p ; sh:property :type, :count, :form, :least, :member, :far .
        :type sh:path :p ; sh:datatype xsd:int . :count sh:path :p ; sh:maxCount 3 .
        :form sh:path :p ; sh:pattern "^0" .
        :least sh:path :p ; sh:minInclusive 5 . :member sh:path :p ; sh:in ("05"^^xsd:int 5 4.50) .
        :far sh:path [ sh:oneOrMorePath [ sh:alternativePath (:p :q) ] ] ; sh:maxLength 3 ."""
    result = check(shapes, '[] :p "05"^^xsd:int, 5, 4.50, "5"^^xsd:int ; :q [ :q "0007"^^xsd:int ] .', store=store)
    report = result.report()
    pairs = (
        (report.value(own, SH.sourceShape), report.value(own, SH.value)) for own in report.objects(None, SH.result)
    )
    literals = {
        (shape.split("/")[-1], str(value), value.datatype.fragment)
        for shape, value in pairs
        if isinstance(value, rdflib.Literal)
    }
    assert literals == {
        *(("type", "5", "integer"), ("type", "4.50", "decimal"), ("least", "4.50", "decimal"), ("member", "5", "int")),
        *(("form", "5", "integer"), ("form", "4.50", "decimal"), ("form", "5", "int")),
        *(("far", "4.50", "decimal"), ("far", "0007", "int")),
    }
    assert ":count sh:maxCount" in {own.check for own in result.findings}
    assert len(set(report.objects(None, SH.focusNode))) == 1
    assert not result.warnings and not snapshot(store)


@pytest.mark.parametrize(
    ("datatype", "good", "bad"),
    [("date", "2000-02-29", "1900-02-29"), ("byte", "-128", "128"), ("duration", "PT1S", "P"), ("gDay", "---31", "31")],
)
def test_a_datatype_demands_a_well_formed_literal(main_store, check, datatype, good, bad):
    shapes = f":S sh:targetSubjectsOf :p ; sh:property [ sh:path :p ; sh:datatype xsd:{datatype} ] ."
    result = check(shapes, f':good :p "{good}"^^xsd:{datatype} . :bad :p "{bad}"^^xsd:{datatype} .', store=main_store)
    assert [row[1] for row in found(result)] == ["bad"]


def test_a_datatype_that_the_store_has_lost_makes_no_false_violation(store, check):
    put(store, "urn:test:data", ':a a :Person ; :name "A" ; :age "5"^^xsd:nonNegativeInteger, -1 .')
    negated = ":Not sh:targetClass :Person ; sh:property [ sh:path :age ; sh:not [ sh:datatype xsd:byte ] ] ."
    result = check(PEOPLE + negated, "urn:test:data", store=store)
    assert found(result) == [(AGE, "a", -1)]
    assert any("cannot be decided" in warning for warning in result.warnings) == (store.dialect.name == "oxigraph")


def test_inference_comes_first_and_asserted_literals_keep_their_form(main_store, check):
    data = ':age rdfs:domain :Person . :a :age "5"^^xsd:nonNegativeInteger . :b :name "B" ; :age 5 .'
    assert found(check(PEOPLE, data, store=main_store)) == []
    result = check(PEOPLE, data, store=main_store, rules="rdfs", explain=1)
    assert found(result) == [(AGE, "b", 5), (NAME, "a", None)]
    assert all("rdfs:domain" in own.proof for own in result.findings)


@pytest.mark.parametrize("inputs", [("urn:test:one", "urn:test:two", "default"), ("all",)])
def test_paths_classes_and_counts_cross_graphs(store, check, inputs):
    put(store, "urn:test:one", ":a a :Low ; :next :b ; :name 1 . :Low rdfs:subClassOf :Middle .")
    put(store, "urn:test:two", ":b :next :c . :a :name 1 . :Middle rdfs:subClassOf :Top .")
    put(store, "default", ":c :next :d . :b a :Top .")
    shapes = """:S sh:targetClass :Top ; sh:sparql :Q ;
        sh:property [ sh:path [ sh:oneOrMorePath :next ] ; sh:maxCount 2 ], [ sh:path :name ; sh:maxCount 1 ] .
        :Q sh:select "SELECT $this ?value { $this :name ?value ; :next* :d }" ."""
    assert found(check(shapes, *inputs, store=store)) == [(":S :Q", "a", 1), (":S :next+ sh:maxCount", "a", None)]


@pytest.mark.parametrize("most", [0, 100])
def test_a_hierarchy_that_cannot_be_listed_is_walked(store, check, monkeypatch, most):
    monkeypatch.setattr(stored, "_MOST_EDGES", most)
    data = ":a a [ rdfs:subClassOf :Low ] ; :p :a, :b, :c . :Low rdfs:subClassOf :Top . :b a :Top ."
    result = check(":S sh:targetClass :Top ; sh:property [ sh:path :p ; sh:class :Top ] .", data, store=store)
    assert found(result) == [(":S :p sh:class", "a", "c")]


def test_an_ask_validator_with_a_pattern_sees_the_node_and_its_values(store, check):
    shapes = """:Linked a sh:ConstraintComponent ; sh:parameter [ sh:path :by ] ;
          sh:validator [ sh:ask "ASK { { $value $by ?end FILTER (?end != $this) } UNION { FILTER ($value = 7) } }" ] .
        :S sh:targetSubjectsOf :p ; :by :q ; sh:property [ sh:path [ sh:zeroOrOnePath :p ] ; :by :q ] ."""
    result = check(shapes, ":a :p :b, :c, 07 ; :q :c . :b :q :a . :c :q :b . :d :p :c .", store=store)
    assert found(result) == [(":S :by", "d", "d"), (":S :p? :by", "a", "b"), (":S :p? :by", "d", "d")]


def test_a_failure_spreads_along_a_long_chain_and_a_ring_conforms(main_store, check):
    shapes = ":S sh:targetSubjectsOf :next ; sh:property [ sh:path :next ; sh:minCount 1 ; sh:node :S ] ."
    data = "".join(f":n{n} :next :n{n + 1} . :r{n} :next :r{(n + 1) % 30} . " for n in range(30))
    assert {row[1] for row in found(check(shapes, data, store=main_store))} == {f"n{n}" for n in range(30)}


def test_a_property_shape_that_holds_itself_reports_each_node_once(store, check):
    shapes = ":P sh:targetNode :a ; sh:path :next ; sh:maxCount 1 ; sh:property :P ."
    result = check(shapes, ":a :next :b . :b :next :a, :c . :far :next :a, :b .", store=store)
    assert found(result) == [(":P sh:maxCount", "b", None)]


def test_validation_needs_no_right_to_write(cli, own_fuseki, tmp_path):
    text = f"""<urn:test:shapes> {{ {PEOPLE} }} <urn:test:more> {{ :Pupil rdfs:subClassOf :Person }}
        :a a :Pupil . :b :knows [ a :Person ] ."""
    origin, _ = own_fuseki(f"--file={saved(tmp_path, text, 'all.trig')}", "/ds")
    for shapes, inputs in ((saved(tmp_path, PEOPLE), ["all"]), ("urn:test:shapes", ["default", "urn:test:more"])):
        status, out, err = cli("check", shapes, *inputs, "--endpoint", f"{origin}/ds")
        assert status == 1 and "2 findings" in out, err


def test_a_change_spares_what_it_cannot_reach(main_store, check, tmp_path):
    shapes = f"""{PEOPLE} :Boss sh:targetSubjectsOf :boss ; sh:property [ sh:path :boss ; sh:node :Person ] .
        :Any sh:targetNode :any ; sh:sparql [ sh:select "SELECT $this {{ ?one :age 0 }}" ] ."""
    data = ":a a :Person ; :age 0 . :b a :Person . :c :boss :a . :d :boss :b ."
    patch = tmp_path / "change.rdfp"
    patch.write_text('D <http://example.org/a> <http://example.org/name> "A" .\n')
    result = check(shapes, data, store=main_store, changes=patch)
    assert ({row[1] for row in found(result)}, result.as_json()["reached"]) == ({"a", "c"}, 2)
    result = check(shapes, data, store=main_store, added=document(":a :age 0 ."))
    assert ({row[1] for row in found(result)}, result.as_json()["whole"]) == ({"a", "c", "any"}, [":Any"])
    result = check(shapes, data, store=main_store, deleted=document("[] :name 1 ."))
    assert len({row[1] for row in found(result)}) == 5 and "validating in full" in result.warnings[0]


FAULTS = {
    'sh:property [ sh:path :p ; sh:minCount "1" ]': "must be an integer",
    "sh:property [ sh:path :p ; sh:minCont 1 ]": "did you mean sh:minCount",
    "sh:minCount 1": "no sh:path",
    "sh:property [ sh:class :A ]": "a shape with an sh:path",
    "sh:property [ sh:path [ :what :p ] ]": "no SHACL path",
    "sh:datatype xsd:date, xsd:time": "several values of sh:datatype",
    "sh:or :A": "must be a list",
    'sh:pattern "("': "no regular expression",
    "sh:nodeKind sh:Iri": "kinds of node",
    "sh:js [ sh:jsFunctionName 'f' ]": "uses sh:js",
    "<http://datashapes.org/dash#singleLine> true": "component the shapes do not define",
    "sh:target [ a :Unknown ]": "target type :Unknown",
    "sh:targetClas :B": "did you mean sh:targetClass",
    'sh:sparql [ sh:select "SELECT $this { $this :p }" ]': "syntax error",
    'sh:sparql [ sh:select "SELECT $this { $this :p ?v } LIMIT 1" ]': "LIMIT",
    "sh:not [ sh:node SELF ]": "refers to itself through sh:not",
    "sh:xone ( SELF )": "refers to itself through sh:xone",
    "sh:property [ sh:path :p ; sh:qualifiedValueShape SELF ; sh:qualifiedMaxCount 1 ]": "through sh:qualifiedMaxCount",
}


def test_all_faults_are_named_at_once_with_line_cause_and_fix(cli, tmp_path):
    lines = (f":S{n} sh:targetClass :A ; {text.replace('SELF', f':S{n}')} ." for n, text in enumerate(FAULTS))
    status, _, err = cli("check", saved(tmp_path, "\n".join(lines)), saved(tmp_path, ":a a :A .", "data.ttl"))
    assert status == 2 and f"{len(FAULTS)} faults" in err
    for line, cause in enumerate(FAULTS.values(), 2):
        [fault] = [
            part for part in err.split("\n\n") if f"shapes.ttl:{line}\n" in part or f"shapes.ttl:{line}," in part
        ]
        assert cause in fault and "hint:" in fault


def test_a_pattern_that_the_store_cannot_read_is_refused(check):
    with pytest.raises(RulepackError, match="cannot read its sh:pattern"):
        check(r':S sh:targetNode "aa" ; sh:pattern "(a)\\1" .', ":a :p 1 .")


@pytest.mark.parametrize(
    ("shapes", "warning"),
    [
        (":S sh:targetClass :Absent ; sh:class :A .", "nothing was validated"),
        (":S sh:targetNode :a ; sh:shape :T .", "SHACL has no sh:shape"),
        (":S sh:targetNode :a . :o owl:imports :other .", "imports <http://example.org/other>"),
        (":S sh:targetClass :A . :B rdfs:subClassOf :A .", "as an input too"),
        (":S sh:targetNode :a ; sh:rule [ sh:predicate :p ; sh:object 1 ] .", "were not run"),
    ],
)
def test_what_was_left_out_is_said(check, shapes, warning):
    assert any(warning in own for own in check(shapes, ":a a :B .").warnings)


def test_every_output_has_the_findings_of_a_folder_of_shapes_and_queries(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(results, "_MOST_BUFFERED", 2)
    files = {"shapes.ttl": PEOPLE, "own.rq": "SELECT ?who { ?who :age ?age }", "beside.nt": "<a:> <a:> <a:> ."}
    pack = write_pack(tmp_path / "checks", files)
    data = ':a a :Person ; rdfs:label "<b>\\u001B" ; :age 3 ; :knows [ :knows [ a :Person ] ] . :b a :Person .'
    outputs = {"-o": pack / "report.ttl", "--junit": tmp_path / "junit.xml", "--html": tmp_path / "page.html"}
    arguments = ["check", pack, saved(tmp_path, data, "data.ttl"), *(part for pair in outputs.items() for part in pair)]
    status, out, _ = cli(*arguments)
    assert (
        status == 1 and f"error   {NAME}: 3 findings. :name must have at least 1 value.\n  {pack}/shapes.ttl:3" in out
    )
    assert "[] at <b>\\x1b (:a) :knows/:knows" in out and f"warning {AGE}: 1 finding" in out
    assert len(list(rdflib.Graph().parse(outputs["-o"]).objects(None, SH.result))) == 4
    assert ElementTree.parse(outputs["--junit"]).getroot().attrib == {"tests": "3", "failures": "2", "errors": "0"}
    assert "&lt;b&gt;\\x1b <small>" in outputs["--html"].read_text()
    answer = json.loads(cli(*arguments, "--json")[1])
    assert [len(own["findings"]) for own in answer["checks"]] == [1, 3, 1] and answer["conforms"] is False
    assert cli(*arguments[:3], "-o", pack / "shapes.ttl")[0] == 2


def test_faulty_shapes_do_not_stop_the_queries_beside_them(cli, tmp_path):
    pack = write_pack(tmp_path / "checks", {"shapes.ttl": ":S sh:targetNode :a ; sh:minCount 1 .", "own.rq": "ASK {}"})
    status, out, _ = cli("check", pack, saved(tmp_path, ":a :p 1 .", "data.ttl"))
    assert status == 2 and "own: 1 finding" in out and "broken  shapes" in out


def test_messages_are_filled_in_and_a_severity_of_ones_own_is_an_error(check):
    shapes = """:S sh:targetNode :a ; sh:severity :Mild ; sh:sparql [
        sh:message "{$this} hat {?n}"@de, "{$this} has {?n}"@en ;
        sh:select "SELECT $this (COUNT(?v) AS ?n) { $this :p ?v } GROUP BY $this" ] ."""
    result = check(shapes, ":a :p 1, 2 .")
    assert [(own.severity, own.values["message"]) for own in result.findings] == [("error", ":a has 2")]
    assert set(map(str, result.report().objects(None, SH.resultMessage))) == {":a has 2", ":a hat 2"}


def _catalogue(shapes, rng):
    """Random instances of the shapes' classes, with values of all kinds for their properties."""
    index = Index(triple for path in shapes for triple in Document.open(path).triples())
    kinds = {node: index.one(node, str(SH.targetClass)) for node in index.having(str(SH.targetClass))}
    typed = [("5", "nonNegativeInteger"), ("-5", "nonNegativeInteger"), ("5", "integer"), ("1.50", "decimal")]
    typed += [
        ("2020-01-01", "date"),
        ("2020-13-01", "date"),
        ("2020", "gYear"),
        ("P1D", "duration"),
        ("0F", "hexBinary"),
    ]
    nodes = [f":n{number}" for number in range(150)] + ["_:one", "_:two"]
    literals = ['"text"', '"text"@en', *(f'"{text}"^^xsd:{datatype}' for text, datatype in typed)]
    for node in nodes:
        shape = rng.choice(list(kinds))
        yield f"{node} a {kinds[shape]} ."
        for path in (index.one(own, str(SH.path)) for own in index.all(shape, str(SH.property))):
            for _ in range(rng.choice([0, 1, 1, 2]) * isinstance(path, pyoxigraph.NamedNode)):
                yield f"{node} {path} {rng.choice(rng.choice([nodes, literals]))} ."


@pytest.mark.tier("full")
def test_dcat_ap_gives_jenas_results(open_store, shared_data, missing, tmp_path):
    files = sorted(shared_data.glob("shacl/dcat-ap/*.ttl"))
    shapes = tmp_path / "shapes.ttl"
    shapes.write_text("\n".join(path.read_text("utf-8") for path in files), "utf-8")
    assert "owl:imports" not in shapes.read_text("utf-8")  # Jena would download them.
    data = saved(tmp_path, "\n".join(_catalogue(files, Random(0))), "data.ttl")
    try:
        command = ["java", "-cp", fuseki_jar(), "shacl.shacl_validate", "--shapes", shapes, "--data", data]
    except UnavailableError as error:
        missing("Jena's validator", error)
    report = subprocess.run(command, capture_output=True, check=True).stdout
    expected = counted(pyoxigraph.parse(report[report.index(b"PREFIX") :], pyoxigraph.RdfFormat.TURTLE))
    assert expected.total() > 500
    for name in ("oxigraph", "fuseki"):
        assert (
            counted(rulepack.check(shared_data / "shacl/dcat-ap", data, store=open_store(name))._report()) == expected
        )
