"""Files as people save them give the clean file's result."""

import codecs
import gzip
import socket

import pytest

import rulepack
from rulepack import RulepackError
from rulepack.files import Document
from tests.graphs import EX, as_set, document, inferred, triples

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
TEXTS = {
    ".ttl": f'@prefix : <{EX}> .\n:café :says """crème\nbrûlée"""@fr-FR .\n',
    ".rdf": f'<?xml version="1.0"?>\n<r:RDF xmlns:r="{RDF}" xmlns="{EX}">\n'
    f'<r:Description r:about="{EX}café"><says xml:lang="fr-FR">crème\nbrûlée</says></r:Description></r:RDF>\n',
    ".jsonld": f'{{"@id": "{EX}café",\n"{EX}says": {{"@value": "crème\\nbrûlée", "@language": "fr-FR"}}}}\n',
}
CLEAN = triples(':café :says "crème\\nbrûlée"@fr-FR .')
ENCODINGS = {
    "utf-8": (str.encode, False),
    "byte-order mark": (lambda text: text.encode("utf-8-sig"), False),
    "utf-16": (lambda text: text.encode("utf-16"), False),
    "utf-16, big-endian": (lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"), False),
    "utf-16 with no mark": (lambda text: text.encode("utf-16-le"), True),
    "windows-1252": (lambda text: text.encode("cp1252"), True),
    "crlf": (lambda text: text.replace("\n", "\r\n").encode(), False),
    "gzip": (lambda text: gzip.compress(text.encode()), False),
}


def read(path):
    warnings = []
    return as_set(Document.open(path, warnings.append).triples()), warnings


@pytest.mark.parametrize("suffix", TEXTS)
@pytest.mark.parametrize("way", ENCODINGS)
def test_encodings(tmp_path, suffix, way):
    encode, is_guess = ENCODINGS[way]
    (path := tmp_path / f"data{suffix}").write_bytes(encode(TEXTS[suffix]))
    found, warnings = read(path)
    assert (found, bool(warnings)) == (CLEAN, is_guess)


@pytest.mark.parametrize("suffix", TEXTS)
@pytest.mark.parametrize("name", ["DATA{}", "data", "data.txt", "data.nt", "data.owl"])
def test_extensions(tmp_path, suffix, name):
    (path := tmp_path / name.format(suffix.upper())).write_text(TEXTS[suffix], encoding="utf-8")
    assert read(path)[0] == CLEAN


def test_a_declared_encoding_needs_no_guess(tmp_path):
    (path := tmp_path / "data.rdf").write_bytes(
        TEXTS[".rdf"].replace("?>", ' encoding="windows-1252"?>').encode("cp1252")
    )
    assert read(path) == (CLEAN, [])


@pytest.mark.parametrize("suffix", TEXTS)
@pytest.mark.parametrize("flaw", ["tag", "space", "relative"])
def test_terms_that_a_strict_parser_refuses(tmp_path, suffix, flaw):
    text = TEXTS[suffix].replace(":café", f"<{EX}café>")
    old, new, subject = {
        "tag": ("fr-FR", "fr_FR", f"<{EX}café>"),
        "space": ("café", "le café", f"<{EX}le%20café>"),
        "relative": (f"{EX}café", "shop", f"<{(tmp_path / 'shop').as_uri()}>"),
    }[flaw]
    (path := tmp_path / f"data{suffix}").write_text(text.replace(old, new), encoding="utf-8")
    found, warnings = read(path)
    assert found == {(subject, *triple[1:]) for triple in CLEAN}
    assert warnings or flaw == "relative"


@pytest.mark.parametrize("way", ENCODINGS)
def test_rule_files_and_manifests(tmp_path, way):
    encode, _ = ENCODINGS[way]
    rule = f'#+ summary: Été\nPREFIX : <{EX}>\nCONSTRUCT {{ ?x :says "crème" }}\nWHERE {{ ?x a :Café }}\n'
    (tmp_path / "RULE.RQ").write_bytes(encode(rule))
    assert inferred(tmp_path, ":a a :Café .") == triples(':a :says "crème" .')
    (tmp_path / "pack.toml").write_bytes(encode('format = 1\nsummary = "Été"\n[[stages]]\nrules = "RULE.RQ"\n'))
    assert inferred(tmp_path, ":a a :Café .") == triples(':a :says "crème" .')


def test_files_as_their_publishers_saved_them(shared_data):
    for path in shared_data.glob("as-found/*"):
        assert len(read(path)[0]) > 500


@pytest.mark.parametrize("suffix", [".ttl", ".nt", ".rdf", ".jsonld", ".trig", ".nq", ".ttl.gz"])
def test_a_saved_result_reads_back(tmp_path, suffix):
    rulepack.run("rdfs", document(':p rdfs:subPropertyOf :q . :a :p "é\\n"@fr .'), output=tmp_path / f"out{suffix}")
    assert read(tmp_path / f"out{suffix}") == (triples(':a :q "é\\n"@fr .'), [])


def test_a_broken_file_is_named_with_its_line(tmp_path):
    (path := tmp_path / "data.ttl").write_text(TEXTS[".ttl"] + ":a :b .\n", encoding="utf-8")
    with pytest.raises(RulepackError, match=r"not valid Turtle.*\n.*data\.ttl:4"):
        read(path)


def test_reading_never_touches_the_network(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        url = f"http://127.0.0.1:{listener.getsockname()[1]}/x"
        (tmp_path / "context.jsonld").write_text(f'{{"@context": "{url}", "@id": "urn:a", "p": 1}}')
        entity = f'<!DOCTYPE r:RDF [<!ENTITY e SYSTEM "{url}">]>\n<r:RDF'
        (tmp_path / "entity.rdf").write_text(TEXTS[".rdf"].replace("<r:RDF", entity).replace("crème", "&e;"), "utf-8")
        for name, cause in (("context.jsonld", "never fetched"), ("entity.rdf", "entit")):
            with pytest.raises(RulepackError, match=cause):
                read(tmp_path / name)
        assert inferred("owl-rl", f":o owl:imports <{url}> .")
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()
