"""LUBM×10's 14 queries under rdfs, by each strategy. Forward is one saturation, plus the query."""

import rulepack
from benchmarks.harness import Bench, load, ratio, seconds
from benchmarks.rdfs import DATA
from tests.support import SHARED_DATA, lubm

SELECTIVE = (1, 3, 4, 5)
RESULT = "urn:bench:result"


def measure(bench: Bench) -> None:
    for kind in bench.stores("oxigraph", "tdb2"):
        with bench.store(kind) as store:
            load(store, DATA, *bench.lubm(10))
            saturating = seconds(lambda: rulepack.run("rdfs", DATA, store=store, into=RESULT))
            print(f"  {kind}: query, rows, then seconds forward, backward and rewrite")
            times = {}
            for number, query in enumerate(lubm.queries(SHARED_DATA), 1):
                rows, asking = timed(store, query, DATA, RESULT)
                others = [timed(store, query, DATA, strategy=name) for name in ("backward", "rewrite")]
                assert all(count == rows for count, _ in others), f"the strategies disagree on query {number}"
                times[number] = [saturating + asking, *(taken for _, taken in others)]
                print(f"  | {number} | {rows:,} | " + " | ".join(f"{t:.2f}" for t in times[number]) + " |", flush=True)
            worst = max(times.values(), key=lambda row: row[2] / row[0])
            ratio(f"{kind}: rewrite ÷ forward, the worst of all queries", worst[2], worst[0])
            for column, name in ((1, "backward"), (2, "rewrite")):
                worst = min((times[number] for number in SELECTIVE), key=lambda row: row[0] / row[column])
                ratio(f"{kind}: forward ÷ {name}, the worst of queries 1, 3, 4, 5", worst[0], worst[column])


def timed(store, query, *inputs, **options):
    answers = []
    taken = seconds(lambda: answers.append(rulepack.query(query, *inputs, store=store, **options)))
    return len(answers[0]), taken
