"""`update` of rdfs against a fresh run, with 0.1% of LUBM×10 changed; and the same change beside less data."""

import random

import rulepack
from benchmarks.harness import Bench, load, ratio, seconds
from benchmarks.rdfs import DATA

RESULT = "urn:bench:result"
CHANGED = 1_000


def measure(bench: Bench) -> None:
    lines = sorted(set(bench.lubm(1)[1].read_text().splitlines(keepends=True)))
    chosen = random.Random(1).sample(lines, CHANGED)
    added, deleted = bench.folder / "added.nt", bench.folder / "deleted.nt"
    deleted.write_text("".join(chosen[::2]))
    added.write_text("".join(line.replace("> ", "-new> ", 1) for line in chosen[1::2]))
    for kind in bench.stores("oxigraph", "tdb2"):
        times = {}
        for copies in (1, 10):
            with bench.store(kind) as store:
                times[copies] = both(store, bench.lubm(copies), added, deleted)
        ratio(f"{kind}: a fresh run ÷ update, LUBM×10", *times[10], at_least=10 if kind == "tdb2" else None)
        ratio(f"{kind}: update of LUBM×10 ÷ the same update of LUBM×1", times[10][1], times[1][1])


def both(store, files, added, deleted):
    load(store, DATA, *files)
    fresh = seconds(lambda: rulepack.run("rdfs", DATA, store=store, into=RESULT))
    store.update(f"DELETE DATA {{ GRAPH <{DATA}> {{ {deleted.read_text()} }} }}")
    load(store, DATA, added)
    results = []
    options = {"store": store, "into": RESULT, "added": added, "deleted": deleted}
    taken = seconds(lambda: results.append(rulepack.update("rdfs", DATA, **options)))
    assert not results[0].warnings, results[0].warnings
    return fresh, taken
