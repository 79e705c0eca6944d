"""Reading an endpoint's answers, so that part of one is never taken for the whole."""

import io
import json
from collections.abc import Iterator
from typing import Any

import pyoxigraph
from pyoxigraph import RdfFormat, Triple

from rulepack.errors import StoreError
from rulepack.stores import faults
from rulepack.stores.base import Table
from rulepack.stores.http import Reply
from rulepack.terms import XSD, Term

_CANCELLED = b"##  Query cancelled"
"""What Fuseki appends to an answer that its time-out cuts. In N-Triples it would pass for a comment."""


def results(reply: Reply) -> dict[str, Any]:
    with reply.body as body:
        text = body.read()
    if "json" not in reply.headers.get_content_type() and not text.lstrip().startswith(b"{"):
        raise _unexpected(reply, "SPARQL results")
    try:
        answer = json.loads(text)
    except ValueError:
        raise faults.cut_short(reply.url) from None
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


def triples(reply: Reply) -> tuple[int, Iterator[Triple]]:
    """Check and count the whole answer, and only then stream it."""
    body = reply.body
    try:
        syntax = RdfFormat.from_media_type(reply.headers.get_content_type())
        if syntax is None or syntax == RdfFormat.JSON_LD:
            raise _unexpected(reply, "triples")
        body.seek(max(0, body.seek(0, io.SEEK_END) - 300))
        if b"\n" + _CANCELLED in b"\n" + body.read():
            raise faults.cut_short(reply.url)
        try:
            size = sum(1 for _ in _parse(reply, syntax))
        except SyntaxError:
            raise faults.cut_short(reply.url) from None
        except MemoryError:
            raise StoreError(f"the answer from {reply.url} holds a term of over 16 MB, which is the limit") from None
    except BaseException:
        body.close()
        raise
    return size, _stream(reply, syntax)


def _parse(reply: Reply, syntax: RdfFormat) -> pyoxigraph.QuadParser:
    # Lenient, because a store may hold IRIs and tags that a strict parser refuses.
    reply.body.seek(0)
    return pyoxigraph.parse(reply.body, syntax, lenient=True)


def _stream(reply: Reply, syntax: RdfFormat) -> Iterator[Triple]:
    with reply.body:
        for quad in _parse(reply, syntax):
            yield quad.triple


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


def _unexpected(reply: Reply, wanted: str) -> faults.WrongServiceError:
    return faults.WrongServiceError(
        f"{reply.url} answered with {reply.headers.get_content_type()} that is not {wanted}",
        hint="check the kind of query, and that no login page or proxy stands before the store",
    )
