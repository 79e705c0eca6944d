"""The six rules of the `rdfs` pack, over triples that may have any term in any place."""

from tests.graphs import term

TYPE, SUBCLASS, SUBPROPERTY, DOMAIN, RANGE = map(
    term, ("rdf:type", "rdfs:subClassOf", "rdfs:subPropertyOf", "rdfs:domain", "rdfs:range")
)


def consequences(graph):
    for a, axiom, b in graph:
        for s, p, o in graph if axiom in (SUBCLASS, SUBPROPERTY, DOMAIN, RANGE) else ():
            if axiom == DOMAIN and p == a:
                yield s, TYPE, b
            if axiom == RANGE and p == a:
                yield o, TYPE, b
            if axiom == SUBPROPERTY and p == a:
                yield s, b, o
            if axiom == SUBCLASS and p == TYPE and o == a:
                yield s, TYPE, b
            if axiom in (SUBCLASS, SUBPROPERTY) and p == axiom and s == b:
                yield a, axiom, o


def is_legal(triple):
    return triple[0][0] in "<_" and triple[1][0] == "<"


def closure(graph):
    """The graph with all the legal triples that follow from it."""
    graph = set(graph)
    while new := set(consequences(graph)) - graph:
        graph |= new
    return set(filter(is_legal, graph))
