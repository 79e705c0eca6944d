"""The HTML page, as headless Chromium shows it."""

import re
from html import unescape

import pytest

import rulepack
from rulepack.output import page as pages
from rulepack.output.outline import Outline, Section
from tests.graphs import EX, document, write_pack
from tests.support import ROOT

HOSTILE = "</td></pre><script>document.title = 'owned'</script><img src=x onerror=alert(1)>"
UNIVERSITY = ROOT / "examples/university/university.ttl"


@pytest.fixture
def html(tmp_path):
    return tmp_path / "page.html"


@pytest.fixture
def opened(chromium, html):
    """Opens the page with no network. It must ask for nothing else, and raise no error."""
    page, requests, errors = chromium.new_page(offline=True), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    yield lambda: (page.goto(html.as_uri()), page)[1]
    page.close()
    assert set(requests) <= {html.as_uri()} and not errors


def texts(page, selector):
    return page.locator(f"{selector}:visible").all_inner_texts()


def test_text_stays_text(opened, html, main_store, tmp_path):
    manifest = 'format = 1\nname = "p"\nreports = "notes.rq"\n[parameters.text]\n[[stages]]\nrules = "copy.rq"'
    files = {
        "pack.toml": manifest,
        "copy.rq": "CONSTRUCT { ?x :copy ?note } WHERE { ?x :note ?note }",
        "notes.rq": f'#+ chart: graph\nSELECT ?x ?note {{ ?x :copy ?note FILTER (?note != "{HOSTILE}!") }}',
    }
    graph = document(f':a :note "{HOSTILE}" ; rdfs:label "{HOSTILE}" . :b :note "plain" . :c :note <javascript:x> .')
    rulepack.run(write_pack(tmp_path, files), graph, store=main_store, text=HOSTILE, html=html)
    page = opened()
    page.fill("input", "owned")
    assert page.title() == "p: test data · rulepack" and texts(page, "td") == [f"{HOSTILE} {EX}a", HOSTILE]
    assert [page.locator(own).count() for own in ("img", "script", "[href^=javascript]", "svg rect")] == [0, 1, 0, 7]


def test_a_search_keeps_the_rows_with_every_word_and_opens_what_is_folded(opened, html):
    rows = [{"name": name} for name in ("red apple", "green apple", "red pepper")]
    sections = [Section.of(title, "", ["name"], own) for title, own in (("one", rows[:2]), ("two", rows[2:]))]
    sections[1].is_folded = True
    pages.write(html, Outline("fruit", "", sections))
    page = opened()
    for words, found in (("RED", ["red apple", "red pepper"]), ("apple gr", ["green apple"]), ("plum", [])):
        page.fill("input", words)
        assert texts(page, "td") == found and texts(page, "output") == [f"{len(found)} found"]
    page.fill("input", "")
    assert texts(page, "td") == ["red apple", "green apple"]


def test_a_column_sorts_numbers_by_value_and_empty_cells_last(opened, html):
    rows = [{"name": name, "size": size} for name, size in (("b10", 10), ("a", None), ("b9", -2.5), ("c", 9))]
    pages.write(html, Outline("sizes", "", [Section.of("all", "", ["name", "size"], rows)]))
    page = opened()
    for column, names in (("size", "b9 c b10 a"), ("size", "b10 c b9 a"), ("name", "a b9 b10 c")):
        page.get_by_role("button", name=column).click()
        assert texts(page, "td:first-child") == names.split()


def test_the_changed_hierarchy_is_a_tree_and_the_page_fits_a_phone_in_the_dark(opened, html):
    old = ":Cat rdfs:subClassOf :Toy . :Toy a owl:Class ."
    new = ":Cat rdfs:subClassOf :Pet . :Toy a owl:Class . :Kitten rdfs:subClassOf :Cat ."
    rulepack.run("diff", document(old), document(new), html=html, prefix={"": EX})
    page = opened()
    assert texts(page, ".tree li > div") == [":Pet", ":Cat moved here", ":Kitten new", ":Toy", ":Cat moved away"]
    page.fill("input", "kitten")
    assert texts(page, ".tree li > div") == [":Pet", ":Cat moved here", ":Kitten new"]
    paper = "getComputedStyle(document.body).backgroundColor"
    light = page.evaluate(paper)
    page.emulate_media(color_scheme="dark")
    page.set_viewport_size({"width": 380, "height": 700})
    assert page.evaluate(paper) != light and page.evaluate("document.documentElement.scrollWidth") == 380
    assert page.evaluate("[...document.querySelectorAll('.table')].every((t) => t.scrollWidth <= t.clientWidth)")


def test_a_proof_is_a_tree(opened, html):
    rulepack.explain(":omar a :Person", UNIVERSITY, html=html)
    page = opened()
    assert texts(page, ".answer") == [":omar a :Person holds, by 2 steps."]
    assert texts(page, ".tree li li li > div") == [
        ":teaches rdfs:domain :Teacher asserted",
        ":omar :teaches :databases asserted",
    ]


def test_the_lattice_of_contexts_is_drawn_with_no_note_on_another(opened, html):
    result = rulepack.run("contexts", ROOT / "examples/juices/juices.ttl", class_=":Juice", html=html)
    page = opened()
    assert page.locator("svg rect").count() == result.summary["contexts"]
    boxes = [note.bounding_box() for note in page.locator("svg .note").all()]
    for number, one in enumerate(boxes):
        beside = (own for own in boxes[:number] if abs(own["y"] - one["y"]) < 10)
        assert all(one["x"] + one["width"] <= own["x"] or own["x"] + own["width"] <= one["x"] for own in beside)
    assert len(boxes) > 1


def test_a_page_of_rules_shows_their_dependencies_their_profile_and_a_query_that_works(opened, html):
    with rulepack.connect() as store:
        result = rulepack.run("rdfs", UNIVERSITY, store=store, html=html, profile=True)
        queries = re.findall(r"<pre>(.*?)</pre>", html.read_text("utf-8"), re.DOTALL)
        assert len(store.select(unescape(queries[1])).rows) == 14
    page = opened()
    assert page.locator("svg rect").count() == 6
    names = texts(page, ".part:has(h2:text-is('profile')) td:first-child")
    assert names == [cost["name"] for cost in result.profile["costs"]]


def test_a_large_result_gives_a_small_page_that_says_so(html):
    graph = ":p rdfs:subPropertyOf :q . " + "".join(f':x{n} :p "{"<" * 3000}" . ' for n in range(3_000))
    rulepack.run("rdfs", document(graph), html=html)
    assert html.stat().st_size < 2_000_000
    assert re.search(r"2,\d\d\d of 3,000 rows are left out", html.read_text("utf-8"))


def test_many_full_tables_stay_under_five_megabytes(html):
    section = Section.of("table", "", ["a", "b"], [{"a": "<" * 400, "b": "é" * 400}] * 1_000)
    pages.write(html, Outline("large", "", [section] * 40))
    assert html.stat().st_size < 5_000_000 and html.read_text("utf-8").count("of 1,000 rows are left out") == 40
