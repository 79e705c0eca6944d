"""The Python functions: their types, their arguments, and rdflib graphs in and out."""

import builtins
import inspect
import re
import runpy
import subprocess
import sys
import typing

import pytest
import rdflib
from rdflib import RDF, SH, BNode, Graph, Namespace

import rulepack
from tests.support import ROOT

EX = Namespace("http://example.org/")
HEAD = f"PREFIX : <{EX}> PREFIX sh: <{SH}> "
REFERENCE = runpy.run_path(str(ROOT / "docs/python_reference.py"))
OF_OTHERS = {"Any", "Callable", "Graph", "Iterator", "Mapping", "Path", "PathLike", "Sequence", "Triple"}
EXPLAINED = {"PackLike", "StoreLike", "Row", "MAX_ROUNDS"}


def turtle(text):
    return Graph().parse(format="turtle", data=HEAD + text)


def test_the_reference_has_all_that_is_exported():
    assert sorted([*REFERENCE["FUNCTIONS"], *REFERENCE["TYPES"]]) == sorted(rulepack.__all__)
    assert [name for name in rulepack.__all__ if not getattr(rulepack, name).__doc__] == []
    members = {
        f"{name}.{own}": member for name in REFERENCE["TYPES"] for own, member in REFERENCE["members"](name).items()
    }
    assert [name for name, member in members.items() if not member.text] == []


def test_each_type_of_a_signature_is_exported():
    signatures = list(map(REFERENCE["signature"], REFERENCE["FUNCTIONS"]))
    signatures += [own.signature for name in REFERENCE["TYPES"] for own in REFERENCE["members"](name).values()]
    named = set(re.findall(r"\b[A-Z]\w+", " ".join(signatures)))
    assert named - {*rulepack.__all__, *dir(builtins), *OF_OTHERS, *EXPLAINED, "Literal"} == set()


@pytest.mark.parametrize("name", REFERENCE["FUNCTIONS"])
def test_the_annotations_of_a_function_can_be_resolved(name):
    hints = repr(typing.get_type_hints(getattr(rulepack, name)))
    assert set(re.findall(r"rulepack[\w.]*\.(\w+)", hints)) <= set(rulepack.__all__)
    assert "return" in hints


def test_importing_the_package_imports_nothing_heavy():
    script = "import rulepack, sys; print(sorted({'rdflib', 'pyoxigraph', 'click', 'jinja2'} & sys.modules.keys()))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"


FIRST = {"query": "ASK {}", "explain": "<urn:a> <urn:b> <urn:c>", "check": "skos", "convert": "none.rules"}
KEYWORDS = [
    (name, keyword.name)
    for name in REFERENCE["FUNCTIONS"]
    for keyword in inspect.signature(getattr(rulepack, name)).parameters.values()
    if keyword.kind in (keyword.KEYWORD_ONLY, keyword.POSITIONAL_OR_KEYWORD) and "bool" not in str(keyword.annotation)
]


@pytest.mark.parametrize(("name", "keyword"), KEYWORDS)
def test_a_wrong_keyword_raises_our_error(name, keyword, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if name == "build":
        rulepack.init()
    arguments = [] if name in ("build", "init", "connect") else [FIRST.get(name, "rdfs")]
    arguments += [turtle(":a :b :c .")] if arguments and name != "convert" else []
    needed = {"added": Graph()} if name == "update" else {}
    with pytest.raises(rulepack.RulepackError, match="object"):
        getattr(rulepack, name)(*arguments, **needed | {keyword: object()})


@pytest.mark.parametrize(
    "call",
    [
        lambda: rulepack.run(),
        lambda: rulepack.run(None, Graph()),
        lambda: rulepack.run("rdfs", 1),
        lambda: rulepack.run("rdfs", "a\0b"),
        lambda: rulepack.run("rdfs", Graph(), limit=-1),
        lambda: rulepack.run("rdfs", Graph(), max_rounds=None),
        lambda: rulepack.run("rdfs", Graph(), prefix={"a": 1}),
        lambda: rulepack.run(turtle(":a :b :c ."), Graph()),
        lambda: rulepack.check(["skos"], Graph()),
        lambda: rulepack.check(Graph(), Graph()),
        lambda: rulepack.query(Graph()),
        lambda: rulepack.query("SELECT * {}", Graph()).serialize("xml"),
        lambda: rulepack.explain(("a", "b", "c"), Graph()),
        lambda: rulepack.convert(b"a.rules"),
        lambda: rulepack.build(1),
        lambda: rulepack.build(froce=True),
        lambda: rulepack.set_limits(chain="many").__enter__(),
    ],
)
def test_a_wrong_call_raises_our_error(call):
    with pytest.raises(rulepack.RulepackError):
        call()


SHAPES = ":S sh:targetClass :Address ; sh:property [ sh:path :country ; sh:minCount 1 ] ."
RULE = f'''[] sh:targetSubjectsOf :town ; sh:rule [ a sh:SPARQLRule ;
    sh:construct "{HEAD} CONSTRUCT {{ $this :country ?c }} WHERE {{ $this :town/:in ?c }}" ] .'''
LYON, NOWHERE = BNode("an odd label é"), BNode("b0")


@pytest.fixture
def data():
    graph = turtle(":Lyon :in :France .")
    for shop, address, town in ((EX.one, LYON, EX.Lyon), (EX.two, NOWHERE, EX.Nowhere)):
        graph += [(shop, EX.address, address), (address, EX.town, town), (address, RDF.type, EX.Address)]
    return graph


def test_shapes_and_rules_may_be_graphs(data):
    assert len(rulepack.check(turtle(SHAPES), data).findings) == 2
    assert len(rulepack.check(turtle(SHAPES), data, rules=turtle(RULE)).findings) == 1
    assert set(rulepack.run(turtle(RULE), data).graph()) == {(LYON, EX.country, EX.France)}
    assert rulepack.run("rdfs", data, with_=turtle(RULE)).triples == 1
    assert rulepack.query(HEAD + "ASK { :one :address/:country :France }", data, rules=turtle(RULE))
    assert any(
        ":country" in text or "/country" in text for text in rulepack.compile(turtle(SHAPES), plain=True).values()
    )


def test_swrl_in_a_graph_is_not_passed_over(data):
    with pytest.raises(rulepack.RulepackError, match="SWRL"):
        rulepack.run(turtle(RULE + "[] <http://www.w3.org/2003/11/swrl#head> () ."), data)


@pytest.mark.parametrize("options", [{}, {"batch": 2}, {"with_input": True}], ids=str)
def test_a_result_has_the_blank_nodes_of_its_input(store, data, tmp_path, options):
    """The rule sees every triple, so it would copy anything of ours that were among them."""
    (rule := tmp_path / "blank.rq").write_text(
        "CONSTRUCT { ?o ?p ?s } WHERE { ?s ?p ?o FILTER (isBlank(?s) || isBlank(?o)) }"
    )
    result = rulepack.run(rule, data, store=store, **options)
    expected = {(o, p, s) for s, p, o in data if s != EX.Lyon}
    assert set(result.graph()) == expected | set(data if "with_input" in options else ())
    assert set(store.graphs()) <= {result.into, "urn:rulepack:runs", f"urn:rulepack:state:rules:{result.into}"}


def test_a_new_blank_node_is_none_of_the_inputs(store, data, tmp_path):
    (rule := tmp_path / "new.rq").write_text(HEAD + "CONSTRUCT { [] :near ?address } WHERE { ?address :town ?town }")
    near = rulepack.run(rule, data, store=store).graph()
    assert set(near.objects()) == {LYON, NOWHERE}
    assert len(set(near.subjects()) - {LYON, NOWHERE}) == 2


def test_findings_have_the_blank_nodes_of_the_input(store, data, tmp_path):
    checked = rulepack.check(shapes := turtle(SHAPES), data, rules=turtle(RULE), store=store)
    assert [finding.values["focus"] for finding in checked.findings] == ["_:b0"]
    assert list(checked.report().objects(None, SH.focusNode)) == [NOWHERE]
    assert list(checked.report().objects(None, SH.sourceShape)) == list(shapes.objects(EX.S, SH.property))
    (check := tmp_path / "town.rq").write_text(HEAD + "SELECT ?address { ?address :town :Lyon }")
    assert [finding.values for finding in rulepack.check(check, data, store=store).findings] == [
        {"address": f"_:{LYON}"}
    ]


@pytest.mark.parametrize("strategy", [None, "forward", "backward", "rewrite"])
def test_answers_have_the_blank_nodes_of_the_input(store, data, strategy):
    select = (
        HEAD + "SELECT ?address ?country { ?address :town ?town OPTIONAL { ?town :in ?country } } ORDER BY DESC(?town)"
    )
    rows = rulepack.query(select, data, store=store, strategy=strategy).rows
    assert rows == [{"address": "_:b0"}, {"address": f"_:{LYON}", "country": str(EX.France)}]
    everything = rulepack.query(
        "CONSTRUCT WHERE { ?s :town ?o }".replace(":town", f"<{EX.town}>"), data, store=store, strategy=strategy
    )
    assert set(everything.graph()) == set(data.triples((None, EX.town, None)))


def test_a_dataset_is_an_input_too(data):
    (dataset := rdflib.Dataset()).graph(EX.named).__iadd__(data)
    assert set(rulepack.run(turtle(RULE), dataset).graph()) == {(LYON, EX.country, EX.France)}
