import random

import pytest

import rulepack
from rulepack.files import Document
from tests.graphs import as_set, document, term, triples
from tests.oracles.keys import THING, TYPE, minimal_keys
from tests.support import scaled

PERSON = "http://www.okkam.org/ontology_person1.owl#"


def keys_of(result):
    graph = as_set(result._fetch())

    def objects(subject, predicate):
        return [o for s, p, o in graph if s == subject and p == term(predicate)]

    def figures(key):
        return tuple(int(objects(key, name)[0].split('"')[1]) for name in ("key:exceptions", "key:support"))

    keys = [s for s, _, o in graph if o == term("key:Key")]
    found = {(objects(key, "key:class")[0], frozenset(objects(key, "key:property"))): figures(key) for key in keys}
    assert len(found) == len(keys) == sum(p == term("owl:hasKey") for _, p, _ in graph)
    return found


@pytest.mark.parametrize("exceptions", range(5))
def test_keys_equal_brute_force(main_store, exceptions):
    for seed in range(scaled(10 if main_store.dialect.name == "oxigraph" else 1)):
        chance = random.Random(5 * seed + exceptions)
        names = [term(f":n{number}") for number in range(chance.randrange(5, 14))]
        graph = {
            (name, term(f":p{number}"), chance.choice(['"x"', '"y"', '"x"@en', '""', "_:value"][: number + 2]))
            for name in names
            for number in range(5)
            for _ in range(chance.choice([0, 1, 1, 1, 2]))
        }
        if chance.random() < 0.7:
            graph |= {(name, TYPE, term(chance.choice([":A", ":A", ":B"]))) for name in names}
            graph |= triples(chance.choice([":B rdfs:subClassOf :A .", ""]))
        size, support = chance.randint(1, 4) + (seed == 0), chance.choice([0, 1, 1, 3])
        options = {"exceptions": exceptions, "max_size": size, "min_support": support}
        assert keys_of(rulepack.run("discover-keys", document(graph), store=main_store, **options)) == {
            (class_, key): figures
            for class_ in {o for _, p, o in graph if p == TYPE} or {THING}
            for key, figures in minimal_keys(graph, class_, exceptions, size, support).items()
        }


def test_the_seven_keys_of_person1(main_store, shared_data):
    source = shared_data / "linking/person1/source.nt.gz"
    found = keys_of(rulepack.run("discover-keys", source, store=main_store, class_=PERSON + "Person"))
    assert {" ".join(sorted(name[len(PERSON) + 1 : -1] for name in key)) for _, key in found} == {
        *("has_address", "phone_numer", "soc_sec_id", "age date_of_birth"),
        *("date_of_birth given_name", "date_of_birth surname", "given_name surname"),
    }


def test_the_output_feeds_keys_unchanged(main_store, shared_data, tmp_path):
    source, output = shared_data / "keys/dbpedia-library.nt.gz", tmp_path / "keys.ttl"
    found = keys_of(rulepack.run("discover-keys", source, store=main_store, output=output, min_support=40))
    assert rulepack.check("keys", source, output, store=main_store)
    graph, (_, key) = as_set(Document.open(source).triples()), min(found, key=lambda found: sorted(found[1]))
    original = min(set.intersection(*({s for s, p, _ in graph if p == name} for name in key)))
    copy = document({(term(":copy"), p, o) for s, p, o in graph if s == original})
    result = rulepack.run("keys", source, copy, output, store=main_store)
    assert (result.summary["keys"], result.summary["instances"]) == (len(found), 2)


def test_a_class_with_no_instance_gives_a_warning(store):
    result = rulepack.run("discover-keys", document(":a a :A ; :p 1 ."), store=store, class_=term(":B"))
    assert result.triples == 0
    assert "has no instance" in result.warnings[0]
