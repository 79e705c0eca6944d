"""Tests as SPARQL text. None ends in an error, so each can be negated. What is known beforehand is folded away."""

from collections.abc import Iterable

from rulepack.sparql.writer import braces, union

TRUE, FALSE = "true", "false"
_LONGEST_CHAIN = 50


def all_of(tests: Iterable[str]) -> str:
    return _joined(tests, "&&", TRUE, FALSE)


def any_of(tests: Iterable[str]) -> str:
    return _joined(tests, "||", FALSE, TRUE)


def negated(test: str) -> str:
    """Each test is a call, an EXISTS or in brackets, with or without a negation before it."""
    if test in (TRUE, FALSE):
        return TRUE if test == FALSE else FALSE
    if test.startswith(("!", "NOT ")):
        return test.removeprefix("!").removeprefix("NOT ")
    return f"NOT {test}" if test.startswith("EXISTS") else f"!{test}"


def surely(test: str) -> str:
    """A comparison that ends in an error does not hold."""
    return test if test in (TRUE, FALSE) else f"COALESCE({test}, false)"


def filtered(test: str) -> str:
    return "" if test == TRUE else f"FILTER {test}" if test.startswith(("(", "EXISTS", "NOT ")) else f"FILTER ({test})"


def exists(pattern: str, test: str = TRUE) -> str:
    """Whether a solution of the pattern passes the test."""
    return test if test == FALSE or not pattern else f"EXISTS {braces([pattern, filtered(test)])}"


def tally(tests: Iterable[str]) -> str:
    return _chain(["1" if test == TRUE else f"IF({test}, 1, 0)" for test in tests if test != FALSE], " + ") or "0"


def select(projection: str, lines: Iterable[str], modifiers: str = "") -> str:
    return braces([f"SELECT {projection} WHERE {braces(lines)} {modifiers}".rstrip()])


def later(projection: str, lines: Iterable[str], modifiers: str = "") -> str:
    """A subquery that is joined to what comes before it.

    Where that is empty, Jena 5 fails on a join inside the subquery which it has set up and not begun. It sets up the
    branches of a union only as it needs them.
    """
    body = "\n".join(filter(None, lines))
    has_join = "OPTIONAL" in body or body.count("SELECT") > 1
    return select(projection, [union([body, filtered(FALSE)]) if has_join else body], modifiers)


def _joined(tests: Iterable[str], operator: str, neutral: str, decisive: str) -> str:
    kept = []
    for test in tests:
        if test == decisive:
            return decisive
        kept += [test] * (test != neutral)
    parts = list(dict.fromkeys(kept))
    if len(parts) < 2:
        return parts[0] if parts else neutral
    gap = "\n  " if sum(map(len, parts)) > 200 else " "
    return f"({_chain(parts, f'{gap}{operator} ')})"


def _chain(parts: list[str], operator: str) -> str:
    """Join the parts. A long chain is halved by brackets, as stores recurse once for each link of a flat one."""
    if len(parts) <= _LONGEST_CHAIN:
        return operator.join(parts)
    middle = len(parts) // 2
    return f"({_chain(parts[:middle], operator)}){operator}({_chain(parts[middle:], operator)})"
