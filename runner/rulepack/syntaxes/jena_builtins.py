"""Jena's built-ins as SPARQL. They keep Jena's meaning where SPARQL's operators would have another."""

import re
import struct
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from rulepack.errors import Location, RulepackError
from rulepack.shacl.shapes import term
from rulepack.syntaxes.drafts import Variables, triple, tuple_pattern
from rulepack.syntaxes.values import (
    EXACT,
    FLOATING,
    as_text,
    check_pattern,
    datatype_of,
    has_datatype,
    is_floating,
    is_number,
    plainly,
    text_of,
)
from rulepack.terms import literal

DROPPED = ("print", "table", "tableAll")
_INTEGER, _DOUBLE = term("xsd:integer"), term("xsd:double")
_TIMES = tuple(map(term, ("xsd:dateTime", "xsd:date", "xsd:time", "xsd:gYear", "xsd:gYearMonth")))
_CHECKED = (*EXACT, *FLOATING, *map(term, ("rdfs:Literal", "xsd:string", "xsd:boolean", "xsd:date", "xsd:dateTime")))


@dataclass
class Body:
    """The conditions of one rule, so far."""

    variables: Variables
    warn: Callable[[str], None]
    bound: set[str] = field(default_factory=set)
    lines: list[str | tuple[str, list[str]]] = field(default_factory=list)
    """Text, or a skolem node with its arguments."""

    def is_free(self, value: str) -> bool:
        return value[0] == "?" and value not in self.bound

    def test(self, expression: str) -> None:
        self.lines.append(f"FILTER ({expression})")

    def pattern(self, subject: str, predicate: str, value: str) -> list[str]:
        """A number matches by its value."""
        if not is_number(value):
            return [triple(subject, predicate, value)]
        found = self.variables.fresh("number")
        return [triple(subject, predicate, found), f"FILTER ({_same(found, value)})"]

    def match(self, *terms: str) -> None:
        self.lines += self.pattern(*terms)
        self.bound.update(terms)

    def bind(self, target: str, expression: str, may_fail: bool = True) -> None:
        """A target that has a value already is compared."""
        result = target if self.is_free(target) else self.variables.fresh("result")
        self.lines.append(f"BIND ({expression} AS {result})")
        self.bound.add(result)
        if result != target:
            self.test(_same(result, target))
        elif may_fail:
            self.test(f"BOUND({result})")

    def text(self, stem: str, end: int | None = None) -> list[str]:
        parts = (
            [line] if isinstance(line, str) else tuple_pattern(line[0], _relation(stem, line[1]), line[1])
            for line in self.lines[:end]
        )
        return [line for part in parts for line in part]

    def demands(self, stem: str) -> Iterator[tuple[str, list[str], list[str]]]:
        """For each skolem node: its relation, the conditions before it, and its arguments."""
        for position, line in enumerate(self.lines):
            if not isinstance(line, str):
                yield _relation(stem, line[1]), self.text(stem, position), line[1]


def _relation(stem: str, arguments: list[str]) -> str:
    return f"{stem}-skolem{len(arguments)}".lstrip("-")


def _same(value: str, other: str) -> str:
    """Jena's sameValueAs: 1 is 01 and 1.0, but no float or double."""
    if other[0] != "?" and not is_number(other):
        return f"{value} = {other}"
    if datatype_of(other) in EXACT:
        return f"{value} = {plainly(other)} && {is_floating(value, 'NOT IN')}"
    exact = f"{is_floating(value, 'NOT IN')} && {is_floating(other, 'NOT IN')}"
    return f"{value} = {other} && (!isNumeric({value}) || DATATYPE({value}) = DATATYPE({other}) || {exact})"


def _number(value: str) -> str:
    """Jena reads 0.1 as a float, and computes with that as a double."""
    if datatype_of(value) == FLOATING[0]:
        with suppress(ValueError, OverflowError):
            digits = repr(struct.unpack("f", struct.pack("f", float(text_of(value))))[0])
            return value if "n" in digits else digits + "e0" * ("e" not in digits)
    return plainly(value)


def _equal(one: str, other: str) -> str:
    return f"{_number(one)} = {_number(other)}"


def _order(operator: str, one: str, other: str) -> str:
    """Only numbers and times have one."""
    test = f"{_number(one)} {operator} {_number(other)}"
    if constants := [value for value in (one, other) if value[0] != "?"]:
        return test if all(is_number(own) or datatype_of(own) in _TIMES for own in constants) else "false"
    return f"{test} && (isNumeric({one}) || DATATYPE({one}) IN ({', '.join(_TIMES)}))"


def _has_datatype(value: str, datatype: str) -> str:
    """A blank node may stand for any literal."""
    if datatype[0] != "?":
        return f"isBlank({value}) || {has_datatype(value, datatype)}" if datatype[0] == "<" else "false"
    known = [f"{datatype} = {own} && {has_datatype(value, own)}" for own in _CHECKED]
    other = f"{datatype} NOT IN ({', '.join(_CHECKED)}) && DATATYPE({value}) = {datatype}"
    return "\n  || ".join([f"isBlank({value}) && isIRI({datatype})", *known, other])


def _contains(members: str, value: str) -> str:
    path = f"{term('rdf:rest')}*/{term('rdf:first')}"
    if value[0] != "?" and not is_number(value):
        return f"EXISTS {{ {members} {path} {value} }}"
    return f"EXISTS {{ {members} {path} ?member_ FILTER ({_same('?member_', value)}) }}"


_TESTS: dict[str, tuple[int, Callable[..., str]]] = {
    "equal": (2, _equal),
    "lessThan": (2, partial(_order, "<")),
    "greaterThan": (2, partial(_order, ">")),
    "le": (2, partial(_order, "<=")),
    "ge": (2, partial(_order, ">=")),
    "isLiteral": (1, "isLiteral({})".format),
    "isBNode": (1, "isBlank({})".format),
    "isDType": (2, _has_datatype),
    "listContains": (2, _contains),
}
_NEGATIONS = {"notEqual": "equal", "notLiteral": "isLiteral", "notBNode": "isBNode", "notDType": "isDType"}
_NEGATIONS["listNotContains"] = "listContains"
_OPERATORS = {"sum": "+", "difference": "-", "product": "*", "quotient": "/"}
_COUNTS = (
    {name: (count, count) for name, (count, _) in _TESTS.items()}
    | {name: (_TESTS[test][0],) * 2 for name, test in _NEGATIONS.items()}
    | dict.fromkeys((*_OPERATORS, "min", "max"), (3, 3))
    | dict.fromkeys(("strConcat", "uriConcat", "makeSkolem", "makeTemp"), (1, 0))
    | {"addOne": (2, 2), "now": (1, 1), "regex": (2, 0), "noValue": (2, 3)}
)
"""The least and the most arguments; 0 for no limit."""
KNOWN = tuple(_COUNTS)


def call(body: Body, name: str, arguments: list[str], later: set[str], where: Location) -> None:
    """`later` are the variables that Jena would not have bound yet."""
    if name in DROPPED:
        return
    least, most = _COUNTS[name]
    if not least <= len(arguments) <= (most or len(arguments)):
        wanted = f"at least {least}" if not most else f"{least} or {most}" if least < most else least
        raise RulepackError(f"{name} takes {wanted} arguments, not {len(arguments)}", where=where, hint="correct it")
    try:
        _call(body, name, arguments, later)
    except RulepackError as error:
        error.where = where
        raise


def _call(body: Body, name: str, arguments: list[str], later: set[str]) -> None:
    if name in _TESTS or name in _NEGATIONS:
        _test(body, name, arguments)
    elif name == "noValue":
        terms = [*arguments, "?any"][:3]
        is_any = (body.is_free(own) or own in later or place >= len(arguments) for place, own in enumerate(terms))
        terms = [body.variables.fresh("any") if wild else own for own, wild in zip(terms, is_any, strict=True)]
        if terms[1][0] != '"':
            body.lines.append(f"FILTER NOT EXISTS {{ {' '.join(body.pattern(*terms)).removesuffix(' .')} }}")
    elif name in ("strConcat", "uriConcat"):
        _need(body, name, arguments[:-1])
        text = f"CONCAT({', '.join(map(as_text, arguments[:-1]))})"
        body.bind(arguments[-1], text if name == "strConcat" else f"IRI({text})")
    elif name == "regex":
        _regex(body, *arguments)
    elif name == "makeSkolem":
        _need(body, name, arguments[1:])
        if arguments[0][0] != "?":
            raise RulepackError("makeSkolem needs a variable first", hint="write makeSkolem(?node, ?key)")
        body.lines.append((arguments[0], arguments[1:]))
        body.bound.add(arguments[0])
    elif name in ("makeTemp", "now"):
        for target in arguments:
            body.bind(target, "NOW()" if name == "now" else "BNODE()", may_fail=False)
    else:
        _arithmetic(body, name, arguments)


def _need(body: Body, name: str, values: list[str]) -> None:
    for value in filter(body.is_free, values):
        raise RulepackError(f"{name} is given {value}, which nothing has bound", hint="bind it in an earlier condition")


def _is_idle(body: Body, name: str, values: list[str]) -> bool:
    free = [value for value in values if body.is_free(value)]
    if free:
        body.warn(f"nothing has bound {free[0]}, so {name} {'always' if name in _NEGATIONS else 'never'} holds")
    return bool(free)


def _test(body: Body, name: str, arguments: list[str]) -> None:
    if _is_idle(body, name, arguments):
        body.lines += [] if name in _NEGATIONS else ["FILTER (false)"]
        return
    test = _TESTS[_NEGATIONS.get(name, name)][1](*arguments)
    if test.startswith("EXISTS"):
        body.lines.append(f"FILTER {'NOT ' * (name in _NEGATIONS)}{test}")
    elif name == "notEqual" and any(own[0] == "<" for own in arguments):
        body.test(" != ".join(arguments))
    elif name in _NEGATIONS:
        body.test(f"!{test}" if len(arguments) == 1 else f"!COALESCE({test}, false)")
    else:
        body.test(test)


def _regex(body: Body, text: str, pattern: str, *targets: str) -> None:
    """The whole text must match."""
    _need(body, "regex", [text, pattern])
    if pattern[0] == '"':
        check_pattern(written := text_of(pattern), body.warn)
        whole = str(literal(rf"^(?:{written})\z"))
        groups = re.findall(r"\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|(\((?!\?)|\(\?<(?![=!]))", written, re.DOTALL)
        targets = targets[: sum(map(bool, groups))]
    else:
        whole = f'CONCAT("^(?:", STR({pattern}), ")\\\\z")'
    body.test(f"isLiteral({text}) && REGEX(STR({text}), {whole})")
    for number, target in enumerate(targets, 1):
        body.bind(target, f'REPLACE(STR({text}), {whole}, "${number}")')


def _arithmetic(body: Body, name: str, arguments: list[str]) -> None:
    """In doubles if an operand is a float or a double. Otherwise in integers, so that decimals lose their fraction."""
    *operands, target = arguments
    if name == "addOne" and body.is_free(operands[0]):
        name, operands, target = "subtractOne", [target], operands[0]
    if _is_idle(body, name, operands) or not all(own[0] == "?" or is_number(own) for own in operands):
        body.lines += ["FILTER (false)", *[f"BIND (0 AS {target})"] * body.is_free(target)]
        body.bound.add(target)
        return
    variables = list(dict.fromkeys(own for own in operands if own[0] == "?"))
    if variables:
        body.test(" && ".join(f"isNumeric({own})" for own in variables))
    whole = [_number(own) if datatype_of(own) in EXACT[1:] else f"{_INTEGER}({own})" for own in operands]
    doubles = [_number(own) if datatype_of(own) in FLOATING else f"{_DOUBLE}({_number(own)})" for own in operands]
    always = any(datatype_of(own) in FLOATING for own in operands)

    def either(floating: str, exact: str) -> str:
        test = " || ".join(map(is_floating, variables))
        return floating if always else f"IF({test},\n  {floating},\n  {exact})" if test else exact

    if name in ("min", "max"):
        first, second = operands if name == "max" else operands[::-1]
        body.bind(target, either(*(f"IF({' > '.join(own)}, {first}, {second})" for own in (doubles, whole))))
        return
    if name in _OPERATORS:
        exact = f" {_OPERATORS[name]} ".join(whole)
        floating = f" {_OPERATORS[name]} ".join(doubles)
        value = either(floating, f"{_INTEGER}({exact})" if name == "quotient" else exact)
    else:
        always, value = False, f"{whole[0]} {'+' if name == 'addOne' else '-'} 1"
    if not always:
        number = body.variables.fresh(name)
        body.lines.append(f"BIND ({value} AS {number})")
        size = f"IF({number} >= {-(2**31)} && {number} < {2**31}, {term('xsd:int')}, {term('xsd:long')})"
        value = f"IF(DATATYPE({number}) = {_DOUBLE}, {number},\n  STRDT(STR({number}), {size}))"
    body.bind(target, value)
