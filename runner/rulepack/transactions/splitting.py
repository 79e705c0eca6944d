"""Keeps each transaction within `--batch` triples, by sending an operation again and again for what is still undone."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice

from pyoxigraph import BlankNode, Triple

from rulepack.datalog.rule import VOLATILE
from rulepack.errors import RulepackError, StoreError
from rulepack.files import Document
from rulepack.sparql import updates
from rulepack.sparql.parser import Parser
from rulepack.sparql.tokens import Source
from rulepack.sparql.tree import Atom, Graph, is_variable, required
from rulepack.sparql.updates import Operation
from rulepack.sparql.writer import braces
from rulepack.stores.base import Store

_MOST_IN_A_TEMPLATE = 1_000
_READ_OTHERWISE = re.compile(r"""_:|\\[uU]|<<|<file:|/\.\.?[/>#?]|'''|"\"\"|--(?:ltr|rtl)""")
"""Blank nodes, escapes that are read before the grammar, IRIs that a parser resolves, and what SPARQL 1.1 lacks."""


def send(store: Store, operations: Sequence[Operation], bound: int | None) -> None:
    """Send all operations in one request, or with a bound in requests that each write at most so many triples.

    An operation that cannot be split is then a request of its own.
    """
    if bound is None:
        if store.dialect.takes_one_operation:
            for operation in operations:
                store.update(str(operation))
        elif operations:
            store.update(updates.request(operations))
        return
    for operation in operations:
        for step in operation.patterned or [operation]:
            _send_in_parts(store, step, bound)
        if operation.patterned:
            store.update(str(operation))


def _send_in_parts(store: Store, operation: Operation, bound: int) -> None:
    verb, quads = _template(operation)
    if not quads:
        store.update(str(operation))
        return
    undone = _undone(operation, verb, quads)
    variables = {term: None for _, atom in quads for term in atom.terms if is_variable(term)}
    distinct = f"DISTINCT {' '.join(variables)}" if variables and not _has_blanks(quads) else "*"
    where = braces([f"SELECT {distinct} WHERE {undone} LIMIT {max(1, bound // len(quads))}"])
    part = Operation(operation.action, where, operation.writes, operation.using, operation.comment)
    question = whether_undone(operation)
    last, repeats = None, 0
    while rows := store.select(question).rows:
        last, repeats = rows, repeats + 1 if rows == last else 0
        if repeats > 100 and all(term.kind != "blank" for term in rows[0].values()):
            raise StoreError(f"{store.name} does not find what it has just written", hint="run without --batch")
        store.update(str(part))


def whether_undone(operation: Operation) -> str:
    """Return a query that has a row while the operation has something left to do, or "" if none can tell."""
    verb, quads = _template(operation)
    dataset = operation.using.replace("USING", "FROM")
    return f"SELECT *{dataset} WHERE {_undone(operation, verb, quads)} LIMIT 1" if quads else ""


def _undone(operation: Operation, verb: str, quads: Sequence[tuple[str, Atom]]) -> str:
    tests = " || ".join(_is_undone(verb, graph, atom) for graph, atom in quads)
    return braces([operation.where, f"FILTER ({tests})"])


def _template(operation: Operation) -> tuple[str, list[tuple[str, Atom]]]:
    """Return the verb and quads of an operation, or no quads if doing it in parts could change what it does."""
    if not operation.where:
        return "", []
    parser = Parser(Source("batch", operation.action), takes_graphs=True)
    verb, blocks = parser.take().value, parser.quads()
    graphs = [block for block in blocks if isinstance(block, Graph) and not is_variable(block.name)]
    quads = [(graph.name, atom) for graph in graphs for atom in required(graph.group)]
    if len(graphs) < len(blocks) or parser.next.kind != "end":
        return verb, []
    if operation.resumes:
        return verb, quads
    try:
        is_volatile = Source("batch", operation.where).has(*VOLATILE, "SAMPLE", "LIMIT", "GROUP_CONCAT", "SUM", "AVG")
    except RulepackError:
        return verb, []
    read = re.findall(r"(?i)\b(?:GRAPH|USING)\s*(<[^>]*>|[?$])", operation.where + operation.using)
    reads_itself = not {*operation.writes, "?", "$"}.isdisjoint(read)
    return verb, [] if is_volatile or reads_itself or _has_blanks(quads) else quads


def _has_blanks(quads: Sequence[tuple[str, Atom]]) -> bool:
    return any(term.startswith("_:") for _, atom in quads for term in atom.terms)


def _is_undone(verb: str, graph: str, atom: Atom) -> str:
    """A template skips a triple that is unbound or generalized, so such a triple is never waited for."""
    tests = [f"BOUND({term})" for term in atom.terms if is_variable(term)]
    if not _has_blanks([(graph, atom)]):
        tests += [f"!isLiteral({atom.subject})", f"isIRI({atom.predicate})"]
        keyword = "NOT EXISTS" if verb == "INSERT" else "EXISTS"
        tests.append(f"{keyword} {{ GRAPH {graph} {{ {atom} }} }}")
    return f"({' && '.join(tests) or 'true'})"


def parts(document: Document, bound: int | None) -> Iterator[Document]:
    """Split the document into uploads of at most `bound` triples. Triples with blank nodes must share one."""
    if bound is None:
        yield document
        return

    def is_blank(triple: Triple) -> bool:
        return isinstance(triple.subject, BlankNode) or isinstance(triple.object, BlankNode)

    ground = (triple for triple in document.triples() if not is_blank(triple))
    while chunk := list(islice(ground, bound)):
        yield Document.from_triples(document.name, chunk.copy)
    yield Document.from_triples(document.name, lambda: filter(is_blank, document.triples()))


def as_template(document: Document) -> str:
    """Return the document as the text of an INSERT's template.

    The text is empty if the document is long, or if an update would read it in another way than an upload.
    """
    lines = [f"{triple} ." for triple in islice(document.triples(), _MOST_IN_A_TEMPLATE + 1)]
    text = "\n".join(lines)
    is_short = len(lines) <= _MOST_IN_A_TEMPLATE and len(text) < 500 * _MOST_IN_A_TEMPLATE
    return text if is_short and not _READ_OTHERWISE.search(text) else ""
