"""The standard's validation report."""

from collections.abc import Iterable, Iterator
from functools import cache, lru_cache

from pyoxigraph import BlankNode, Literal, NamedNode, RdfFormat, Triple, parse

from rulepack.files.graphs import blank_node
from rulepack.shacl import paths
from rulepack.shacl.shapes import is_blank, term
from rulepack.sparql.tree import Route
from rulepack.terms import Term
from rulepack.validation.results import Results

Node = NamedNode | BlankNode
_KEYWORDS = {"^": "inversePath", "*": "zeroOrMorePath", "+": "oneOrMorePath", "?": "zeroOrOnePath"}


def triples(results: Iterable[Results]) -> Iterator[Triple]:
    found, report = [own for own in results if own], BlankNode()
    yield Triple(report, _named("rdf:type"), _named("ValidationReport"))
    yield Triple(report, _named("conforms"), Literal(not found))
    sizes = range(sum(map(len, found)))
    yield from (Triple(report, _named("result"), BlankNode(f"result{number}")) for number in sizes)
    nodes = (BlankNode(f"result{number}") for number in sizes)
    for own in found:
        yield from _of_constraint(own, nodes)


def _of_constraint(results: Results, nodes: Iterator[BlankNode]) -> Iterator[Triple]:
    constraint, shapes = results.constraint, results.model.shapes
    fixed = {"resultSeverity": results.severity, "sourceConstraintComponent": constraint.component}
    fixed |= {"rdf:type": term("ValidationResult"), "sourceShape": constraint.shape}
    fixed |= {"sourceConstraint": constraint.argument} if constraint.parameter == term("sparql") else {}
    shared = [
        (_named(name), BlankNode(own[2:]) if is_blank(own) else _named(own)) for name, own in sorted(fixed.items())
    ]
    route = None if results.path == paths.SELF else shapes.path(shapes.one(constraint.shape, "path"))
    parts = [(_named(name), key) for name, key in (("focusNode", "this"), ("value", "value"), ("resultPath", "path"))]
    message, node_of = _named("resultMessage"), lru_cache(maxsize=64)(_node)
    for answer, node in zip(results.answers(), nodes, strict=False):
        found = [Triple(node, predicate, value) for predicate, value in shared]
        found += [Triple(node, predicate, _node(answer[key])) for predicate, key in parts if key in answer]
        found += [Triple(node, message, node_of(text)) for text in results.messages(answer)]
        if route and "path" not in answer:
            description: list[Triple] = []
            found += [Triple(node, _named("resultPath"), _path(route, description)), *description]
        yield from found


def _path(route: Route, into: list[Triple]) -> Node:
    if not route.parts:
        return _named(route.operator)
    parts = [_path(part, into) for part in route.parts]
    if route.operator in _KEYWORDS:
        into.append(Triple(node := BlankNode(), _named(_KEYWORDS[route.operator]), parts[0]))
        return node
    rest: Node = _named("rdf:nil")
    for part in reversed(parts):
        into += [Triple(cell := BlankNode(), _named("rdf:first"), part), Triple(cell, _named("rdf:rest"), rest)]
        rest = cell
    if route.operator == "/":
        return rest
    into.append(Triple(node := BlankNode(), _named("alternativePath"), rest))
    return node


@cache
def _named(name: str) -> NamedNode:
    return NamedNode(term(name)[1:-1])


def _node(value: Term) -> Node | Literal:
    if value.kind == "blank":
        return blank_node(value.value)
    try:
        if value.kind == "iri":
            return NamedNode(value.value)
        datatype = NamedNode(value.datatype) if value.datatype else None
        return Literal(value.value, datatype=datatype, language=value.language or None)
    except ValueError:  # A store may hold IRIs and tags that only a lenient parser takes.
        escaped = "".join(f"\\U{ord(character):08X}" for character in value.value)
        text = f"<{escaped}>" if value.kind == "iri" else str(value)
        found = next(parse(f"<a:> <a:> {text} .", RdfFormat.N_TRIPLES, lenient=True)).object
        assert isinstance(found, NamedNode | Literal)
        return found
