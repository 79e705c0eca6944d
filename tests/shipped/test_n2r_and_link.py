"""What both linking packs do alike."""

import pytest

import rulepack
from tests.graphs import document, put
from tests.shipped.linking import linked, rows, scores

SOURCE = ':a a :P ; :name "Ann Lee" . :b a :P ; :name "Bob Roy" . :c a :P ; :name "Cy Fox" .'
TARGET = ':x a :P ; :name "Ann Lee" . :y a :P ; :name "Bob Roy" . :z a :P ; :name "Di Poe" .'
DECISIONS = ":z owl:sameAs :c . :a owl:differentFrom :x ."

pytestmark = [pytest.mark.tier("usual"), pytest.mark.parametrize("pack", ["n2r", "link"])]


def test_an_empty_side_is_named(pack, main_store):
    result = linked(pack, SOURCE, ":P a owl:Class .", main_store)
    assert [warning.split(":")[0] for warning in result.warnings] == ["the target is empty"]


def test_gold_judges_only_the_classes_that_it_covers(pack):
    gold = ":a owl:sameAs :x . [] align:entity1 :c ; align:entity2 :z ."
    result = linked(
        pack, SOURCE + ':d a :Q ; :name "Rex" .', TARGET + ':w a :Q ; :name "Rex" .', gold=gold, show=["mistakes"]
    )
    assert [result.summary[name] for name in ("links", "precision", "recall", "f1")] == [3, 0.5, 0.5, 0.5]
    assert rows(result, "mistakes") == [("missing", "c", "z"), ("wrong", "b", "y")]


def test_sssom_export(pack, tmp_path):
    rulepack.run(pack, document(SOURCE), document(TARGET), output=tmp_path / "links.sssom.tsv")
    lines = (tmp_path / "links.sssom.tsv").read_text().splitlines()
    assert '#   ns1: "http://example.org/"' in lines
    assert [line.split("\t")[:3] for line in lines if line[0] != "#"] == [
        ["subject_id", "predicate_id", "object_id"],
        ["ns1:a", "owl:sameAs", "ns1:x"],
        ["ns1:b", "owl:sameAs", "ns1:y"],
    ]


def test_contradictory_decisions_are_refused(pack):
    with pytest.raises(rulepack.RulepackError, match="both accept and reject"):
        linked(pack, SOURCE, TARGET, decisions=DECISIONS + ":x owl:sameAs :a .")


def test_decisions_stand_and_changed_evidence_is_listed(pack, main_store):
    inputs = {"source": SOURCE, "target": TARGET, "decisions": DECISIONS + ":b owl:sameAs :y ."}
    for role, text in inputs.items():
        put(main_store, f"urn:test:{role}", text)
    options = {role: f"urn:test:{role}" for role in inputs} | {"store": main_store, "into": "urn:test:links"}
    first = rulepack.run(pack, show=["links", "decisions"], **options)
    assert scores(first) == {("b", "y"): 1, ("c", "z"): 1}
    assert {row[0]: row[-1] for row in rows(first, "decisions")} == {"a": False, "b": True, "c": False}
    put(main_store, "urn:test:target", added := ':z :name "Cy Fox" .')
    second = rulepack.update(pack, added={"target": document(added)}, show=["links", "changed-decisions"], **options)
    assert scores(second) == scores(first)
    assert [row[:4] for row in rows(second, "changed-decisions")] == [("c", "z", "accepted", 0)]
    assert "evidence changed: 1" in second.warnings[-1]


def test_the_sssom_table_is_read_back_with_its_rejections(pack, tmp_path):
    table, sides = tmp_path / "links.sssom.tsv", (document(SOURCE), document(TARGET))
    first = rulepack.run(pack, *sides, decisions=document(DECISIONS), output=table, show=["links"])
    second = rulepack.run(pack, *sides, decisions=table, gold=table, show=["links"])
    assert set(scores(second)) == set(scores(first)) == {("b", "y"), ("c", "z")}
    assert second.summary["f1"] == 1
