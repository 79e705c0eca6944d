"""The written form of literals.

Stores keep the value of a number or a date, and forget how it was written: `"05"^^xsd:int` may come back as `5`. None
touches a literal whose datatype it does not know. So such a literal travels *wrapped*, under a datatype of ours that
holds its own, and `runtime/written.py` unwraps it in the store.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal, InvalidOperation

from pyoxigraph import Literal, NamedNode, Triple

from rulepack.files.document import Document
from rulepack.terms import XSD, Term

WRAPPER = "urn:rulepack:written:"
"""What a wrapped literal has before its own datatype."""

DERIVED = {
    **dict.fromkeys(("long", "int", "short", "byte", "negativeInteger", "nonNegativeInteger"), "integer"),
    **dict.fromkeys(("positiveInteger", "nonPositiveInteger"), "integer"),
    **dict.fromkeys(("unsignedLong", "unsignedInt", "unsignedShort", "unsignedByte"), "integer"),
    "dateTimeStamp": "dateTime",
}
"""The XSD datatypes that a store may replace, each with what it takes instead."""

_DAY = r"[1-9]\d{3}-\d\d-\d\d"
_KEPT = {
    "integer": r"0|-?[1-9]\d*",
    "boolean": "true|false",
    "decimal": r"-?(0|[1-9]\d*)\.\d*[1-9]",
    "date": _DAY,
    "dateTime": rf"{_DAY}T([01]\d|2[0-3]):\d\d:\d\dZ?",
    "gYear": r"[1-9]\d{3}",
}
_OTHERS = "float double time gYearMonth gMonth gMonthDay gDay duration dayTimeDuration yearMonthDuration"
_FORMS = {XSD + name: re.compile(_KEPT.get(name, "(?!)"), re.ASCII) for name in (*DERIVED, *_KEPT, *_OTHERS.split())}
_FRACTIONS = {XSD + name for name in ("decimal", "double", "float")}


def may_be_rewritten(text: str, datatype: str) -> bool:
    """Whether some store may give this literal back in another form."""
    return datatype in _FORMS and not _FORMS[datatype].fullmatch(text)


def unwrapped(term: Term) -> Term:
    """A term of an answer, as it was written."""
    if not term.datatype.startswith(WRAPPER):
        return term
    return Term("literal", term.value, term.datatype.removeprefix(WRAPPER))


def unwrapped_triple(triple: Triple) -> Triple:
    if not isinstance(value := triple.object, Literal) or not value.datatype.value.startswith(WRAPPER):
        return triple
    datatype = NamedNode(value.datatype.value.removeprefix(WRAPPER))
    return Triple(triple.subject, triple.predicate, Literal(value.value, datatype=datatype))


def fractions(documents: Iterable[Document], terms: Iterable[Term]) -> dict[Term, str]:
    """The written form of those terms that are fractions, where the documents write that value in only one way.

    This is for a few rows on show, so it spares the store the wrapping.
    """
    keys = {term: _key(term.value, term.datatype) for term in terms if term.datatype in _FRACTIONS}
    wanted, forms = set(keys.values()), defaultdict(set)
    for document in (own for own in documents if keys and own.may_have_written_forms()):
        literals = (value for triple in document.triples() if isinstance(value := triple.object, Literal))
        for literal in (own for own in literals if own.datatype.value in _FRACTIONS):
            if (key := _key(literal.value, literal.datatype.value)) in wanted:
                forms[key].add(literal.value)
    return {term: next(iter(forms[key])) for term, key in keys.items() if len(forms[key]) == 1}


def _key(text: str, datatype: str) -> tuple[str, Decimal | str]:
    try:
        return datatype, number if (number := Decimal(text)).is_finite() else text
    except InvalidOperation:
        return datatype, text


def datatype_of(term: str) -> str:
    """In SPARQL, the datatype of a literal that may be wrapped."""
    return f'IRI(REPLACE(STR(DATATYPE({term})), "^{WRAPPER}", ""))'


def is_wrapped(term: str) -> str:
    return f'COALESCE(STRSTARTS(STR(DATATYPE({term})), "{WRAPPER}"), false)'


def value_of(term: str) -> str:
    """In SPARQL, any term as the store would hold it unwrapped."""
    return f"IF({is_wrapped(term)}, STRDT(STR({term}), {datatype_of(term)}), {term})"


def stands_for(form: str, stored: str) -> str:
    """In SPARQL, whether a term that may be wrapped is a written form of one that the store holds."""
    value = value_of(form)
    is_equal = f"{is_wrapped(form)} && {value} = {stored} && DATATYPE({value}) = DATATYPE({stored})"
    return f"(sameTerm({value}, {stored}) || COALESCE({is_equal}, false))"


class Wrapped(Document):
    """A document in which the literals that a store may rewrite are wrapped."""

    def __init__(self, document: Document, predicates: Collection[str]) -> None:
        self.name, self.original = document.name, document
        self.predicates = predicates
        """The IRIs of the predicates that have a wrapped literal."""

    def triples(self) -> Iterator[Triple]:
        for triple in self.original.triples():
            value = triple.object
            if isinstance(value, Literal) and triple.predicate.value in self.predicates and _needs_wrapping(value):
                value = Literal(value.value, datatype=NamedNode(WRAPPER + value.datatype.value))
                triple = Triple(triple.subject, triple.predicate, value)
            yield triple

    def is_empty(self) -> bool:
        return False

    def prefixes(self) -> dict[str, str]:
        return self.original.prefixes()

    def has_callers_blank_nodes(self) -> bool:
        return self.original.has_callers_blank_nodes()


def wrap(document: Document, only: Collection[str] | None = None) -> Document:
    """The document itself, unless one of its literals needs wrapping. `only` names the predicates that matter."""
    if not document.may_have_written_forms():
        return document
    predicates = {
        triple.predicate.value
        for triple in document.triples()
        if isinstance(value := triple.object, Literal) and _needs_wrapping(value)
    }
    predicates = predicates if only is None else predicates.intersection(only)
    return Wrapped(document, predicates) if predicates else document


def _needs_wrapping(literal: Literal) -> bool:
    return may_be_rewritten(literal.value, literal.datatype.value)
