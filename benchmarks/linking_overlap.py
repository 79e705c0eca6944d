"""The link pack on sets that are cut down until little or nothing of one side is in the other."""

import rulepack
from benchmarks.harness import Bench, figure
from benchmarks.linking import compare, public
from tests.support.overlap import cut


def measure(bench: Bench) -> None:
    for name in ("dblp-acm", "person1"):
        for percent in (50, 10, 2):
            compare(bench, f"{name} at {percent}% overlap", cut(public(name), percent / 100))
        apart = cut(public(name), 0)
        for kind in bench.only or ["oxigraph"]:
            with bench.store(kind) as store:
                found = rulepack.run("link", source=apart["source"], target=apart["target"], store=store).summary
            how = f"{found['links']} links; the sources {found.get('sources', 'seem related')}"
            figure(f"{kind}: records with a match in {name} at no overlap", 100 * found["overlap"], "%", how=how)
