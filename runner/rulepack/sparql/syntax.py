"""Checks SPARQL against the whole grammar before any store sees it."""

import re

import pyoxigraph

from rulepack.sparql import stack
from rulepack.sparql.sizes import refuse_oversized
from rulepack.sparql.tokens import NO_SPACE_AFTER, Source

QUERY_FORMS = ("SELECT", "ASK", "CONSTRUCT", "DESCRIBE")


def form(source: Source) -> str:
    """The first keyword, such as SELECT or INSERT; empty if the text holds only comments."""
    return source.tokens[0].value if source.tokens else ""


def validate(source: Source) -> None:
    """Raise an error with a caret unless the text is SPARQL 1.1, and within the limits.

    Oxigraph parses only by running, here on an empty store. Text that could reach the network is left to the real one.
    """
    refuse_oversized(source)
    if not source.tokens or source.has("LOAD", "SERVICE"):
        return
    store, prefixes = pyoxigraph.Store(), dict(source.prefixes)
    text = re.sub(rf"(?i)\b({'|'.join(NO_SPACE_AFTER)})(\s+)\(", r"\1(\2", source.text)

    def parse() -> None:
        if form(source) in QUERY_FORMS:
            store.query(text, prefixes=prefixes)
        else:
            store.update(text, prefixes=prefixes)

    try:
        stack.call(text, parse)
    except SyntaxError as error:
        raise _explain(source, str(error)) from None
    except (RuntimeError, OSError):
        return  # It parsed: a missing graph or a vendor's function is the real store's business.


def _explain(source: Source, message: str) -> Exception:
    place = re.search(r"error at (\d+):(\d+)", message)
    if not place:
        return source.error(source.tokens[0], f"syntax error: {message}")
    offset = sum(len(line) + 1 for line in source.text.split("\n")[: int(place[1]) - 1]) + int(place[2]) - 1
    # The parser reports the furthest point that any attempt reached, which lies in or just after the token at fault.
    token = next((token for token in source.tokens if token.end >= offset), source.tokens[-1])
    reasons = [text for text in re.findall(r"[A-Z][\w()*]*(?: [\w()*]+){3,}", message) if "Prefix" not in text]
    if reasons:
        return source.error(token, f"syntax error: {reasons[0]}")
    found = source.text[token.start : token.end]
    return source.error(token, f"syntax error near {found[:40]}", "look for a missing dot, bracket or term here")
