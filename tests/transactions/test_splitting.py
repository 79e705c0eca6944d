"""--batch bounds each transaction but the final replacement."""

import pyoxigraph
import pytest

import rulepack
from rulepack.stores.embedded import EmbeddedStore
from tests.graphs import contents, document, inferred, snapshot, write_pack

GRAPH = ":A rdfs:subClassOf :B . :p rdfs:domain :A . [] :p 1 . " + "".join(f":x{n} :p {n} . " for n in range(20))
STEP = "INSERT { GRAPH {{ out }} { ?x :q ?n . ?n :of ?x } } WHERE { GRAPH {{ data }} { ?x :p ?n } }"


class Measured(EmbeddedStore):
    def __init__(self):
        self.triples, self.changes = pyoxigraph.Store(), []
        super().__init__(self.triples)

    def _measured(self, method, *arguments):
        before = set(self.triples)
        method(*arguments)
        self.changes.append(sum(quad.graph_name.value != "urn:rulepack:runs" for quad in before ^ set(self.triples)))

    def update(self, request):
        self._measured(super().update, request)

    def load(self, document, graph):
        self._measured(super().load, document, graph)


@pytest.mark.parametrize("kind", ["rules", "steps"])
def test_no_transaction_is_larger(tmp_path, kind):
    steps = write_pack(tmp_path, {"pack.toml": 'format = 1\n[[stages]]\nsteps = "s.ru"', "s.ru": STEP})
    pack, store = "rdfs" if kind == "rules" else steps, Measured()
    result = rulepack.run(pack, document(GRAPH), store=store, batch=6)
    assert len(contents(store, result.into)) == len(inferred(pack, GRAPH)) > 20
    assert 2 < max(store.changes) <= 6


def test_on_servers_and_over_an_earlier_result(endpoint):
    for _ in range(2):
        result = rulepack.run("rdfs", document(GRAPH), store=endpoint, batch=15)
        assert len(contents(endpoint, result.into)) == 42
        assert snapshot(endpoint).keys() == {result.into, "urn:rulepack:runs"}
