"""Chains back from one triple pattern through rule heads, to the patterns over asserted triples that imply it."""

from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from rulepack.datalog import chains
from rulepack.datalog.chains import Link
from rulepack.datalog.keys import HELPER, Key
from rulepack.datalog.rule import Rule
from rulepack.datalog.unifier import unify
from rulepack.rewrite.paths import DeclinedError, Paths, closure, joined
from rulepack.rewrite.schema import Lookups, Patterns
from rulepack.sparql import tree
from rulepack.sparql.substitution import Fresh, commutes, in_atom, substitute
from rulepack.sparql.tree import Atom, Group, Path, Route, Values, is_variable

_MOST_STEPS = 25_000
NOTHING = Group((tree.test("false"),))


class Branch(NamedTuple):
    """One way for a goal to hold: patterns over the schema, and patterns over the rest."""

    schema: Patterns
    rest: Patterns


class _RecursiveError(DeclinedError):
    pass


class Unfolding:
    """`rewrite` takes a rule's body, and comes back here for its atoms."""

    def __init__(
        self, rules: Sequence[Rule], lookups: Lookups, rewrite: Callable[[Group], Group], fresh: Fresh
    ) -> None:
        self._lookups, self._rewrite, self._fresh = lookups, rewrite, fresh
        self._movers = {rule: found for rule in rules if (found := chains.mover(rule))}
        self._writers: dict[str, list[Rule]] = {}
        for rule in rules:
            for predicate in dict.fromkeys(Key.of(head.predicate).predicate for head in rule.head):
                self._writers.setdefault(predicate, []).append(rule)
        self._goals: list[Atom | None] = []
        """The goals that are being solved. None stands where a negation or an aggregate lies between two."""
        self._steps = count()
        self._paths = Paths(self._chains)
        self._turns_round = False

    def solve(self, goal: Atom, context: Patterns = ()) -> list[Branch]:
        """`context` is what the schema has said so far about the goal's variables."""
        # A predicate that the schema has named is none of the rules' own, so such a goal is of another kind.
        goal = goal._replace(serial=goal.predicate in tree.mentions(Group(context)))
        if goal.terms in (other.terms for other in self._recent_goals()):
            return []  # A proof that needs its own conclusion adds nothing.
        if any(other and _recurs(goal, other, other in self._recent_goals()) for other in self._goals):
            raise _RecursiveError(f"the rules for {_name(goal)} recurse in a way that no property path expresses")
        if next(self._steps) > _MOST_STEPS:
            raise DeclinedError("the rules unfold into too large a query")
        self._goals.append(goal)
        try:
            atom = goal._replace(serial=0)
            return self._any_predicate(atom, context) if is_variable(goal.predicate) else self._one(atom, context)
        except _RecursiveError:
            if is_variable(goal.predicate):
                raise
            route = self._recursive([Link(Route(goal.predicate), False)])
            return [Branch(context, (Path(goal.subject, route, goal.object),))]
        finally:
            self._goals.pop()

    def path(self, links: Sequence[Link]) -> Route:
        """A path that matches the chain under the rules."""
        outer, self._turns_round = self._turns_round, False  # Reading the schema for one path can solve another.
        try:
            route = self._paths.of(links)
            if self._turns_round:
                self._lookups.refuse_literals(route.predicates)
        finally:
            self._turns_round = outer
        return route

    def _recursive(self, links: Sequence[Link]) -> Route:
        """The same, where a goal further up may still be solved as a path if this one cannot."""
        try:
            return self.path(links)
        except DeclinedError as error:
            raise _RecursiveError(error.cause, where=error.where) from None

    def _recent_goals(self) -> list[Atom]:
        barriers = [number for number, goal in enumerate(self._goals) if goal is None]
        return list(filter(None, self._goals[max(barriers, default=0) :]))

    def _is_open(self, predicate: str) -> bool:
        """Whether a rule with a variable predicate may conclude it."""
        return "" in self._writers and predicate not in self._lookups.reserved and not predicate.startswith(HELPER)

    def _one(self, goal: Atom, context: Patterns) -> list[Branch]:
        """A goal with a constant predicate."""
        own = self._writers.get(goal.predicate, [])
        if any(map(chains.transitive_step, own)):
            raise _RecursiveError("")
        movers = [rule for rule in own if rule in self._movers and _covers(rule.head[0], goal)]

        def core(atom: Atom, known: Patterns) -> list[Branch]:
            found = [branch for rule in own if rule not in movers for branch in self.through(rule, atom, known)]
            start = self._any_predicate(atom, known) if self._is_open(goal.predicate) else [Branch(known, (atom,))]
            return [*start, *found]

        return self._moved(goal, context, movers, core)

    def _any_predicate(self, goal: Atom, context: Patterns) -> list[Branch]:
        """What is asserted, what rules with a variable predicate conclude, and what other predicates lead to."""
        general = self._writers.get("", [])
        movers = [r for r in general if (m := self._movers.get(r)) and m.position == 1 and _covers(r.head[0], goal)]

        def core(atom: Atom, known: Patterns) -> list[Branch]:
            found = [Branch(known, (atom,))]
            found += [branch for rule in general if rule not in movers for branch in self.through(rule, atom, known)]
            for predicate in self._writers if is_variable(atom.predicate) else ():
                is_guarded = predicate in self._lookups.reserved and atom.predicate in tree.mentions(Group(known))
                is_other = predicate not in ("", goal.predicate) and not is_guarded and not predicate.startswith(HELPER)
                if is_other and (narrowed := self._lookups.narrowed(known, Values((atom.predicate,), ((predicate,),)))):
                    found += self.solve(in_atom(atom, {atom.predicate: predicate}), narrowed)
            return found

        return self._moved(goal, context, movers, core)

    def _moved(
        self, goal: Atom, context: Patterns, movers: list[Rule], core: Callable[[Atom, Patterns], list[Branch]]
    ) -> list[Branch]:
        """The core's answers, each moved along the movers' chains any number of times."""
        if not movers:
            return core(goal, context)
        position = self._movers[movers[0]].position
        ways = [self._movers[rule].chain for rule in movers if self._movers[rule].position == position]
        others = [rule for rule in movers if self._movers[rule].position != position]
        target, origin = goal.terms[position], self._fresh(("?subject", "?property", "?object")[position])
        earlier = goal._replace(**{goal._fields[position]: origin})  # type: ignore[arg-type]
        step = Path(origin, closure(joined("|", list(map(self._recursive, ways)))), target)
        if not all(
            Key(name) in self._lookups.schema.keys for way in ways for link in way for name in link.route.predicates
        ):
            found = self._moved(earlier, context, others, core)
            moved = [Branch(known, (*rest, step) if is_variable(target) else (step, *rest)) for known, rest in found]
        elif not is_variable(target):
            either = tree.Union((Group((Values((origin,), ((target,),)),)), Group((step,))))
            return self._moved(earlier, (*context, either), others, core)
        else:
            narrowed = self._lookups.narrowed(context, step)
            moved = self._moved(earlier, narrowed, others, core) if narrowed else []
        return [*self._moved(goal, context, others, core), *moved]

    def through(self, rule: Rule, goal: Atom, context: Patterns) -> list[Branch]:
        """The ways for one rule to conclude the goal."""
        return [branch for head in rule.head for branch in self._through(rule, head, goal, context)]

    def _through(self, rule: Rule, head: Atom, goal: Atom, context: Patterns) -> list[Branch]:
        if not (unifier := unify(rule, head, goal, self._fresh)):
            return []
        body = Group((*[Values(rule.given, rule.rows)] * bool(rule.given), *rule.body.elements))
        names = {name: self._fresh(name) for name in dict.fromkeys(tree.mentions(body)) if name not in unifier.terms}
        asked, rest = self._lookups.split(substitute(body, names | unifier.terms, self._fresh), head)
        known = (*unifier.fixed, *self._rewrite(asked).elements)
        if known and not (context := self._lookups.narrowed(context, *known)):
            return []
        if rule.invents:
            raise DeclinedError(f"the rule {rule.name} makes blank nodes or random values", where=rule.where)
        if (
            len(rest.elements) == 1
            and isinstance(atom := rest.elements[0], Atom)
            and rule.generalized
            and not unifier.ends
        ):
            return self.solve(atom, context)
        self._goals += [None] * (not rule.is_monotone)
        try:
            found = self._rewrite(rest)
        finally:
            self._goals[len(self._goals) - (not rule.is_monotone) :] = []
        if NOTHING in found.elements:
            return []
        if not unifier.ends and all(isinstance(element, Atom) for element in rest.elements):
            return [Branch(context, found.elements)]
        if any(map(_cuts_rows, tree.walk(rest))):
            found = self._sealed(found)
        # The body's own filters must not see what the ends bind, nor a store put the goal's values where they mislead.
        found = Group((found, *unifier.ends)) if unifier.ends else found
        shown = [name for name in tree.in_scope(goal) if name in tree.in_scope(found)]
        is_rigid = all(commutes(found, name) for name in shown)
        return [Branch(context, (found if is_rigid else tree.distinct(shown, found.elements),))]

    def _sealed(self, pattern: Group) -> Group:
        """Return the pattern as a subquery that shares no variable with the rest, and copy its values out.

        Otherwise Jena applies outer values and filters before a subquery's LIMIT.
        """
        names = {name: self._fresh(name) for name in tree.in_scope(pattern)}
        inner = tree.distinct(names.values(), substitute(pattern, names).elements)
        return Group((inner, *(tree.Bind((own,), name) for name, own in names.items())))

    def _chains(self, predicate: str) -> list[list[Link]]:
        rules = [*self._writers.get(predicate, ()), *self._writers.get("", []) * self._is_open(predicate)]
        found = [links for rule in rules for links in self._chains_of(rule, predicate)]
        self._turns_round |= any(first.is_backward or "^" in str(first.route) for first, *_ in found)
        return found

    def _chains_of(self, rule: Rule, predicate: str) -> Iterator[list[Link]]:
        """A rule that asks the schema is one chain for each answer."""
        start, own, end = rule.head[0].terms
        is_chain = not rule.invents and not rule.given and is_variable(start) and is_variable(end)
        body = substitute(rule.body, {own: predicate} if is_variable(own) else {})
        is_direct = chains.chain(body.elements, start, end)
        asked, rest = (Group(), body) if is_direct else self._lookups.split(body, rule.head[0])
        predicates = {atom.predicate for atom in tree.required(rest)}
        for row in (
            self._lookups.read(self._rewrite(asked), tree.in_scope(asked), predicate) if asked.elements else [{}]
        ):
            if any(not row[name] for name in predicates.intersection(row)):
                continue  # No asserted triple has such a predicate.
            resolved = substitute(rest, {name: term or "[]" for name, term in row.items()})
            links = chains.chain(resolved.elements, start, end) if is_chain else None
            if not links or links[0].route.may_be_empty:
                cause = f"the rule {rule.name} concludes {predicate}, which recurses, and no property path expresses it"
                raise DeclinedError(cause, where=rule.where)
            yield links


def _cuts_rows(node: tree.Node) -> bool:
    return isinstance(node, tree.Select) and ("LIMIT" in node.modifiers or "OFFSET" in node.modifiers)


def _covers(head: Atom, goal: Atom) -> bool:
    return all(is_variable(own) or own == wanted for own, wanted in zip(head.terms, goal.terms, strict=True))


def _recurs(goal: Atom, earlier: Atom, may_permute: bool) -> bool:
    """Whether it is an earlier goal again. One that only permutes its variables will soon be the very same."""
    pairs = zip(goal.terms, earlier.terms, strict=True)
    is_alike = all(one == other or (is_variable(one) and is_variable(other)) for one, other in pairs)
    return is_alike and goal.serial == earlier.serial and not (may_permute and set(goal.terms) <= set(earlier.terms))


def _name(goal: Atom) -> str:
    return " ".join(filter(None, Key.of(goal.predicate, goal.object))) or "a variable predicate"
