"""RDF terms, and the one place that writes them as SPARQL text."""

import re
from dataclasses import dataclass
from typing import Literal

from rulepack.errors import RulepackError

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
XSD = "http://www.w3.org/2001/XMLSchema#"

PREFIXES = {
    "align": "http://knowledgeweb.semanticweb.org/heterogeneity/alignment#",
    "ctx": "urn:rulepack:ctx#",
    "dcterms": "http://purl.org/dc/terms/",
    "foaf": "http://xmlns.com/foaf/0.1/",
    "helper": "urn:rulepack:helper#",
    "key": "urn:rulepack:key#",
    "ode": "urn:rulepack:ode#",
    "owl": "http://www.w3.org/2002/07/owl#",
    "prov": "http://www.w3.org/ns/prov#",
    "rdf": RDF,
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "rp": "urn:rulepack:vocab#",
    "schema": "https://schema.org/",
    "sh": "http://www.w3.org/ns/shacl#",
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "xsd": XSD,
}

_ABSOLUTE_IRI = re.compile(r'[A-Za-z][A-Za-z0-9+.-]*:[^\x00-\x20<>"{}|^`\\]*')
_LANGUAGE = re.compile(r"[A-Za-z]+(-[A-Za-z0-9]+)*")
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"})
_INTEGERS = {XSD + name for name in ("integer", "int", "long", "short", "nonNegativeInteger", "positiveInteger")}
_FRACTIONS = {XSD + name for name in ("decimal", "double", "float")}


@dataclass(frozen=True, slots=True)
class Term:
    """An IRI, literal or blank node. A plain or language-tagged string has no `datatype`."""

    kind: Literal["iri", "literal", "blank"]
    """Which of the three it is."""
    value: str
    """The IRI, the lexical form or the label."""
    datatype: str = ""
    """The IRI of a literal's datatype."""
    language: str = ""
    """A literal's language tag."""

    def __str__(self) -> str:
        """The term as N-Triples writes it."""
        if self.kind == "iri":
            return f"<{self.value}>"
        if self.kind == "blank":
            return f"_:{self.value}"
        text = f'"{self.value.translate(_ESCAPES)}"'
        if self.language:
            return f"{text}@{self.language}"
        return f"{text}^^<{self.datatype}>" if self.datatype else text

    def sparql(self) -> str:
        """Return the term as a request may hold it. It is an error if no text names it safely, as for a blank node."""
        if self.kind == "blank":
            hint = "map it to a UUID() in a scratch graph, and select that instead"
            raise RulepackError("a blank node cannot be named in a request", hint=hint)
        if self.kind == "iri" or self.datatype:
            iri(self.datatype or self.value)
        if self.language and not _LANGUAGE.fullmatch(self.language):
            raise RulepackError(f"{self.language!r} is not a language tag")
        return str(self)

    def python(self) -> str | int | float | bool:
        """Return a number or a truth value if the term is one, and its text otherwise."""
        try:
            if self.datatype in _INTEGERS:
                return int(self.value)
            if self.datatype in _FRACTIONS:
                return float(self.value)
        except ValueError:
            return self.value
        if self.datatype == XSD + "boolean":
            return self.value in ("true", "1")
        return str(self) if self.kind == "blank" else self.value


def is_iri(text: str) -> bool:
    return _ABSOLUTE_IRI.fullmatch(text) is not None


def iri(text: str) -> Term:
    if not is_iri(text):
        hint = 'an IRI starts with a scheme, such as http: or urn:, and holds no space and none of <>"{}|^`\\'
        raise RulepackError(f"{text!r} is not an IRI", hint=hint)
    return Term("iri", text)


def literal(value: str | int | float | bool) -> Term:
    if isinstance(value, bool):
        return Term("literal", str(value).lower(), XSD + "boolean")
    if isinstance(value, int):
        return Term("literal", str(value), XSD + "integer")
    if isinstance(value, float):
        return Term("literal", repr(value).replace("inf", "INF").replace("nan", "NaN"), XSD + "double")
    return Term("literal", value)
