"""Works around TDB2 before Jena 6, which keeps 7.50, reads it as 7.5, and then does not find it (Jena issue 3404).

A value that a step has written then no longer joins with the input. In a copy of the input, it does.
"""

import re
from collections.abc import Sequence

from rulepack.packs.model import Pack
from rulepack.runtime.scope import Scope
from rulepack.sparql import updates
from rulepack.terms import XSD

FACT = "unmatchedDecimals"
"""In the record of a run whose inputs held such decimals. An update reads this instead of all the data."""
CAUSE = "holds decimals with spare zeros or no fraction, such as 7.50, which TDB2 before Jena 6 cannot match"

_CONSTANT = re.compile(r"""(?<![\w.])(\d*\.\d+0|0\d+\.\d+|\.\d+)(?![\w])|["'][+-]?[\d.]+["']\^\^\S*decimal""")


def are_in(graphs: Sequence[str], scope: Scope) -> bool:
    """Whether the store fails to find a decimal of these graphs in the form in which it reads it."""
    return scope.dialect.name == "fuseki" and any(scope.session.ask(_question(graph)) for graph in graphs)


def settle(scope: Scope, *others: Pack) -> None:
    """Have such inputs read through a copy, unless a pack names such a decimal itself, which the copy would lack."""
    if not _has_flaw(scope):
        return
    for name, graphs in scope.inputs.items():
        if not are_in(graphs.parts(), scope):
            continue
        scope.session.findings[FACT] = True
        if any(_CONSTANT.search(text) for pack in (scope.pack, *others) for text in pack.texts):
            remedy = "the pack names one too, so results may be missing; write 7.5 in both, or upgrade Fuseki"
        else:
            remedy = "it is read through a copy"
            graphs.merge()
        scope.warn(f"the input {name} {CAUSE}: {remedy}")


def _has_flaw(scope: Scope) -> bool:
    """Asked of one triple, which spares other stores a pass over the inputs."""
    if scope.dialect.name != "fuseki":
        return False
    probe = scope.session.scratch("decimal")
    scope.session.queue([updates.insert(probe, f"{probe} {probe} 7.50", "{}")])
    return are_in([probe], scope)


def _question(graph: str) -> str:
    decimal = f"<{XSD}decimal>"
    return f"""ASK {{
  {{ GRAPH {graph} {{ ?s ?p ?o }} FILTER (isNumeric(?o) && DATATYPE(?o) = {decimal}) }}
  BIND (STRDT(STR(?o), {decimal}) AS ?read)
  FILTER NOT EXISTS {{ GRAPH {graph} {{ ?s ?p ?read }} }}
}}"""
