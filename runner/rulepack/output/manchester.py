"""A blank node on one line: an OWL expression in Manchester syntax, a list as a list, anything else as in Turtle."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from rulepack.output.spans import ELLIPSIS, Span, cut, joined
from rulepack.terms import PREFIXES, RDF, XSD, Term

Descriptions = Mapping[Term, Sequence[tuple[Term, Term]]]
Spans = Iterator[Span]

_OWL, _RDFS, _SWRL = PREFIXES["owl"], PREFIXES["rdfs"], "http://www.w3.org/2003/11/swrl#"
_NIL, _TYPE = Term("iri", RDF + "nil"), RDF + "type"
_QUANTIFIERS = {
    **{"someValuesFrom": "some", "allValuesFrom": "only", "hasValue": "value", "hasSelf": "Self"},
    **{"minCardinality": "min", "maxCardinality": "max", "cardinality": "exactly"},
    **{"minQualifiedCardinality": "min", "maxQualifiedCardinality": "max", "qualifiedCardinality": "exactly"},
}
_FACETS = {"minInclusive": ">=", "minExclusive": ">", "maxInclusive": "<=", "maxExclusive": "<"}
_AXIOMS = {
    _RDFS + "subClassOf": "SubClassOf",
    _RDFS + "subPropertyOf": "SubPropertyOf",
    _OWL + "equivalentClass": "EquivalentTo",
    _OWL + "disjointWith": "DisjointWith",
}
_GROUPS = {
    _OWL + "AllDisjointClasses": "DisjointClasses:",
    _OWL + "AllDisjointProperties": "DisjointProperties:",
    _OWL + "AllDifferent": "DifferentIndividuals:",
}
_IMPLIED = {_OWL + "Class", _OWL + "Restriction", _OWL + "Axiom", _RDFS + "Datatype", RDF + "List", _SWRL + "Imp"}
_IMPLIED |= {*_GROUPS, _SWRL + "AtomList", _OWL + "ObjectProperty"}
_SPACE, _COMMA = Span(" "), Span(", ")
_DEEPEST, _LONGEST_TARGET = 30, 60


def spans(node: Term, descriptions: Descriptions, named: Callable[[Term], Iterable[Span]]) -> Spans:
    """It is lazy, since shared nodes can make it very long."""
    return _Writer(descriptions, named).term(node, bare=True)


def is_expression(node: Term, descriptions: Descriptions) -> bool:
    return _Writer(descriptions, lambda term: ()).form(_Node(descriptions.get(node, ()))) is not None


class _Node:
    """Remembers which of its triples have been written, so that the others can follow."""

    def __init__(self, pairs: Sequence[tuple[Term, Term]]) -> None:
        self.types = {value.value for predicate, value in pairs if predicate.value == _TYPE}
        self.left = sorted(pairs, key=lambda pair: (pair[0].value != _TYPE, pair[0].value, pair[1].value))

    def has(self, *predicates: str) -> bool:
        return {predicate.value for predicate, _ in self.left}.issuperset(predicates)

    def take(self, *predicates: str) -> Term:
        """The object of the first of these that it has, or else rdf:nil."""
        for pair in (pair for wanted in predicates for pair in self.left if pair[0].value == wanted):
            self.left.remove(pair)
            return pair[1]
        return _NIL


@dataclass(frozen=True)
class _Writer:
    descriptions: Descriptions
    named: Callable[[Term], Iterable[Span]]
    above: tuple[Term, ...] = ()

    def term(self, term: Term, bare: bool = False) -> Spans:
        """An expression is put in parentheses, unless it stands `bare`."""
        if term.kind != "blank":
            yield from self.named(term)
        elif term in self.above or term not in self.descriptions or len(self.above) > _DEEPEST:
            yield ELLIPSIS
        else:
            yield from replace(self, above=(*self.above, term))._blank(_Node(self.descriptions[term]), bare)

    def _blank(self, node: _Node, bare: bool) -> Spans:
        is_closed = node.has(RDF + "first") or node.has(_OWL + "oneOf") or node.has(_OWL + "onDatatype")
        if (form := self.form(node)) is None:
            yield from self._properties(node.left)
            return
        axioms = [(_AXIOMS[name], node.take(name)) for name in _AXIOMS if node.has(name)]
        rest = [pair for pair in node.left if pair[0].value != _TYPE or pair[1].value not in _IMPLIED]
        is_open = not bare and (not is_closed or bool(axioms or rest))
        yield from [Span("(")] * is_open
        yield from form
        for keyword, other in axioms:
            yield from (_SPACE, Span(keyword, "keyword"), _SPACE, *self.term(other, bare=True))
        if rest:
            yield _SPACE
            yield from self._properties(rest)
        yield from [Span(")")] * is_open

    def form(self, node: _Node) -> Spans | None:
        """What a node of a known kind says. The triples that this takes are taken from the node at once."""
        if node.has(RDF + "first"):
            return self._enclosed("(", self._items([node.take(RDF + "first")], node.take(RDF + "rest")), ")")
        if node.has(_OWL + "onProperty") and (kind := next((k for k in _QUANTIFIERS if node.has(_OWL + k)), None)):
            parts: list[Term | str] = [node.take(_OWL + "onProperty"), _QUANTIFIERS[kind], node.take(_OWL + kind)]
            qualifier = node.take(_OWL + "onClass", _OWL + "onDataRange")
            return self._phrase(*parts[: 2 if kind == "hasSelf" else 3], *[qualifier] * (qualifier != _NIL))
        for name, keyword in (("intersectionOf", "and"), ("unionOf", "or")):
            if node.has(_OWL + name):
                items = self._items([], node.take(_OWL + name))
                return joined(map(self.term, items), _SPACE, Span(keyword, "keyword"), _SPACE)
        for name, keyword in (("complementOf", "not"), ("datatypeComplementOf", "not"), ("inverseOf", "inverse")):
            if node.has(_OWL + name):
                return self._phrase(keyword, node.take(_OWL + name))
        if node.has(_OWL + "oneOf"):
            return self._enclosed("{", self._items([], node.take(_OWL + "oneOf")), "}")
        if node.has(_OWL + "onDatatype", _OWL + "withRestrictions"):
            return self._facets(node.take(_OWL + "onDatatype"), node.take(_OWL + "withRestrictions"))
        return self._axiom(node)

    def _axiom(self, node: _Node) -> Spans | None:
        if node.has(*(parts := [f"{_OWL}annotated{part}" for part in ("Source", "Property", "Target")])):
            source, predicate, target = (self.term(node.take(part)) for part in parts)
            return joined(
                [[Span("Annotations on", "keyword")], source, predicate, cut(target, _LONGEST_TARGET)], _SPACE
            )
        for name in node.types.intersection(_GROUPS):
            members = self._items([], node.take(_OWL + "members", _OWL + "distinctMembers"))
            return joined([[Span(_GROUPS[name], "keyword")], joined(map(self.term, members), _COMMA)], _SPACE)
        if node.has(_SWRL + "body", _SWRL + "head"):
            body, head = (self._items([], node.take(_SWRL + side)) for side in ("body", "head"))
            atoms = (joined(map(self._atom, side), _COMMA) for side in (body, head))
            return joined([[Span("Rule:", "keyword")], joined(atoms, Span(" -> "))], _SPACE)
        return None

    def _atom(self, atom: Term) -> Spans:
        node = _Node(self.descriptions.get(atom, ()))
        if (predicate := node.take(_SWRL + "classPredicate", _SWRL + "propertyPredicate")) == _NIL:
            yield from self.term(atom)
            return
        arguments = [node.take(name) for name in (_SWRL + "argument1", _SWRL + "argument2") if node.has(name)]
        variables = (re.fullmatch(r"urn:swrl(?::var)?#(.+)", own.value) for own in arguments)
        texts = (
            [Span(f"?{name[1]}")] if name else self.term(own) for own, name in zip(arguments, variables, strict=True)
        )
        yield from (*self.term(predicate), Span("("), *joined(texts, _COMMA), Span(")"))

    def _items(self, items: list[Term], cell: Term) -> list[Term]:
        """Where the list is broken, or was not read to its end, the last item stands for the rest."""
        seen = set()
        while cell != _NIL:
            if cell in seen or not (node := _Node(self.descriptions.get(cell, ()))).has(RDF + "first"):
                return [*items, Term("blank", "") if cell in seen else cell]
            seen.add(cell)
            items.append(node.take(RDF + "first"))
            cell = node.take(RDF + "rest")
        return items

    def _phrase(self, *parts: Term | str) -> Spans:
        return joined(([Span(own, "keyword")] if isinstance(own, str) else self.term(own) for own in parts), _SPACE)

    def _enclosed(self, start: str, items: Iterable[Term], end: str) -> Spans:
        yield Span(start)
        yield from joined((self.term(item, bare=True) for item in items), _COMMA)
        yield Span(end)

    def _facets(self, datatype: Term, first: Term) -> Spans:
        def facet(node: Term) -> Spans:
            if len(pairs := self.descriptions.get(node, ())) != 1:
                return self.term(node)
            name = pairs[0][0].value.removeprefix(XSD)
            return self._phrase(_FACETS.get(name, name), pairs[0][1])

        yield from (*self.term(datatype), Span("["), *joined(map(facet, self._items([], first)), _COMMA), Span("]"))

    def _properties(self, pairs: Sequence[tuple[Term, Term]]) -> Spans:
        phrases = (self._phrase("a" if name.value == _TYPE else name, value) for name, value in pairs)
        yield Span("[")
        yield from joined(phrases, Span("; "))
        yield Span("]")
