"""SHACL's keywords, and the values that each takes."""

import re
from collections.abc import Callable
from typing import NamedTuple

import pyoxigraph

from rulepack.files.written import DERIVED
from rulepack.shacl.shapes import Shapes, term
from rulepack.terms import XSD

NODE_KINDS = {
    term(name): name.split("Or")
    for name in ("IRI", "BlankNode", "Literal", "BlankNodeOrIRI", "BlankNodeOrLiteral", "IRIOrLiteral")
}
_INTEGERS = {XSD + name for name in ("integer", *DERIVED) if DERIVED.get(name, name) == "integer"}


class _Kind(NamedTuple):
    wanted: str
    example: str
    fits: Callable[[Shapes, str], object]


def _literal(wanted: str, example: str, datatypes: set[str], pattern: str = "(?s).*") -> _Kind:
    def fits(shapes: Shapes, value: str) -> object:
        literal = shapes.literals.get(value)
        return literal is not None and literal.datatype.value in datatypes and re.fullmatch(pattern, literal.value)

    return _Kind(wanted, example, fits)


def _list(kind: _Kind) -> _Kind:
    def fits(shapes: Shapes, value: str) -> bool:
        is_list = value == term("rdf:nil") or shapes.all(value, "rdf:first")
        return bool(is_list) and all(kind.fits(shapes, member) for member in shapes.members(value))

    return _Kind(f"a list, each member {kind.wanted}", f"( {kind.example} )", fits)


_IRI = _Kind("an IRI", "ex:name", lambda _, value: value.startswith("<"))
_NAMED = _Kind("an IRI or a literal", "ex:name", lambda _, value: value[0] != "_")
_LITERAL = _Kind("a literal", "10", lambda shapes, value: value in shapes.literals)
_SHAPE = _Kind("a shape", "[ sh:class ex:Person ]", lambda shapes, value: value not in shapes.literals)
_PROPERTY = _Kind(
    "a shape with an sh:path",
    "[ sh:path ex:name ]",
    lambda shapes, value: shapes.all(value, "path") or shapes.is_true(value, "deactivated"),
)
_NODE_KIND = _Kind("one of the six kinds of node", "sh:BlankNodeOrIRI", lambda _, value: value in NODE_KINDS)
_COUNT = _literal("an integer", "1", _INTEGERS, "[+-]?[0-9]+")
_TRUTH = _literal("true or false", "true", {XSD + "boolean"}, "true|false|0|1")
_STRING = _literal("a string", '"text"', {XSD + "string"})

_OF_ANY_SHAPE = {
    **dict.fromkeys(("class", "datatype", "equals", "disjoint"), _IRI),
    **dict.fromkeys(("minInclusive", "minExclusive", "maxInclusive", "maxExclusive"), _LITERAL),
    **dict.fromkeys(("minLength", "maxLength", "qualifiedMinCount", "qualifiedMaxCount"), _COUNT),
    **dict.fromkeys(("and", "or", "xone"), _list(_SHAPE)),
    **dict.fromkeys(("not", "node", "sparql"), _SHAPE),
    **{"nodeKind": _NODE_KIND, "pattern": _STRING, "languageIn": _list(_STRING), "property": _PROPERTY},
    **{"closed": _TRUTH, "hasValue": _NAMED, "in": _list(_NAMED)},
}
_OF_PROPERTY_SHAPES = {
    "minCount": _COUNT,
    "maxCount": _COUNT,
    "lessThan": _IRI,
    "lessThanOrEquals": _IRI,
    "uniqueLang": _TRUTH,
}
PARAMETERS = _OF_ANY_SHAPE | _OF_PROPERTY_SHAPES
"""Those that declare a constraint."""
SYNTAX = PARAMETERS | {
    **{"flags": _literal("a string of the flags s, m, i, x and q", '"i"', {XSD + "string"}, "[smixq]*")},
    **{"ignoredProperties": _list(_IRI), "qualifiedValueShape": _SHAPE, "qualifiedValueShapesDisjoint": _TRUTH},
    **{"severity": _IRI, "deactivated": _TRUTH, "message": _LITERAL},
}
_OF_TARGETS = {"targetClass": _IRI, "targetNode": _NAMED, "targetSubjectsOf": _IRI, "targetObjectsOf": _IRI}
TARGETS = (*_OF_TARGETS, "target", "targetWhere")
_REPEATABLE = {
    *("class", "equals", "disjoint", "lessThan", "lessThanOrEquals", "not", "and", "or", "xone", "node", "property"),
    *("sparql", "hasValue", "pattern", "message", *TARGETS),
}
NO_CONSTRAINT = {
    *("path", "name", "description", "order", "group", "defaultValue", "rule", "prefixes", "declare", "select", "ask"),
    *("optional", "parameter", "labelTemplate", "validator", "nodeValidator", "propertyValidator", *TARGETS),
}
UNTRANSLATED = {
    *("js", "expression", "values", "nodeByExpression", "memberShape", "minListLength", "maxListLength", "someValue"),
    *("uniqueMembers", "singleLine", "rootClass", "subsetOf", "uniqueValuesFor", "reifierShape", "reificationRequired"),
}
"""Of SHACL-JS, SHACL-AF and the 1.2 drafts."""
OF_DASH = {
    f"<http://datashapes.org/dash#{name}>"
    for name in (
        *("rootClass", "stem", "singleLine", "coExistsWith", "subSetOf", "hasValueIn", "hasValueWithClass"),
        *("closedByTypes", "nonRecursive", "symmetric", "uniqueValueForClass", "uriStart", "reifiableBy"),
    )
}
"""Parameters that shapes often use without their components. Others cannot be told from annotations."""


def arguments(shapes: Shapes, shape: str, name: str) -> list[str]:
    """The shape's values for a keyword, if they are well formed."""
    kind = SYNTAX.get(name) or _OF_TARGETS[name]
    found = shapes.all(shape, name) if name in _REPEATABLE else [shapes.one(shape, name)]
    if name in _OF_PROPERTY_SHAPES and not shapes.all(shape, "path"):
        hint = f"write sh:property [ sh:path ex:name ; sh:{name} {kind.example} ]"
        raise shapes.malformed(f"it has sh:{name}, but no sh:path", hint, shape, name)
    for value in found:
        if not kind.fits(shapes, value):
            reason = f"the value of its sh:{name} must be {kind.wanted}, and is {shapes.short(value)}"
            raise shapes.malformed(reason, f"write it like sh:{name} {kind.example}", shape, name)
        if name == "pattern" and (
            problem := _problem_of(value, shapes.text(value), shapes.one(shape, "flags") or '""')
        ):
            raise shapes.malformed(f"its sh:pattern is no regular expression: {problem}", "correct it", shape, name)
    return found


def _problem_of(pattern: str, text: str, flags: str) -> str:
    """Engines differ in what they take, so only a pattern that two refuse is called wrong here."""
    try:
        re.compile(text)
    except (re.error, OverflowError) as error:
        question = f'ASK {{ FILTER (REGEX("", {pattern}, {flags}) IN (true, false)) }}'
        return "" if re.search(r"\\[pPiIcC]", text) or pyoxigraph.Store().query(question) else str(error)
    return ""
