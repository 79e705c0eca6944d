"""To and from rdflib's graphs. rdflib is slow to import, so each function imports it itself."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from rulepack.errors import RulepackError
from rulepack.files.mending import Mender
from rulepack.terms import XSD

if TYPE_CHECKING:
    import rdflib

NAME = "an rdflib graph"


def prefixes(graph: "rdflib.Graph") -> dict[str, str]:
    return {prefix: str(namespace) for prefix, namespace in graph.namespaces()}


def from_rdflib(graph: "rdflib.Graph") -> Iterator[Triple]:
    import rdflib

    mender = Mender(NAME)
    blanks: dict[object, BlankNode] = defaultdict(BlankNode)

    def term(node: object) -> NamedNode | BlankNode | Literal | None:
        if isinstance(node, rdflib.Literal):
            return mender.literal(str(node), node.datatype and str(node.datatype), node.language)
        if isinstance(node, rdflib.URIRef):
            return mender.iri(str(node))
        return blanks[node] if isinstance(node, rdflib.BNode) else None

    # A Dataset iterates over quads, and a Graph over triples.
    for statement in graph:
        subject, predicate, value = map(term, statement[:3])
        if not isinstance(subject, NamedNode | BlankNode) or not isinstance(predicate, NamedNode) or value is None:
            raise RulepackError(
                f"{NAME} holds {' '.join(node.n3() for node in statement[:3])}, which is not an RDF triple",
                hint="a subject is an IRI or a blank node, and a predicate is an IRI",
            )
        yield Triple(subject, predicate, value)
    mender.report(warnings.warn)


def to_rdflib(triples: Iterable[Triple]) -> "rdflib.Graph":
    """A graph whose literals keep their lexical forms."""
    import rdflib

    def node(term: object) -> "rdflib.term.Identifier":
        if isinstance(term, NamedNode):
            return rdflib.URIRef(term.value)
        if isinstance(term, BlankNode):
            return rdflib.BNode(term.value)
        if not isinstance(term, Literal):
            raise RulepackError(f"rdflib cannot hold the triple term {term}", hint="save the result to a file instead")
        datatype = None if term.language or term.datatype.value == XSD + "string" else term.datatype.value
        return rdflib.Literal(term.value, lang=term.language, datatype=datatype, normalize=False)

    graph = rdflib.Graph()
    for triple in triples:
        graph.add((node(triple.subject), node(triple.predicate), node(triple.object)))
    return graph
