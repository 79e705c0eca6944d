"""Node expressions as graph patterns."""

from rulepack.shacl.conditions import Translation
from rulepack.shacl.data import ANY
from rulepack.shacl.functions import call
from rulepack.shacl.logic import filtered
from rulepack.shacl.nodes import Nodes
from rulepack.shacl.queries import THIS
from rulepack.shacl.shapes import is_blank, term
from rulepack.sparql.writer import values

_PATH_VALUES, _FOCUS_NODE = (f"<http://www.w3.org/ns/shacl-node-expr#{name}>" for name in ("pathValues", "focusNode"))


def condition(translation: Translation, shape: str, node: Nodes) -> str:
    translation.model.read([shape])
    translation.model.refuse_recursion([shape], "a rule cannot wait for the answer: break the cycle")
    return translation.conforms(shape, node)


def evaluate(translation: Translation, node: str, focus: str, lines: list[str], depth: int = 0) -> str:
    """The term for the expression's values. What binds it is added to `lines`, which follow the pattern `focus`."""
    shapes = translation.shapes
    if not is_blank(node):
        return THIS if node == term("this") else node
    shapes.limit(depth)
    keys, value = shapes.own_terms(node), shapes.variable()

    def inner(name: str) -> str:
        return evaluate(translation, shapes.one(node, name) or term("this"), focus, lines, depth + 1)

    def branch(expression: str, test: str = "true") -> str:
        own = [focus, f"FILTER ({test})"]
        result = evaluate(translation, expression, focus, own, depth + 1)
        return f"{{ {' '.join(own)} BIND ({result} AS {value}) }}"

    if shapes.all(node, "rdf:first"):
        lines.append(values([value], [[shapes.constant(member)] for member in shapes.members(node)]))
    elif path := shapes.one(node, _PATH_VALUES):
        lines.append(f"{inner(_FOCUS_NODE)} {shapes.path(path)} {value} .")
    elif keys - {"nodes"} == {"path"}:
        lines.append(f"{inner('nodes')} {shapes.path(shapes.one(node, 'path'))} {value} .")
    elif keys - {"nodes"} == {"filterShape"}:
        lines.append(f"BIND ({inner('nodes')} AS {value})")
        candidates = Nodes(value, "\n".join(lines), frozenset([ANY]))
        test = condition(translation, shapes.one(node, "filterShape"), candidates)
        lines += [*candidates.joins, filtered(test)]
    elif keys in ({"union"}, {"intersection"}) and (members := shapes.members(shapes.one(node, min(keys)))):
        lines.append((" UNION " if "union" in keys else " ").join(map(branch, members)))
    elif keys == {"distinct"}:
        return inner("distinct")
    elif keys or len(functions := shapes.predicates(node)) != 1:
        raise shapes.refuse(f"it uses the node expression sh:{min(keys - {'nodes'}, default='nodes')}")
    else:
        arguments = shapes.members(shapes.all(node, functions[0])[0])
        terms = [(evaluate(translation, argument, focus, lines, depth + 1),) for argument in arguments]
        lines.append(f"BIND ({' '.join(map(str, call(shapes, functions[0], terms, depth)))} AS {value})")
        lines.append(f"FILTER (BOUND({value}))")
    return value
