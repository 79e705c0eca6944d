"""The W3C's RDF 1.1 Semantics tests, on Fuseki in memory, which keeps each literal as it is written."""

import struct
from decimal import Decimal, InvalidOperation
from pathlib import Path
from urllib.parse import urlparse

import pytest
import rdflib
from rdflib.collection import Collection

import rulepack
from rulepack import resources
from rulepack.files import Document
from rulepack.terms import XSD
from tests.graphs import as_set, contents

MANIFEST = resources.ROOT.parent / "shared/data/w3c/rdf-mt/manifest.ttl"
MF = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
DATA = "urn:test:data"


def entries():
    if not MANIFEST.is_file():
        return [pytest.param(None, None, marks=pytest.mark.skip(reason="the W3C tests are not beside the checkout"))]
    graph = rdflib.Graph().parse(MANIFEST)
    tests = list(Collection(graph, next(graph.objects(None, MF.entries))))
    assert len(tests) == 48
    return [pytest.param(graph, test, id=test.split("#")[-1]) for test in tests]


def document(iri):
    return Document.open(Path(urlparse(iri).path), pytest.fail)


def denotation(term, recognised):
    """Literals of a recognised datatype are equal if their values are. No closure could list all their forms."""
    text, _, datatype = term.rpartition("^^")
    if not term.startswith('"') or datatype[1:-1] not in recognised:
        return term.lower() if term.startswith('"') and '"@' in term else term
    text, name = text[1:-1], datatype[1:-1].removeprefix(XSD)
    if name in ("float", "double"):
        return name, struct.pack(name[0], float(text))
    try:
        return Decimal(text) if text == text.strip() and name in ("decimal", "integer", "int") else term
    except InvalidOperation:
        return term


def has_instance(graph, pattern, nodes):
    """Simple entailment: whether the pattern's blank nodes can be mapped into the graph."""
    if not pattern:
        return True
    for triple in graph:
        mapped = dict(nodes)
        pairs = zip(pattern[0], triple, strict=True)
        fits = all((mapped.setdefault(p, t) if str(p).startswith("_:") else p) == t for p, t in pairs)
        if fits and has_instance(graph, pattern[1:], mapped):
            return True
    return False


@pytest.mark.tier("full")
@pytest.mark.parametrize(("manifest", "test"), entries())
def test_w3c(manifest, test, fuseki):
    recognised = [str(iri) for iri in Collection(manifest, manifest.value(test, MF.recognizedDatatypes))]
    fuseki.load(document(manifest.value(test, MF.action)), DATA)
    holds = not rulepack.check("rdfs-full", DATA, store=fuseki, datatype=recognised)
    conclusion = manifest.value(test, MF.result)
    if not holds and isinstance(conclusion, rdflib.URIRef):
        result = rulepack.run("rdfs-full", DATA, store=fuseki, datatype=recognised)
        graph, pattern = (
            [tuple(denotation(term, recognised) for term in triple) for triple in triples]
            for triples in (contents(fuseki, DATA, result.into), as_set(document(conclusion).triples()))
        )
        holds = has_instance(graph, pattern, {})
    assert holds == ((test, rdflib.RDF.type, MF.PositiveEntailmentTest) in manifest)
