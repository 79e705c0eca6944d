"""The W3C's SHACL test suite, by whole results."""

from pathlib import Path
from urllib.parse import unquote, urlparse

import pyoxigraph
import pytest

import rulepack
from tests.support import SCALE, SHARED_DATA
from tests.support.reports import SH, Index, canonical

MF, SHT = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#", "http://www.w3.org/ns/shacl-test#"
SUITE = SHARED_DATA / "w3c/shacl"
PATHS = [path for path in sorted(SUITE.glob("*/*/*.ttl")) if "sht:Validate" in path.read_text(encoding="utf-8")]
assert len(PATHS) in (0, 121)
NOT_ON_GRAPHDB = {
    "shacl-shacl": "GraphDB's stack overflows on its most deeply nested shape, and says so",
    "minInclusive-003": "GraphDB gives a time without a zone one of its own, where the test wants no order",
}


def _name(path):
    return str(path.relative_to(SUITE).with_suffix(""))


@pytest.mark.parametrize("path", PATHS, ids=_name)
def test_w3c(main_store, path):
    _expect(main_store, path)


@pytest.mark.parametrize("path", PATHS[:: max(1, 6 // SCALE)], ids=_name)
def test_w3c_on_graphdb(graphdb, path):
    """It is slow, so it gets every sixth case unless the scale is raised."""
    if path.stem in NOT_ON_GRAPHDB:
        pytest.xfail(NOT_ON_GRAPHDB[path.stem])
    _expect(graphdb, path)


def _expect(store, path):
    manifest = Index(pyoxigraph.parse(path=path, base_iri=path.resolve().as_uri()))
    [test] = manifest.having(MF + "action")
    graphs = (manifest.one(manifest.one(test, MF + "action"), SHT + name) for name in ("shapesGraph", "dataGraph"))
    shapes, data = (Path(unquote(urlparse(graph.value).path)) for graph in graphs)
    if manifest.one(test, MF + "result").value == SHT + "Failure":
        with pytest.raises(rulepack.RulepackError, match=r"not allow|has its value already|does not return \$this"):
            rulepack.check(shapes, data, store=store)
        return
    messages = {
        own for node in manifest.having(SH + "resultMessage") for own in manifest.all(node, SH + "resultMessage")
    }
    found = Index(rulepack.check(shapes, data, store=store)._report())
    assert canonical(found, messages) == canonical(manifest, messages)
