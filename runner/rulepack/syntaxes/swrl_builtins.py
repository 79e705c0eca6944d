"""SWRL's built-ins as SPARQL. A function binds its first argument, or tests it if that has a value."""

from collections.abc import Callable, Iterator
from contextlib import suppress

from rulepack.errors import Location, RulepackError, suggest
from rulepack.shacl.shapes import local_name, term
from rulepack.syntaxes import SWRL
from rulepack.syntaxes.values import as_text, check_pattern, plainly, text_of

_NAMESPACE = f"<{SWRL}b#"
_INTEGER = term("xsd:integer")
_HIGHEST_POWER = 16

# For each number of operands: {0} is the first as it is, and {t[0]} is its text.
_TESTS = {
    "equal": {2: "{0} = {1}"},
    "notEqual": {2: "!COALESCE({0} = {1}, false)"},
    "lessThan": {2: "{0} < {1}"},
    "lessThanOrEqual": {2: "{0} <= {1}"},
    "greaterThan": {2: "{0} > {1}"},
    "greaterThanOrEqual": {2: "{0} >= {1}"},
    "stringEqualIgnoreCase": {2: "LCASE({t[0]}) = LCASE({t[1]})"},
    "contains": {2: "CONTAINS({t[0]}, {t[1]})"},
    "containsIgnoreCase": {2: "CONTAINS(LCASE({t[0]}), LCASE({t[1]}))"},
    "startsWith": {2: "STRSTARTS({t[0]}, {t[1]})"},
    "endsWith": {2: "STRENDS({t[0]}, {t[1]})"},
    "matches": {2: "REGEX({t[0]}, {t[1]})", 3: "REGEX({t[0]}, {t[1]}, {t[2]})"},
}
_FUNCTIONS = {
    "subtract": {2: "{0} - {1}"},
    "divide": {2: "{0} / {1}"},
    "integerDivide": {2: f"{_INTEGER}({{0}} / {{1}})"},
    "mod": {2: f"{{0}} - {{1}} * {_INTEGER}({{0}} / {{1}})"},
    "unaryPlus": {1: "0 + {0}"},
    "unaryMinus": {1: "0 - {0}"},
    "abs": {1: "ABS({0})"},
    "ceiling": {1: "CEIL({0})"},
    "floor": {1: "FLOOR({0})"},
    "round": {1: "FLOOR((2 * {0} + 1) / 2)"},  # Stores differ on ROUND(-2.5).
    "roundHalfToEven": {1: "IF(COALESCE({0} - FLOOR({0}) = 0.5, false), 2 * FLOOR({0} / 2 + 0.5), ROUND({0}))"},
    "booleanNot": {1: "{0} = false"},
    "substring": {2: "SUBSTR({t[0]}, {1})", 3: "SUBSTR({t[0]}, {1}, {2})"},
    "stringLength": {1: "STRLEN({t[0]})"},
    "normalizeSpace": {1: r'REPLACE(REPLACE({t[0]}, "[ \\t\\r\\n]+", " "), "^ | $", "")'},
    "upperCase": {1: "UCASE({t[0]})"},
    "lowerCase": {1: "LCASE({t[0]})"},
    "substringBefore": {2: "STRBEFORE({t[0]}, {t[1]})"},
    "substringAfter": {2: "STRAFTER({t[0]}, {t[1]})"},
    "replace": {3: "REPLACE({t[0]}, {t[1]}, {t[2]})", 4: "REPLACE({t[0]}, {t[1]}, {t[2]}, {t[3]})"},
}
_FOLDS = {"add": " + ", "multiply": " * "}
_KNOWN = (*_TESTS, *_FUNCTIONS, *_FOLDS, "stringConcat", "pow")


def check(iri: str, shown: str) -> None:
    if "sqwrl" in iri:
        raise RulepackError(f"{shown} is SQWRL, which is a query", hint="write a SELECT, and ask it with `query`")
    if not iri.startswith(_NAMESPACE) or local_name(iri) not in _KNOWN:
        raise RulepackError(f"the built-in {shown} is not supported", hint=suggest(local_name(iri), _KNOWN))


def in_order(
    calls: list[tuple[str, list[str], Location]], bound: dict[str, None], warn: Callable[[str], None]
) -> Iterator[str]:
    """The order of atoms means nothing in SWRL, so each call waits for its operands. `bound` gains the results."""

    def free(arguments: list[str]) -> list[str]:
        return [value for value in arguments if value[0] == "?" and value not in bound]

    def is_ready(name: str, arguments: list[str]) -> bool:
        return len(free(arguments)) < 2 if name == "equal" else not free(arguments[name not in _TESTS :])

    todo = [(local_name(iri), arguments, where) for iri, arguments, where in calls]
    while todo:
        name, arguments, where = call = next((own for own in todo if is_ready(*own[:2])), todo[0])
        todo.remove(call)
        try:
            if not is_ready(name, arguments):
                hint = "use it in another atom; a built-in can bind only its first argument"
                raise RulepackError(f"swrlb:{name} is given {free(arguments)[-1]}, which nothing binds", hint=hint)
            expression = _expression(name, arguments[name not in _TESTS :], warn)
        except RulepackError as error:
            error.where = where
            raise
        if not (unknown := free(arguments)):
            yield f"FILTER ({expression if name in _TESTS else f'{plainly(arguments[0])} = ({expression})'})"
            continue
        value = next(own for own in arguments if own != unknown[0]) if name == "equal" else expression
        yield from (f"BIND ({value} AS {unknown[0]})", f"FILTER (BOUND({unknown[0]}))")
        bound[unknown[0]] = None


def _expression(name: str, operands: list[str], warn: Callable[[str], None]) -> str:
    values, texts = list(map(plainly, operands)), list(map(as_text, operands))
    if name in ("matches", "replace") and operands[1:] and operands[1][0] == '"':
        check_pattern(text_of(operands[1]), warn)
    if name == "stringConcat" and operands:
        return f"CONCAT({', '.join(texts)})"
    if name in _FOLDS and operands:
        return _FOLDS[name].join(values)
    if name == "pow":
        with suppress(ValueError, IndexError):
            if len(values) == 2 and 0 < int(values[1]) <= _HIGHEST_POWER:
                return " * ".join(values[:1] * int(values[1]))
        hint = f"SPARQL has no power, so the exponent must be a whole number from 1 to {_HIGHEST_POWER}"
        raise RulepackError("the built-in swrlb:pow is not supported with this exponent", hint=hint)
    if not (form := (_TESTS | _FUNCTIONS).get(name, {}).get(len(operands))):
        hint = "a function takes its result first, and then its operands"
        raise RulepackError(f"swrlb:{name} has the wrong number of arguments", hint=hint)
    return form.format(*values, t=texts)
