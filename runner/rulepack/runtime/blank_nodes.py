"""Brings the blank nodes of an rdflib input back as the same nodes.

A store renames blank nodes, on some stores in each answer anew. So each node is loaded with one more triple, which
holds its identifier. These triples move to a graph of their own before any rule or check reads the input. A query
whose answer goes to the caller then looks up the identifier of each blank node in that same answer.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from rulepack.files import Document, graphs
from rulepack.sparql.tree import is_variable
from rulepack.sparql.updates import Operation
from rulepack.stores.base import Row, Table
from rulepack.stores.closing import Query
from rulepack.terms import PREFIXES, Term
from rulepack.transactions.session import Session

_IDENTIFIER = NamedNode(f"{PREFIXES['rp']}blankNodeIdentifier")
_COLUMN = "rp_identifier_"


def load(documents: Sequence[tuple[str, Document]], session: Session) -> "Labels":
    """Load each document into its graph, and set the identifiers of the caller's blank nodes aside."""
    session.queue.load([(graph, _with_identifiers(document)) for graph, document in documents])
    if not (loaded := dict.fromkeys(graph for graph, document in documents if document.has_callers_blank_nodes())):
        return Labels()
    labels, triple = session.graphs.scratch("blank-nodes"), f"?node {_IDENTIFIER} ?identifier"
    for graph in loaded:
        action = f"DELETE {{ GRAPH {graph} {{ {triple} }} }}\nINSERT {{ GRAPH {labels} {{ {triple} }} }}"
        session.queue.add([Operation(action, f"{{ GRAPH {graph} {{ {triple} }} }}", (graph, labels))])
    session.queue.flush()
    return Labels(labels)


def _with_identifiers(document: Document) -> Document:
    """Return the document with a triple for the identifier of each of the caller's blank nodes."""

    def triples() -> Iterator[Triple]:
        seen: set[BlankNode] = set()
        for triple in document.triples():
            yield triple
            for node in (triple.subject, triple.object):
                if isinstance(node, BlankNode) and node not in seen:
                    seen.add(node)
                    yield Triple(node, _IDENTIFIER, Literal(node.value))

    return Document.from_triples(document.name, triples) if document.has_callers_blank_nodes() else document


@dataclass(frozen=True)
class Labels:
    """The `graph` that holds the identifiers. Without one, each method only passes its query on."""

    graph: str = ""

    def table(self, select: Callable[[str], Table], query: str) -> Table:
        """Answer a SELECT. It is asked a second time, with the identifiers, if its answer has blank nodes."""
        table = select(query)
        if not self.graph:
            return table
        blank = [name for name in table.columns if any(name in row and row[name].kind == "blank" for row in table.rows)]
        if not blank:
            return table
        again = list(select(self._select(query, table.columns, blank)).rows)
        identifiers = {label: identifier for row in again for label, identifier in _take_identifiers(row).items()}
        # A store that keeps its labels may lose the order of a subquery. Its first answer then has the right order.
        is_same = Counter(map(_key, again)) == Counter(map(_key, table.rows))
        return Table(table.columns, [_renamed(row, identifiers) for row in (table.rows if is_same else again)])

    def rows(
        self, ask: Callable[[str], Iterable[Row]], query: str, columns: Sequence[str], blank: Sequence[str]
    ) -> Iterable[Row]:
        """Stream the answer to a SELECT in any order. Of its `columns`, those in `blank` get identifiers."""
        if not self.graph:
            return ask(query)
        return (_renamed(row, _take_identifiers(row)) for row in ask(self._select(query, columns, blank)))

    def triples(self, construct: Callable[[str], Iterator[Triple]], query: str) -> Iterator[Triple]:
        """Answer a CONSTRUCT."""
        if not self.graph:
            return construct(query)
        parts = Query.read(query)
        names = list(dict.fromkeys(term[1:] for atom in parts.template for term in atom.terms if is_variable(term)))
        head = [*map(str, parts.template), *(f"?{name} {_IDENTIFIER} ?{_COLUMN}{name}" for name in names)]
        body = self._body(parts, " ".join(f"?{name}" for name in names) or "*", names)
        found = list(construct(f"{parts.prologue}CONSTRUCT {{ {' . '.join(head)} }} {body}"))
        # Each other node gets a new label, because the store's label might be one of the caller's identifiers.
        nodes: dict[object, BlankNode] = defaultdict(BlankNode)
        for triple in found:
            if triple.predicate == _IDENTIFIER and isinstance(triple.object, Literal):
                nodes[triple.subject] = BlankNode(triple.object.value)
        return (
            Triple(nodes[s] if isinstance(s, BlankNode) else s, p, nodes[o] if isinstance(o, BlankNode) else o)
            for s, p, o in found
            if p != _IDENTIFIER
        )

    def _select(self, query: str, columns: Sequence[str], looked_up: Sequence[str]) -> str:
        parts = Query.read(query)
        projection = " ".join(f"?{name}" for name in (*columns, *(_COLUMN + name for name in looked_up)))
        return f"{parts.prologue}SELECT {projection} {self._body(parts, parts.head, looked_up)}"

    def _body(self, parts: Query, projection: str, names: Sequence[str]) -> str:
        """Return the dataset and a pattern: the query as a subquery, and the identifiers of these variables."""
        lines = [f"{{ SELECT {projection} {parts.rest}\n}}"]
        for name in names:  # A variable that is not bound would join with each identifier.
            node = f"?rp_node_{name}"
            lines.append(f"BIND (COALESCE(?{name}, {_IDENTIFIER}) AS {node})")
            lines.append(f"OPTIONAL {{ GRAPH {self.graph} {{ {node} {_IDENTIFIER} ?{_COLUMN}{name} }} }}")
        dataset = f"{parts.dataset} FROM NAMED {self.graph}" if parts.dataset else ""
        return f"{dataset}\nWHERE {{\n" + "\n".join(lines) + "\n}"


def _take_identifiers(row: Row) -> dict[str, str]:
    """Remove the added columns from a row. Return the identifier for each of the store's labels in it."""
    added = {name.removeprefix(_COLUMN): row.pop(name) for name in list(row) if name.startswith(_COLUMN)}
    return {row[name].value: graphs.identifier_in(term.value) or "" for name, term in added.items()}


def _renamed(row: Row, identifiers: dict[str, str]) -> Row:
    """A node that is not the caller's gets a prefix, because the store's label might be one of the identifiers."""
    return {
        name: Term("blank", identifiers.get(term.value, f"rp.{term.value}")) if term.kind == "blank" else term
        for name, term in row.items()
    }


def _key(row: Row) -> frozenset[tuple[str, Term]]:
    return frozenset(row.items())
