"""`update` of rdfs against a fresh run, with 0.1% of LUBM×10 changed; and the same change beside less data."""

import random
from statistics import median

import rulepack
from benchmarks.harness import Bench, load, ratio, seconds
from benchmarks.rdfs import DATA

RESULT = "urn:bench:result"
CHANGED = 1_000
UPDATES = 10


def measure(bench: Bench) -> None:
    for kind in bench.stores("oxigraph", "tdb2"):
        small, large = (times(bench, kind, copies) for copies in (1, 10))
        wanted = 10 if kind == "tdb2" else None
        ratio(f"{kind}: a fresh run ÷ update, LUBM×10", large["fresh"], large["update"], at_least=wanted)
        ratio(f"{kind}: a run over the earlier result ÷ update", large["again"], large["update"])
        ratio(f"{kind}: a new store's first run ÷ its first update", large["first run"], large["first update"])
        ratio(f"{kind}: update of LUBM×10 ÷ the same update of LUBM×1", large["update"], small["update"])


def times(bench: Bench, kind: str, copies: int) -> dict[str, float]:
    """Each update is for other triples. The fresh run comes after them, so that it finds the store as warm."""
    lines = sorted(set(bench.lubm(1)[1].read_text().splitlines(keepends=True)))
    chosen = random.Random(1).sample(lines, CHANGED * UPDATES)
    with bench.store(kind) as store:
        load(store, DATA, *bench.lubm(copies))
        found = {"first run": seconds(lambda: rulepack.run("rdfs", DATA, store=store, into=RESULT))}
        updates = [updated(bench, store, chosen[number::UPDATES]) for number in range(UPDATES)]
        found["fresh"] = seconds(lambda: rulepack.run("rdfs", DATA, store=store, into=f"{RESULT}:fresh"))
        found["again"] = seconds(lambda: rulepack.run("rdfs", DATA, store=store, into=RESULT))
    return found | {"first update": updates[0], "update": median(updates)}


def updated(bench: Bench, store, lines: list[str]) -> float:
    """Delete half of the lines, add the others under new subjects, and time the update."""
    added, deleted = bench.folder / "added.nt", bench.folder / "deleted.nt"
    deleted.write_text("".join(lines[::2]))
    added.write_text("".join(line.replace("> ", "-new> ", 1) for line in lines[1::2]))
    store.update(f"DELETE DATA {{ GRAPH <{DATA}> {{ {deleted.read_text()} }} }}")
    load(store, DATA, added)
    results, options = [], {"store": store, "into": RESULT, "added": added, "deleted": deleted}
    taken = seconds(lambda: results.append(rulepack.update("rdfs", DATA, **options)))
    assert not results[0].warnings, results[0].warnings
    return taken
