"""Rewrites a request into one that means the same, and that avoids a bug of the store."""

from collections.abc import Sequence

from rulepack.sparql.tokens import Token, lexemes
from rulepack.stores.base import Dialect
from rulepack.stores.vendors import BLAZEGRAPH


def for_store(request: str, dialect: Dialect) -> str:
    """The query or update as this kind of store must get it."""
    if dialect == BLAZEGRAPH:
        return without_spare_braces(request)
    if dialect.name == "rdf4j":
        return with_opaque_filters(request)
    return request


def without_spare_braces(request: str) -> str:
    """Blazegraph fails on a branch of a UNION that is another UNION in two pairs of braces.

    So `{ { A } } UNION { B }` becomes `{ A } UNION { B }`. Braces elsewhere stay, because in an OPTIONAL they change
    what a FILTER can see.
    """
    tokens = list(lexemes(request))
    unions = {number for number, token in enumerate(tokens) if token.value == "UNION"}
    closing = _closing_brackets(tokens)
    changes = {}
    for start, end in closing.items():
        if start - 1 in unions or end + 1 in unions:
            depth = 1
            while closing.get(start + depth) == end - depth:
                changes[start + depth] = changes[end - depth] = " "
                depth += 1
    return _changed(request, tokens, changes)


def with_opaque_filters(request: str) -> str:
    """In an EXISTS, RDF4J 4.1 can lose the value of an outer variable that must equal another variable.

    It does not if the comparison is inside a function. So there `FILTER (?a = ?b)` becomes `FILTER COALESCE(?a = ?b)`,
    and `?a :p ?a` becomes `?a :p ?other FILTER COALESCE(?a = ?other)`.
    """
    tokens = list(lexemes(request))
    brackets = _closing_brackets(tokens)
    changes = {}
    for start, end in brackets.items():
        if tokens[start - 1].value != "EXISTS":
            continue
        for number in range(start, end - 3):
            before, subject, _, value, after = tokens[number : number + 5]
            is_triple = before.value in ("{", "}", ".") and after.value in ("}", ".", "FILTER")
            if is_triple and subject.kind == "variable" and subject.value == value.value:
                other = f"?rp_same_{number}"
                changes[number + 3] = f"{other} FILTER COALESCE({subject.value} = {other})"
            elif tokens[number].value == "FILTER" and tokens[number + 1].value == "(":
                changes[number + 1] = " COALESCE("
            elif tokens[number].value == "FILTER" and tokens[number + 1].value == "SAMETERM" and number + 2 in brackets:
                changes[number] = "FILTER COALESCE("
                changes[brackets[number + 2]] = "))"
    return _changed(request, tokens, changes)


def _closing_brackets(tokens: Sequence[Token]) -> dict[int, int]:
    """Maps the position of each opening brace or parenthesis to the position of its closing one."""
    opened, closing = [], {}
    for number, token in enumerate(tokens):
        if token.value in ("{", "("):
            opened.append(number)
        elif token.value in ("}", ")") and opened:
            closing[opened.pop()] = number
    return closing


def _changed(request: str, tokens: Sequence[Token], changes: dict[int, str]) -> str:
    """The request with new text for the tokens at some positions."""
    pieces, position = [], 0
    for number in sorted(changes):
        pieces += [request[position : tokens[number].start], changes[number]]
        position = tokens[number].end
    return "".join([*pieces, request[position:]])
