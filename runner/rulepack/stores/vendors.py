"""What sets the kinds of store apart."""

from rulepack.stores.base import Dialect

_NIL = "http://www.openrdf.org/schema/sesame#nil"
_BARRIER = "MINUS { FILTER (false) }"

DIALECTS = {
    dialect.name: dialect
    for dialect in (
        Dialect("standard"),
        Dialect("oxigraph", keeps_order=True, subtracts=True),
        Dialect("fuseki", default_graph="urn:x-arq:DefaultGraph", merges=True, keeps_order=True),
        Dialect(
            "graphdb", default_dataset=_NIL, barrier=_BARRIER, merges=True, keeps_order=True, counts_code_units=True
        ),
        Dialect("rdf4j", default_dataset=_NIL, barrier=_BARRIER, keeps_order=True, counts_code_units=True),
    )
}
BLAZEGRAPH = Dialect(
    "standard", default_graph="http://www.bigdata.com/rdf#nullGraph", takes_one_operation=True, counts_code_units=True
)
TRUSTED = ("oxigraph", "fuseki", "graphdb")
"""The dialects of the stores on which the whole test suite runs. Every other store is probed before it is used."""
BUILT_ON_RDF4J = ("graphdb", "rdf4j")
"""Both get the guards that GraphDB needs, because a GraphDB that hides its query plans is taken for RDF4J."""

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
UNIONS = (
    "urn:x-arq:UnionGraph",
    "http://www.ontotext.com/explicit",
    "tag:stardog:api:context:all",
    "tag:stardog:api:context:local",
)
"""Names for all that is asserted. They would show our own graphs too."""
PSEUDO_GRAPHS = (
    *(
        f"http://www.ontotext.com/{name}"
        for name in (
            "implicit",
            "readonly",
            "disable-sameAs",
            "skip-redundant-implicit",
            "distinct",
            "count",
            "explain",
        )
    ),
    "tag:stardog:api:context:named",
    "tag:stardog:api:context:virtual",
)
"""Names that switch how a store answers, and are no graphs."""


def is_builtin_graph(iri: str) -> bool:
    """Whether some store gives this name a meaning of its own, such as its default graph or the union of all."""
    return iri.startswith(_BUILTIN_NAMESPACES)
