"""One way to show a term, in every medium."""

import json
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rulepack
from rulepack.output import markdown as writer
from rulepack.output.outline import Outline, Section
from rulepack.output.spans import Span, printable
from tests.graphs import EX, document, write_pack
from tests.support import markdown, scaled

EXPRESSIONS = {
    "[ owl:onProperty :p ; owl:someValuesFrom :A ]": ":p some :A",
    "[ owl:onProperty [ owl:inverseOf :p ] ; owl:hasValue 'x' ]": '(inverse :p) value "x"',
    "[ owl:onProperty :p ; owl:hasSelf true ]": ":p Self",
    "[ owl:onProperty :p ; owl:minQualifiedCardinality 2 ; owl:onClass :Named ]": ":p min 2 'two words' (:Named)",
    "[ owl:intersectionOf ( :A [ owl:unionOf ( :B [ owl:complementOf :C ] ) ] ) ]": ":A and (:B or (not :C))",
    "[ owl:oneOf ( :a :b ) ]": "{:a, :b}",
    "[ owl:onDatatype xsd:integer ; owl:withRestrictions ( [ xsd:minInclusive 18 ] ) ]": "xsd:integer[>= 18]",
    "( 1 ( :a ) 'b' )": '(1, (:a), "b")',
    f"( {' '.join(map(str, range(40)))} )": f"({', '.join(map(str, range(40)))})",
    "[ :town 'Lyon' ; a :Address ]": '[a :Address; :town "Lyon"]',
    "_:loop . _:loop :next _:loop": "[:next …]",
}
HOSTILE = "<img src=x> | *a* `b` [c](d) [red]e\nf\x1b[2J"


@pytest.fixture
def table(cli, tmp_path):
    """The lines that `query` prints for the values of :shows."""

    def printed(data, *flags):
        files = {"data.ttl": data, "q.rq": "SELECT ?value { ?row :shows ?value } ORDER BY ?row"}
        write_pack(tmp_path, files)
        status, out, err = cli("query", tmp_path / "q.rq", tmp_path / "data.ttl", "-q", *flags)
        assert status == 0, err
        return out.splitlines()[1:]

    return printed


def test_a_blank_node_is_shown_by_what_it_says(store, tmp_path):
    data = "".join(f":row{number:02} :shows {text} . " for number, text in enumerate(EXPRESSIONS))
    check = write_pack(tmp_path / "checks", {"q.rq": "SELECT ?value { ?row :shows ?value } ORDER BY ?row"})
    data, junit = document(f"{data} :Named rdfs:label 'two words' ."), tmp_path / "junit.xml"
    rulepack.check(check, data, store=store, junit=junit, prefix={"": EX})
    assert ElementTree.parse(junit).findtext(".//failure").split("\n") == [f"value = {s}" for s in EXPRESSIONS.values()]


@pytest.mark.parametrize(
    ("flags", "labels"),
    [
        ((), ["dog", "plain", "Vogel", "fish"]),
        (("--lang", "fr"), ["chien", "plain", "Vogel", "fish"]),
        (("--lang", "de-CH,fr"), ["Hund", "Katze", "Vogel", "fish"]),
    ],
)
def test_a_label_is_in_the_readers_language(table, flags, labels):
    data = """:r1 :shows :a . :r2 :shows :b . :r3 :shows :c . :r4 :shows :d .
        :a rdfs:label "dog"@en-GB, "chien"@fr ; skos:prefLabel "Hund"@de .
        :b rdfs:label "plain", "Katze"@de-CH, "Mieze"@de . :c dcterms:title "Vogel"@de .
        :d <http://www.w3.org/2008/05/skos-xl#prefLabel> [ <http://www.w3.org/2008/05/skos-xl#literalForm> "fish" ] ."""
    assert table(data, *flags) == [f"{label} (:{name})" for label, name in zip(labels, "abcd", strict=True)]


def test_a_wrong_language_is_refused(cli):
    status, _, err = cli("run", "rdfs", "default", "--lang", "fr;q=1")
    assert status == 2 and "--lang takes language tags" in err


def test_labels_are_asked_only_for_the_rows_shown(cli, tmp_path):
    files = {"data.ttl": "".join(f":r :shows :term{n} . " for n in range(10, 99))}
    write_pack(tmp_path, files | {"q.rq": "SELECT ?value { ?row :shows ?value } ORDER BY ?value"})
    requests = cli("query", tmp_path / "q.rq", tmp_path / "data.ttl", "--limit", "2", "--trace")[2]
    assert [n for n in range(10, 99) if f"term{n}>" in requests] == [10, 11]


def test_numbers_are_as_written_and_programs_get_full_terms(table):
    data = ":r1 :shows 199.99 . :r2 :shows 1234.50 . :r3 :shows 1.0e3 . :r4 :shows :a . :a rdfs:label 'Ann' ."
    assert table(data) == ["199.99", "1234.50", "1.0e3", "Ann (:a)"]
    assert table(data, "--format", "csv")[-1] == f"{EX}a"
    assert table(data, "--format", "tsv")[-1] == f"<{EX}a>"


def test_a_prefix_that_two_inputs_share_is_named_after_the_earlier_input(cli, tmp_path):
    for name in ("old", "new"):
        (tmp_path / f"{name}.ttl").write_text(f"PREFIX : <{EX}{name}/> :{name}Thing a :Class .")
    out = cli("run", "diff", tmp_path / "old.ttl", tmp_path / "new.ttl")[1]
    assert " old:oldThing\n" in out and " :newThing\n" in out


def test_a_hostile_label_stays_text_in_every_medium(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    new = f":a a :A ; rdfs:label {json.dumps(HOSTILE)} . :A rdfs:subClassOf :B ."
    write_pack(tmp_path, {"old.ttl": ":b :p :c .", "new.ttl": new, "checks/q.rq": "SELECT ?who { ?who a :A }"})
    monkeypatch.chdir(tmp_path)
    shown, files = printable(HOSTILE), ("-o", "out.md", "--html", "out.html")
    for command in (
        ("explain", ":a a :B", "new.ttl", *files[2:]),
        ("run", "diff", "old.ttl", "new.ttl", *files),
        ("check", "checks", "new.ttl", *files, "--junit", "out.xml"),
    ):
        out, page = cli(*command)[1], (tmp_path / "out.html").read_text("utf-8")
        assert f"{shown} (:a)" in out and "\x1b" not in out + page
        assert "<img" not in page and "&lt;img src=x&gt; | *a*" in page
        if "-o" in command:
            text = (tmp_path / "out.md").read_text("utf-8")
            assert any(f"{shown} :a" in lines for lines in markdown.sections(text).values())
            assert markdown.elements(text).isdisjoint({"html_inline", "link_open", "em_open"})
    assert ElementTree.parse("out.xml").findtext(".//failure") == f"who = {shown} (:a)"


@settings(max_examples=scaled(300))
@given(st.text("ab1 \\`*_[]()<>|~#&;!-+=.:@$\n\x1b", min_size=1, max_size=12), st.sampled_from(["table", "list"]))
def test_any_text_reads_the_same_after_markdown(text, layout):
    cell = [Span(text)]
    section = Section("s", "", ["a", "b"], [[[Span("head")], cell]], layout=layout, lines=[cell])
    written = writer.text(Outline("title", "answer", [section]))
    assert markdown.sections(written)["s"][-1].replace(" ", "") == printable(text).replace(" ", "") or not text.strip()
    assert markdown.elements(written).isdisjoint({"html_inline", "html_block", "link_open", "em_open", "s_open", "hr"})


def test_a_packs_own_lang_wins(cli, tmp_path):
    manifest = 'format = 1\nname = "p"\n[parameters.lang]\n[[stages]]\nsteps = "say.ru"'
    files = {"pack.toml": manifest, "say.ru": "INSERT DATA { GRAPH {{ out }} { :a :says {{ lang }} } }", "in.ttl": ""}
    status, out, err = cli("run", write_pack(tmp_path, files), tmp_path / "in.ttl", "--lang", "no tag!", "-o", "-")
    assert status == 0 and '"no tag!"' in out, err
