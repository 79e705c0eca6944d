"""Rewrites a query so that, over asserted triples alone, it gives the answers that it has under the rules."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

from rulepack.datalog.alternatives import alternatives
from rulepack.datalog.chains import Link
from rulepack.datalog.program import Program
from rulepack.rewrite.paths import DeclinedError
from rulepack.rewrite.schema import Lookups, Patterns
from rulepack.rewrite.unfolding import NOTHING, Branch, Unfolding
from rulepack.sparql import tree
from rulepack.sparql.substitution import commutes, fresh_variables, substitute
from rulepack.sparql.tree import OWN_VARIABLE, TYPE, Atom, Element, Exists, Filter, Group, Path, Select, is_variable


class Rewriter:
    """An entailed triple counts once, however many ways lead to it, so each run of patterns is made DISTINCT."""

    def __init__(self, program: Program, lookups: Lookups, query: Select, is_one_graph: bool) -> None:
        """Some stores count a triple once for each graph of a FROM that holds it, so several need DISTINCT too."""
        if program.families or program.omitted or program.layers:
            raise DeclinedError("these rules depend on their order or on the data's lists, or omit conclusions")
        self._rules = [simple for rule in program.rules for simple in alternatives(rule)]
        self._lookups, self._query, self._is_one_graph = lookups, query, is_one_graph
        self._fresh = fresh_variables([*tree.mentions(query), "?term", "?other"])
        self._unfolding = Unfolding(self._rules, lookups, self._group, self._fresh)
        self._is_generalized = any(rule.generalized for rule in self._rules)
        self._fragile: set[str] = set()
        """The variables of rewritten patterns that must not have their values beforehand, as EXISTS would have it."""
        self._is_seeking_nodes = False

    def assumption(self) -> Group | None:
        """A pattern for ?term that has no solution where the schema does not describe the rules' own vocabulary."""
        if not self._lookups.reserved:
            return None
        guards = tuple(self._group(Group((guard,))) for guard in self._lookups.guards)
        return Group((tree.Values(("?term",), tuple((name,) for name in self._lookups.reserved)), tree.Union(guards)))

    def query(self, graph: str = "") -> Select:
        """Within a named graph, if one is given. TDB2 runs GRAPH on its own indexes, and FROM on a slower view."""
        [select] = self._group(Group((self._query,)), True).elements
        assert isinstance(select, Select)
        return replace(select, where=Group((tree.Graph(graph, select.where),))) if graph else select

    def _group(self, group: Group, counts: bool = False, outer: frozenset[str] = frozenset()) -> Group:
        """`counts` says whether it matters how often a solution occurs. The `outer` variables are bound around it."""
        elements: list[Element] = []
        outer = outer.union(tree.in_scope(group))
        for are_patterns, run in groupby(group.elements, key=lambda element: isinstance(element, Atom | Path)):
            if are_patterns:
                elements += self._join([element for element in run if isinstance(element, Atom | Path)], counts)
            else:
                elements += [self._element(element, counts, outer) for element in run]
        return Group(tuple(elements))

    def _element(self, element: Element, counts: bool, outer: frozenset[str]) -> Element:
        tests = {id(part.group) for part in tree.expression_of(element) if isinstance(part, Exists)}
        if isinstance(element, Select):
            counts, outer = counts or element.counts_rows, outer.union(tree.in_scope(element.where))
        return tree.with_groups(
            element, lambda g: self._test(g, outer) if id(g) in tests else self._group(g, counts, outer)
        )

    def _test(self, group: Group, outer: frozenset[str]) -> Group:
        """The pattern of an EXISTS. A fragile variable gets another name there, and the two are compared afterwards."""
        around, self._fragile = self._fragile, set()
        found = _with_closed_tables(self._group(group, False, outer), outer)
        names, self._fragile = {name: self._fresh(name) for name in sorted(self._fragile & outer)}, around
        if not all(commutes(group, name) for name in names) or _has_loose_minus(found) > _has_loose_minus(group):
            raise DeclinedError("an EXISTS would hand a value to a rule that has to run without it")
        tests = (tree.test("!", "BOUND", "(", name, ")", "||", *tree.same(name, own)) for name, own in names.items())
        return Group((substitute(found, names), *tests)) if names else found

    def _join(self, patterns: list[Atom | Path], counts: bool) -> Sequence[Element]:
        elements: list[Element] = []
        tests: list[tuple[bool, Exists]] = []
        known: dict[str, None] = {}
        for pattern in _selective_first(patterns):
            variables, fragile = tree.in_scope(pattern), set(self._fragile)
            is_test = bool(known) and known.keys() >= set(variables)
            own = Group(self._atom(pattern, is_test) if isinstance(pattern, Atom) else self._path(pattern))
            if own.elements == (NOTHING,):
                return own.elements
            if variables and any(isinstance(node, Select) and node.counts_rows for node in tree.walk(own)):
                own = tree.distinct(variables, own.elements)  # GraphDB can lose a join with an aggregate in a union.
            rigid = all(commutes(own, name) for name in variables) or own.elements == (pattern,)
            self._fragile = fragile.union(name for name in variables if not rigid and not commutes(own, name))
            if is_test and rigid and own.elements != (pattern,):
                tests.append((len(variables) < 2, Exists(own, negated=False)))
            else:
                elements += own.elements
            known |= dict.fromkeys(variables)
        elements += [_in_turn([test for _, test in sorted(tests, key=lambda test: test[0])])] if tests else []
        if self._is_one_graph and all(isinstance(element, Atom) and element in patterns for element in elements):
            return elements
        return [tree.distinct(known, elements)] if counts else [Group(tuple(elements))] if elements[1:] else elements

    def _atom(self, atom: Atom, is_test: bool) -> Patterns:
        branches = self._unfolding.solve(atom)
        if branches == [Branch((), (atom._replace(serial=0),))]:
            return (atom,)
        if not branches or (tree.is_literal(atom.subject) and self._is_generalized):
            return (NOTHING,)
        ways = tuple(dict.fromkeys(Group(self._branch(branch, atom, is_test)) for branch in branches))
        found: list[Element] = [tree.Union(ways)] if ways[1:] else list(ways[0].elements)
        if self._is_generalized:  # What follows through a generalized triple follows, but no answer is one.
            found += [tree.test("!", "isLiteral", "(", atom.subject, ")")] * is_variable(atom.subject)
            found += [tree.test("isIRI", "(", atom.predicate, ")")] * is_variable(atom.predicate)
        return tuple(found)

    def _branch(self, branch: Branch, goal: Atom, is_test: bool) -> Patterns:
        needed = {*goal.terms, *tree.mentions(Group(branch.rest))}
        schema = self._lookups.listed(branch.schema, [v for v in tree.in_scope(Group(branch.schema)) if v in needed])
        if is_test and schema == branch.schema:  # From a known resource, its few triples are the place to start.
            return (*branch.rest, *schema[::-1])
        return (*schema, *branch.rest)

    def _path(self, path: Path) -> Patterns:
        own = replace(path, route=self._unfolding.path([Link(path.route, False)])) if self._rules else path
        more = tuple(self._new_nodes(path)) if path.route.may_be_empty else ()
        return (tree.Union((Group((own,)), *more)),) if more else (own,)

    def _new_nodes(self, path: Path) -> Iterator[Group]:
        """An empty path matches each node of the graph, and a rule may bring a node that nothing asserted holds."""
        node, other = sorted((path.subject, path.object), key=is_variable)
        if not is_variable(node):
            return
        if self._is_seeking_nodes:
            raise DeclinedError("a path that may be empty matches the nodes that its own rule brings")
        self._is_seeking_nodes = True
        for rule in self._rules:
            matched = (e for e in rule.body.elements if isinstance(e, Atom | Path))
            found = {term for pattern in matched for term in (pattern.subject, pattern.object)}
            for position in dict.fromkeys(n for head in rule.head for n in (0, 2) if head.terms[n] not in found):
                s, p, o = (node if n == position else self._fresh("?any") for n in range(3))
                for schema, rest in self._unfolding.through(rule, Atom(s, p, o), ()):
                    found_nodes = tree.distinct([node], (*schema, *rest))
                    yield Group((found_nodes, tree.Bind((node,), other))) if node != other else found_nodes
        self._is_seeking_nodes = False


def _has_loose_minus(pattern: Group) -> bool:
    """Whether a MINUS may share no variable. In an EXISTS, some stores let it share all those from outside."""
    return any(
        tree.certain(element.group).isdisjoint(tree.certain(Group(group.elements[:position])))
        for group in tree.walk(pattern)
        if isinstance(group, Group)
        for position, element in enumerate(group.elements)
        if isinstance(element, tree.Minus)
    )


def _with_closed_tables(group: Group, outer: frozenset[str]) -> Group:
    """In an EXISTS, GraphDB loses rows of a VALUES of several columns, unless that is a subquery."""

    def closed(element: Element) -> Element:
        if isinstance(element, tree.Values) and element.variables[1:] and outer.isdisjoint(element.variables):
            return tree.distinct(element.variables, [element])
        return element if isinstance(element, Select | Filter) else tree.with_groups(element, inner)

    inner = partial(_with_closed_tables, outer=outer)
    return Group(tuple(map(closed, group.elements)))


def _in_turn(tests: Sequence[Exists]) -> Filter:
    """One filter that a store cannot split, and so cannot apply before the joins have thinned out the solutions."""
    steps = (part for test in tests for part in ("IF", "(", test, ",", f"{OWN_VARIABLE}go_on", ",", "false", ")", ","))
    return Filter(("COALESCE", "(", *steps, "true", ")") if tests[1:] else (tests[0],))


def _selective_first(patterns: list[Atom | Path]) -> list[Atom | Path]:
    """Start from a named resource rather than from a class, then follow the variables."""
    left, ordered = list(patterns), []
    known: set[str] = set()

    def rank(pattern: Atom | Path) -> tuple[bool, ...]:
        ends, is_typing = (pattern.subject, pattern.object), isinstance(pattern, Atom) and pattern.predicate == TYPE
        is_named = not is_variable(ends[0]) or not (is_variable(ends[1]) or is_typing)
        is_test = known.issuperset(tree.in_scope(pattern))
        return not is_test, known.isdisjoint(ends), not is_named, isinstance(pattern, Path), is_typing

    while left:
        ordered.append(min(left, key=rank))
        left.remove(ordered[-1])
        known.update(tree.in_scope(ordered[-1]))
    return ordered
