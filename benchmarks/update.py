"""`update` of rdfs against a fresh run, with 0.1% of LUBM×10 changed; and the same change beside less data."""

import random
from pathlib import Path
from statistics import median

import rulepack
from benchmarks.harness import Bench, figure, load, process, ratio, seconds
from benchmarks.rdfs import DATA
from rulepack.stores.base import Store
from tests.support.proxy import proxy_for

RESULT = "urn:bench:result"
CHANGED = 1_000
UPDATES = 10


def measure(bench: Bench) -> None:
    for kind in bench.stores("oxigraph", "tdb2"):
        small, large = (times(bench, kind, copies) for copies in (1, 10))
        ratio(f"{kind}: a fresh run ÷ update, LUBM×10", large["fresh"], large["update"])
        ratio(f"{kind}: update of LUBM×10 ÷ the same update of LUBM×1", large["update"], small["update"])
    if bench.stores("tdb2"):
        first_update(bench)


def first_update(bench: Bench) -> None:
    """As whole processes, in a new store."""
    with bench.store("tdb2") as store:
        load(store, DATA, *bench.lubm(5))
        fresh, _ = process("-m", "rulepack", "run", "rdfs", DATA, "--endpoint", store.name)
        added, deleted = change(bench, store, some_lines(bench, 500))
        with proxy_for(store.name) as proxy:
            flags = "--added", added, "--deleted", deleted, "--endpoint", proxy.url
            taken, _ = process("-m", "rulepack", "update", "rdfs", DATA, *flags)
    ratio("tdb2: LUBM×5, whole process: a first run ÷ the first update", fresh, taken)
    figure("tdb2: the requests of that update", len(proxy.seen))


def some_lines(bench: Bench, count: int) -> list[str]:
    return random.Random(1).sample(sorted(set(bench.lubm(1)[1].read_text().splitlines(keepends=True))), count)


def times(bench: Bench, kind: str, copies: int) -> dict[str, float]:
    """Each update is for other triples. The fresh run comes after them, so that it finds the store as warm."""
    chosen = some_lines(bench, CHANGED * UPDATES)
    with bench.store(kind) as store:
        load(store, DATA, *bench.lubm(copies))
        rulepack.run("rdfs", DATA, store=store, into=RESULT)
        updates = [updated(bench, store, chosen[number::UPDATES]) for number in range(UPDATES)]
        fresh = seconds(lambda: rulepack.run("rdfs", DATA, store=store, into=f"{RESULT}:fresh"))
    return {"fresh": fresh, "update": median(updates)}


def change(bench: Bench, store: Store, lines: list[str]) -> tuple[Path, Path]:
    """Delete half of the lines, and add the others under new subjects."""
    added, deleted = bench.folder / "added.nt", bench.folder / "deleted.nt"
    deleted.write_text("".join(lines[::2]))
    added.write_text("".join(line.replace("> ", "-new> ", 1) for line in lines[1::2]))
    store.update(f"DELETE DATA {{ GRAPH <{DATA}> {{ {deleted.read_text()} }} }}")
    load(store, DATA, added)
    return added, deleted


def updated(bench: Bench, store: Store, lines: list[str]) -> float:
    added, deleted = change(bench, store, lines)
    results, options = [], {"store": store, "into": RESULT, "added": added, "deleted": deleted}
    taken = seconds(lambda: results.append(rulepack.update("rdfs", DATA, **options)))
    assert not results[0].warnings, results[0].warnings
    return taken
