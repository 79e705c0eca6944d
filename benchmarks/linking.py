"""The link pack: its F1 on public sets under random names, and its speed against loading and against size."""

import rulepack
from benchmarks.harness import Bench, figure, load, ratio, seconds
from tests.support import SHARED_DATA
from tests.support.disguise import disguised
from tests.support.people import registers

WANTED = {"restaurants": 0.97, "person1": 0.995, "dblp-acm": 0.98, "doremus-9": 0.85}
SIDES = ("urn:bench:source", "urn:bench:target")


def measure(bench: Bench) -> None:
    for kind in bench.stores("oxigraph", "fuseki"):
        quality(bench, kind)
        against_loading(bench, kind)
        # Fuseki in memory would need more heap than the machine has for the larger size.
        sizes = (10_000, 100_000) if kind == "oxigraph" else (1_000, 10_000)
        small, large = (generated(bench, kind, size) for size in sizes)
        ratio(f"{kind}: {sizes[1]:,} ÷ {sizes[0]:,} people a side", large, small, at_most=15)


def quality(bench: Bench, kind: str) -> None:
    for name, wanted in WANTED.items():
        with bench.store(kind) as store:
            result = rulepack.run("link", **disguised(SHARED_DATA / "linking" / name), store=store)
        figure(f"{kind}: F1 on {name}", result.summary["f1"], at_least=wanted, how=f"{result.seconds:.1f} s")


def against_loading(bench: Bench, kind: str) -> None:
    with bench.store(kind) as store:
        paths = [SHARED_DATA / f"linking/dblp-acm/{side}.nt.gz" for side in ("source", "target")]
        loading = seconds(lambda: [load(store, graph, path) for graph, path in zip(SIDES, paths, strict=True)])
        linking = seconds(lambda: rulepack.run("link", *SIDES, store=store))
    ratio(f"{kind}: dblp-acm ÷ loading it", linking, loading, at_most=50)


def generated(bench: Bench, kind: str, size: int) -> float:
    paths = {role: bench.folder / f"{role}.nt" for role in ("source", "target", "gold")}
    for path, lines in zip(paths.values(), registers(size), strict=True):
        path.write_text("".join(lines))
    with bench.store(kind) as store:
        result = rulepack.run("link", **paths, store=store)
    figure(f"{kind}: F1 on {size:,} generated people a side", result.summary["f1"], how=f"{result.seconds:.1f} s")
    return result.seconds
