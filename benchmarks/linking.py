"""The link pack: its F1 on public sets under random names, and its speed against loading and against size."""

from pathlib import Path
from statistics import median

import rulepack
from benchmarks.harness import WARMING, Bench, figure, load, ratio, seconds
from rulepack.stores.base import Store
from tests.support import SHARED_DATA
from tests.support.disguise import disguised
from tests.support.people import registers

WANTED = {"restaurants": 0.97, "person1": 0.995, "dblp-acm": 0.98, "doremus-9": 0.85}
SIDES = ("urn:bench:source", "urn:bench:target")


def measure(bench: Bench) -> None:
    for kind in bench.stores("oxigraph", "fuseki"):
        quality(bench, kind)
    for kind in bench.stores("oxigraph", "fuseki", "tdb2"):
        against_loading(bench, kind)
    for kind in bench.stores("oxigraph", "tdb2"):  # Fuseki in memory has no room for the larger size.
        small, large = (generated(bench, kind, size) for size in (10_000, 100_000))
        ratio(f"{kind}: 100,000 ÷ 10,000 people a side", large, small, at_most=15)


def quality(bench: Bench, kind: str) -> None:
    for name, wanted in WANTED.items():
        with bench.store(kind) as store:
            result = rulepack.run("link", **disguised(SHARED_DATA / "linking" / name), store=store)
        figure(f"{kind}: F1 on {name}", result.summary["f1"], at_least=wanted, how=f"{result.seconds:.1f} s")


def against_loading(bench: Bench, kind: str) -> None:
    """The medians of three loads and runs."""
    paths = [SHARED_DATA / f"linking/dblp-acm/{side}.nt.gz" for side in ("source", "target")]

    def both(store: Store, graphs: list[str]) -> tuple[float, float]:
        loading = seconds(lambda: [load(store, graph, path) for graph, path in zip(graphs, paths, strict=True)])
        return loading, seconds(lambda: rulepack.run("link", *graphs, store=store, into=f"{graphs[0]}:links"))

    with bench.store(kind) as server:
        stores = (rulepack.connect() if kind == "oxigraph" else server for _ in range(3))
        times = [both(store, [f"{side}{number}" for side in SIDES]) for number, store in enumerate(stores)]
    loading, linking = map(median, zip(*times, strict=True))
    ratio(f"{kind}: dblp-acm ÷ loading it", linking, loading, at_most=50)


def generated(bench: Bench, kind: str, size: int) -> float:
    def people(count: int) -> dict[str, Path]:
        paths = {role: bench.folder / f"{role}.nt" for role in ("source", "target", "gold")}
        for path, lines in zip(paths.values(), registers(count), strict=True):
            path.write_text("".join(lines))
        return paths

    with bench.store(kind, heap="8g") as store:
        rulepack.run("link", **people(1_000), store=store, into=WARMING)
        result = rulepack.run("link", **people(size), store=store)
    figure(f"{kind}: F1 on {size:,} generated people a side", result.summary["f1"], how=f"{result.seconds:.1f} s")
    return result.seconds
