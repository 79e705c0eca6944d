"""Parts of SPARQL that some stores get wrong in silence: how to probe for each, and how to see that a pack uses it.

A pack's files are read as they are written, Jinja and all, so that it can be refused before any of them is rendered.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from rulepack.errors import UnfitError
from rulepack.sparql.tokens import Token, lexemes
from rulepack.stores.base import Flaw, Store

_TWO = "{ BIND (1 AS ?a) } UNION { BIND (2 AS ?a) }"
_EDGE = "{ GRAPH <urn:rulepack:nothing> { ?a <urn:p>|<urn:q>|^<urn:q> ?b } }"


def _blocks(tokens: Sequence[Token], keyword: str) -> Iterator[Sequence[Token]]:
    for start in (number + 1 for number, token in enumerate(tokens) if token.value == keyword):
        depth = 0
        for end in range(start, len(tokens)):
            if not (depth := depth + (tokens[end].value == "{") - (tokens[end].value == "}")):
                yield tokens[start : end + 1]
                break


def _filters_by_outer_variable(keyword: str, tokens: Sequence[Token]) -> bool:
    for block in _blocks(tokens, keyword):
        tested, matched, depth, is_filter = set[str](), set[str](), 0, False
        for token in block:
            depth += (token.value == "(") - (token.value == ")")
            goes_on = is_filter and token.value != "{" and (depth > 0 or token.kind == "word")
            is_filter = token.value == "FILTER" or goes_on
            if token.kind == "variable":
                (tested if is_filter else matched).add(token.value)
        if tested - matched:
            return True
    return False


def _has(*words: str) -> Callable[[Sequence[Token]], bool]:
    return lambda tokens: any(tuple(t.value for t in tokens[n : n + len(words)]) == words for n in range(len(tokens)))


FLAWS = (
    Flaw(
        "a FILTER in an OPTIONAL that reads a variable from outside",
        "SELECT * { VALUES ?a { 1 2 } OPTIONAL { VALUES ?b { 3 } FILTER (?a = 1) } FILTER (BOUND(?b)) }",
        1,
        partial(_filters_by_outer_variable, "OPTIONAL"),
    ),
    Flaw(
        "a FILTER in an EXISTS that reads a variable from outside",
        f"SELECT * {{ {_TWO} FILTER NOT EXISTS {{ BIND (1 AS ?b) FILTER (?a = ?b) }} }}",
        1,
        partial(_filters_by_outer_variable, "EXISTS"),
    ),
    Flaw(
        "BNODE(), for a new node in each solution",
        "SELECT DISTINCT ?b { VALUES ?a { 1 2 } BIND (BNODE() AS ?b) }",
        2,
        _has("BNODE", "("),
    ),
    Flaw("a choice of paths, one of them inverse", f"SELECT * {{ {_EDGE} UNION {_EDGE} }}", 0, _has("|", "^")),
)


def _tokens(text: str) -> Iterator[Token]:
    """In a template, a string may be a piece of SPARQL that is handed to a macro."""
    for token in lexemes(text):
        yield from (
            lexemes(token.value[1:-1])
            if token.kind == "string" and "{{" in text and "BNODE" in token.value
            else [token]
        )


def refuse_unfit(store: Store, pack: str, texts: Iterable[str]) -> None:
    if flaws := store.flaws():
        files = [list(_tokens(text)) for text in texts]
        if parts := [flaw.part for flaw in flaws if any(map(flaw.occurs, files))]:
            cause = f"{pack} cannot run on {store.name}, which gets wrong what the pack needs: {'; '.join(parts)}"
            raise UnfitError(
                cause, hint="nothing was written; export the data, and run on the files or in another store"
            )
