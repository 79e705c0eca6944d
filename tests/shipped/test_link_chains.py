"""Between two sources, no chain of links joins the ends of a rejected pair."""

import pytest

import rulepack
from tests.oracles.link import closure
from tests.shipped.linking import linked, rows, scores

pytestmark = pytest.mark.tier("usual")

ANN, BOB = ':name "Ann Lee" ; :town "Rome" .', ':name "Bob Roy" ; :town "Oslo" .'
SOURCE, TARGET = f":a {ANN} :b {ANN} :c {BOB}", f":x {ANN} :y {ANN} :z {BOB}"


def test_all_drops_one_link_of_a_chain(store):
    result = linked("link", SOURCE, TARGET, store, ["near-misses"], decisions=":a owl:differentFrom :x .", match="all")
    [(*dropped, _, reason)] = rows(result, "near-misses")
    assert {*scores(result), tuple(dropped)} == {("a", "y"), ("b", "x"), ("b", "y"), ("c", "z")}
    assert ("a", "x") not in closure(scores(result))
    assert reason == "it would join a rejected pair"
    assert any("through a chain: 1" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("match", "decisions", "apart"),
    [
        ("many", ":x owl:differentFrom :y .", ("x", "y")),
        ("best", ":x owl:sameAs :y . :y owl:differentFrom :a .", ("a", "y")),
    ],
)
def test_decisions_within_one_side_count(match, decisions, apart):
    found = scores(linked("link", f":a {ANN} :c {BOB}", TARGET, decisions=decisions, match=match))
    assert apart not in closure(found)
    assert len(found) == 2
    assert ("c", "z") in found


def test_an_accepted_chain_between_rejected_ends_is_refused():
    decisions = ":a owl:sameAs :y . :b owl:sameAs :x, :y . :a owl:differentFrom :x ."
    with pytest.raises(rulepack.RulepackError, match="accept a chain"):
        linked("link", SOURCE, TARGET, decisions=decisions)
