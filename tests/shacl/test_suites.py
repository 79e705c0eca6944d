"""The public suites: the W3C's for SHACL 1.2 rules, and TopQuadrant's for SHACL-AF."""

from pathlib import Path
from urllib.parse import urlparse

import pytest
import rdflib
from rdflib import RDF
from rdflib.collection import Collection
from rdflib.compare import isomorphic

import rulepack
from tests.support import SHARED_DATA

MF = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
EXPECTED = rdflib.URIRef("http://datashapes.org/dash#expectedResult")


def suite(pattern, count):
    paths = [path for path in sorted(SHARED_DATA.glob(pattern)) if "results" not in path.name]
    assert len(paths) in (0, count)
    return pytest.mark.parametrize("path", paths, ids=lambda path: f"{path.parent.name}/{path.stem}")


@suite("w3c/shacl12-rules/*.ttl", 10)
def test_w3c(store, path):
    manifest, expected = rdflib.Graph().parse(path), rdflib.Graph()
    [result] = manifest.objects(None, MF.result)
    if result.endswith("Failure"):
        with pytest.raises(rulepack.RulepackError, match="syntax error"):
            rulepack.run(path, path, store=store)
        return
    if result.startswith("file:"):
        expected.parse(Path(urlparse(result).path))
    else:
        expected += [tuple(Collection(manifest, triple)) for triple in Collection(manifest, result)]
    assert isomorphic(rulepack.run(path, path, store=store).graph(), expected)


@suite("shacl-af/*/*.test.ttl", 7)
def test_advanced_features(store, path):
    case = rdflib.Graph().parse(path)
    parts = RDF.subject, RDF.predicate, RDF.object
    expected = {tuple(case.value(node, part) for part in parts) for node in case.objects(None, EXPECTED)}
    assert set(rulepack.run(path, path, store=store).graph()) == expected
