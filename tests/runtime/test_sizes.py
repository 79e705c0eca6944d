"""Many rules and many graphs. How the time grows with them is measured in `benchmarks/sizes.py`."""

import rulepack
from tests.graphs import PROLOGUE, contents, document, triples, write_pack
from tests.support import by_tier
from tests.support.sizes import many_graphs, many_rules

RULES, GRAPHS = by_tier(250, 500, 2_000), by_tier(250, 500, 10_000)


def test_many_rules_run_and_update(main_store, tmp_path):
    pack, data, expected = many_rules(tmp_path, RULES)
    main_store.load(document(data), "urn:data")
    result = rulepack.run(pack, "urn:data", store=main_store)
    assert contents(main_store, result.into) == triples(expected)
    main_store.load(document(added := data.replace(":x", ":y")), "urn:data")
    assert rulepack.update(pack, "urn:data", store=main_store, added=document(added)).warnings == []
    assert contents(main_store, result.into) == triples(expected + expected.replace(":x", ":y"))


def test_the_input_all_with_many_graphs(main_store, tmp_path):
    expected = many_graphs(main_store, GRAPHS)
    result = rulepack.run("rdfs", "all", store=main_store)
    assert contents(main_store, result.into) == triples(expected)
    shape = ":S sh:targetClass :Book ; sh:property [ sh:path :title ; sh:minCount 1 ] ."
    untitled = "SELECT ?book { ?book a :Book FILTER NOT EXISTS { ?book :title [] } }"
    checks = write_pack(tmp_path, {"shapes.ttl": shape, "untitled.rq": untitled})
    assert len(rulepack.check(checks, "all", store=main_store).findings) == 2 * (GRAPHS // 10)
    works = rulepack.query(
        f"{PROLOGUE} SELECT (COUNT(*) AS ?n) {{ ?x a :Work }}", "all", store=main_store, rules="rdfs"
    )
    assert list(works) == [{"n": GRAPHS}]
