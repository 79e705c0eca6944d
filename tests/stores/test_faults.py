"""Whatever goes wrong on the way: the right result or a clear error, and nothing damaged."""

import time

import pytest

import rulepack
from rulepack import RulepackError
from rulepack.stores import http
from tests.graphs import as_set, contents, document, put, snapshot, triples
from tests.support.faults import Interrupted
from tests.support.properties import sampled
from tests.support.proxy import FAULTS, proxy_for
from tests.support.servers import free_port

DATA, RESULT = "urn:test:data", "urn:rulepack:rdfs"
INPUT = ":A rdfs:subClassOf :B . :B rdfs:subClassOf :C . :x a :A ."
OLD, NEW = triples(":old a :B ."), triples(":A rdfs:subClassOf :C . :x a :B, :C .")


def run_the_old(store):
    rulepack.run("rdfs", document(":A rdfs:subClassOf :B . :old a :A ."), store=store)


@pytest.mark.parametrize("fault", sampled(FAULTS))
def test_a_fault_at_any_request(fuseki, fault, monkeypatch):
    monkeypatch.setattr(http, "_PAUSES", (0, 0))
    put(fuseki, DATA, INPUT)
    run_the_old(fuseki)
    with proxy_for(fuseki.url) as proxy:
        rulepack.run("rdfs", DATA, store=proxy.url)
    paths = [path for path, _ in proxy.seen]
    writes = [number for number, path in enumerate(paths, 1) if path.endswith("update")]
    outcomes = set()
    for nth in sorted({*writes, *range(1, len(paths), 6)}):
        if contents(fuseki, RESULT) != OLD:
            run_the_old(fuseki)
        with proxy_for(fuseki.url, lambda number, _, nth=nth: fault if number == nth else None) as proxy:
            try:
                rulepack.run("rdfs", DATA, store=proxy.url)
                outcomes.add("done")
                assert contents(fuseki, RESULT) == NEW
            except RulepackError as error:
                outcomes.add("error")
                assert error.hint
                assert contents(fuseki, RESULT) in (OLD, NEW)
        assert "/elsewhere" not in dict(proxy.seen)
        assert contents(fuseki, DATA) == triples(INPUT)
    assert outcomes >= {"cut body": {"done"}, "redirect": {"error"}}.get(fault, {"done", "error"})
    rulepack.run("rdfs", DATA, store=fuseki)
    assert snapshot(fuseki).keys() == {DATA, RESULT, "urn:rulepack:runs"}


@pytest.mark.parametrize(("cap", "is_enough"), [(1, False), (7, False), (70, False), (500, True)])
def test_a_result_cap(fuseki, tmp_path, cap, is_enough):
    put(
        fuseki,
        DATA,
        "".join(f":C{n} rdfs:subClassOf :D . " + "".join(f":x{n}-{m} a :C{n} . " for m in range(9)) for n in range(9)),
    )
    run_the_old(fuseki)
    with proxy_for(fuseki.url, cap=cap) as proxy:
        if is_enough:
            assert len(rulepack.run("rdfs", DATA, store=proxy.url).graph()) == 81
            return
        with pytest.raises(RulepackError, match=f"cuts its answers at {cap} "):
            rulepack.run("rdfs", DATA, store=proxy.url, output=tmp_path / "result.nt")
    assert contents(fuseki, RESULT) == OLD
    assert not list(tmp_path.iterdir())


@pytest.mark.tier("full")
def test_a_store_killed_and_restarted_in_the_middle_of_a_run(own_fuseki, tmp_path):
    options = {"folder": tmp_path, "port": free_port()}
    arguments = "--tdb2", "--loc=.", "--update", "/ds"
    origin, process = own_fuseki(*arguments, **options)
    store = rulepack.connect(f"{origin}/ds")
    put(store, DATA, INPUT)
    run_the_old(store)
    with pytest.raises(RulepackError, match=r"cannot reach|was lost"):
        rulepack.run("rdfs", DATA, store=Interrupted(store, 2, lambda: (process.kill(), process.wait())))
    _, process = own_fuseki(*arguments, **options)
    assert (contents(store, DATA), contents(store, RESULT)) == (triples(INPUT), OLD)

    def restart():
        process.kill()
        process.wait()
        own_fuseki(*arguments, **options)

    assert as_set(rulepack.run("rdfs", DATA, store=Interrupted(store, 2, restart))._fetch()) == NEW
    assert snapshot(store).keys() == {DATA, RESULT, "urn:rulepack:runs"}


def test_a_store_that_is_not_sparql_1_1_is_refused_before_any_write(fuseki):
    with (
        proxy_for(fuseki.url, lambda *_: "ask as table") as proxy,
        pytest.raises(RulepackError, match="does not follow"),
    ):
        rulepack.run("rdfs", document(INPUT), store=proxy.url)
    assert not any(path.endswith(("update", "data")) for path, _ in proxy.seen)


def test_a_timeout_bounds_one_request(fuseki):
    with (
        proxy_for(fuseki.url, lambda number, _: time.sleep(1)) as proxy,
        pytest.raises(RulepackError, match=r"within 0\.2 s"),
    ):
        rulepack.run("rdfs", document(INPUT), store=rulepack.connect(proxy.url, timeout=0.2))
