"""Literals come out as they went in."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rulepack
from rulepack.files import Document
from tests.graphs import EX, as_set, canonical, contents, document, term, triples, write_pack
from tests.support import scaled

FORMS = {
    "nonNegativeInteger": ["1", "01"],
    "int": ["1", "+5"],
    "integer": ["1", "007", "ill-formed"],
    "decimal": ["1.50", "1.5", "2"],
    "double": ["1.0E2", "100", "NaN"],
    "boolean": ["1", "true"],
    "dateTime": ["2020-01-01T00:00:00.000+00:00", "2020-01-01T00:00:00Z"],
    "duration": ["PT60M"],
}
LITERALS = [f'"{text}"^^{term(f"xsd:{name}")}' for name, texts in FORMS.items() for text in texts]
graphs = st.sets(
    st.tuples(*(st.sampled_from([term(f":{n}") for n in own]) for own in ("ab", "pq")), st.sampled_from(LITERALS)),
    min_size=3,
    max_size=10,
)


def saved(path):
    return as_set(Document.open(path).triples())


def test_an_input_is_saved_with_each_literal_as_it_was_written(store, tmp_path):
    @settings(max_examples=scaled(25 if store.dialect.name == "oxigraph" else 4))
    @given(graphs)
    def agrees(graph):
        rulepack.run("rdfs", document(graph), store=store, with_input=True, output=tmp_path / "out.nt")
        assert saved(tmp_path / "out.nt") == graph

    agrees()


def test_a_literal_that_a_rule_copies_keeps_its_form(store, tmp_path):
    data = document(':p rdfs:subPropertyOf :q . :a :p "01"^^xsd:int . :b :p "1.50"^^xsd:decimal .')
    rulepack.run("rdfs", data, store=store, output=tmp_path / "out.nt")
    assert saved(tmp_path / "out.nt") == triples(':a :q "01"^^xsd:int . :b :q "1.50"^^xsd:decimal .')


def test_an_update_saves_the_same_forms_as_a_run(store, tmp_path):
    kept, deleted, added = ':p rdfs:subPropertyOf :q . :a :p "01"^^xsd:int .', ':b :p "02"^^xsd:int .', ":c :p +3 ."
    rulepack.run("rdfs", document(kept + deleted), store=store)
    changes = {"added": document(added), "deleted": document(deleted)}
    result = rulepack.update("rdfs", document(kept + added), store=store, output=tmp_path / "out.nt", **changes)
    assert saved(tmp_path / "out.nt") == triples(':a :q "01"^^xsd:int . :c :q +3 .') and not result.warnings
    assert not [graph for graph in store.graphs() if ":scratch:" in graph and contents(store, graph)]


def test_a_patch_has_the_literals_of_the_files(store, tmp_path):
    @settings(max_examples=scaled(5 if store.dialect.name == "oxigraph" else 2))
    @given(graphs, graphs)
    def agrees(old, new):
        rulepack.run("diff", document(old), document(new), store=store, output=tmp_path / "changes.rdfp")
        lines = (tmp_path / "changes.rdfp").read_text("utf-8").splitlines()
        found = {sign: triples("".join(line[2:] for line in lines if line[:2] == sign)) for sign in ("A ", "D ")}
        assert found == {"A ": new - old, "D ": old - new}

    agrees()


def test_the_pizza_ontology_is_saved_whole(store, shared_data, tmp_path):
    """A rule about nothing adds no triple, so that the blank nodes can be compared too."""
    pizza = shared_data / "ontologies/pizza.owl.gz"
    idle = write_pack(tmp_path / "idle", {"idle.rq": "CONSTRUCT { ?x :q ?y } WHERE { ?x :p ?y }"})
    rulepack.run(idle, pizza, store=store, with_input=True, output=tmp_path / "out.ttl")
    assert any("nonNegativeInteger" in value for _, _, value in saved(pizza))
    assert canonical(saved(tmp_path / "out.ttl")) == canonical(saved(pizza))


@pytest.mark.parametrize("name", ["out.ttl", "out.trig", "out.rdf"])
def test_a_saved_file_declares_the_inputs_prefixes(name, tmp_path):
    text = f"PREFIX staff: <{EX}staff#> staff:ann a staff:A . staff:A {term('rdfs:subClassOf')} staff:B ."
    (tmp_path / "data.ttl").write_text(text)
    rulepack.run("rdfs", tmp_path / "data.ttl", output=tmp_path / name)
    assert Document.open(tmp_path / name).prefixes()["staff"] == f"{EX}staff#"
