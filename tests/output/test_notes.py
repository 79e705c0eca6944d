"""Release notes, and the other summaries in Markdown."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rulepack
from rulepack.files import Document
from rulepack.output.differences import difference
from rulepack.output.markdown import ROOM
from rulepack.output.spans import Span
from rulepack.terms import PREFIXES
from tests.graphs import EX, as_set, document, term, write_pack
from tests.oracles import notes as oracle
from tests.support import ROOT, markdown, scaled

LONG = "A vessel that holds water for boiling. " * 20
OLD = f"""
:Vehicle a owl:Class . :Toy a owl:Class . :Wheel a owl:Class ; rdfs:label "wheel" .
:Bike a owl:Class ; rdfs:label "bike" ; rdfs:subClassOf :Toy,
  [ a owl:Restriction ; owl:onProperty :has ; owl:someValuesFrom :Wheel ] .
:Fax a owl:Class ; rdfs:label "fax machine" .
:Cart a owl:Class ; rdfs:label "hand cart" .
:Kettle a owl:Class ; rdfs:comment "{LONG} It is made of copper today." ; rdfs:seeAlso "{EX}page" ; :note "" .
"""
NEW = f"""
:Vehicle a owl:Class . :Toy a owl:Class . :Wheel a owl:Class ; rdfs:label "wheel" .
:Bike a owl:Class ; rdfs:label "bicycle" ; rdfs:subClassOf :Vehicle,
  [ a owl:Restriction ; owl:onProperty :has ; owl:allValuesFrom :Wheel ] .
:Fax a owl:Class ; rdfs:label "fax machine" ; owl:deprecated true ; dcterms:isReplacedBy :Mail .
:Mail a owl:Class ; rdfs:label "electronic mail" .
:Kettle a owl:Class ; rdfs:comment "{LONG} It is made of steel today." ; rdfs:seeAlso :page .
"""


@pytest.fixture
def notes_of(tmp_path):
    def written(old, new, **options):
        inputs = (own if isinstance(own, Document) else document(own) for own in (old, new))
        rulepack.run("diff", *inputs, output=tmp_path / "CHANGES.md", **{"prefix": {"": EX}} | options)
        return (tmp_path / "CHANGES.md").read_text("utf-8")

    return written


def test_the_notes_open_with_what_may_break_and_tell_each_kind_of_change(notes_of, store):
    text = notes_of(OLD, NEW, store=store)
    found = markdown.sections(text)
    assert list(found)[1:8] == ["May break users", "New", "Deprecated", "Removed", "Renamed", "Moved", "Redefined"]
    assert found["May break users"][1:] == [
        "Removed: hand cart :Cart, :note",
        "Deprecated: fax machine :Fax",
        "Logical definition changed: bicycle :Bike",
        "No longer below a former parent: bicycle :Bike",
    ]
    assert found["New"][1:3] == ["Classes", "electronic mail :Mail"]
    assert found["Deprecated"][3:] == ["fax machine :Fax", "electronic mail :Mail"]
    assert found["Renamed"][5:] == ["bicycle :Bike", "label", "bike", "bicycle"]
    assert found["Moved"][1:] == ["bicycle :Bike: :Toy → :Vehicle"]
    assert "rdfs:subClassOf: :has some wheel :Wheel → :has only wheel :Wheel" in found["Redefined"]
    assert f"rdfs:seeAlso: {EX}page^^xsd:string → <{EX}page>" in found["Redefined"]
    assert ':note: − ""' in found["Redefined"]
    assert "made of ~~copper~~ **steel** today." in text and LONG not in text


def test_random_versions_have_the_terms_that_sets_give(store, notes_of):
    names = st.sampled_from([term(f":{name}") for name in "abcdef"])
    kinds = st.sampled_from([term("owl:Class"), term("owl:ObjectProperty"), term(":K")])
    flags = st.sampled_from([f'"{flag}"^^{term("xsd:boolean")}' for flag in ("true", "false")])
    triple = st.one_of(
        st.tuples(names, st.just(oracle.TYPE), kinds),
        st.tuples(names, st.just(term("owl:deprecated")), flags),
        st.tuples(names, st.sampled_from([term(":p"), term("rdfs:subClassOf")]), names),
    )

    @settings(max_examples=scaled(8 if store.dialect.name == "oxigraph" else 2))
    @given(*[st.sets(triple, min_size=2, max_size=6)] * 3)
    def agrees(common, deleted, added):
        old, new = common | deleted, common | added
        found = markdown.sections(notes_of(old, new, store=store))
        told = {title: {term(line) for line in lines if line[:1] == ":"} for title, lines in found.items()}
        assert told.get("New", set()) == oracle.only_in(new, old)
        assert told.get("Removed", set()) == oracle.only_in(old, new)
        assert told.get("Deprecated", set()) == oracle.deprecated(new) - oracle.deprecated(old)

    agrees()


@pytest.mark.parametrize(
    "names", [("ro-2024-04-24.owl.gz", "ro-2025-12-17.owl.gz"), ("schemaorg-28.1.ttl.gz", "schemaorg-29.0.ttl.gz")]
)
def test_real_releases_name_each_term_with_its_label(names, notes_of, shared_data):
    files = [Document.open(shared_data / "versions" / name) for name in names]
    old, new = (as_set(file.triples()) for file in files)
    text, prefixes = notes_of(*files, prefix={}), PREFIXES | files[0].prefixes() | files[1].prefixes()
    assert len(text) <= ROOM and not re.search(r"(?<!\w)_:|\\\[\\\]", text)
    found, gone = markdown.sections(text), oracle.deprecated(new) - oracle.deprecated(old)
    expected = {"New": oracle.only_in(new, old), "Removed": oracle.only_in(old, new), "Deprecated": gone}
    assert expected["New"] and (expected["Removed"] or gone)
    for title, terms in expected.items():
        lines = {}
        for label, _, short in (line.rpartition(" ") for line in found.get(title, ())):
            prefix, _, local = short.partition(":")
            lines[f"<{prefixes[prefix] + local if prefix in prefixes else short}>"] = label or local
        assert terms <= lines.keys()
        labels = {name: oracle.labels(new, name) or oracle.labels(old, name) for name in terms}
        assert [name for name in terms if labels[name] and lines[name] not in labels[name]] == []


@pytest.mark.tier("usual")
def test_long_notes_fit_a_pull_request_and_say_what_they_lack(notes_of):
    new = "".join(f':term{n} a owl:Class ; rdfs:label "the class number {n}" . ' for n in range(3_500))
    text = notes_of(":a :p :b .", f":a :p :b . {new}")
    shown, more = markdown.sections(text)["New"][2:-1], re.search(r"… and ([\d,]+) more rows", text)[1]
    assert len(text) <= ROOM and len(shown) + int(more.replace(",", "")) == 3_500
    assert len(markdown.sections(notes_of(":a :p :b .", f":a :p :b . {new}", limit=0))["New"][2:]) == 3_500


def test_the_manual_shows_what_its_example_prints(cli):
    shown = re.search(r"```text\n(.*?)```", (ROOT / "docs/packs/diff.md").read_text("utf-8"), re.DOTALL)[1]
    out = cli("run", "diff", ROOT / "examples/bikes/v1.ttl", ROOT / "examples/bikes/v2.ttl")[1]
    assert [line for line in shown.splitlines() if line not in out] == []


def test_equal_versions_have_nothing_to_note(notes_of):
    assert "\nNothing to note.\n" in notes_of(OLD, OLD)


@given(*[st.lists(st.sampled_from(["alpha", "beta", "gamma", "delta", "epsilon"]), min_size=15, max_size=40)] * 2)
@settings(max_examples=scaled(60))
def test_the_marked_words_turn_one_text_into_the_other(before, after):
    found = difference([Span(" ".join(before))], [Span(" ".join(after))])
    for words, cell in ((before, found.before), (after, found.after)):
        pattern = "".join(".*" if span.kind == "note" else span.text.replace(" ", "") for span in cell)
        assert re.fullmatch(pattern, "".join(words))
    assert any(span.mark for span in found.both) == (before != after)


def test_a_check_writes_a_summary_with_the_gravest_first(cli, tmp_path):
    checks = {
        "aged.rq": "#+ severity: warning\nSELECT ?who { ?who :age ?age }",
        "named.rq": "#+ summary: No names.\nSELECT ?who { ?who rdfs:label ?name }",
        "none.rq": "SELECT ?who { ?who :absent ?value }",
    }
    data = write_pack(tmp_path, {"data.ttl": ':a :age 3 ; rdfs:label "Ann" .'}) / "data.ttl"
    assert cli("check", write_pack(tmp_path / "checks", checks), data, "-o", tmp_path / "summary.md")[0] == 1
    found = markdown.sections((tmp_path / "summary.md").read_text("utf-8"))
    assert found["checks: data.ttl"] == ["Failed: 3 checks, 1 failed, 2 findings."]
    assert found["checks"][3:] == ["named", "error", "1", "aged", "warning", "1", "none", "ok", "0"]
    assert found["named"][1:] == ["who", "Ann :a"]


def test_a_pack_that_shows_no_report_opens_with_the_one_of_its_first_figure(tmp_path):
    books = [ROOT / "examples/books" / name for name in ("library.ttl", "shop.ttl")]
    rulepack.run("link", *books, output=tmp_path / "links.md")
    assert list(markdown.sections((tmp_path / "links.md").read_text("utf-8")))[1] == "links"
