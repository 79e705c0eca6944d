"""LUBM(1), its queries and their published counts."""

import pyoxigraph

from rulepack.files import Document

RDFS_COUNTS = [4, 0, 6, 34, 719, 6463, 61, 6463, 134, 0, 0, 0, 0, 5916]
OWL_COUNTS = [4, 0, 6, 34, 719, 7790, 67, 7790, 208, 4, 224, 15, 1, 5916]


def files(shared_data):
    return [shared_data / "lubm/univ-bench.owl", shared_data / "lubm/lubm1-data.nt.gz"]


def queries(shared_data):
    return sorted(shared_data.glob("lubm/queries/*.rq"))


def load(shared_data, store, graph):
    for path in files(shared_data):
        store.load(Document.open(path), graph)


def counts(shared_data, store, *names):
    """The 14 queries on the graphs, merged in a store of their own so that no other inference plays a part."""
    dataset, merged = "".join(f"FROM <{name}> " for name in names), pyoxigraph.Store()
    found = store.construct(f"CONSTRUCT {{ ?s ?p ?o }} {dataset} WHERE {{ ?s ?p ?o }}")
    merged.extend(pyoxigraph.Quad(*triple) for triple in found)
    return [len(list(merged.query(query.read_text()))) for query in queries(shared_data)]
