"""The one translation of constraints: whether a node conforms to a shape, as a SPARQL test.

A test is an EXISTS where it can be. Counts and the shapes' own queries need a subquery, which stores do not correlate
alike inside EXISTS. So those are asked once for the whole set of nodes, and joined.

Where the store has lost a literal's datatype, a test cannot always know. It is then `hopeful`, or under a negation the
opposite, so that doubt never makes a violation.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import NamedTuple

from rulepack.files import written
from rulepack.shacl import paths
from rulepack.shacl.data import Data
from rulepack.shacl.datatypes import is_well_formed
from rulepack.shacl.logic import FALSE, TRUE, all_of, any_of, exists, later, negated, select, surely, tally
from rulepack.shacl.model import Constraint, Model
from rulepack.shacl.nodes import Nodes, Patterns
from rulepack.shacl.queries import THIS, VALUE
from rulepack.shacl.vocabulary import NODE_KINDS
from rulepack.sparql import tree
from rulepack.sparql.substitution import Fresh, substitute
from rulepack.sparql.tree import Route
from rulepack.sparql.writer import Writer, braces
from rulepack.terms import XSD

OF_SETS = ("minCount", "maxCount", "qualifiedMinCount", "qualifiedMaxCount", "hasValue")
"""Constraints that a focus node fails once, with no value to blame."""
OF_PAIRS = ("equals", "lessThan", "lessThanOrEquals", "uniqueLang", "closed")
"""Constraints whose `faults` need patterns of their own. All others but `select` test each value alone."""

_BOUNDS = {"minInclusive": ">=", "minExclusive": ">", "maxInclusive": "<=", "maxExclusive": "<"}
_LENGTHS = {"minLength": ">=", "maxLength": "<="}
_KINDS = {"IRI": "isIRI", "BlankNode": "isBlank", "Literal": "isLiteral"}
_SAMPLES = {"dateTimeStamp": "2000-01-01T00:00:00Z", "negativeInteger": "-1", "positiveInteger": "1"}

Test = Callable[[Nodes], str]


class Fault(NamedTuple):
    """A way to violate a constraint: a pattern from the focus node, and a test. Each `key` is a result of its own."""

    pattern: str
    test: str
    value: str = ""
    path: str = ""
    key: str = ""


class Translation(Patterns):
    def __init__(self, model: Model, data: Data, fresh: Fresh) -> None:
        super().__init__(model.shapes, data, fresh)
        self.model = model
        self.doubtful: list[Constraint] = []
        """The constraints that a store cannot decide if it replaces derived datatypes."""

    def conforms(self, shape: str, node: Nodes, hopeful: bool = True) -> str:
        if shape in self.model.recursive:
            return negated(exists(self.data.fails(shape, node.variable)))
        return all_of(self.holds(constraint, node, hopeful) for constraint in self.model.constraints[shape])

    def holds(self, constraint: Constraint, node: Nodes, hopeful: bool = True) -> str:
        kind, path = constraint.kind, self.model.paths[constraint.shape]
        if kind in OF_PAIRS:
            return negated(any_of(exists(fault.pattern, fault.test) for fault in self.faults(constraint, node)))
        if kind == "select":
            return negated(self._joined(node, [node.variable], [self.solutions(constraint, node, {})]))
        if kind == "hasValue":
            return self._has_value(node, path, constraint.argument)
        if kind not in OF_SETS:
            return negated(self._some(node, path, lambda own: negated(self.accepts(constraint, node, own, hopeful))))
        is_least, bound = "min" in kind.lower(), int(self.shapes.text(constraint.argument))

        def qualifies(value: Nodes) -> str:
            own, *siblings = constraint.members
            others = (negated(self.conforms(sibling, value, hopeful != is_least)) for sibling in siblings)
            return all_of([self.conforms(own, value, hopeful == is_least), *others])

        enough = self._at_least(bound + (not is_least), node, path, qualifies if constraint.members else None)
        return enough if is_least else negated(enough)

    def accepts(self, constraint: Constraint, focus: Nodes, node: Nodes, hopeful: bool = True) -> str:
        """Whether one value of the focus node passes."""
        kind, argument, members, value = constraint.kind, constraint.argument, constraint.members, node.variable
        match kind:
            case "node" | "property":
                return self.conforms(argument, node, hopeful)
            case "not":
                return negated(self.conforms(argument, node, not hopeful))
            case "and" | "or":
                return (all_of if kind == "and" else any_of)(self.conforms(own, node, hopeful) for own in members)
            case "xone":
                doubts, tests = len(self.doubtful), [self.conforms(own, node, hopeful) for own in members]
                if len(self.doubtful) == doubts:
                    return f"({tally(tests)} = 1)"
                return all_of(
                    [any_of(tests), f"({tally(self.conforms(own, node, not hopeful) for own in members)} <= 1)"]
                )
            case "class":
                return self.data.is_instance(value, [argument], self.fresh)
            case "datatype":
                return self._has_datatype(constraint, node, hopeful)
            case "nodeKind":
                return any_of(f"{_KINDS[name]}({value})" for name in NODE_KINDS[argument])
            case "in":
                return self.is_among(node, members)
            case "languageIn":
                return surely(any_of(f"langMatches(LANG({value}), {tag})" for tag in members))
            case "disjoint":
                return negated(self._holds_triple(focus.variable, argument, value))
            case "ask":
                return self._asked(constraint, focus, node)
            case "pattern":
                flags = "".join(f", {own}" for own in self.shapes.all(constraint.shape, "flags"))
                return surely(f"!isBlank({value}) && REGEX(STR({value}), {argument}{flags})")
            case "minLength" | "maxLength":
                text = f'REPLACE(STR({value}), ".", ".", "s")' if self.data.counts_code_units else f"STR({value})"
                return surely(f"!isBlank({value}) && STRLEN({text}) {_LENGTHS[kind]} {int(self.shapes.text(argument))}")
        return surely(f"{self.plain(node)} {_BOUNDS[kind]} {argument}")

    def accepts_once(self, constraint: Constraint, focus: Nodes, node: Nodes) -> str:
        """The same. Many focus nodes may share a value, so one that must conform to property shapes is tested once."""
        inner = self.model.below(shape for shape, _ in constraint.references if shape not in self.model.recursive)
        if all(self.model.paths[shape] == paths.SELF for shape in inner):
            return self.accepts(constraint, focus, node)
        # Stores move a filter through DISTINCT, but not through GROUP BY.
        each = Nodes(node.variable, select(node.variable, [node.pattern], f"GROUP BY {node.variable}"), node.predicates)
        test = self.accepts(constraint, focus, each)
        return (
            test if test in (TRUE, FALSE) else negated(self._joined(node, [node.variable], each.where(negated(test))))
        )

    def faults(self, constraint: Constraint, node: Nodes) -> Iterator[Fault]:
        kind, argument, path = constraint.kind, constraint.argument, self.model.paths[constraint.shape]
        if kind == "uniqueLang":
            yield from self._repeated_languages(node, path)
            return
        others = None if kind == "closed" else self.step(node, Route(argument))
        for pattern, own in self.ends(node, path):
            value = own.variable
            if kind == "closed":
                predicate, target = self.fresh("?predicate"), self.fresh("?object")
                test = f"({predicate} NOT IN ({', '.join(constraint.members)}))" if constraint.members else TRUE
                yield Fault(
                    f"{pattern}\n{self.data.triple(value, predicate, target)}".strip(), test, target, predicate, value
                )
            elif kind == "equals":
                yield Fault(pattern, negated(self._holds_triple(node.variable, argument, value)), value)
            elif others:
                test = surely(f"{self.plain(own)} {'<' if kind == 'lessThan' else '<='} {self.plain(others[1])}")
                yield Fault(f"{pattern}\n{others[0]}".strip(), negated(test), value, key=others[1].variable)
        if kind == "equals" and others:
            value = others[1].variable
            yield Fault(others[0], negated(self._leads_to(node, path, value)), value)

    def solutions(self, constraint: Constraint, node: Nodes, names: dict[str, str]) -> str:
        """The solutions of a constraint's SELECT, for all the focus nodes at once."""
        assert constraint.query
        this, binding = self._unwrapped(node)
        focus = Nodes(this, select(f"DISTINCT {this}", [node.pattern, binding]))
        answer = self.subquery(constraint.query, names | {THIS: this}, focus)
        if not binding:
            return answer
        return f"{{ {node.once} {binding} }}\n{later(' '.join([this, *names.values()]), [answer])}"

    def _asked(self, constraint: Constraint, focus: Nodes, node: Nodes) -> str:
        assert constraint.query
        where = constraint.query.where
        if all(isinstance(element, tree.Filter) and not any(tree.children(element)) for element in where.elements):
            unbound = {name: self.fresh(name) for name in tree.mentions(where)}
            terms = unbound | {THIS: self.plain(focus), VALUE: self.plain(node)}
            tests = (Writer().expression(tree.expression_of(e)) for e in substitute(where, terms).elements)
            return all_of(surely(f"IF({test}, true, false)") for test in tests)
        (this, of_this), value = self._unwrapped(focus), self.fresh("?value")
        alone = select(f"DISTINCT {this}", [focus.pattern, of_this])
        if node is focus:
            names, keys, pairs = [THIS], [focus.variable], braces([alone, f"BIND ({this} AS {value})"])
            start = braces([focus.once, of_this])
        else:
            names, keys = [THIS, VALUE], [focus.variable, node.variable]
            lines = [node.pattern, of_this, f"BIND ({self.plain(node)} AS {value})"]
            pairs = select(f"DISTINCT {this} {value}", lines)
            start = select(" ".join(dict.fromkeys([*keys, this, value])), lines)
        query = replace(constraint.query, projection=("DISTINCT", *names), variables=tuple(names))
        answer = self.subquery(query, {THIS: this, VALUE: value}, Nodes(this, alone), Nodes(value, pairs))
        return self._joined(node, keys, [start, later(" ".join([this, value][: len(names)]), [answer])])

    def _unwrapped(self, node: Nodes) -> tuple[str, str]:
        """A variable for the node as the shapes' queries see it, and what binds that."""
        if self.plain(node) == node.variable:
            return node.variable, ""
        return (name := self.fresh("?plain")), f"BIND ({self.plain(node)} AS {name})"

    def _joined(self, node: Nodes, variables: list[str], lines: list[str]) -> str:
        """Whether the pattern has a solution for the variables."""
        found = self.fresh("?found")
        projection = f"DISTINCT {' '.join(variables)} (true AS {found})"
        node.joins.append(f"OPTIONAL {later(projection, lines)}")
        return f"BOUND({found})"

    def _some(self, node: Nodes, path: Route, test: Test) -> str:
        tests = []
        for pattern, value in self.ends(node, path):
            own = test(value)
            is_joined = pattern and value.joins and own != FALSE
            tests.append(self._joined(node, [node.variable], value.where(own)) if is_joined else exists(pattern, own))
        return any_of(tests)

    def _at_least(self, number: int, node: Nodes, path: Route, test: Test | None) -> str:
        is_counted = not test and path in node.counts
        if number < 1 or (number == 1 and not is_counted):
            return self._some(node, path, test or (lambda _: TRUE)) if number == 1 else TRUE
        if not (step := self.step(node, path)):
            return FALSE
        pattern, value = step
        if number == 2 and not test and not is_counted and not path.may_be_empty and (second := self.step(node, path)):
            return exists(f"{pattern}\n{second[0]}", f"!sameTerm({value.variable}, {second[1].variable})")
        if not is_counted:
            if (own := test(value) if test else TRUE) == FALSE:
                return FALSE
            count = self.fresh("?count")
            projection = f"{node.variable} (COUNT(DISTINCT {value.variable}) AS {count})"
            node.joins.append(f"OPTIONAL {later(projection, value.where(own), f'GROUP BY {node.variable}')}")
            node.counts.update({} if test else {path: count})
        else:
            count = node.counts[path]
        itself = f" + {tally([test(node) if test else TRUE])}" if path.may_be_empty else ""
        return f"(COALESCE({count}, 0){itself} >= {number})"

    def _has_value(self, node: Nodes, path: Route, constant: str) -> str:
        if constant in self.shapes.literals:
            return self._some(node, path, lambda value: self.is_among(value, [constant]))
        return self._leads_to(node, path, constant)

    def _leads_to(self, node: Nodes, path: Route, end: str) -> str:
        route = paths.proper(path, self.data.occurs)
        itself = f"sameTerm({node.variable}, {end})" if path.may_be_empty else FALSE
        return any_of([itself, exists(self.along(node.variable, route, end)) if route else FALSE])

    def _holds_triple(self, subject: str, predicate: str, target: str) -> str:
        return exists(self.data.triple(subject, predicate, target)) if self.data.occurs(predicate) else FALSE

    def _repeated_languages(self, node: Nodes, path: Route) -> Iterator[Fault]:
        ones, others = list(self.ends(node, path)), list(self.ends(node, path))
        for first, second in combinations_with_replacement(range(len(ones)), 2):
            (pattern, one), (more, other) = ones[first], others[second]
            if more:
                tag = f"LCASE(LANG({one.variable}))"
                is_shared = f'{tag} != "" && {tag} = LCASE(LANG({other.variable}))'
                test = f"!sameTerm({one.variable}, {other.variable}) && {is_shared}"
                yield Fault(f"{pattern}\n{more}".strip(), surely(test), key=tag)

    def _has_datatype(self, constraint: Constraint, node: Nodes, hopeful: bool) -> str:
        value, datatype = node.variable, constraint.argument
        own = written.datatype_of(value) if self.data.wraps(node.predicates) else f"DATATYPE({value})"
        test, name = f"({own} = {datatype})", datatype[1:-1].removeprefix(XSD)
        if name in written.DERIVED and self.data.may_rewrite(node.predicates):
            self.doubtful.append(constraint)
            if hopeful:  # Whatever the store makes of a literal of this datatype passes for one.
                sample = _SAMPLES.get(name, "0")
                test = any_of([test, f'(DATATYPE({value}) = DATATYPE("{sample}"^^{datatype}))'])
        return surely(all_of([test, is_well_formed(value, datatype)]))
