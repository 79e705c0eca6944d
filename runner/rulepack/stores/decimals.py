"""TDB2 before Jena 6 keeps 7.50, reads it as 7.5, and then does not find it (Jena issue 3404).

A value that a step has written then no longer joins with the input. In a copy of the input, it does.
"""

import re
from collections.abc import Collection, Iterator, Sequence

from rulepack.sparql.writer import braces, union
from rulepack.stores.base import Dialect
from rulepack.terms import XSD

FACT = "unmatchedDecimals"
"""In the record of a run whose inputs held such decimals. An update reads this instead of all the data."""
CAUSE = "holds decimals with spare zeros or no fraction, such as 7.50, which TDB2 before Jena 6 cannot match"
EXAMPLE = "7.50"
_GRAPHS_A_QUESTION = 50
_CONSTANT = re.compile(r"""(?<![\w.])(\d*\.\d+0|0\d+\.\d+|\.\d+)(?![\w])|["'][+-]?[\d.]+["']\^\^\S*decimal""")


def may_occur(dialect: Dialect) -> bool:
    return dialect.name == "fuseki"


def are_named(text: str) -> bool:
    """Whether a file of a pack has such a decimal, outside Jinja's comments."""
    return _CONSTANT.search(re.sub(r"(?s)\{#.*?#\}", "", text)) is not None


def questions(graphs: Sequence[str], predicates: Collection[str] | None = None) -> Iterator[str]:
    """Return ASK queries, one of which is true if the store cannot find a decimal of these graphs as it reads it."""
    for start in range(0, len(graphs), _GRAPHS_A_QUESTION):
        yield question(graphs[start : start + _GRAPHS_A_QUESTION], predicates)


def question(graphs: Sequence[str], predicates: Collection[str] | None = None) -> str:
    return f"ASK {braces([union([_unmatched(graph, predicates) for graph in graphs])])}"


def _unmatched(graph: str, predicates: Collection[str] | None) -> str:
    only = "" if predicates is None else f"VALUES ?p {{ {' '.join(sorted(predicates))} }} "
    decimal = f"<{XSD}decimal>"
    return f"""{{ {only}GRAPH {graph} {{ ?s ?p ?o }} FILTER (isNumeric(?o) && DATATYPE(?o) = {decimal}) }}
BIND (STRDT(STR(?o), {decimal}) AS ?read)
FILTER NOT EXISTS {{ GRAPH {graph} {{ ?s ?p ?read }} }}"""
