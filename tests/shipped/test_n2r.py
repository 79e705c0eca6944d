from pathlib import Path

import pytest
from hypothesis import strategies as st

import rulepack
from tests.oracles.n2r import Equations
from tests.shipped.linking import alignment, linked, problems, rows, scores, turtle
from tests.support.properties import on_stores

EXAMPLE = [Path(__file__).parents[2] / f"examples/lotus/{name}.ttl" for name in ("source", "target", "alignment")]
ALPHAS = st.sampled_from([0.8, 1.0, 0.0])
ANN = ':a a :Person ; :name "Ann" ; :town "Rome" .'
ANNS = ':x a :Person ; :name "Ann" ; :town "Rome" . :y a :Person ; :name "Ann" ; :town "Oslo" .'


def local(name):
    return "^" * name.startswith("^") + name.rpartition("#")[2]


@pytest.mark.parametrize(("alpha", "table"), [(0, [0.2, 0.4, 0.5]), (0.8, [0.489, 0.496, 0.696])])
def test_the_papers_table(main_store, alpha, table):
    result = rulepack.run("n2r", *EXAMPLE, store=main_store, alpha=alpha, threshold=0, show=["links"])
    found = {local(source): score for (source, _), score in scores(result).items()}
    assert found == pytest.approx(dict(zip(["i1", "a1", "p1"], table, strict=True)), abs=0.002)


def test_the_papers_working(main_store):
    result = rulepack.run(
        "n2r", *EXAMPLE, store=main_store, threshold=0, show=["links", "why", "classes", "common-keys"]
    )
    attributes = [row[5:7] for row in rows(result, "why") if row[4] == "unmapped attribute"]
    assert [sum(column) for column in zip(*attributes, strict=True)] == [4, 7]
    assert {local(name): nbp for name, _, nbp in rows(result, "classes")} == {
        "Restaurant": 7,
        "Address": 3,
        "Person": 2,
    }
    keys = {}
    for name, _, key, part, _ in rows(result, "common-keys"):
        keys.setdefault((local(name), key), []).append(local(part))
    assert sorted((name, parts) for (name, _), parts in keys.items()) == [
        ("Address", ["^hasLocation"]),
        ("Address", ["city", "street"]),
    ]


@on_stores(12, 2, problem=problems(), alpha=ALPHAS)
def test_equals_the_equations(store, problem, alpha):
    source, target, *aligned = problem
    result = linked(
        "n2r", turtle(source), turtle(target), store, ["why"], alignment=alignment(*aligned), alpha=alpha, threshold=0
    )
    assert scores(result) == pytest.approx(Equations(*problem, alpha).solve(), abs=0.002)
    for pair, score in scores(result).items():
        assert sum(row[-1] for row in rows(result, "why") if row[:2] == pair) == pytest.approx(score, abs=1e-6)
        assert score <= 1


def test_unmapped_keys_weigh_more_on_request():
    source = ':a a :C ; :phone "1" ; :town "Rome" ; :x "p" ; :y "q" . :b a :C ; :phone "2" ; :town "Rome" .'
    target = ':c a :C ; :tel "1" ; :city "Oslo" ; :v "r" ; :w "s" . :d a :C ; :tel "3" ; :city "Oslo" .'
    assert scores(linked("n2r", source, target, threshold=0)) == {("a", "c"): pytest.approx(0.8 / 4)}
    assert scores(linked("n2r", source, target, threshold=0, key_weight=3)) == {("a", "c"): pytest.approx(0.8 * 3 / 4)}


def test_unmapped_attributes_follow_the_datatype_hierarchy():
    source = ':age rdfs:range xsd:int . :a a :C ; :age "7"^^xsd:int .'
    assert scores(linked("n2r", source, ":b a :C ; :years 7.0 .")) == {("a", "b"): pytest.approx(0.8)}
    assert not scores(linked("n2r", source, ':b a :C ; :years "7" .'))


def test_no_comparable_class_is_told(main_store):
    result = linked("n2r", ANN, ':x a :Human ; :name "Ann" .', main_store)
    assert not result.triples
    assert "source (http://example.org/Person) is comparable with a class of the target (http" in result.warnings[0]


def test_a_source_with_itself_gives_each_pair_once():
    assert scores(linked("n2r", ANNS, ANNS, threshold=0)) == {("x", "y"): 0.5}
