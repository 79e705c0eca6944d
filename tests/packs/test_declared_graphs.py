"""A pack may declare its graphs. A misspelt one is then an error, and a case can fill and inspect one."""

import pytest

import rulepack
from rulepack import RulepackError
from rulepack.commands import test as cases
from rulepack.packs import catalog
from tests.graphs import document, inferred, snapshot, triples, write_pack

MANIFEST = """format = 1
[graphs]
scratch.words = "The words of each label."
scratch."round-*" = "What each round has found."
state.counts = "How often each word occurs."
[[stages]]
steps = "split.ru"
[[stages]]
steps = "count.ru"
"""
FILES = {
    "pack.toml": MANIFEST,
    "split.ru": """INSERT { GRAPH {{ scratch.words }} { ?x :word ?w } GRAPH {{ scratch["round-" ~ 1] }} { ?x a :Cut } }
        WHERE { GRAPH {{ data }} { ?x :label ?w } }""",
    "count.ru": """INSERT { GRAPH {{ state.counts }} { [] :word ?w ; :count ?n } GRAPH {{ out }} { :all :has ?w } }
        WHERE { SELECT ?w (COUNT(*) AS ?n) { GRAPH {{ scratch.words }} { ?x :word ?w } } GROUP BY ?w }""",
}
CASE = {
    "cases/one/case.toml": 'stages = ["count"]',
    "cases/one/given/scratch.words.ttl": ':a :word "tea" . :b :word "tea" .',
    "cases/one/expected/state.counts.ttl": '[] :word "tea" ; :count 2 .',
    "cases/one/expected.ttl": ':all :has "tea" .',
}


def problems(folder, store):
    [case] = cases.cases_of(catalog.load(folder, print))
    return cases.problems(case, store, print)


def test_declared_graphs_work_as_before(tmp_path):
    assert inferred(write_pack(tmp_path, FILES), ':a :label "tea" .') == triples(':all :has "tea" .')


@pytest.mark.parametrize(
    ("right", "wrong"), [("scratch.words", "scratch.word"), ("state.counts", "scratch.counts")], ids=["name", "kind"]
)
def test_a_misspelt_graph_is_refused_before_any_write(right, wrong, tmp_path):
    pack, store = (
        write_pack(tmp_path, FILES | {"count.ru": FILES["count.ru"].replace(right, wrong)}),
        rulepack.connect(),
    )
    with pytest.raises(RulepackError, match=f"does not declare {wrong}") as raised:
        rulepack.run(pack, document(':a :label "tea" .'), store=store)
    assert raised.value.where.file.endswith("count.ru") and raised.value.where.line
    assert snapshot(store) == {}


def test_a_case_fills_a_graph_runs_one_stage_and_inspects_another(store, tmp_path):
    assert problems(write_pack(tmp_path, FILES | CASE), store) == []
    write_pack(tmp_path, {"cases/one/expected/state.counts.ttl": '[] :word "tea" ; :count 3 .'})
    assert [line.partition(" []")[0] for line in problems(tmp_path, store)] == [
        "state.counts: missing:",
        "state.counts: unexpected:",
    ]
    assert snapshot(store) == {}


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"cases/one/given/scratch.wrods.ttl": ""}, "did you mean scratch.words"),
        ({"cases/one/given/words.ttl": ""}, "names no graph"),
        ({"cases/one/case.toml": 'stages = ["cuont"]'}, "did you mean count"),
        ({"pack.toml": MANIFEST.replace("state.", "stat.")}, "unknown key stat"),
    ],
)
def test_a_misspelling_in_a_case_is_refused(files, message, tmp_path):
    with pytest.raises(RulepackError, match=message):
        problems(write_pack(tmp_path, FILES | CASE | files), rulepack.connect())
