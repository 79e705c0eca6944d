"""What a constraint is called, and what its results say."""

import re
from collections.abc import Callable

from rulepack.shacl import paths
from rulepack.shacl.model import Constraint, Model
from rulepack.shacl.shapes import Shapes, is_blank, term

_BLOCK = re.compile(r"\{[?$](\w+)\}")
_MOST_MEMBERS = 6
_DEMANDS = {
    "class": "must be an instance of {}",
    "datatype": "must be a well-formed literal of the datatype {}",
    "nodeKind": "must be of the kind {}",
    "minCount": "must have at least {} value(s)",
    "maxCount": "must have at most {} value(s)",
    "minInclusive": "must be at least {}",
    "minExclusive": "must be more than {}",
    "maxInclusive": "must be at most {}",
    "maxExclusive": "must be less than {}",
    "minLength": "must have at least {} character(s)",
    "maxLength": "must have at most {} character(s)",
    "pattern": "must match {}",
    "languageIn": "must be in one of the languages {}",
    "uniqueLang": "must not have two values in one language",
    "equals": "must have the same values as {}",
    "disjoint": "must share no value with {}",
    "lessThan": "must be less than each value of {}",
    "lessThanOrEquals": "must be at most each value of {}",
    "not": "must not conform to {}",
    "and": "must conform to all of {}",
    "or": "must conform to one of {}",
    "xone": "must conform to exactly one of {}",
    "node": "must conform to {}",
    "qualifiedMinCount": "must have at least {} value(s) that conform to {}",
    "qualifiedMaxCount": "must have at most {} value(s) that conform to {}",
    "closed": "must have no property that the shape does not name",
    "hasValue": "must have the value {}",
    "in": "must be one of {}",
}


def stated(shapes: Shapes, constraint: Constraint) -> list[str]:
    """The messages that the shapes give, as literals."""
    return [own for own in constraint.messages or shapes.all(constraint.shape, "message") if own in shapes.literals]


def variables_in(shapes: Shapes, constraint: Constraint) -> set[str]:
    return {f"?{name}" for message in stated(shapes, constraint) for name in _BLOCK.findall(shapes.text(message))}


def filled(template: str, value_of: Callable[[str], str | None]) -> str:
    """With values in place of {?name} and {$name}. One that has none stays."""
    return _BLOCK.sub(lambda block: block[0] if (value := value_of(f"?{block[1]}")) is None else value, template)


def name_of(model: Model, constraint: Constraint) -> str:
    """The shape, the path where that says more, and the parameter."""
    shapes, shape = model.shapes, constraint.shape
    path = _path(model, shape) * is_blank(shape)
    parameter = constraint.argument if constraint.parameter == term("sparql") else "_:"
    return " ".join(
        filter(
            None, [shapes.title(shape), path, shapes.short(constraint.parameter if is_blank(parameter) else parameter)]
        )
    )


def demand_of(model: Model, constraint: Constraint) -> str:
    """The constraint in words of our own."""
    shapes, kind = model.shapes, constraint.kind
    subject = _path(model, constraint.shape) or "The node"
    if constraint.query:
        given = [shown(shapes, own) for name, own in constraint.constants.items() if name != "?currentShape"]
        what = f"{shapes.short(constraint.parameter)} {given[0]}" if given else "a query"
        return f"{subject} must satisfy {what}."
    is_list = kind in ("in", "languageIn", "and", "or", "xone")
    argument = _listed(shapes, list(constraint.members), 0) if is_list else shown(shapes, constraint.argument)
    qualifier = [shown(shapes, own) for own in constraint.members[:1]]
    demand = _DEMANDS[kind].replace("(s)", "s" * (argument != "1"))
    demand = demand.replace("that conform", "that conforms") if argument == "1" else demand
    return f"{subject} {demand.format(argument, *qualifier)}."


def shown(shapes: Shapes, node: str, depth: int = 0) -> str:
    """A node of the shapes graph on one line. A blank one is shown by what it says."""
    if (literal := shapes.literals.get(node)) is not None:
        is_bare = str(literal.datatype) in map(term, ("xsd:integer", "xsd:decimal", "xsd:boolean"))
        return literal.value if is_bare else shapes.short(node)
    if not is_blank(node):
        return shapes.short(node)
    if depth > 2:
        return "…"
    if shapes.all(node, "rdf:first"):
        cells = shapes.closure([node], "rdf:rest")
        is_list = all(
            len(shapes.all(c, "rdf:first")) == len(shapes.all(c, "rdf:rest")) == 1 for c in cells - {term("rdf:nil")}
        )
        return _listed(shapes, shapes.members(node), depth) if is_list and term("rdf:nil") in cells else "…"
    names = sorted(shapes.own_terms(node) - {"message", "name", "description"}, key=lambda name: (name != "path", name))
    pairs = (f"sh:{name} {shown(shapes, shapes.all(node, name)[0], depth + 1)}" for name in names)
    return f"[ {' ; '.join(pairs)} ]"


def _listed(shapes: Shapes, members: list[str], depth: int) -> str:
    more = ["…"] * (len(members) > _MOST_MEMBERS)
    return f"( {' '.join([*(shown(shapes, member, depth + 1) for member in members[:_MOST_MEMBERS]), *more])} )"


def _path(model: Model, shape: str) -> str:
    return "" if model.paths[shape] == paths.SELF else model.shapes.short(str(model.paths[shape]))
