"""Tells a saved result of a pack from an input for it. A pack with one input is given either in the same way."""

from rulepack.packs.model import Pack
from rulepack.runtime.scope import Scope
from rulepack.sparql import tree
from rulepack.sparql.parser import Parser
from rulepack.sparql.tokens import Source
from rulepack.transactions.records import STATE

_OWN_NAMESPACE = "<urn:rulepack:"


def has_own_vocabulary(scope: Scope) -> bool:
    """True if the input has a predicate or a class of rulepack's own that the pack's reports read."""
    kinds = {
        f"?s {atom.predicate} {atom.object if atom.predicate == tree.TYPE else '?o'}"
        for atom in _read_in_result(scope.pack)
        if (atom.object if atom.predicate == tree.TYPE else atom.predicate).startswith(_OWN_NAMESPACE)
    }
    return bool(kinds) and _input_has(" UNION ".join(f"{{ {kind} }}" for kind in sorted(kinds)), scope)


def has_only_results(scope: Scope) -> bool:
    """True if the pack has run and found nothing, and each predicate of the input is one of its result."""
    predicates = sorted({atom.predicate for atom in _read_in_result(scope.pack) if atom.predicate.startswith("<")})
    if not predicates or scope.queue.ask(f"ASK {{ GRAPH {scope.out} {{ ?s ?p ?o }} }}"):
        return False
    has_others = _input_has(f"?s ?p ?o FILTER (?p NOT IN ({', '.join(predicates)}))", scope)
    return not has_others and _input_has("?s ?p ?o", scope)


def _read_in_result(pack: Pack) -> list[tree.Atom]:
    """Return the patterns that reports match in the result, or if there are none, in the state that is kept with it."""
    files = (file for file in (*pack.reports.values(), *pack.checks) if not file.is_template)
    queries = (Parser(Source(file.label, file.text), takes_graphs=True).query() for file in files)
    blocks = [node for query in queries for node in tree.walk(query) if isinstance(node, tree.Graph)]
    of_result = [block for block in blocks if block.name == f"<{pack.graph}>"]
    chosen = of_result or [block for block in blocks if block.name.startswith(STATE)]
    return [node for block in chosen for node in tree.walk(block) if isinstance(node, tree.Atom)]


def _input_has(pattern: str, scope: Scope) -> bool:
    query = Parser(Source("a question", f"ASK {{ {pattern} }}")).query()
    return scope.queue.ask(scope.whole(query, out="").query(query))
