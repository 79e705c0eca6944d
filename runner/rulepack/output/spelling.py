"""The one way to show a term: its label beside its short name, a number as written, a blank node by what it says."""

import re
from collections.abc import Iterator
from itertools import islice

from rulepack.output import manchester
from rulepack.output.spans import ELLIPSIS, Cell, Span, figure
from rulepack.runtime.excerpts import LISTED_IRI, Glossary
from rulepack.terms import XSD, Term

LONGEST_LABEL = 200
_MOST_SPANS = 2_000
_LOCAL_NAME = re.compile(r"(\w([\w.:%-]*[\w%-])?)?")
_BARE = {XSD + name for name in ("integer", "decimal", "boolean")}


class Speller:
    def __init__(self, glossary: Glossary) -> None:
        self.glossary = glossary
        last = {namespace: name for name, namespace in glossary.prefixes.items() if name}
        unnamed = {namespace: name for name, namespace in glossary.prefixes.items() if namespace not in last}
        self._prefixes = sorted((last | unnamed).items(), key=lambda pair: -len(pair[0]))
        self._names: dict[str, Span] = {}
        self._blanks: dict[Term, Cell] = {}

    def cell(self, term: Term | None, quoted: bool = False, rounded: bool = False) -> Cell:
        """`quoted` sets literals apart as Turtle does. `rounded` is for a number that was computed."""
        if term is None:
            return []
        if rounded and isinstance(number := term.python(), float):
            return [Span(figure(number), "number")]
        if term.kind != "blank":
            return self._named(term, quoted)
        if term not in self.glossary.descriptions:
            return [Span("[]")]
        if term not in self._blanks:
            spans = list(islice(manchester.spans(term, self.glossary.descriptions, self._within), _MOST_SPANS))
            self._blanks[term] = [*spans, *[ELLIPSIS] * (len(spans) == _MOST_SPANS)]
        return self._blanks[term]

    def listing(self, term: Term) -> Cell:
        """For a text in which a query has joined IRIs."""
        if term.kind != "literal" or len(parts := LISTED_IRI.split(term.value)) == 1:
            return self.cell(term)
        return [self.name(part) if number % 2 else Span(part) for number, part in enumerate(parts) if part]

    def name(self, iri: str) -> Span:
        """A label that only repeats the name is left out."""
        if iri not in self._names:
            fitting = ((name, iri[len(own) :]) for own, name in self._prefixes if iri.startswith(own))
            short = next((f"{name}:{local}" for name, local in fitting if _LOCAL_NAME.fullmatch(local)), iri)
            label = self.glossary.labels.get(Term("iri", iri), "").strip()
            if label in (iri, short, re.split("[#/:]", short)[-1]):
                label = ""
            label = label[:LONGEST_LABEL] + "…" * (len(label) > LONGEST_LABEL)
            self._names[iri] = Span(short, "name", iri, label)
        return self._names[iri]

    def in_full(self, term: Term) -> Cell:
        """With its datatype or its angle brackets, to tell it from another term of the same text."""
        if term.kind == "iri":
            return [Span(str(term), "name", term.value)]
        return [*self.cell(term), *[self._datatype(term)] * (term.kind == "literal")]

    def _datatype(self, term: Term) -> Span:
        return Span(f"^^{self.name(term.datatype or XSD + 'string').text}", "tag")

    def _named(self, term: Term, quoted: bool) -> Cell:
        if term.kind == "iri":
            return [self.name(term.value)]
        text, is_value = self.glossary.numbers.get(term, term.value), not isinstance(term.python(), str)
        if is_value and (not quoted or term.datatype in _BARE):
            return [Span(text, "number")]
        tag = [Span(f"@{term.language}", "tag")] if term.language else []
        if not quoted and text.strip():
            return [Span(text), *tag]
        return [Span(str(Term("literal", text))), *tag, *[self._datatype(term)] * bool(term.datatype)]

    def _within(self, term: Term) -> Iterator[Span]:
        """In an expression, a label of several words has Manchester syntax's quotes."""
        for span in self._named(term, quoted=isinstance(term.python(), str)):
            yield Span(span.text, "name", span.iri, f"'{span.label}'") if " " in span.label else span
