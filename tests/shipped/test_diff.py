"""The classification of changes, and the queries on it."""

from collections import Counter, defaultdict

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rulepack
from rulepack import resources
from rulepack.files import Document
from tests.graphs import EX, as_set, document, term, triples
from tests.oracles.changes import TYPE, classify
from tests.support import ROOT, empty, scaled

EXAMPLE = [ROOT / "examples/people" / name for name in ("v1.ttl", "v2.ttl", "links.ttl")]
NAMES = [term(f":{name}") for name in "abcdefg"]
LITERALS = ['"x"', '"x"@en', '"<http://example.org/a>"', '"x"^^<http://example.org/a>', '"a\\"\\nb"']
graphs = st.sets(
    st.tuples(st.sampled_from(NAMES), st.sampled_from([TYPE, *NAMES[:3]]), st.sampled_from(NAMES + LITERALS)),
    max_size=6,
)


def described(result):
    nodes = defaultdict(lambda: defaultdict(set))
    for node, predicate, value in as_set(result._fetch()):
        nodes[node][predicate].add(value)
    return nodes


def classified(result):
    found = {}
    for facts in described(result).values():
        [subject], [predicate], [value] = (facts[term(f"rdf:{part}")] for part in ("subject", "predicate", "object"))
        assert term("rdf:Statement") in facts[TYPE]
        classes = {name[:-1].partition("#")[2] for name in facts[TYPE] - {term("rdf:Statement")}}
        instances = facts[term("ode:hasAddedInstance")] | facts[term("ode:hasDeletedInstance")]
        found[subject, predicate, value] = (classes, instances)
    return found


def counts(result):
    return {row["kind"]: row["statements"] for row in result.reports["changes-by-kind"] if row["statements"]}


def test_random_versions_are_classified_as_by_algorithm_1(main_store):
    @settings(max_examples=scaled(40 if main_store.dialect.name == "oxigraph" else 4))
    @given(graphs, graphs, graphs)
    def agrees(common, deleted, added):
        old, new = common | deleted, common | added
        result = rulepack.run("diff", document(old), document(new), store=main_store)
        expected = classify(old, new)
        assert classified(result) == expected
        kinds = Counter(kind for classes, _ in expected.values() for kind in classes - {"DataModification"})
        assert counts(result) == kinds

    agrees()


def test_schema_org(main_store, shared_data):
    paths = [shared_data / f"versions/schemaorg-{release}.ttl.gz" for release in ("28.1", "29.0")]
    result = rulepack.run("diff", *paths, store=main_store)
    assert classified(result) == classify(*(as_set(Document.open(path).triples()) for path in paths))
    assert counts(result) == {
        "AddedStatement": 463,
        "AddedSchemaElement": 23,
        "AddedProperty": 1,
        "AddedClass": 22,
        "AddedTyping": 56,
        "AddedInstance": 437,
        "InstanceDescriptionEnrichment": 197,
        "DeletedStatement": 10,
        "InstanceDescriptionImpoverishment": 10,
    }
    assert result.summary["added-instances"] == 69


def test_a_change_is_named_by_its_content_alone(store):
    new = document(':a :p "é😀"@en, [ :q [ :r 1 ], [ :r 1 ] ], [ :q [ :r 1 ], [ :r 1 ] ] .')
    here = described(rulepack.run("diff", document(":b :p 1 ."), new, store=store))
    there = described(rulepack.run("diff", document(":c :p 2 ."), new))
    assert len(here) == 12
    assert len(here.keys() & there.keys()) == 11


def test_the_ontology_has_the_classes_that_are_written():
    ontology = as_set(Document.open(resources.RULES / "diff/ontology.ttl").triples())
    result = rulepack.run("diff", *EXAMPLE)
    for facts in described(result).values():
        assert {o for s, p, o in ontology if s in facts[TYPE] and p == term("rdfs:subClassOf")} <= facts[TYPE]
        assert facts[TYPE] - {term("rdf:Statement")} <= {s for s, _, o in ontology if o == term("owl:Class")}


def short(rows):
    return [" ".join(str(value).removeprefix(EX).rpartition("#")[2] for value in row.values()) for row in rows]


ANSWERS = {
    "deleted-classes": ["Poet", "Scribe"],
    "instances-of-deleted-classes": ["Poet louis", "Scribe jean"],
    "deleted-instances": ["jean", "sandro"],
    "deleted-instance-count": ["2"],
    "changed-functional-values": ["rosa mainAddress Bordeaux Thomery"],
    "enrichment": [
        *("ada birthDate 1815", "ada email lovelace@example.org", "louis birthDate 1897", "louis type Artist"),
        *("rosa birthDate 1822", "rosa knows frank", "rosa mainAddress Thomery", "rosa type Artist"),
    ],
    "gained-type": ["Artist botticelli", "Artist louis", "Artist rosa", "Person botticelli", "Person frank"],
    "new-properties": ["birthDate 1815", "birthDate 1822", "birthDate 1897"],
    "type-changes": ["louis lost Poet", "louis gained Artist", "rosa gained Artist"],
    "relink": ["ada key changed email", "botticelli new", "frank new"],
    "renames": ["property birth birthDate 1.0", "instance sandro botticelli 1.0"],
    "new-and-vanished": [
        *("vanished class Poet", "vanished class Scribe", "vanished property birth", "new property birthDate")
    ],
    "changed-values": [
        *("ada email ada@example.org lovelace@example.org", "louis type Poet Artist"),
        "rosa mainAddress Bordeaux Thomery",
    ],
    "linked-changes": [
        *(
            f"http://museum.example/painter12 deleted jean {rest}"
            for rest in ("name Jean", "type Person", "type Scribe")
        ),
        *(
            f"http://museum.example/painter40 added {rest}"
            for rest in ("frank name Frank", "frank type Person", "rosa knows frank")
        ),
    ],
}


def test_queries_answer_when_pasted_unchanged(store):
    result = rulepack.run("diff", *EXAMPLE, store=store)

    def pasted(name):
        return short(store.select((ROOT / f"queries/diff/{name}.rq").read_text(encoding="utf-8")).plain)

    assert {name: pasted(name) for name in ANSWERS} == ANSWERS
    assert len(pasted("changes-about")) == result.summary["added"] + result.summary["deleted"] == 29


def test_queries_take_parameters(store):
    expected = {
        "enrichment": ["louis birthDate 1897", "louis type Artist"],
        "changes-about": [
            *("deleted louis birth 1897", "added louis birthDate 1897"),
            *("deleted louis type Poet", "added louis type Artist"),
        ],
        "gained-type": ["Artist botticelli", "Artist louis", "Artist rosa"],
        "changed-functional-values": ["ada email ada@example.org lovelace@example.org"],
        "relink": ["ada key changed email", "rosa key changed knows", "botticelli new", "frank new"],
        "axiom-drift": ["knows no longer single-valued 1 2 1 2"],
    }
    given = {"resource": ":louis", "class_": ":Artist", "property": [":email", ":knows"]}
    result = rulepack.run("diff", *EXAMPLE[:2], store=store, show=list(expected), **given)
    assert {name: short(rows) for name, rows in result.reports.items()} == expected


def test_a_class_is_renamed_by_its_instances_or_by_its_description(store):
    text = ':a a :Used{0} . :b a :Used{0} . :Idle{0} a owl:Class ; rdfs:label "idle" . :c a :Other . :x{0} a :Other .'
    result = rulepack.run("diff", document(text.format(1)), document(text.format(2)), store=store)
    assert short(result.reports["renames"]) == ["class Idle1 Idle2 1.0", "class Used1 Used2 1.0"]


def test_check_fails_only_on_what_vanished():
    assert not rulepack.check("diff", *EXAMPLE[:2])
    assert rulepack.check("diff", document(":a a :A ; :p 1 ."), document(":a a :A, :B ; :p 2 ; :q 1 ."))


def test_counts_agree_with_statements(main_store):
    full = rulepack.run("diff", *EXAMPLE, store=main_store)
    brief = rulepack.run("diff", *EXAMPLE, store=empty(main_store), detail="counts")
    assert (brief.reports, brief.summary) == (full.reports, full.summary)
    assert triples("ode:AddedStatement ode:statements 15 .") <= as_set(brief._fetch())


def test_triple_terms_are_refused():
    with pytest.raises(rulepack.RulepackError, match="triple term"):
        rulepack.run("diff", document(":a :p 1 ."), document(":a :p <<( :a :p 1 )>> ."))
