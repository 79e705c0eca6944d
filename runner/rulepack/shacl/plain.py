"""Shapes as plain queries that name no graph: one SELECT a constraint, whose rows are its results."""

from collections.abc import Iterator, Sequence
from functools import partial

from rulepack.shacl import paths
from rulepack.shacl.conditions import Translation
from rulepack.shacl.data import Data
from rulepack.shacl.model import Constraint, Model, Targets
from rulepack.shacl.probes import RESERVED, Focus, Probes
from rulepack.shacl.queries import VALUE
from rulepack.sparql.substitution import fresh_variables
from rulepack.sparql.writer import braces, union


def queries(model: Model, roots: Sequence[str], graphs: Sequence[str]) -> Iterator[tuple[Constraint, str]]:
    """They read the `graphs`, or with none the default graph."""
    shapes, found = model.shapes, dict[Constraint, list[str]]()
    for root in roots:
        with shapes.about(root, model.about(root)):
            model.refuse_recursion([root], "one query cannot do that: validate it with `rulepack check`")
            translation = Translation(model, Data(), fresh_variables(RESERVED))
            for probe in Probes(translation, apart=True).of(
                root, Focus(partial(translation.focus, model.targets(root)))
            ):
                found.setdefault(probe.constraints[0], []).append(probe.text)
    shapes.raise_faults()
    for constraint, (first, *others) in found.items():
        is_one = not others and first.removeprefix("{").lstrip().startswith("SELECT")
        text = _unbraced(first) if is_one else f"SELECT * WHERE {braces([union([first, *others])])}"
        yield constraint, text.replace(" WHERE ", "".join(f"\nFROM {graph}" for graph in graphs) + "\nWHERE ", 1)


def tested(model: Model, constraint: Constraint, with_values: bool) -> str:
    """A query for ?focus and ?value, with the triples that make them so."""
    translation, shape = Translation(model, Data(), fresh_variables(("?focus", VALUE))), constraint.shape
    targets = Targets()
    for owner in (shape, *(parent for parent in model.parents.get(shape, ()) if model.paths.get(parent) == paths.SELF)):
        targets |= model.targets(owner)
    focus = translation.focus(Targets(targets.classes, (), targets.subjects_of, targets.objects_of), "?focus")
    path = model.paths[shape]
    steps = f"?focus {path} {VALUE} ." if with_values and path != paths.SELF and constraint.kind != "closed" else ""
    return f"SELECT * WHERE {braces([focus.pattern if focus else '', steps])}"


def _unbraced(subquery: str) -> str:
    text = subquery[1:-1]
    return text.strip() if '"""' in text or "'''" in text else text.replace("\n  ", "\n").strip()
