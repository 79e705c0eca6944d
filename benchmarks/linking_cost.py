"""The link pack's time against loading, and its time and memory against size."""

from pathlib import Path
from statistics import median

import rulepack
from benchmarks.harness import Bench, figure, load, process, ratio, seconds
from rulepack.stores.base import Store
from tests.support import SHARED_DATA
from tests.support.people import registers

SIDES = ("urn:bench:source", "urn:bench:target")


def measure(bench: Bench) -> None:
    for kind in bench.stores("oxigraph", "fuseki", "tdb2"):
        against_loading(bench, kind)
    if bench.stores("oxigraph"):
        (small, _), (large, megabytes) = (generated(bench.folder, size) for size in (10_000, 100_000))
        ratio("oxigraph: 100,000 ÷ 10,000 people a side, whole process", large, small)
        figure("oxigraph: peak memory for 100,000 people a side", megabytes / 1024, "GB")
        figure("oxigraph: the same at 2% overlap", generated(bench.folder, 100_000, overlap=0.02)[1] / 1024, "GB")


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
    ratio(f"{kind}: dblp-acm ÷ loading it", linking, loading)


def generated(folder: Path, size: int, overlap: float = 0.9) -> tuple[float, float]:
    paths = [folder / f"{side}.nt" for side in ("source", "target")]
    for path, lines in zip(paths, registers(size, overlap=overlap), strict=False):
        path.write_text("".join(lines))
    return process("-m", "rulepack", "run", "link", *paths, "-q")
