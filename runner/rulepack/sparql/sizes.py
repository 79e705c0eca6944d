"""Refuses SPARQL whose chains or joins pass the limits.

Oxigraph's time to plan a query grows with the square of a chain's length, and with about the fourth power of the
number of joined patterns. The counts here come from the tokens, so they serve queries and updates alike.
"""

from dataclasses import dataclass
from typing import Literal

from rulepack import limits
from rulepack.sparql.tokens import Source, Token

_Kind = Literal["clauses", "pattern", "expression", "data"]

_OPERATORS = frozenset(("||", "&&", "+", "-", "*", "/", "|", "!", "^"))
_LINKING_WORDS = frozenset(("FILTER", "VALUES"))
_BEFORE_DATA = ("CONSTRUCT", "INSERT", "DELETE", "DATA")
_NOT_JOINED = ("UNION", "EXISTS", "MINUS")
_STARTS_OF_TERMS = ("variable", "iri", "string", "number", "blank")


@dataclass
class _Bracket:
    """What has been counted inside one pair of brackets."""

    kind: _Kind
    opener: str = ""
    before: str = ""
    """The token before the opening bracket."""
    links: int = 0
    inner_links: int = 0
    """The longest chain in a bracket inside this one. Such a chain continues this bracket's own."""
    joins: int = 0
    expects_rows: bool = False
    """True between VALUES and its rows."""


def refuse_oversized(source: Source) -> None:
    """Raise an error at the first token with which a chain or a join passes its limit."""
    most, tokens = limits.current(), source.tokens
    if len(tokens) <= min(most.chain, most.joins):
        return
    brackets = [_Bracket("clauses")]
    for number, token in enumerate(tokens):
        if token.value in ("{", "(", "["):
            earlier = [tokens[max(number - back, 0)] for back in (1, 2)]
            brackets.append(_Bracket(_kind(brackets[-1], token, earlier), token.value, earlier[0].value))
        elif token.value in ("}", ")", "]"):
            _close(brackets.pop(), brackets[-1])
        elif brackets[-1].kind != "data":
            _count(brackets[-1], token, tokens[number - 1])
        if brackets[-1].links + brackets[-1].inner_links > most.chain:
            cause = f"this chain of operators or patterns has more than {most.chain:,} links"
            hint = limits.hint("chain", "list alternatives with IN or VALUES, which may have any length")
            raise limits.LimitError(cause, where=source.locate(token), hint=hint)
        if brackets[-1].joins > most.joins:
            cause = f"this group joins more than {most.joins:,} patterns"
            hint = limits.hint("joins", "split it into several rules, queries or subqueries")
            raise limits.LimitError(cause, where=source.locate(token), hint=hint)


def _kind(outer: _Bracket, opener: Token, earlier: list[Token]) -> _Kind:
    if outer.kind == "data":
        return "data"
    if opener.value == "{":
        holds_rows, outer.expects_rows = outer.expects_rows, False
        return "data" if holds_rows or earlier[0].value in _BEFORE_DATA else "pattern"
    is_call = (earlier[0].kind == "word" and earlier[0].value != "a") or earlier[1].value == "FILTER"
    return "pattern" if outer.kind == "pattern" and not is_call else "expression"


def _count(bracket: _Bracket, token: Token, previous: Token) -> None:
    if token.value == "SELECT":
        bracket.kind = "clauses"
    elif token.value in _OPERATORS or token.value in _LINKING_WORDS:
        bracket.links += 1
        bracket.expects_rows = token.value == "VALUES"
    elif token.value == "," and bracket.kind == "expression":  # Each argument has a chain of its own.
        bracket.links = 0
    elif token.value == ";" and bracket.kind == "clauses":  # So has each operation of an update.
        bracket.links = bracket.inner_links = 0
    if bracket.kind != "pattern":
        return
    if token.value == "/" or (token.value in (".", ";", ",") and previous.value not in ("}", ")", ";")):
        bracket.joins += 1
    elif bracket.opener == "(" and token.kind in _STARTS_OF_TERMS and previous.kind != "mark":
        bracket.joins += 2  # A member of a list stands for rdf:first and rdf:rest.


def _close(inner: _Bracket, outer: _Bracket) -> None:
    if inner.kind == "data":
        return
    outer.inner_links = max(outer.inner_links, inner.links + inner.inner_links)
    is_filter = inner.before == "EXISTS" and outer.kind == "pattern"  # Its FILTER has been counted.
    if (inner.opener == "{" and not is_filter) or inner.before == "BIND" or outer.kind == "clauses":
        outer.links += 1
    if outer.kind == "pattern" and inner.kind != "expression" and inner.before not in _NOT_JOINED:
        outer.joins += max(inner.joins, 1)
