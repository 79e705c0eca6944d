"""Tests of values that Jena's built-ins and SWRL's have in common."""

import re
from collections.abc import Callable

import pyoxigraph

from rulepack.errors import RulepackError
from rulepack.shacl.datatypes import is_well_formed
from rulepack.shacl.logic import all_of
from rulepack.shacl.shapes import term
from rulepack.terms import literal

FLOATING = (term("xsd:float"), term("xsd:double"))
EXACT = tuple(
    term(f"xsd:{name}")
    for name in (
        *("decimal", "integer", "long", "int", "short", "byte", "nonNegativeInteger", "positiveInteger"),
        *("nonPositiveInteger", "negativeInteger", "unsignedLong", "unsignedInt", "unsignedShort", "unsignedByte"),
    )
)
_STRINGS = tuple(term(f"xsd:{name}") for name in ("string", "normalizedString", "token", "language", "Name", "NCName"))


def datatype_of(value: str) -> str:
    """That of a literal as N-Triples writes it; "" for any other term."""
    if not value.startswith('"'):
        return ""
    end = value.rpartition('"')[2]
    return end[2:] if end.startswith("^^") else term("rdf:langString" if end else "xsd:string")


def is_number(value: str) -> bool:
    return datatype_of(value) in (*EXACT, *FLOATING)


def text_of(value: str) -> str:
    """A constant literal's text."""
    [quad] = pyoxigraph.parse(f"<a:a> <a:a> {value} .", pyoxigraph.RdfFormat.N_TRIPLES)
    return str(getattr(quad.object, "value", ""))


def plainly(value: str) -> str:
    """An integer as people write it, where only its value matters."""
    is_integer = datatype_of(value) in EXACT[1:] and re.fullmatch(r"-?[0-9]{1,18}", text_of(value))
    return text_of(value) if is_integer else value


def as_text(value: str) -> str:
    return value if datatype_of(value) == _STRINGS[0] else f"STR({value})"


def is_floating(value: str, verb: str = "IN") -> str:
    return f"DATATYPE({value}) {verb} ({', '.join(FLOATING)})"


def has_datatype(value: str, datatype: str) -> str:
    """Whether the datatype has this value: 3 is an xsd:byte, however it is typed. It may end in an error if not."""
    if datatype == term("rdfs:Literal"):
        return f"isLiteral({value})"
    if datatype in EXACT:
        family = f"isNumeric({value}) && {is_floating(value, 'NOT IN')}"
    elif datatype in _STRINGS:
        family = f"DATATYPE({value}) IN ({', '.join(_STRINGS)})"
    else:
        family = f"DATATYPE({value}) = {datatype}"
    return all_of([family, is_well_formed(value, datatype)])


def check_pattern(pattern: str, warn: Callable[[str], None]) -> None:
    """A store that cannot read a regular expression finds no match, and says nothing."""
    if pyoxigraph.Store().query(f'ASK {{ FILTER (REGEX("", {literal(pattern)}) IN (true, false)) }}'):
        return
    if not re.search(r"\(\?(<?[=!]|>)|\\[1-9kQGZhR]|\\p\{|[*+?}]\+|(?<!\\)\{(?![0-9])", pattern):
        raise RulepackError(f"{pattern!r} is no regular expression", hint="correct it")
    warn(f"only stores written in Java can read the regular expression {pattern!r}; on Oxigraph it matches nothing")
