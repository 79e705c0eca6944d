"""How state graphs are kept, so that an application that queries all graphs meets none of their triples.

Each predicate that is not ours is stored behind the prefix KEPT. Graphs of format 1 have no such predicate, and so are
read in the same way.
"""

from rulepack.sparql import updates
from rulepack.sparql.updates import EVERYTHING, Operation

KEPT = "urn:rulepack:kept:"


def seal(graph: str) -> Operation:
    old, new = (f"{{ GRAPH {graph} {{ ?s {predicate} ?o }} }}" for predicate in ("?p", "?kept"))
    where = f"""{{
  {{ GRAPH {graph} {{ {EVERYTHING} }} FILTER (!STRSTARTS(STR(?p), "urn:rulepack:")) }}
  BIND (IRI(CONCAT("{KEPT}", STR(?p))) AS ?kept)
  FILTER (BOUND(?kept))
}}"""
    return Operation(f"DELETE {old}\nINSERT {new}", where, (graph,))


def is_sealed(graph: str) -> str:
    """Return the question whether a graph has a sealed triple."""
    return f'ASK {{ GRAPH {graph} {{ {EVERYTHING} }} FILTER (STRSTARTS(STR(?p), "{KEPT}")) }}'


def unseal(graph: str, into: str) -> Operation:
    own = f'IF(STRSTARTS(STR(?kept), "{KEPT}"), IRI(STRAFTER(STR(?kept), "{KEPT}")), ?kept)'
    return updates.insert(into, EVERYTHING, f"{{ GRAPH {graph} {{ ?s ?kept ?o }} BIND ({own} AS ?p) }}")
