"""What sets the kinds of store apart."""

from rulepack.stores.base import Dialect

DIALECTS = {
    dialect.name: dialect
    for dialect in (
        Dialect("standard"),
        Dialect("oxigraph"),
        Dialect("fuseki", default_graph="urn:x-arq:DefaultGraph"),
        Dialect(
            "graphdb", default_dataset="http://www.openrdf.org/schema/sesame#nil", barrier="MINUS { FILTER (false) }"
        ),
    )
}

_BUILTIN_NAMESPACES = (
    "urn:x-arq:",
    "http://www.openrdf.org/schema/sesame#",
    "http://rdf4j.org/schema/rdf4j#",
    "http://www.ontotext.com/",
    "http://www.openlinksw.com/schemas/virtrdf#",
    "http://www.bigdata.com/rdf#",
    "http://aws.amazon.com/neptune/vocab/",
    "tag:stardog:api:",
)


def is_builtin_graph(iri: str) -> bool:
    """Whether some store gives this name a meaning of its own, such as its default graph or the union of all."""
    return iri.startswith(_BUILTIN_NAMESPACES)
