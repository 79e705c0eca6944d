"""No command goes on from part of an answer, from a write that failed, or from a node that lags."""

import time

import pytest

import rulepack
from rulepack import RulepackError
from rulepack.stores import http
from rulepack.stores.literal_index import bypassed
from rulepack.transactions import replicas
from tests.graphs import (
    EX,
    PROLOGUE,
    as_set,
    canonical,
    contents,
    document,
    inferred,
    put,
    send_by_hand,
    triples,
    write_pack,
)
from tests.support.proxy import is_write, proxy_for

DATA = "urn:test:data"
MANY = ":A rdfs:subClassOf :B . " + "".join(f":x{n} a :A ." for n in range(40))
QUERIES = [
    "SELECT ?o ?s FROM <urn:test:data> { ?s :n ?o } ORDER BY DESC(?o) LIMIT 2",
    "SELECT * { GRAPH <urn:test:data> { ?s :n ?o } } ORDER BY ?o VALUES ?s { :a :c } # a comment",
    "select (count(*) as ?n) ((1 + 1) AS ?two) where { graph <urn:test:data> { ?s :none ?o } }",
    "ASK FROM <urn:test:data> WHERE { ?s :n 3 }",
    "ASK { GRAPH <urn:test:data> { ?s :n 4 } }",
    "CONSTRUCT FROM <urn:test:data> WHERE { ?s :n ?o }",
    "CONSTRUCT { ?o :of ?s . ?s :has [ :n ?o ; :is 'so'@en, 1, true ] } "
    "FROM <urn:test:data> { ?s :n ?o } ORDER BY ?o LIMIT 2",
    "CONSTRUCT { :a :b :c } { GRAPH <urn:test:data> { ?s :none ?o } }",
]


@pytest.fixture(autouse=True)
def _no_pauses(monkeypatch):
    monkeypatch.setattr(http, "_PAUSES", (0, 0))


@pytest.mark.parametrize("query", QUERIES)
def test_the_closing_row_changes_no_answer(endpoint, query):
    def answer(store):
        put(store, DATA, ":a :n 1 . :b :n 2 . :c :n 3 .")
        found = rulepack.query(PROLOGUE + query, store=store)
        return bool(found), found.rows, "*" in query or found.columns, canonical(as_set(found._reply.triples or ()))

    assert answer(endpoint) == answer(rulepack.connect())


def test_a_download_keeps_what_a_strict_parser_refuses(fuseki):
    fuseki.update(f"INSERT DATA {{ GRAPH <{DATA}> {{ <urn:a> <urn:p> _:b, <http://a.test/100%> . _:b <urn:p> 'x' }} }}")
    found = contents(fuseki, DATA)
    assert ("<urn:a>", "<urn:p>", "<http://a.test/100%>") in found
    assert len({term for triple in found for term in triple if term.startswith("_:")}) == 1


@pytest.mark.parametrize("cap", [0, 12, 39, 40, 41])
def test_each_command_through_a_proxy_that_cuts_at_a_rows_end(cli, endpoint, tmp_path, cap):
    put(endpoint, DATA, MANY)
    files = {"checks/any.rq": "SELECT ?x { ?x a :A }", "all.rq": "CONSTRUCT { ?x a :B } { ?x a :B }"}
    write_pack(tmp_path, files)
    commands = [
        (["run", "rdfs", DATA, "-o", "-"], 0),
        (["check", tmp_path / "checks", DATA, "--limit", "0"], 1),
        (["query", tmp_path / "all.rq", DATA, "--strategy", "backward"], 0),
    ]
    with proxy_for(endpoint.url, cap=cap) as proxy:
        for arguments, expected in commands:
            status, out, err = cli(*arguments, "--endpoint", proxy.url)
            if cap in (0, 41):
                assert (status, out.count(f"{EX}x")) == (expected, 40), err
            else:
                assert (status, out.count(f"{EX}x"), "cut short" in err) == (2, 0, True)


def test_graphdbs_time_out_is_no_answer(new_graphdb, tmp_path):
    store = new_graphdb("graphdb-impatient")
    put(store, DATA, "".join(f":x{n} :n {n} ." for n in range(900)))
    slow = "{ ?a :n ?x . ?b :n ?y . ?c :n ?z FILTER (STR(?x + ?y + ?z) = 'never') }"
    with pytest.raises(RulepackError, match="cut short"):
        rulepack.check(write_pack(tmp_path, {"slow.rq": f"ASK {slow}"}), DATA, store=store)


@pytest.mark.parametrize(
    ("said", "message"),
    [
        (b'[{"code":"TimeLimitExceededException","detailedMessage":"too slow"}', "too slow"),
        (b"java.util.concurrent.ExecutionException: out of disk\n\tat a.b.C", "out of disk"),
        (b"", "lacks our last write"),
    ],
)
def test_an_update_that_fails_under_status_200(fuseki, monkeypatch, said, message):
    monkeypatch.setattr(replicas, "PATIENCE", 0.3)
    with (
        proxy_for(fuseki.url, lambda _, request: (200, said) if b"# rdfs9" in request.body else None) as proxy,
        pytest.raises(RulepackError, match=message),
    ):
        rulepack.run("rdfs", document(MANY), store=proxy.url)
    assert fuseki.graphs() == []


def test_a_run_waits_for_a_reader_that_lags(fuseki, own_fuseki, tmp_path):
    reader, pending = rulepack.connect(own_fuseki()[0] + "/ds"), []
    put(fuseki, DATA, chain := "".join(f":n{n} :next :n{n + 1} ." for n in range(6)))
    put(reader, DATA, chain)

    def to_writer(_, request):
        pending.extend([(time.monotonic() + 0.1, request.body.decode())] * is_write(request))

    def to_reader(*_):
        while pending and pending[0][0] < time.monotonic():
            reader.update(pending.pop(0)[1])

    rule = "CONSTRUCT { ?a :to ?c } WHERE { { ?a :next ?c } UNION { ?a :to ?b . ?b :to ?c FILTER (?a != ?c) } }"
    with proxy_for(fuseki.url, to_writer) as writes, proxy_for(reader.url, to_reader) as reads:
        cluster = rulepack.connect(reads.url, update_endpoint=writes.url + "/update")
        result = rulepack.run(write_pack(tmp_path, {"to.rq": rule}), DATA, store=cluster)
        assert result.triples == len(result.graph()) == 21


@pytest.mark.parametrize("way", ["run", "compile"])
def test_a_step_sees_the_new_numbers_of_the_step_before_it(new_graphdb, tmp_path, way):
    tests = ["?n > 100", "100 <= ?n", "?n = 4242", "?n IN (4242)", "(?n) >= 2 * 50", "?d < '2222-01-01'^^xsd:date"]
    files = {
        "pack.toml": 'format = 1\n[[stages]]\nsteps = ["make.ru", "test.ru"]',
        "make.ru": "INSERT { GRAPH {{ scratch.made }} { ?s :n ?n ; :d ?d } } WHERE { GRAPH {{ data }} { ?s :n ?m } "
        "BIND (?m * 101 AS ?n) BIND (STRDT(CONCAT('20', STR(?m), '-01-01'), xsd:date) AS ?d) }",
        "test.ru": " ; ".join(
            f"INSERT {{ GRAPH {{{{ out }}}} {{ ?s :passes :t{number} }} }} "
            f"WHERE {{ GRAPH {{{{ scratch.made }}}} {{ ?s :n ?n ; :d ?d }} FILTER ({test}) }}"
            for number, test in enumerate(tests)
        ),
    }
    store, pack = new_graphdb(), write_pack(tmp_path, files)
    expected = triples("".join(f":a :passes :t{number} ." for number in range(len(tests))))
    if way == "run":
        assert inferred(pack, ":a :n 42 .", store) == expected
    else:
        put(store, DATA, ":a :n 42 .")
        send_by_hand(rulepack.compile(pack, DATA, into="urn:test:result"), store)
        assert contents(store, "urn:test:result") == expected


def test_only_comparisons_in_later_operations_are_rewritten():
    same = "INSERT { ?s <urn:p> '?n > 1' } WHERE { ?s <urn:p> ?n FILTER (?s = ?n && BOUND(?n) = true) } # ?n > 1\n"
    first = "INSERT { } WHERE { FILTER (?n > 1) } ; "
    assert bypassed(first + same) == first + same
    assert bypassed(first + first).endswith("FILTER (COALESCE(?n) > 1) } ; ")
