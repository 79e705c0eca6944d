"""What the shapes demand: their targets and constraints, checked against the standard's syntax rules."""

import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from itertools import product
from typing import cast

from rulepack import limits
from rulepack.datalog.strata import components
from rulepack.files import Document
from rulepack.shacl import paths, vocabulary
from rulepack.shacl.queries import THIS, check_prebinding, parameters_of, read_query
from rulepack.shacl.shapes import SH, Shapes, is_blank, term
from rulepack.sparql.tree import Route, Select

_DEEPEST = 40


@dataclass(frozen=True, eq=False)
class Constraint:
    shape: str
    kind: str
    """The local name of a parameter of SHACL Core; or `select` or `ask`, for a query."""
    component: str
    parameter: str
    argument: str
    members: tuple[str, ...] = ()
    """Of a list; the predicates that a closed shape allows; or a qualified shape and then its siblings."""
    query: Select | None = None
    constants: Mapping[str, str] = field(default_factory=dict)
    messages: tuple[str, ...] = ()

    @property
    def references(self) -> list[tuple[str, bool]]:
        """The shapes that it tests the values against, each with whether conforming to it can only help."""
        if self.kind in ("node", "property", "not"):
            return [(self.argument, self.kind != "not")]
        if self.kind in ("and", "or", "xone"):
            return [(member, self.kind != "xone") for member in self.members]
        if self.kind.startswith("qualified"):
            return [(member, not n and self.kind == "qualifiedMinCount") for n, member in enumerate(self.members)]
        return []


@dataclass(frozen=True)
class Targets:
    classes: tuple[str, ...] = ()
    nodes: tuple[str, ...] = ()
    subjects_of: tuple[str, ...] = ()
    objects_of: tuple[str, ...] = ()
    queries: tuple[Select, ...] = ()

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def __or__(self, other: "Targets") -> "Targets":
        return Targets(*(tuple(dict.fromkeys(own + vars(other)[name])) for name, own in vars(self).items()))


class Model:
    """Faults are noted in the shapes as they are met, and what has one is left out."""

    def __init__(self, shapes: Shapes) -> None:
        self.shapes = shapes
        self.constraints: dict[str, list[Constraint]] = {}
        """Of each shape that was read."""
        self.paths: dict[str, Route] = {}
        self.cycles: list[list[str]] = []
        """The sets of shapes that refer to each other, each after those that it refers to."""
        self.recursive: set[str] = set()
        self._depths: dict[str, int] = {}
        self._targets: dict[str, Targets] = {}

    def about(self, shape: str) -> str:
        path = self.shapes.all(shape, "path")[:1] if is_blank(shape) else []
        part = f"the property {self.shapes.short(path[0])} of " if path and not is_blank(path[0]) else ""
        return f"{part}the shape {self.shapes.title(shape)}"

    def is_class(self, shape: str) -> bool:
        return not is_blank(shape) and self.shapes.is_a(shape, "rdfs:Class", "owl:Class", "ShapeClass")

    def targeted(self) -> list[str]:
        """The active shapes that have a target."""
        shapes = self.shapes
        alike = (name for name in shapes.keywords() if get_close_matches(name, vocabulary.TARGETS, cutoff=0.8))
        stated = shapes.having(*alike)  # Reading a shape with a slip in its target names the slip.
        implicit = (node for node in shapes.having("rdf:type") if self.is_class(node) and self.is_shape(node))
        return [node for node in dict.fromkeys([*stated, *implicit]) if not shapes.is_true(node, "deactivated")]

    def is_shape(self, node: str) -> bool:
        is_typed = self.shapes.is_a(node, "NodeShape", "PropertyShape", "ShapeClass")
        return is_typed or not self.shapes.own_terms(node).isdisjoint(vocabulary.PARAMETERS)

    def targets(self, shape: str) -> Targets:
        if shape not in self._targets:
            self._targets[shape] = Targets()
            with self.shapes.about(shape, self.about(shape)):
                self._targets[shape] = self._read_targets(shape)
        return self._targets[shape]

    def read(self, roots: Iterable[str]) -> None:
        """Read the shapes and all that they refer to."""
        needs: dict[Hashable, Sequence[Hashable]] = {}
        todo = list(roots)[::-1]
        while todo:
            if (shape := todo.pop()) not in self.constraints:
                self._read(shape)
                needs[shape] = referred = self.referred(shape)
                todo += referred[::-1]
        new = {shape: [other for other in others if other in needs] for shape, others in needs.items()}
        for members in cast(Iterator[list[str]], components(new)):
            if members[1:] or members[0] in needs[members[0]]:
                self._note_cycle(members)
                continue
            self._depths[members[0]] = 1 + max((self._depths.get(o, 0) for o in self.referred(members[0])), default=0)
            with self.shapes.about(members[0], self.about(members[0])):
                if self._depths[members[0]] == _DEEPEST:
                    raise self.shapes.refuse(f"its shapes are nested {_DEEPEST} deep", "give the inner ones targets")

    def referred(self, shape: str) -> list[str]:
        return [other for constraint in self.constraints[shape] for other, _ in constraint.references]

    def below(self, roots: Iterable[str]) -> list[str]:
        """The shapes and all that they refer to."""
        found, todo = dict[str, None](), list(roots)
        while todo:
            if (shape := todo.pop()) not in found:
                found[shape] = None
                todo += self.referred(shape)
        return list(found)

    def refuse_recursion(self, roots: Iterable[str], hint: str) -> None:
        """For where there is only one query, and no table of failures."""
        for shape in (shape for shape in self.below(roots) if shape in self.recursive):
            raise self.shapes.refuse(f"{self.about(shape)} refers to itself", hint)

    def _note_cycle(self, members: list[str]) -> None:
        self.cycles.append(members)
        self.recursive.update(members)
        for constraint in (constraint for shape in members for constraint in self.constraints[shape]):
            with self.shapes.about(constraint.shape, self.about(constraint.shape)):
                if any(other in members and not helps for other, helps in constraint.references):
                    name = "qualifiedValueShapesDisjoint" if constraint.kind == "qualifiedMinCount" else constraint.kind
                    reason = f"it refers to itself through sh:{name}, which leaves open what conforms"
                    raise self.shapes.refuse(reason, "break the cycle, with sh:class for one", constraint.shape, name)

    def _read_targets(self, shape: str) -> Targets:
        shapes = self.shapes
        if shapes.all(shape, "targetWhere"):
            raise shapes.refuse("it uses sh:targetWhere", "use sh:target with sh:select", shape, "targetWhere")
        names = ("targetClass", "targetNode", "targetSubjectsOf", "targetObjectsOf")
        classes, nodes, subjects, objects = (tuple(vocabulary.arguments(shapes, shape, name)) for name in names)
        queries = tuple(map(self._selection, shapes.all(shape, "target")))
        return Targets((*classes, *[shape] * self.is_class(shape)), nodes, subjects, objects, queries)

    def _selection(self, target: str) -> Select:
        """The target's own query, or that of its type."""
        shapes = self.shapes
        kinds = shapes.all(target, "rdf:type")
        if not (holder := next((node for node in (target, *kinds) if shapes.all(node, "select")), "")):
            what = f"the target type {shapes.short(kinds[0])}" if kinds else "an sh:target"
            raise shapes.refuse(f"it uses {what} without sh:select", "give its sh:select in the shapes", target)
        given = {name: shapes.one(target, path) for path, name, _ in parameters_of(shapes, holder)}
        query = read_query(shapes, holder, "select", {name: value for name, value in given.items() if value})
        if THIS not in query.variables:
            raise shapes.malformed("its target does not return ?this", "name it after SELECT", holder, "select")
        return query

    def _read(self, shape: str) -> None:
        shapes, subject = self.shapes, self.about(shape)
        found = self.constraints[shape] = []
        self.paths[shape] = paths.SELF
        if shapes.is_true(shape, "deactivated"):
            return
        with shapes.about(shape, subject):
            if path := shapes.one(shape, "path"):
                self.paths[shape] = paths.forward(shapes.path(path))
        for predicate in shapes.predicates(shape):
            with shapes.about(shape, subject):
                if predicate.startswith(SH):
                    found += self._core(shape, predicate[len(SH) : -1])
                elif predicate in vocabulary.OF_DASH and not any(predicate in own for own in self._components.values()):
                    reason = f"it uses {shapes.short(predicate)}, whose constraint component the shapes do not define"
                    raise shapes.refuse(reason, "add the component and its validator to the shapes", shape, predicate)
        for component, parameters in self._components.items():
            if all(is_optional or shapes.all(shape, path) for path, (_, is_optional) in parameters.items()):
                with shapes.about(shape, subject):
                    found += self._custom(shape, component)

    def _core(self, shape: str, name: str) -> Iterator[Constraint]:
        shapes = self.shapes
        if name not in vocabulary.SYNTAX:
            self._unknown(shape, name)
            return
        arguments = vocabulary.arguments(shapes, shape, name)
        if name == "sparql":
            active = (node for node in arguments if not shapes.is_true(node, "deactivated"))
            yield from (self._query(shape, term("SPARQLConstraintComponent"), term(name), n, {}) for n in active)
        elif name in vocabulary.PARAMETERS:
            component = term(f"{name[0].upper()}{name[1:]}ConstraintComponent")
            for argument in arguments:
                if (members := self._members(shape, name, argument)) is not None:
                    yield Constraint(shape, name, component, term(name), argument, tuple(members))

    def _members(self, shape: str, name: str, argument: str) -> list[str] | None:
        """None if the parameter declares no constraint."""
        shapes = self.shapes
        if name in ("closed", "uniqueLang") and not shapes.is_true(shape, name):
            return None
        if name == "closed":
            allowed = [path for inner in shapes.all(shape, "property") for path in shapes.all(inner, "path")]
            allowed += [own for some in shapes.all(shape, "ignoredProperties") for own in shapes.members(some)]
            return [predicate for predicate in allowed if predicate.startswith("<")]
        if name.startswith("qualified"):
            if not (own := shapes.one(shape, "qualifiedValueShape")):
                return None
            parents = self.parents.get(shape, []) if shapes.is_true(shape, "qualifiedValueShapesDisjoint") else []
            siblings = (inner for parent in parents for inner in shapes.all(parent, "property"))
            return list(dict.fromkeys([own, *(o for s in siblings for o in shapes.all(s, "qualifiedValueShape"))]))
        if name in ("and", "or", "xone") and len(members := shapes.members(argument)) > limits.current().chain:
            hint = limits.hint("chain", "list values with sh:in, which may have any length", len(members))
            raise shapes.refuse(f"its sh:{name} has more than {limits.current().chain:,} shapes", hint, shape, name)
        return shapes.members(argument) if name in ("in", "languageIn", "and", "or", "xone") else []

    def _unknown(self, shape: str, name: str) -> None:
        shapes = self.shapes
        if name in vocabulary.NO_CONSTRAINT:
            return
        if name in vocabulary.UNTRANSLATED:
            raise shapes.refuse(
                f"it uses sh:{name}", "write it with sh:sparql, or mark the shape sh:deactivated true", shape, name
            )
        if close := get_close_matches(name, [*vocabulary.SYNTAX, *vocabulary.TARGETS], n=1, cutoff=0.8):
            raise shapes.malformed(f"SHACL has no sh:{name}", f"did you mean sh:{close[0]}?", shape, name)
        places = [shapes.place(node, name) for node in shapes.having(name)]
        more = f" and {len(places) - 1:,} more" * (len(places) > 1)
        shapes.warnings.append(f"SHACL has no sh:{name}, so it demands nothing ({places[0]}{more})")

    def _custom(self, shape: str, component: str) -> Iterator[Constraint]:
        shapes, parameters = self.shapes, self._components[component]
        given = {path: values for path in parameters if (values := shapes.all(shape, path))}
        if not given:
            return
        kind = "nodeValidator" if self.paths[shape] == paths.SELF else "propertyValidator"
        validators = (node for name in (kind, "validator") for node in shapes.all(component, name))
        if not (validator := next((node for node in validators if shapes.own_terms(node) & {"select", "ask"}), "")):
            reason = f"its component {shapes.short(component)} has no sh:validator or sh:{kind} in SPARQL"
            raise shapes.refuse(reason, "add one, or mark the shape sh:deactivated true", shape, next(iter(given)))
        for row in product(*given.values()):
            constants = {parameters[path][0]: value for path, value in zip(given, row, strict=True)}
            yield self._query(shape, component, next(iter(given)), validator, constants)

    def _query(self, shape: str, component: str, parameter: str, node: str, constants: dict[str, str]) -> Constraint:
        shapes = self.shapes
        kind = "ask" if parameter != term("sparql") and shapes.all(node, "ask") else "select"
        if not shapes.all(node, kind):
            raise shapes.malformed("its sh:sparql has no sh:select", "give it one", shape, "sparql")
        path = {"?PATH": str(self.paths[shape])} if self.paths[shape] != paths.SELF else {}
        constants = constants | {"?currentShape": shape}
        query = read_query(shapes, node, kind, constants | path)
        check_prebinding(shapes, node, kind, query)
        if not path and re.search(r"[$]PATH\b", shapes.query(node, kind).text):
            raise shapes.malformed("its query uses $PATH, but it has no sh:path", "give it one", node, kind)
        messages = tuple(shapes.all(node, "message") or shapes.all(component, "message"))
        return Constraint(shape, kind, component, parameter, node, (), query, constants, messages)

    @cached_property
    def _components(self) -> dict[str, dict[str, tuple[str, bool]]]:
        """The components that the shapes define, with the variable of each parameter and whether it is optional."""
        shapes, found = self.shapes, {}
        for node in shapes.having("parameter"):
            if not node.startswith(SH) and shapes.is_a(node, "ConstraintComponent"):
                with shapes.about(node, f"the component {shapes.title(node)}"):
                    found[node] = {path: (name, optional) for path, name, optional in parameters_of(shapes, node)}
        return found

    @cached_property
    def parents(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for parent in self.shapes.having("property"):
            for inner in self.shapes.all(parent, "property"):
                found.setdefault(inner, []).append(parent)
        return found


def read_model(documents: Sequence[Document], warn: Callable[[str], None]) -> tuple[Model, list[str]]:
    """For validation: the shapes, and those of them that have targets. Raises all their faults at once."""
    model = Model(shapes := Shapes(documents))
    for node in shapes.having("entailment"):
        with shapes.about(node, shapes.title(node)):
            hint = "remove it, and infer with --rules, such as --rules rdfs"
            raise shapes.refuse("it asks for sh:entailment", hint, node, "entailment")
    roots = model.targeted()
    model.read(roots)
    roots = [shape for shape in roots if model.targets(shape)]
    shapes.raise_faults()
    for warning in dict.fromkeys(shapes.warnings):
        warn(warning)
    return model, roots
