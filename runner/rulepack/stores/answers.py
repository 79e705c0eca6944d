"""Reads an endpoint's answers."""

import io
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import pyoxigraph
from pyoxigraph import BlankNode, NamedNode, QueryResultsFormat, QuerySolutions, RdfFormat, Triple

from rulepack.errors import StoreError
from rulepack.sparql.tree import Atom, is_variable
from rulepack.stores import faults
from rulepack.stores.base import Row, Table
from rulepack.stores.closing import END
from rulepack.stores.embedded import row_of
from rulepack.stores.errors import WrongServiceError
from rulepack.stores.http import Reply
from rulepack.terms import XSD, Term

_CLOSING_ROW = re.compile(rf'"{END}"\s*:\s*(\{{[^{{}}]*\}})\s*\}}\s*\]'.encode())
_TAIL = 1 << 14


def results(reply: Reply) -> dict[str, Any]:
    with reply.body as body:
        body.seek(0)
        text = body.read()
    if "json" not in reply.headers.get_content_type() and not text.lstrip().startswith(b"{"):
        raise _unexpected(reply, "SPARQL results")
    try:
        answer = json.loads(text)
    except ValueError:
        said = text[-300:].decode(errors="replace")
        raise faults.cut_short(reply.url, said=faults.failure_in(said)) from None
    if not isinstance(answer, dict) or not answer.keys() & {"boolean", "results"}:
        raise _unexpected(reply, "SPARQL results")
    return answer


def table(reply: Reply) -> Table:
    answer = results(reply)
    try:
        rows = [{name: _term(value) for name, value in row.items()} for row in answer["results"]["bindings"]]
        return Table(list(answer["head"].get("vars", [])), rows)
    except (KeyError, TypeError, AttributeError):
        raise _unexpected(reply, "a table") from None


def truth(reply: Reply) -> bool:
    answer = results(reply).get("boolean")
    if not isinstance(answer, bool):
        raise _unexpected(reply, "yes or no")
    return answer


def ends_well(reply: Reply) -> bool:
    """Whether the last row is a closing row that holds, seen without reading the others."""
    reply.body.seek(max(0, reply.body.seek(0, io.SEEK_END) - _TAIL))
    found = _CLOSING_ROW.search(reply.body.read())
    return bool(found and re.search(rb'"value"\s*:\s*"(true|1)"', found[1]))


def size(reply: Reply) -> int:
    """The number of rows."""
    reply.body.seek(0)
    return len(table(replace(reply, body=io.BytesIO(reply.body.read()))).rows)


def described(reply: Reply) -> list[Triple]:
    with reply.body as body:
        if not (syntax := RdfFormat.from_media_type(reply.headers.get_content_type())) or syntax == RdfFormat.JSON_LD:
            raise _unexpected(reply, "triples")
        try:
            return [quad.triple for quad in pyoxigraph.parse(body, syntax, lenient=True)]
        except SyntaxError:
            raise faults.cut_short(reply.url) from None


def rows(reply: Reply, names: Sequence[str]) -> Iterator[Row]:
    """Each row but the closing one, as a stream."""
    with reply.body:
        yield from (row_of(names, nodes) for nodes in _nodes(reply, names))


def constructed(reply: Reply, template: Sequence[Atom]) -> Iterator[Triple]:
    """The template's triples for each row but the closing one, as a stream."""
    terms = dict.fromkeys(term for atom in template for term in atom.terms)
    names = [term[1:] for term in terms if is_variable(term)]
    blanks = [term for term in terms if term.startswith("_:")]
    constants = [term for term in terms if term[0] not in "?_"]
    order, fixed = [*(f"?{name}" for name in names), *constants, *blanks], list(map(_node, constants))
    places = [[order.index(term) for term in atom.terms] for atom in template]
    with reply.body:
        for row in _nodes(reply, names):
            row += fixed + [BlankNode() for _ in blanks] if len(order) > len(names) else ()
            for s, p, o in places:
                if isinstance(row[s], NamedNode | BlankNode) and isinstance(row[p], NamedNode) and row[o] is not None:
                    yield Triple(row[s], row[p], row[o])


def _nodes(reply: Reply, names: Sequence[str]) -> Iterator[list[Any]]:
    done = 0
    reply.body.seek(0)
    try:
        solutions = pyoxigraph.parse_query_results(reply.body, QueryResultsFormat.JSON)
        assert isinstance(solutions, QuerySolutions)
        variables, end = list(map(pyoxigraph.Variable, names)), pyoxigraph.Variable(END)
        for solution in solutions:
            if solution[end] is None:
                yield [solution[variable] for variable in variables]
            done += 1
    except (SyntaxError, ValueError, MemoryError):  # A store may hold IRIs and tags that this strict parser refuses.
        for row in islice(table(reply).rows, done, None):
            if END not in row:
                yield [_node(_written(row[name])) if name in row else None for name in names]


def _written(term: Term) -> str:
    if term.kind == "blank" and not re.fullmatch(r"\w[\w-]*", term.value, re.ASCII):
        return f"_:x{term.value.encode().hex()}"
    escaped = re.sub(r'[\x00-\x20<>"{}|^`\\]', lambda match: f"\\u{ord(match[0]):04X}", term.value)
    return f"<{escaped}>" if term.kind == "iri" else str(term)


def _node(text: str) -> Any:
    try:
        return next(pyoxigraph.parse(f"<a:> <a:> {text} .", RdfFormat.TURTLE, lenient=True)).object
    except (SyntaxError, MemoryError) as error:
        raise StoreError(f"an answer holds a term that cannot be read, {text[:80]}: {error}") from None


def _term(value: dict[str, str]) -> Term:
    if value["type"] == "uri":
        return Term("iri", value["value"])
    if value["type"] == "bnode":
        return Term("blank", value["value"])
    if value["type"] == "triple":
        raise StoreError("an answer holds a triple term, which SPARQL 1.1 results cannot express")
    if language := value.get("xml:lang"):
        return Term("literal", value["value"], language=language)
    datatype = value.get("datatype", "")
    return Term("literal", value["value"], "" if datatype == XSD + "string" else datatype)


def _unexpected(reply: Reply, wanted: str) -> WrongServiceError:
    return WrongServiceError(
        f"{reply.url} answered with {reply.headers.get_content_type()} that is not {wanted}",
        hint="check the kind of query, and that no login page or proxy stands before the store",
    )
