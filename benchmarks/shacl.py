"""Brick 1.4's SHACL rules on Soda Hall, against pySHACL run to a fixpoint. The triples are compared too."""

import gzip

import rdflib
from rdflib.compare import graph_diff, to_isomorphic

from benchmarks.harness import Bench, figure, process, ratio
from tests.support import SHARED_DATA

PYSHACL = """
import sys, pyshacl, rdflib
shapes = rdflib.Graph().parse(sys.argv[1])
data = rdflib.Graph().parse(sys.argv[2]) + shapes
asserted, size = set(data), 0
while len(data) != size:
    size = len(data)
    pyshacl.shacl_rules(data, shacl_graph=shapes + rdflib.Graph(), inplace=True)
(rdflib.Graph().__iadd__(set(data) - asserted)).serialize(sys.argv[3], format="nt", encoding="utf-8")
"""


def measure(bench: Bench) -> None:
    if not bench.stores("oxigraph"):
        return
    shapes, data, ours, theirs = (bench.folder / name for name in ("shapes.ttl", "data.ttl", "ours.nt", "theirs.nt"))
    for path, name in ((shapes, "Brick-1.4"), (data, "soda_brick")):
        path.write_bytes(gzip.decompress((SHARED_DATA / f"brick/{name}.ttl.gz").read_bytes()))
    our_time, _ = process("-m", "rulepack", "run", shapes, data, shapes, "-o", ours)
    their_time, _ = process("-c", PYSHACL, shapes, data, theirs)
    both, *alone = graph_diff(*(to_isomorphic(rdflib.Graph().parse(path)) for path in (ours, theirs)))
    figure("triples that only one of the two infers", sum(map(len, alone)), how=f"{len(both):,} agree")
    ratio("Brick 1.4 on Soda Hall, whole process: pySHACL ÷ rulepack", their_time, our_time)
