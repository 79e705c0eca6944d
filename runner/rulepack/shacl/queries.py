"""The SPARQL inside shapes: reading it, and giving $this its values."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from rulepack.shacl.functions import inline
from rulepack.shacl.shapes import Shapes, is_blank, local_name
from rulepack.sparql import tree
from rulepack.sparql.parser import Parser
from rulepack.sparql.syntax import form, validate
from rulepack.sparql.tokens import Source, Token, splice
from rulepack.sparql.tree import Atom, Element, Group, Select

THIS, VALUE = "?this", "?value"
SHAPES_GRAPH = "<urn:rulepack:shapes>"
"""Stands for $shapesGraph until a run knows where the shapes are."""


def parameters_of(shapes: Shapes, node: str) -> list[tuple[str, str, bool]]:
    """The predicate and the variable of each parameter that the node declares, and whether it is optional."""
    found = [(shapes.one(own, "path"), shapes.is_true(own, "optional")) for own in shapes.all(node, "parameter")]
    if not all(path.startswith("<") for path, _ in found):
        raise shapes.malformed("one of its parameters has no IRI as its sh:path", "give it one", node, "parameter")
    return [(path, f"?{local_name(path)}", is_optional) for path, is_optional in found]


def read_query(shapes: Shapes, node: str, name: str, constants: Mapping[str, str]) -> Select:
    """The node's sh:select or sh:ask, with terms or a path in place of some variables."""
    source = shapes.query(node, name)
    if form(source) != name.upper():
        raise shapes.malformed(f"its sh:{name} is no {name.upper()} query", f"start it with {name.upper()}", node, name)
    constants = {**constants, "?shapesGraph": SHAPES_GRAPH}
    for token, following in zip(source.tokens, source.tokens[1:], strict=False):
        if token.value in ("FROM", "SERVICE") or (token.value == "GRAPH" and following.value != "?shapesGraph"):
            raise source.error(token, f"{token.value} is not allowed here", "remove it: a shape reads the data graph")
        if token.value == "AS" and following.value in constants:
            raise source.error(following, f"{following.value} has its value already", "choose another name")
        if is_blank(constants.get(following.value, "")):
            raise source.error(following, "this stands for a blank node, which no request can name", "give it an IRI")
    if changes := dict(_replacements(source.tokens, constants)):
        # The tokens before the first stay as blank lines, so that errors keep their line.
        lines = "\n" * source.text.count("\n", 0, source.tokens[0].start)
        source = Source(source.file, lines + splice(source, source.tokens, changes.get))
    query = Parser(source, takes_graphs=True).query()
    validate(source)
    [inlined] = inline(shapes, Group((query,))).elements
    assert isinstance(inlined, Select)
    return inlined


def _replacements(tokens: Sequence[Token], constants: Mapping[str, str]) -> Iterator[tuple[Token, str]]:
    """A constant is always bound, and is neither selected nor grouped by."""
    is_listing, depth = False, 0
    for number, token in enumerate(tokens):
        depth += (token.value == "(") - (token.value == ")")
        if token.value in ("SELECT", "BY", "{", "}"):
            is_listing, depth = token.kind == "word", 0
        if token.kind != "variable" or token.value not in constants:
            continue
        if tokens[number - 2].value == "BOUND":
            yield from ((tokens[number - 2], ""), (token, "true"))
        elif is_listing and not depth:
            yield token, f"({constants[token.value]} AS {token.value}_{number})"
        else:
            yield token, constants[token.value]


def check_prebinding(shapes: Shapes, node: str, name: str, query: Select) -> None:
    """The standard forbids what would give the query no clear meaning once $this and $value have values."""
    source, bound = shapes.query(node, name), (THIS, VALUE) if name == "ask" else (THIS,)
    if token := source.has("MINUS", "VALUES"):
        hint = "use FILTER NOT EXISTS" if token.value == "MINUS" else "use FILTER with IN, or UNION"
        raise source.error(token, f"SHACL does not allow {token.value} in a constraint", hint)
    for token, following in zip(source.tokens, source.tokens[1:], strict=False):
        if token.value == "AS" and following.value in bound:
            raise source.error(following, f"{following.value} has its value already", "choose another name")
    for inner in (part for part in tree.walk(query) if isinstance(part, Select) and part.projection):
        for variable in bound:
            if variable not in inner.variables and (variable == THIS or variable in tree.mentions(inner)):
                raise shapes.malformed(f"a SELECT does not return ${variable[1:]}", "name it after SELECT", node, name)
        if {"LIMIT", "OFFSET"} & set(inner.modifiers):
            reason = "it has a LIMIT or OFFSET for each focus node"
            raise shapes.refuse(reason, "use DISTINCT, GROUP BY or FILTER EXISTS instead", node, name)


def prebound(
    group: Group,
    variables: Collection[str],
    focus: Callable[[Collection[str]], Sequence[Element]],
    is_outermost: bool = True,
) -> Group:
    """The variables must have values wherever the query looks at them, so inner groups that need it get the focus too.

    `focus` gives the pattern that binds them, or those of them that a subquery returns.
    """

    def looks(element: Element) -> bool:
        return not set(variables).isdisjoint(tree.mentions(element))

    def inner(element: Element) -> Element:
        if isinstance(element, tree.Filter | tree.Bind) or not looks(element):
            return element
        if isinstance(element, Select):
            returned = [name for name in variables if name in element.variables]
            return replace(element, where=prebound(element.where, returned, focus))
        if isinstance(element, tree.Graph):  # The focus is not in that graph, so what tests it moves out.
            tests = [e for e in element.group.elements if isinstance(e, tree.Filter) and not any(tree.children(e))]
            rest = Group(tuple(e for e in element.group.elements if e not in tests))
            return Group((*focus(variables), replace(element, group=rest), *tests))
        return tree.with_groups(element, lambda nested: prebound(nested, variables, focus, False))

    elements = tuple(map(inner, group.elements))
    if not is_outermost and not any(looks(e) for e in elements if not isinstance(e, Atom | tree.Path | Select)):
        return Group(elements)
    elements = (Group(elements),) if elements and isinstance(elements[0], Select) else elements
    return Group((*focus(variables), *elements))
