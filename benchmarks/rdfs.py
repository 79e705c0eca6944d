"""The rdfs pack on LUBM: against the copy of its result, against its size, and run again."""

from pathlib import Path

import rulepack
from benchmarks.harness import Bench, copy_seconds, figure, load, ratio, seconds
from rulepack.stores.base import Store
from tests.support.servers import fuseki_process

DATA = "urn:bench:data"


def measure(bench: Bench) -> None:
    for kind in bench.stores("oxigraph", "tdb2"):
        small, _ = first_run(bench, kind, "rdfs", bench.lubm(1))
        with bench.store(kind) as store:
            load(store, DATA, *bench.lubm(10))
            large, warm = (timed(store, "rdfs", f"urn:bench:{name}") for name in ("new", "warm"))
            again = seconds(lambda store=store: rulepack.run("rdfs", DATA, store=store, into="urn:bench:warm"))
        ratio(f"{kind}: LUBM×10 in a new store ÷ the copy of its result", *large)
        ratio(f"{kind}: the same in a warm store", *warm)
        ratio(f"{kind}: an unchanged rerun ÷ that run", again, warm[0])
        ratio(f"{kind}: LUBM×10 ÷ LUBM×1", large[0], small)
    if bench.stores("tdb2"):
        growth(bench)


def growth(bench: Bench) -> None:
    (folder := bench.folder / "tdb2").mkdir()
    with fuseki_process("--tdb2", "--loc=.", "--update", "/ds", folder=folder, heap="4g") as (origin, _):
        load(store := rulepack.connect(f"{origin}/ds"), DATA, *bench.lubm(1))
        sizes = []
        for _ in range(3):
            sizes.append(sum(path.stat().st_blocks for path in folder.glob("Data-*/*")) / 2048)
            rulepack.run("rdfs", DATA, store=store)
        first, again = sizes[1] - sizes[0], sizes[2] - sizes[1]
        how = f"{again:.1f} MB ÷ {first:.1f} MB"
        figure("tdb2: the folder's growth by a rerun of LUBM(1) ÷ by the first run", again / first, "×", how=how)


def first_run(bench: Bench, kind: str, pack: str | Path, files: list[Path]) -> tuple[float, float]:
    """Seconds of a run on data that is already in a new store, and of copying its result there."""
    with bench.store(kind) as store:
        load(store, DATA, *files)
        return timed(store, pack, "urn:bench:result")


def timed(store: Store, pack: str | Path, into: str) -> tuple[float, float]:
    return seconds(lambda: rulepack.run(pack, DATA, store=store, into=into)), copy_seconds(store, into)
