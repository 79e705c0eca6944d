"""GraphDB answers `?n > 100` from its literal index, which lacks what the running request was the first to write.

`COALESCE(?n) > 100` means the same, and is answered from the triples.
"""

from rulepack.sparql.tokens import Token, lexemes

_ORDERINGS = ("<", ">", "<=", ">=")
_NOTHING = Token("end", "", 0, 0)


def bypassed(request: str) -> str:
    """The update request, with such comparisons rewritten in all operations but the first."""
    tokens, pieces, depth, is_later, position = [*lexemes(request), *[_NOTHING] * 4], [], 0, False, 0
    for number, token in enumerate(tokens):
        depth += (token.value == "{") - (token.value == "}")
        is_later |= token.value == ";" and not depth
        if is_later and token.kind == "variable" and _is_compared(tokens, number):
            pieces += [request[position : token.start], f"COALESCE({token.value})"]
            position = token.end
    return "".join([*pieces, request[position:]])


def _is_compared(tokens: list[Token], number: int) -> bool:
    before, after = number - 1, number + 1
    while (tokens[before].value, tokens[after].value) == ("(", ")") and tokens[before - 1].kind == "mark":
        before, after = before - 1, after + 1
    if tokens[before].value in _ORDERINGS or tokens[after].value in _ORDERINGS:
        return True
    if tokens[after].value in ("=", "IN"):
        other = after + 1 + (tokens[after].value == "IN")
        return not _is_name(tokens[other]) or tokens[other + 1].value == "("
    return tokens[before].value == "=" and (not _is_name(tokens[before - 1]) or tokens[before - 2].value == "^^")


def _is_name(token: Token) -> bool:
    """An equation with a variable or an IRI stays as it is, since the store makes a join of it."""
    return token.kind in ("variable", "iri", "name")
