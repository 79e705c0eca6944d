"""SSSOM tables are read as triples, however a spreadsheet saved them."""

import csv
import io

import pytest

import rulepack
from rulepack.files import Document

OWL = "http://www.w3.org/2002/07/owl#"
HEAD = [["# curie_map:"], ['#   a: "http://example.org/a,1/"'], ["#   b: http://example.org/b#"]]
COLUMNS = ["subject_id", "predicate_id", "object_id", "predicate_modifier"]


def saved(path, rows, encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **{"delimiter": "\t", **dialect}).writerows(row + [""] * (5 - len(row)) for row in rows)
    path.write_bytes(text.getvalue().encode(encoding))
    return path


def read(path):
    warnings = []
    return [tuple(term.value for term in triple) for triple in Document.open(path, warnings.append).triples()], warnings


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("links.sssom.tsv", {}),
        ("links.csv", {"delimiter": ",", "encoding": "utf-8-sig"}),
        ("links.csv", {"delimiter": ";", "quoting": csv.QUOTE_ALL}),
        ("links.txt", {"encoding": "utf-16"}),
    ],
)
def test_a_saved_table(tmp_path, name, options):
    rows = [["a:é", "owl:sameAs", " b:1 "], [], ["a:2", "skos:exactMatch", "http://example.org/2", "not"]]
    assert read(saved(tmp_path / name, [*HEAD, COLUMNS, *rows], **options)) == (
        [
            ("http://example.org/a,1/é", OWL + "sameAs", "http://example.org/b#1"),
            ("http://example.org/a,1/2", OWL + "differentFrom", "http://example.org/2"),
        ],
        [],
    )


def test_rows_that_decide_nothing_are_told(tmp_path):
    rows = [["a:1", "skos:closeMatch", "b:1"], ["a:2", "owl:sameAs", "sssom:NoTermFound"]]
    triples, warnings = read(saved(tmp_path / "links.tsv", [*HEAD, COLUMNS, *rows]))
    assert len(triples) == 1
    assert ["closeMatch" in warnings[0], "NoTermFound" in warnings[1]] == [True, True]


@pytest.mark.parametrize(
    ("row", "problem"),
    [
        (["c:1", "owl:sameAs", "b:1"], "no prefix that the curie_map declares"),
        (["a:1", "owl:sameAs"], "no object_id"),
        (["a:1> <urn:x", "owl:sameAs", "b:1"], "no valid IRI"),
        (["a:1", "owl:sameAs", "b:1", "no"], "predicate_modifier"),
    ],
)
def test_a_bad_row_is_named(tmp_path, row, problem):
    with pytest.raises(rulepack.RulepackError, match=problem) as caught:
        read(saved(tmp_path / "links.tsv", [*HEAD, COLUMNS, row]))
    assert caught.value.where.line == 5


def test_another_table_is_refused(tmp_path):
    with pytest.raises(rulepack.RulepackError, match="not one of mappings"):
        read(saved(tmp_path / "people.csv", [["name", "town"], ["Ann", "Rome"]], delimiter=","))
