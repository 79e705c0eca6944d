"""To and from rdflib's graphs. rdflib is slow to import, so each function imports it itself."""

import os
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, Protocol, TypeGuard

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from rulepack.errors import RulepackError
from rulepack.files.mending import Mender
from rulepack.terms import XSD

if TYPE_CHECKING:
    import rdflib

NAME = "an rdflib graph"
_OF_RDFLIB = re.compile(r"rp[0-9a-f]*x((?:[0-9a-f]{2})*)")


class RdflibGraph(Protocol):
    """An `rdflib.Graph` or an `rdflib.Dataset`. It is named by a protocol so that rdflib is imported only if needed."""

    def __iter__(self) -> Iterator[Any]: ...

    def namespaces(self) -> Iterable[tuple[str, Any]]: ...


def is_graph(thing: object) -> "TypeGuard[rdflib.Graph]":
    module = sys.modules.get("rdflib")
    return module is not None and isinstance(thing, module.Graph)


def blank_node(identifier: str, scope: str = "") -> BlankNode:
    """Return a blank node whose label holds the identifier of rdflib's, which may be any text.

    Nodes of the same identifier differ if their `scope`, which is hexadecimal digits, differs.
    """
    return BlankNode(f"rp{scope}x{identifier.encode(errors='surrogatepass').hex()}")


def identifier_in(label: str) -> str | None:
    """Return the identifier that `blank_node` has put into a label, if it made that label."""
    found = _OF_RDFLIB.fullmatch(label)
    try:
        return found and bytes.fromhex(found[1]).decode(errors="surrogatepass")
    except UnicodeDecodeError:
        return None


def has_blank_nodes(graph: "rdflib.Graph") -> bool:
    import rdflib

    return any(isinstance(node, rdflib.BNode) for statement in graph for node in statement[:3])


def prefixes(graph: "rdflib.Graph") -> dict[str, str]:
    return {prefix: str(namespace) for prefix, namespace in graph.namespaces()}


def from_rdflib(graph: "rdflib.Graph") -> Iterator[Triple]:
    """Stream the triples, with blank nodes that no other call shares, and that `to_rdflib` turns back."""
    import rdflib

    mender = Mender(NAME)
    scope = os.urandom(8).hex()

    def term(node: object) -> NamedNode | BlankNode | Literal | None:
        if isinstance(node, rdflib.Literal):
            return mender.literal(str(node), node.datatype and str(node.datatype), node.language)
        if isinstance(node, rdflib.URIRef):
            return mender.iri(str(node))
        return blank_node(str(node), scope) if isinstance(node, rdflib.BNode) else None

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
            return rdflib.BNode(identifier_in(term.value) or term.value)
        if not isinstance(term, Literal):
            raise RulepackError(f"rdflib cannot hold the triple term {term}", hint="save the result to a file instead")
        datatype = None if term.language or term.datatype.value == XSD + "string" else term.datatype.value
        return rdflib.Literal(term.value, lang=term.language, datatype=datatype, normalize=False)

    graph = rdflib.Graph()
    for triple in triples:
        graph.add((node(triple.subject), node(triple.predicate), node(triple.object)))
    return graph
