"""SHACL Core's constraints as SPARQL expressions: whether a node conforms to a shape."""

from collections.abc import Callable, Iterable, Iterator
from itertools import combinations

from rulepack.shacl.shapes import Shapes, local_name

MOST_COUNTED = 12
"""Counting takes one variable for each value."""

_BOUNDS = {"minInclusive": ">=", "minExclusive": ">", "maxInclusive": "<=", "maxExclusive": "<"}
_LENGTHS = {"minLength": ">=", "maxLength": "<="}
_KINDS = {"IRI": "isIRI", "BlankNode": "isBlank", "Literal": "isLiteral"}
_OF_VALUES = ("class", "datatype", "nodeKind", "pattern", "languageIn", "in", "not", "and", "or", "xone", "node")
_OF_SETS = ("minCount", "maxCount", "hasValue", "equals", "disjoint", "lessThan", "lessThanOrEquals", "uniqueLang")
_PARTS = "path property flags closed ignoredProperties qualifiedValueShape qualifiedMinCount qualifiedMaxCount"
_NO_CONSTRAINT = """name description message severity order group defaultValue deactivated rule prefixes declare
    target targetClass targetNode targetSubjectsOf targetObjectsOf"""
_KNOWN = {*_BOUNDS, *_LENGTHS, *_OF_VALUES, *_OF_SETS, *_PARTS.split(), *_NO_CONSTRAINT.split()}


def _all(tests: Iterable[str]) -> str:
    return f"({' && '.join(test for test in tests if test != '(true)') or 'true'})"


def _any(tests: Iterable[str]) -> str:
    return f"({' || '.join(tests) or 'false'})"


def _surely(test: str) -> str:
    """A comparison that fails with an error is a violation, also under sh:not."""
    return f"COALESCE({test}, false)"


def conforms(shapes: Shapes, shape: str, focus: str, depth: int = 0) -> str:
    shapes.limit(depth)
    if shapes.is_true(shape, "deactivated"):
        return "(true)"
    if unknown := shapes.own_terms(shape) - _KNOWN:
        raise shapes.refuse(f"a shape in its condition uses sh:{min(unknown)}")
    return _all(_Constraints(shapes, shape, focus, depth + 1).tests())


class _Constraints:
    def __init__(self, shapes: Shapes, shape: str, focus: str, depth: int) -> None:
        self._shapes, self._shape, self._focus, self._depth = shapes, shape, focus, depth
        self._path = (node := shapes.one(shape, "path")) and shapes.path(node)

    def tests(self) -> Iterator[str]:
        value = self._shapes.variable() if self._path else self._focus
        each = _all(self._of_value(value))
        if each != "(true)":
            yield f"NOT EXISTS {{ {self._focus} {self._path} {value} FILTER (!{each}) }}" if self._path else each
        yield from self._counts()
        yield from self._pairs()

    def _given(self, *names: str) -> Iterator[tuple[str, str]]:
        return ((name, argument) for name in names for argument in self._shapes.all(self._shape, name))

    def _inner(self, shape: str, value: str) -> str:
        return conforms(self._shapes, shape, value, self._depth)

    def _of_value(self, value: str) -> Iterator[str]:
        shapes = self._shapes
        for name, argument in self._given(*_OF_VALUES, *_BOUNDS, *_LENGTHS, "property"):
            if name in ("node", "property", "not"):
                yield "!" * (name == "not") + self._inner(argument, value)
            elif name in ("and", "or", "xone"):
                parts = [self._inner(member, value) for member in shapes.members(argument)]
                tally = " + ".join(f"IF({part}, 1, 0)" for part in parts) or "0"
                yield {"and": _all(parts), "or": _any(parts), "xone": f"({tally} = 1)"}[name]
            elif name == "in":
                yield _any(f"sameTerm({value}, {shapes.constant(member)})" for member in shapes.members(argument))
            elif name == "languageIn":
                tags = map(shapes.constant, shapes.members(argument))
                yield _surely(_any(f"langMatches(LANG({value}), {tag})" for tag in tags))
            else:
                yield self._simple(name, shapes.constant(argument), value)
        if shapes.is_true(self._shape, "closed"):
            allowed = [shapes.one(inner, "path") for _, inner in self._given("property")]
            allowed += [name for _, ignored in self._given("ignoredProperties") for name in shapes.members(ignored)]
            names, predicate = ", ".join(name for name in allowed if name.startswith("<")), shapes.variable()
            yield f"NOT EXISTS {{ {value} {predicate} {shapes.variable()} FILTER ({predicate} NOT IN ({names})) }}"

    def _simple(self, name: str, argument: str, value: str) -> str:
        if name == "class":
            return f"EXISTS {{ {value} a/rdfs:subClassOf* {argument} }}"
        if name == "nodeKind":
            kinds = local_name(argument).split("Or")
            if not _KINDS.keys() >= set(kinds):
                raise self._shapes.refuse(f"{argument} is no kind of node")
            return _any(f"{_KINDS[kind]}({value})" for kind in kinds)
        if name == "datatype":
            return _surely(f"DATATYPE({value}) = {argument}")
        if name in _BOUNDS:
            return _surely(f"{value} {_BOUNDS[name]} {argument}")
        flags = self._shapes.constant(self._shapes.one(self._shape, "flags") or '""')
        test = f"STRLEN(STR({value})) {_LENGTHS[name]} {argument}" if name in _LENGTHS else ""
        return _surely(f"!isBlank({value}) && {test or f'REGEX(STR({value}), {argument}, {flags})'}")

    def _counts(self) -> Iterator[str]:
        qualifier = self._shapes.one(self._shape, "qualifiedValueShape")
        for name, _ in self._given(
            "minCount", "maxCount", *["qualifiedMinCount", "qualifiedMaxCount"] * bool(qualifier)
        ):
            bound = int(self._shapes.number(self._shape, name))
            shape = qualifier * name.startswith("qualified")
            yield self._at_least(bound, shape) if "min" in name.lower() else f"!{self._at_least(bound + 1, shape)}"

    def _at_least(self, number: int, shape: str) -> str:
        if number > MOST_COUNTED or not self._path:
            raise self._shapes.refuse(f"it counts without an sh:path, or counts past {MOST_COUNTED}")
        values = [self._shapes.variable() for _ in range(number)]
        tests = [f"!sameTerm({one}, {other})" for one, other in combinations(values, 2)]
        tests += [self._inner(shape, value) for value in values if shape]
        pattern = " ".join(f"{self._focus} {self._path} {value} ." for value in values)
        return f"EXISTS {{ {pattern} {f'FILTER {_all(tests)}' * bool(tests)} }}" if values else "(true)"

    def _pairs(self) -> Iterator[str]:
        """Constraints that compare the values with each other, with a constant, or with another property's."""
        focus, path = self._focus, self._path
        own, other = self._shapes.variable() if path else focus, self._shapes.variable()
        values = f"{focus} {path} {own} ." if path else ""
        is_value: Callable[[str], str] = (
            (lambda node: f"EXISTS {{ {focus} {path} {node} }}")
            if path
            else (lambda node: f"sameTerm({focus}, {node})")
        )
        for name, argument in self._given("hasValue", "equals", "disjoint", "lessThan", "lessThanOrEquals"):
            argument = self._shapes.constant(argument)
            if name == "hasValue":
                yield is_value(argument)
            elif name == "disjoint":
                yield f"NOT EXISTS {{ {values} {focus} {argument} {own} }}"
            elif name == "equals":
                yield f"NOT EXISTS {{ {values} FILTER NOT EXISTS {{ {focus} {argument} {own} }} }}"
                yield f"NOT EXISTS {{ {focus} {argument} {other} FILTER (!{is_value(other)}) }}"
            else:
                test = _surely(f"{own} {'<' if name == 'lessThan' else '<='} {other}")
                yield f"NOT EXISTS {{ {values} {focus} {argument} {other} FILTER (!{test}) }}"
        if path and self._shapes.is_true(self._shape, "uniqueLang"):
            test = f'!sameTerm({own}, {other}) && LANG({own}) != "" && LCASE(LANG({own})) = LCASE(LANG({other}))'
            yield f"NOT EXISTS {{ {values} {focus} {path} {other} FILTER ({test}) }}"
