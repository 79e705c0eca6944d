"""Ten times the rules, and ten times the graphs under the input `all`."""

import rulepack
from benchmarks.harness import Bench, ratio, seconds
from tests.graphs import document, write_pack
from tests.support import empty
from tests.support.sizes import many_graphs, many_rules

UNTITLED = "SELECT ?book { ?book a :Book FILTER NOT EXISTS { ?book :title [] } }"


def measure(bench: Bench) -> None:
    for kind in bench.stores("oxigraph", "fuseki", "tdb2"):
        with bench.store(kind) as store:
            _, few, many = (rules(bench, empty(store), count) for count in (100, 200, 2_000))
            ratio(f"{kind}: 2,000 rules ÷ 200", many, few)
            _, few, many = (graphs(bench, empty(store), count) for count in (100, 1_000, 10_000))
            for name, small, large in zip(("rdfs", "a check"), few, many, strict=True):
                ratio(f"{kind}: {name} on 10,000 graphs ÷ 1,000", large, small)


def rules(bench: Bench, store, count: int) -> float:
    pack, data, _ = many_rules(bench.folder / f"rules{count}", count)
    return seconds(lambda: rulepack.run(pack, document(data), store=store))


def graphs(bench: Bench, store, count: int) -> tuple[float, float]:
    many_graphs(store, count)
    check = write_pack(bench.folder, {"untitled.rq": UNTITLED}) / "untitled.rq"
    return (
        seconds(lambda: rulepack.run("rdfs", "all", store=store)),
        seconds(lambda: rulepack.check(check, "all", store=store)),
    )
