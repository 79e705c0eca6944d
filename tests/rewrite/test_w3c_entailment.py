"""The W3C's SPARQL entailment regime tests for RDFS, with the pack rdfs-full."""

from collections import Counter
from pathlib import Path
from urllib.parse import urlparse

import pyoxigraph
import pytest
import rdflib

import rulepack
from tests.support import SHARED_DATA

FOLDER = SHARED_DATA / "w3c/sparql11-entailment"
MF = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
QT = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-query#")
SURROGATES = "rdfD1 makes a blank node for each string, and the regime leaves such nodes out of the answers"
EXCLUDED = {"rdfs13": SURROGATES, "sparqldl-04": SURROGATES}


def entries():
    if not FOLDER.is_dir():
        return [
            pytest.param(None, None, None, marks=pytest.mark.skip(reason="the W3C tests are not in ../shared/data"))
        ]
    manifest = rdflib.Graph().parse(FOLDER / "manifest.ttl")
    names = [line.split()[0] for line in (FOLDER / "RDFS-tests.txt").read_text().splitlines() if line[:1].isalnum()]
    assert len(names) == 36
    tests = {str(test).rpartition("#")[2]: test for test in manifest.subjects(MF.action)}
    found = []
    for name in (name for name in names if name not in EXCLUDED):
        action = manifest.value(tests[name], MF.action)
        files = (
            manifest.value(action, QT.query),
            manifest.value(action, QT.data),
            manifest.value(tests[name], MF.result),
        )
        found.append(pytest.param(*(Path(urlparse(file).path) for file in files), id=name))
    return found


def answers(results):
    if isinstance(results, pyoxigraph.QueryBoolean):
        return bool(results)
    rows = ({name.value: row[name] for name in results.variables if row[name] is not None} for row in results)
    return Counter(frozenset((name, str(term).partition("_:")[0]) for name, term in row.items()) for row in rows)


@pytest.mark.parametrize(("query", "data", "result"), entries())
def test_w3c(main_store, query, data, result):
    answer = rulepack.query(query, data, store=main_store, rules="rdfs-full")
    ours = pyoxigraph.parse_query_results(answer.serialize("json"), pyoxigraph.QueryResultsFormat.JSON)
    assert answers(ours) == answers(pyoxigraph.parse_query_results(path=result))
