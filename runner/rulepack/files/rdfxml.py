"""Checks on RDF/XML. pyoxigraph's parser misses a file cut short, names no line, and expands entities without bound."""

import re
from itertools import chain
from xml.parsers import expat

from rulepack.errors import Location, RulepackError
from rulepack.files.content import Content
from rulepack.files.formats import CONVERT
from rulepack.files.lexing import MAX_DEPTH, too_deep

MAX_ENTITY_TEXT = 100_000
"""The characters that all of a file's entities may stand for together."""

_NOT_RDF = {
    "http://www.w3.org/2002/07/owl# Ontology": "OWL/XML",
    "http://www.w3.org/2004/03/trix/trix-1/ TriX": "TriX",
    "http://www.w3.org/2005/sparql-results# sparql": "a table of SPARQL results",
}
_DECLARATION = re.compile(rb"(\s*)(<\?xml\s[^>]*\?>)")
_ESCAPES = str.maketrans({'"': "&quot;", ">": "&gt;", "\n": "&#10;"})
_STRIDE = 1 << 12


def prepare(content: Content) -> tuple[Content, dict[str, str]]:
    """Well-formed content that is safe to parse, with its lines where they were, and the namespaces it declares."""
    content = _declared_utf8(content)
    survey = _Survey(content)
    survey.run()
    if not survey.doctype:
        return content, survey.namespaces

    # Replace the DTD, so that the parser sees only the entities that were checked, in the one spelling it knows.
    prologue = content.head(survey.doctype[1])
    start = prologue.rindex(b"<!DOCTYPE", 0, survey.doctype[0])
    entities = "".join(f'<!ENTITY {name} "{text.translate(_ESCAPES)}">' for name, text in survey.entities.items())
    doctype = f"<!DOCTYPE RDF [{entities}]>".encode() + b"\n" * prologue.count(b"\n", start)
    return content.rewritten(chain([prologue[:start], doctype], content.chunks(len(prologue)))), survey.namespaces


def _declared_utf8(content: Content) -> Content:
    """The content is UTF-8 by now, so any other declaration goes, as does one that stands after blank lines."""
    match = _DECLARATION.match(content.head(1024))
    if not match or (not match[1] and (b"encoding" not in match[2] or b"utf-8" in match[2].lower())):
        return content
    return content.rewritten(chain([re.sub(rb"[^\n]", b" ", match[0])], content.chunks(match.end())))


class _Survey:
    """One pass of expat, which calls no Python for an element unless the file seems to nest deeply."""

    def __init__(self, content: Content) -> None:
        self.namespaces: dict[str, str] = {}
        self.entities: dict[str, str] = {}
        self.doctype: list[int] = []
        self._content = content
        self._depth = 0
        self._room = MAX_ENTITY_TEXT
        self._parser = parser = expat.ParserCreate("utf-8", " ")
        parser.StartNamespaceDeclHandler = self._namespace
        parser.StartDoctypeDeclHandler = lambda *_: self.doctype.append(parser.CurrentByteIndex)
        parser.EndDoctypeDeclHandler = lambda: self.doctype.append(parser.CurrentByteIndex + 1)
        parser.EntityDeclHandler = self._entity
        parser.ExternalEntityRefHandler = self._external
        parser.StartElementHandler = self._element
        self._is_counting = _seems_deep(content)
        if self._is_counting:
            parser.EndElementHandler = self._element_end

    def run(self) -> None:
        try:
            for chunk in self._content.chunks():
                self._parser.Parse(chunk)
            self._parser.Parse(b"", True)
        except expat.ExpatError as error:
            problem = expat.ErrorString(error.code)
            if "amplification" in problem:
                raise self._refusal("this file's entities expand to over 100 times its size, the limit") from None
            is_cut = problem.startswith(("no element found", "unclosed"))
            raise RulepackError(
                "this XML ends before its last element is closed" if is_cut else f"this is not valid XML: {problem}",
                where=self._content.location(error.lineno, error.offset + 1),
                hint="the file may be cut short" if is_cut else "check the tags; in text, write & as &amp;, < as &lt;",
            ) from None

    def _namespace(self, prefix: str | None, namespace: str | None) -> None:
        if namespace:
            self.namespaces.setdefault(prefix or "", namespace)

    def _entity(self, name: str, is_parameter: bool, text: str | None, *_: str | None) -> None:
        if is_parameter or text is None:
            return
        if "<" in text:
            raise self._refusal(f"the entity {name} holds markup, which is not supported")
        parts = re.split(r"&([^#;]+);", text)
        parts[1::2] = [self.entities.get(other, f"&{other};") for other in parts[1::2]]
        self._room -= sum(map(len, parts))
        if self._room < 0:
            raise self._refusal(f"this file's entities expand to over {MAX_ENTITY_TEXT:,} characters, the limit")
        self.entities[name] = "".join(parts)

    def _external(self, *_: str | None) -> int:
        raise self._refusal("this file uses an external entity, and those are never fetched")

    def _element(self, name: str, attributes: dict[str, str]) -> None:
        if not self._depth and name in _NOT_RDF and not any("rdf-syntax-ns#" in key for key in attributes):
            raise RulepackError(f"{self._content.name} is {_NOT_RDF[name]}, not RDF/XML", hint=CONVERT)
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise too_deep(Location(self._content.name, self._parser.CurrentLineNumber), MAX_DEPTH)
        if not self._is_counting:
            self._parser.StartElementHandler = None

    def _element_end(self, _: str) -> None:
        self._depth -= 1

    def _refusal(self, cause: str) -> RulepackError:
        where = self._content.location(self._parser.CurrentLineNumber)
        return RulepackError(cause, where=where, hint="write the text in place of the entity")


def _seems_deep(content: Content) -> bool:
    """Whether opening tags ever outnumber closing ones by enough to be worth counting exactly."""
    depth = 0
    for block in content.blocks():
        for start in range(0, len(block), _STRIDE):
            part = block[start : start + _STRIDE + 1]
            closed = 2 * part.count(b"</") + part.count(b"/>") + part.count(b"<!")
            depth = max(0, depth + part.count(b"<", 0, _STRIDE) - closed)
            if depth > MAX_DEPTH // 2:
                return True
    return False
