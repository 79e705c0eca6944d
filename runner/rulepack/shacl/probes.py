"""The queries that find the results of a shape. Each makes one pass, for as many constraints as can share it.

A value that is the focus node itself stays unbound. Jena's hashes of two equal columns cancel out, and its DISTINCT
then takes time in the square of the rows.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field

from rulepack.shacl import paths
from rulepack.shacl.conditions import OF_PAIRS, OF_SETS, Translation
from rulepack.shacl.logic import FALSE, TRUE, filtered, later, negated, select
from rulepack.shacl.messages import variables_in
from rulepack.shacl.model import Constraint
from rulepack.shacl.nodes import Nodes
from rulepack.shacl.queries import THIS, VALUE
from rulepack.sparql.writer import braces, union

RESERVED = (THIS, VALUE, "?path", "?failed", "?times", "?message", "?failure", "?way", "?probe")
"""The variables that probes return."""
PATH, FAILED, TIMES, MESSAGE, FAILURE, WAY, PROBE = RESERVED[2:]
WRITTEN = "?rp_written"
"""Among a probe's `columns`, ?value as it was written."""
_MOST_TESTS = 50


@dataclass(frozen=True)
class Focus:
    """The focus nodes of a shape, in any variable."""

    nodes: Callable[[str], Nodes | None]
    times: Callable[[str, str], str] | None = None
    """A pattern that counts the ways to each node, where there can be several. Each way has its own results."""


@dataclass(frozen=True)
class Probe:
    """A subquery that returns ?this, and where they apply ?value, ?path and ?times."""

    text: str
    constraints: Sequence[Constraint]
    """Where there are several, ?failed has a digit for each: 1 if the row is one of its results."""
    focus: Focus
    columns: dict[str, str] = field(default_factory=dict)
    """For the variables of a constraint's own query, their names here."""


class Probes:
    """`apart` gives each constraint a probe of its own. The shapes in `others` are left to the caller."""

    def __init__(self, translation: Translation, apart: bool = False, others: Collection[str] = ()) -> None:
        self._translation, self._model, self._apart, self._others = translation, translation.model, apart, others
        self.constraints: dict[Constraint, None] = {}
        """All that were met, those too that nothing in this data can violate."""

    def of(self, shape: str, focus: Focus) -> Iterator[Probe]:
        if not (node := focus.nodes(THIS)):
            return
        model = self._model
        group = [shape, *(self._properties(shape) if model.paths[shape] == paths.SELF else ())]
        whole: list[Constraint] = []
        for member in group:
            own = [constraint for constraint in model.constraints[member] if constraint.kind != "property"]
            self.constraints.update(dict.fromkeys(own))
            single = [c for c in own if c.kind not in (*OF_PAIRS, "select")]
            of_values = [constraint for constraint in single if constraint.kind not in OF_SETS]
            whole += [c for c in single if c.kind in OF_SETS or model.paths[member].may_be_empty]
            for some in self._parts(of_values):
                yield from self._of_values(some, node, focus)
            for constraint in own:
                if constraint.kind in OF_PAIRS:
                    yield from self._of_faults(constraint, node, focus)
                elif constraint.kind == "select":
                    yield self._of_query(constraint, node, focus)
            for inner in self._properties(member) if model.paths[member] != paths.SELF else ():
                yield from self.of(inner, self._values_of(member, focus))
        whole.sort(key=lambda constraint: constraint.kind != "maxCount")  # A minimum can share its count.
        for some in self._parts(whole):
            each = Nodes(THIS, node.pattern, node.predicates)
            holds, accepts = self._translation.holds, self._translation.accepts
            tests = {c: holds(c, each) if c.kind in OF_SETS else accepts(c, each, each) for c in some}
            yield from self._tested(tests, [node.once, *each.joins], THIS, focus)

    def _properties(self, shape: str) -> list[str]:
        own = (c.argument for c in self._model.constraints[shape] if c.kind == "property")
        return [inner for inner in own if inner not in self._others and self._model.constraints[inner]]

    def _parts(self, constraints: list[Constraint]) -> Iterator[list[Constraint]]:
        size = 1 if self._apart else _MOST_TESTS
        return (constraints[start : start + size] for start in range(0, len(constraints), size))

    def _of_values(self, constraints: list[Constraint], node: Nodes, focus: Focus) -> Iterator[Probe]:
        if step := self._translation.step(node, self._model.paths[constraints[0].shape], VALUE):
            value = step[1]
            accepts = self._translation.accepts if self._apart else self._translation.accepts_once
            tests = {constraint: accepts(constraint, node, value) for constraint in constraints}
            yield from self._tested(tests, [value.pattern, *value.joins], f"{THIS} {VALUE}", focus)

    def _tested(self, tests: dict[Constraint, str], lines: list[str], columns: str, focus: Focus) -> Iterator[Probe]:
        tests = {constraint: test for constraint, test in tests.items() if test != TRUE}
        if len(tests) == 1:
            yield self._probe(columns, [*lines, filtered(negated(*tests.values()))], list(tests), focus)
        elif tests:
            digits = ",\n  ".join('"1"' if test == FALSE else f'IF({test}, "0", "1")' for test in tests.values())
            lines = [*lines, f"BIND (CONCAT({digits}) AS {FAILED})", f'FILTER (CONTAINS({FAILED}, "1"))']
            yield self._probe(f"{columns} {FAILED}", lines, list(tests), focus)

    def _of_faults(self, constraint: Constraint, node: Nodes, focus: Focus) -> Iterator[Probe]:
        key, branches, columns = self._translation.fresh("?key"), [], {THIS: None}
        for fault in self._translation.faults(constraint, node):
            if fault.test != FALSE:
                parts = {VALUE: fault.value, PATH: fault.path, key: fault.key}
                named = {name: own for name, own in parts.items() if own not in ("", THIS)}
                bindings = (f"BIND ({own} AS {name})" for name, own in named.items())
                branches.append("\n".join(filter(None, [node.once, fault.pattern, filtered(fault.test), *bindings])))
                columns |= dict.fromkeys(named)
        if branches:
            yield self._probe(" ".join(columns), [union(branches)], [constraint], focus)

    def _of_query(self, constraint: Constraint, node: Nodes, focus: Focus) -> Probe:
        assert constraint.query
        wanted = {VALUE, PATH, MESSAGE, FAILURE, *variables_in(self._model.shapes, constraint)} - {THIS}
        returned = (name for name in constraint.query.variables if name in wanted)
        names = {n: n if n in (VALUE, PATH, MESSAGE, FAILURE) else self._translation.fresh(n) for n in returned}
        translation = self._translation
        text, own = translation.solutions(constraint, node, names), translation.fresh(WRITTEN)
        if VALUE in names and (form := translation.data.as_written(node.once, THIS, VALUE, own, translation.fresh)):
            text, names = f"{text}\n{form}", names | {WRITTEN: own}
        text = text if self._apart else select(" ".join([THIS, *names.values()]), [text])
        return Probe(self._multiplied(text, focus), [constraint], focus, names)

    def _probe(self, columns: str, lines: list[str], constraints: list[Constraint], focus: Focus) -> Probe:
        return Probe(self._multiplied(select(f"DISTINCT {columns}", lines), focus), constraints, focus)

    def _multiplied(self, text: str, focus: Focus) -> str:
        return f"{text}\n{focus.times(THIS, TIMES)}" if focus.times and not self._apart else text

    def _values_of(self, shape: str, focus: Focus) -> Focus:
        """The focus nodes of a property shape inside another."""
        translation, path = self._translation, self._model.paths[shape]

        def pairs(variable: str) -> tuple[str, Nodes | None]:
            parent = focus.nodes(name := translation.fresh("?parent"))
            return name, parent and translation.values(parent, path, variable)

        def times(variable: str, count: str) -> str:
            (parent, nodes), earlier = pairs(variable), translation.fresh(TIMES)
            assert nodes
            lines = [braces([nodes.pattern])]
            lines += [focus.times(parent, earlier)] if focus.times else []
            total = f"SUM({earlier})" if focus.times else "COUNT(*)"
            return later(f"{variable} ({total} AS {count})", lines, f"GROUP BY {variable}")

        return Focus(lambda variable: pairs(variable)[1], times)
