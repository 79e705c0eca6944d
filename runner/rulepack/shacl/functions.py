"""Calls of sh:SPARQLFunction, as the expressions that they stand for."""

from collections.abc import Sequence
from dataclasses import replace

from rulepack.shacl.shapes import Shapes, local_name
from rulepack.sparql import tree
from rulepack.sparql.parser import Parser
from rulepack.sparql.tokens import Source
from rulepack.sparql.tree import Expression, Group


def inline(shapes: Shapes, group: Group) -> Group:
    """The pattern, without calls of the functions that the shapes graph defines."""

    def changed(element: tree.Element) -> tree.Element:
        element = tree.with_groups(element, lambda inner: inline(shapes, inner))
        if isinstance(element, tree.Filter):
            return tree.Filter(_inlined(shapes, element.expression))
        if isinstance(element, tree.Bind):
            return replace(element, expression=_inlined(shapes, element.expression))
        if isinstance(element, tree.Select):
            projection, modifiers = (_inlined(shapes, part) for part in (element.projection, element.modifiers))
            return replace(element, projection=projection, modifiers=modifiers)
        return element

    return Group(tuple(map(changed, group.elements)))


def _inlined(shapes: Shapes, expression: Expression, depth: int = 0) -> Expression:
    for start, name in enumerate(expression[:-1]):
        if isinstance(name, str) and expression[start + 1] == "(" and shapes.is_a(name, "SPARQLFunction", "JSFunction"):
            arguments: list[Expression] = [()]
            nesting, end = 0, start + 2
            while nesting or expression[end] != ")":
                part, end = expression[end], end + 1
                nesting += (part == "(") - (part == ")")
                arguments[-1:] = [arguments[-1], ()] if part == "," and not nesting else [(*arguments[-1], part)]
            given = [_inlined(shapes, argument, depth) for argument in arguments if argument]
            body = call(shapes, name, given, depth)
            return (*expression[:start], *body, *_inlined(shapes, expression[end + 1 :], depth))
    return expression


def call(shapes: Shapes, function: str, arguments: Sequence[Expression], depth: int) -> Expression:
    shapes.limit(depth)
    if not shapes.one(function, "select"):
        raise shapes.refuse(f"it calls {function}, which the shapes do not define with sh:select")
    parameters = sorted(
        (shapes.number(parameter, "order"), "?" + local_name(shapes.one(parameter, "path")))
        for parameter in shapes.all(function, "parameter")
    )
    values = {name: ("(", *argument, ")") for (_, name), argument in zip(parameters, arguments, strict=False)}
    body = _body(shapes.query(function, "select"))
    if not body or "BOUND" in body or any(isinstance(part, tree.Exists) for part in body):
        raise shapes.refuse(f"it calls {function}, which is more than one expression")
    parts = (values.get(str(part), (shapes.variable() if tree.is_variable(str(part)) else part,)) for part in body)
    return ("(", *_inlined(shapes, tuple(part for some in parts for part in some), depth + 1), ")")


def _body(source: Source) -> Expression:
    """The expression of `SELECT (… AS ?x) {}` or `SELECT ?x { BIND (… AS ?x) }`; nothing for any other query."""
    query = Parser(source).query()
    match query.where.elements:
        case () if query.projection[:1] == ("(",) and len(query.variables) == 1:
            return query.projection[1:-3]
        case (tree.Bind(expression, variable),) if query.projection == (variable,):
            return expression
    return ()
