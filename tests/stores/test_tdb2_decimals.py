"""TDB2 before Jena 6 reads 7.50 as 7.5 and then does not find it. Results must be those of the data written 7.5."""

import pytest

import rulepack
from tests.graphs import PROLOGUE, as_set, canonical, document, inferred, put, triples, write_pack

SCHEMA = ":C owl:hasKey (:price) . :price rdfs:subPropertyOf :amount . "
PRICED = SCHEMA + ":a a :C ; :price 5.50 . :b a :C ; :price 5.50 . :c a :C ; :price 7.50 . :d a :C ; :price 1.20 . "


@pytest.fixture
def tdb2(own_fuseki):
    origin, _ = own_fuseki("--tdb2", "--loc=.", "--update", "/ds")
    return rulepack.connect(f"{origin}/ds")


def result(run):
    return canonical(as_set(run._fetch()))


def test_a_run_equals_one_on_the_shortest_forms(tdb2):
    for pack in ("owl-rl", "discover-keys"):
        found, wanted = (rulepack.run(pack, document(data), store=tdb2) for data in (PRICED, PRICED.replace("0 ", " ")))
        assert "through a copy" in found.warnings[0]
        assert not wanted.warnings
        assert found.triples == wanted.triples
        assert result(wanted) == canonical(inferred(pack, PRICED, tdb2))


@pytest.mark.tier("full")
def test_an_update_equals_a_fresh_run(tdb2):
    put(tdb2, "urn:test:data", SCHEMA + ":a a :C ; :price 5.5 . :b a :C . :c a :C .")
    changes = [
        ("added", ":b :price 7.50 . :c :price 7.50 .", True),
        ("added", ":b :amount 7.50 .", True),
        ("deleted", ":price rdfs:subPropertyOf :amount .", True),
        ("deleted", ":b :price 7.50 ; :amount 7.50 . :c :price 7.50 .", True),
        ("added", ":b :price 5.5 .", False),
    ]
    for pack in ("rdfs", "keys"):
        rulepack.run(pack, "urn:test:data", store=tdb2)
    for side, change, is_in_full in changes:
        verb = "INSERT" if side == "added" else "DELETE"
        tdb2.update(f"{PROLOGUE} {verb} DATA {{ GRAPH <urn:test:data> {{ {change} }} }}")
        for pack in ("rdfs", "keys"):
            updated = rulepack.update(pack, "urn:test:data", store=tdb2, **{side: document(change)})
            assert result(updated) == result(rulepack.run(pack, "urn:test:data", store=tdb2, into="urn:test:fresh"))
            assert any("in full" in warning for warning in updated.warnings) == is_in_full


@pytest.mark.tier("full")
def test_a_rule_that_names_such_a_decimal_still_finds_it(tdb2, tmp_path):
    pack = write_pack(tmp_path, {"dear.rq": "CONSTRUCT { ?x a :Dear } WHERE { ?x :price 7.50 }"})
    found = rulepack.run(pack, document(PRICED), store=tdb2)
    assert as_set(found._fetch()) == triples(":c a :Dear .")
    assert "results may be missing" in found.warnings[0]


@pytest.mark.tier("full")
def test_so_does_a_rule_that_runs_before_a_check(tdb2, tmp_path):
    rules = write_pack(tmp_path / "rules", {"dear.rq": "CONSTRUCT { ?x a :Dear } WHERE { ?x :price 7.50 }"})
    checks = write_pack(tmp_path / "checks", {"none-dear.rq": "SELECT ?x WHERE { ?x a :Dear }"})
    assert not rulepack.check(checks, document(PRICED), store=tdb2, rules=rules)
    assert rulepack.check(checks, document(PRICED.replace("7.50", "8.50")), store=tdb2, rules=rules)
