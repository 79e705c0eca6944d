"""A file of a pack that holds rules is run or named."""

import pytest

import rulepack

PREFIXES = """@prefix : <http://example.org/> . @prefix sh: <http://www.w3.org/ns/shacl#> . """
SWRL_PREFIXES = PREFIXES + "@prefix swrl: <http://www.w3.org/2003/11/swrl#> . "
SHAPE = PREFIXES + ":S sh:targetClass :A ; sh:nodeKind sh:IRI"
SHACL = SHAPE + " ; sh:rule [ a sh:TripleRule ; sh:subject sh:this ; sh:predicate :p ; sh:object 1 ] ."
ATOM = "( [ a swrl:ClassAtom ; swrl:classPredicate :{} ; swrl:argument1 :x ] )"
SWRL = (
    SWRL_PREFIXES
    + f":x a swrl:Variable . [] a swrl:Imp ; swrl:body {ATOM.format('A')} ; swrl:head {ATOM.format('C')} ."
)
RULE = "CONSTRUCT { ?s a <urn:B> } WHERE { ?s a <http://example.org/A> }"


@pytest.fixture
def pack(tmp_path):
    (tmp_path / "data.ttl").write_text(PREFIXES + ":a a :A .")
    (folder := tmp_path / "pack").mkdir()
    (folder / "rule.rq").write_text(RULE)
    return folder


@pytest.mark.parametrize(
    ("name", "text", "language"),
    [
        ("shapes.ttl", SHACL, "SHACL"),
        ("shapes.shacl", SHACL, "SHACL"),
        ("shapes.rules", SHACL, "SHACL"),
        ("shapes.json", '{"@id": "urn:S", "http://www.w3.org/ns/shacl#rule": {"@id": "urn:R"}}', "SHACL"),
        ("ontology.ttl", SWRL, "SWRL"),
        ("ontology.ofn", "Ontology(DLSafeRule(Body() Head()))", "SWRL"),
        ("jena.txt", "[r: (?a <urn:p> ?b) -> (?b <urn:p> ?a)]", "Jena"),
        ("logic.n3", "{ ?a <urn:p> ?b } => { ?b <urn:p> ?a } .", "N3"),
        ("query.txt", RULE, "SPARQL"),
    ],
    ids=lambda value: value[:14],
)
def test_a_folder_names_the_rules_that_it_does_not_run(pack, name, text, language):
    (pack / name).write_text(text)
    result = rulepack.run(pack, pack.parent / "data.ttl")
    [warning] = result.warnings
    assert f"{name} holds {language} rules" in warning
    assert result.triples == 1


def test_files_without_rules_are_not_named(pack):
    (pack / "shapes.ttl").write_text(SWRL_PREFIXES + SHAPE + " .")
    (pack / "README.md").write_text(RULE)
    (pack / "notes.txt").write_text("Nothing to run.")
    (pack / "archive").write_bytes(b"PK\x03\x04")
    assert rulepack.run(pack, pack.parent / "data.ttl").warnings == []


@pytest.mark.parametrize("text", [SHACL, SWRL], ids=["SHACL", "SWRL"])
@pytest.mark.parametrize(("rules", "triples", "warnings"), [('"rule.rq"', 1, 1), ('"rule.rq", "more.ttl"', 2, 0)])
def test_a_manifest_runs_or_names_the_rules_among_its_checks(pack, text, rules, triples, warnings):
    (pack / "more.ttl").write_text(text)
    (pack / "pack.toml").write_text(f'format = 1\nchecks = ["more.ttl"]\n[[stages]]\nrules = [{rules}]')
    result = rulepack.run(pack, pack.parent / "data.ttl")
    assert (result.triples, sum("more.ttl holds" in warning for warning in result.warnings)) == (triples, warnings)
