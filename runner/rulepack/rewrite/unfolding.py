"""Chains back from one triple pattern through rule heads, to the patterns over asserted triples that imply it."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count

from rulepack.datalog import chains as shapes
from rulepack.datalog.chains import Link
from rulepack.datalog.keys import HELPER, Key
from rulepack.datalog.rule import Rule
from rulepack.datalog.unifier import legality, unify
from rulepack.rewrite.paths import DeclinedError, Paths, closure, predicates_of
from rulepack.rewrite.schema import Schema
from rulepack.sparql import tree
from rulepack.sparql.tree import OWN_VARIABLE, Atom, Group, Route, is_variable
from rulepack.sparql.writer import braces

_MOST_STEPS = 50_000

Lines = tuple[str, ...]


@dataclass(frozen=True)
class Branch:
    """One way for a goal to hold: patterns over the schema, and patterns over the rest."""

    schema: Lines
    rest: Lines

    def also(self, *lines: str, first: bool = False) -> "Branch":
        return Branch(self.schema, (*lines, *self.rest) if first else (*self.rest, *lines))


class _RecursiveError(DeclinedError):
    pass


class Unfolding:
    """`write` turns a rule's body into lines, and comes back here for its atoms."""

    def __init__(self, rules: Sequence[Rule], schema: Schema, write: Callable[[Group], list[str]]) -> None:
        self._schema, self._write = schema, write
        self._movers = {rule: found for rule in rules if (found := shapes.mover(rule))}
        self._writers: dict[str, list[Rule]] = {}
        for rule in rules:
            for predicate in dict.fromkeys(Key.of(head.predicate).predicate for head in rule.head):
                self._writers.setdefault(predicate, []).append(rule)
        self._goals: list[Atom | None] = []
        """The goals that are being solved. None stands where a negation or an aggregate lies between two."""
        self._serials = count(1)
        self._paths = Paths(self._chains)
        self._turns_round = False

    def variable(self, hint: str = "?v") -> str:
        return f"{OWN_VARIABLE}{hint[1:].removeprefix(OWN_VARIABLE[1:])}_{next(self._serials)}"

    def solve(self, goal: Atom, context: Lines = ()) -> list[Branch]:
        """`context` is what the schema has said so far about the goal's variables."""
        # A predicate that the schema has named is none of the rules' own, so such a goal is of another kind.
        goal = goal._replace(serial=is_variable(goal.predicate) and any(goal.predicate in line for line in context))
        if goal.terms in (other.terms for other in self._recent_goals()):
            return []  # A proof that needs its own conclusion adds nothing.
        if any(other and _recurs(goal, other, other in self._recent_goals()) for other in self._goals):
            raise _RecursiveError(f"the rules for {_name(goal)} recurse in a way that no property path expresses")
        if next(self._serials) > _MOST_STEPS:
            raise DeclinedError("the rules unfold into too large a query")
        self._goals.append(goal)
        try:
            return self._any_predicate(goal, context) if is_variable(goal.predicate) else self._one(goal, context)
        except _RecursiveError:
            if is_variable(goal.predicate):
                raise
            try:
                path = self.path([Link(Route(goal.predicate), False)])
            except DeclinedError as error:
                raise _RecursiveError(error.cause) from None
            return [Branch(context, (_once(goal.subject, path, goal.object),))]
        finally:
            self._goals.pop()

    def path(self, links: Sequence[Link]) -> str:
        """A path that matches the chain under the rules."""
        self._turns_round = False
        text = self._paths.of(links)
        if self._turns_round:
            self._schema.refuse_literals(re.findall("<[^>]*>", text))
        return text

    def _recent_goals(self) -> list[Atom]:
        barriers = [number for number, goal in enumerate(self._goals) if goal is None]
        return list(filter(None, self._goals[max(barriers, default=0) :]))

    def _one(self, goal: Atom, context: Lines) -> list[Branch]:
        """A goal with a constant predicate."""
        own = self._writers.get(goal.predicate, [])
        if any(map(shapes.transitive_step, own)):
            raise _RecursiveError("")
        movers = [rule for rule in own if rule in self._movers and _covers(rule.head[0], goal)]
        is_open = goal.predicate not in self._schema.reserved and not goal.predicate.startswith(HELPER)

        def core(atom: Atom, known: Lines) -> list[Branch]:
            found = [branch for rule in own if rule not in movers for branch in self.through(rule, atom, known)]
            if not is_open or "" not in self._writers:
                return [Branch(known, (f"{atom} .",)), *found]
            return [*self._any_predicate(atom, known), *found]

        return self._moved(goal, context, movers, core)

    def _any_predicate(self, goal: Atom, context: Lines) -> list[Branch]:
        """What is asserted, what rules with a variable predicate conclude, and what other predicates lead to."""
        general = self._writers.get("", [])
        movers = [
            r for r in general if r in self._movers and self._movers[r].position == 1 and _covers(r.head[0], goal)
        ]

        def core(atom: Atom, known: Lines) -> list[Branch]:
            found = [Branch(known, (f"{atom} .",))]
            found += [branch for rule in general if rule not in movers for branch in self.through(rule, atom, known)]
            for predicate in self._writers if is_variable(atom.predicate) else ():
                is_guarded = predicate in self._schema.reserved and any(atom.predicate in line for line in known)
                if predicate not in ("", goal.predicate) and not is_guarded and not predicate.startswith(HELPER):
                    terms = [predicate if term == atom.predicate else term for term in atom.terms]
                    if narrowed := self._schema.narrowed(known, f"VALUES {atom.predicate} {{ {predicate} }}"):
                        found += self.solve(Atom(terms[0], terms[1], terms[2]), narrowed)
            return found

        return self._moved(goal, context, movers, core)

    def _moved(
        self, goal: Atom, context: Lines, movers: list[Rule], core: Callable[[Atom, Lines], list[Branch]]
    ) -> list[Branch]:
        """The core's answers, each moved along the movers' chains any number of times."""
        if not movers:
            return core(goal, context)
        position = self._movers[movers[0]].position
        chains = [self._movers[rule].chain for rule in movers if self._movers[rule].position == position]
        others = [rule for rule in movers if self._movers[rule].position != position]
        try:
            path = closure("|".join(map(self.path, chains)))
        except DeclinedError as error:
            raise _RecursiveError(error.cause) from None
        target, origin = goal.terms[position], self.variable(("?subject", "?property", "?object")[position])
        terms = [origin if number == position else term for number, term in enumerate(goal.terms)]
        earlier, step = Atom(terms[0], terms[1], terms[2]), f"{origin} {path} {target} ."
        if not all(Key(predicate) in self._schema.keys for links in chains for predicate in predicates_of(links)):
            moved = [b.also(step, first=not is_variable(target)) for b in self._moved(earlier, context, others, core)]
        elif not is_variable(target):
            step = f"{{ VALUES {origin} {{ {target} }} }} UNION {{ {step} }}"
            return self._moved(earlier, (*context, step), others, core)
        else:
            narrowed = self._schema.narrowed(context, step)
            moved = self._moved(earlier, narrowed, others, core) if narrowed else []
        return [*self._moved(goal, context, others, core), *moved]

    def through(self, rule: Rule, goal: Atom, context: Lines) -> list[Branch]:
        """The ways for one rule to conclude the goal."""
        return [branch for head in rule.head for branch in self._through(rule, head, goal, context)]

    def _through(self, rule: Rule, head: Atom, goal: Atom, context: Lines) -> list[Branch]:
        is_join = all(isinstance(element, Atom) for element in rule.body.elements) and not rule.given
        if not (unifier := unify(head, goal, self.variable, takes_constants=is_join)):
            return []
        names, fixed, ends, bound = unifier

        def rename(variable: str) -> str:
            return names[variable] if variable in names else names.setdefault(variable, self.variable(variable))

        body = tree.renamed(rule.body, rename)
        asked = [e for e in body.elements if is_join and isinstance(e, Atom) and self._schema.holds(e, head)]
        lines = [*fixed, *self._write(Group(tuple(asked)))]
        if lines and not (context := self._schema.narrowed(context, *lines)):
            return []
        if rule.invents:
            raise DeclinedError(f"the rule {rule.name} makes blank nodes or random values", where=rule.where)
        rest = [element for element in body.elements if element not in asked]
        if is_join and any(isinstance(atom, Atom) and atom.predicate[0] not in "<?" for atom in rest):
            return []
        ends += legality(rule, head, rename)
        if len(rest) == 1 and isinstance(rest[0], Atom) and rule.generalized and not ends:
            return self.solve(rest[0], context)
        given = [tree.Values(tuple(map(rename, rule.given)), rule.rows)] if rule.given else []
        self._goals += [None] * (not rule.is_monotone)
        try:
            lines = [*self._write(Group((*given, *rest))), *ends]
        finally:
            self._goals[len(self._goals) - (not rule.is_monotone) :] = []
        if not is_join or any(line.startswith("BIND") for line in ends):
            lines = [distinct([term for term in goal.terms if term in bound], lines)]
        return [Branch(context, tuple(lines))]

    def _chains(self, predicate: str) -> list[list[Link]]:
        is_open = predicate not in self._schema.reserved and not predicate.startswith(HELPER)
        rules = [*self._writers.get(predicate, ()), *self._writers.get("", []) * is_open]
        chains = [links for rule in rules for links in self._chains_of(rule, predicate)]
        self._turns_round |= any(first.is_backward or "^" in str(first.route) for first, *_ in chains)
        return chains

    def _chains_of(self, rule: Rule, predicate: str) -> Iterator[list[Link]]:
        """A rule that asks the schema is one chain for each answer."""
        start, own, end = rule.head[0].terms
        body = tree.renamed(rule.body, lambda variable: predicate if variable == own else variable)
        asked = Group(tuple(e for e in body.elements if isinstance(e, Atom) and self._schema.holds(e, rule.head[0])))
        rest = Group(tuple(element for element in body.elements if element not in asked.elements))
        is_chain = not rule.invents and not rule.given and is_variable(start) and is_variable(end)
        if is_chain and (links := shapes.chain(body.elements, start, end)):
            yield links
            return
        rows = self._schema.read(tree.in_scope(asked), self._write(asked), predicate) if asked.elements else [{}]
        for row in rows:
            resolved = tree.renamed(rest, lambda variable, row=row: row.get(variable, variable))  # type: ignore[misc]
            if any(isinstance(atom, Atom) and atom.predicate[0] not in "<?" for atom in resolved.elements):
                continue  # No asserted triple has such a predicate.
            if not is_chain or {start, end} & row.keys() or not (links := shapes.chain(resolved.elements, start, end)):
                cause = f"the rule {rule.name} concludes {predicate}, which recurses, and no property path expresses it"
                raise DeclinedError(cause, where=rule.where)
            yield links


def distinct(variables: Sequence[str], lines: Sequence[str]) -> str:
    """A pattern with each solution for these variables once."""
    if not variables:
        return braces([f"FILTER EXISTS {braces(lines)}"])
    return braces([f"SELECT DISTINCT {' '.join(dict.fromkeys(variables))} WHERE {braces(lines)}"])


def _once(start: str, path: str, end: str) -> str:
    return f"{start} {path[1:-1] if path.endswith('>+)') and path.count('<') == 1 == path.count('(') else path} {end} ."


def _covers(head: Atom, goal: Atom) -> bool:
    return all(is_variable(own) or own == wanted for own, wanted in zip(head.terms, goal.terms, strict=True))


def _recurs(goal: Atom, earlier: Atom, may_permute: bool) -> bool:
    """Whether it is an earlier goal again. One that only permutes its variables will soon be the very same."""
    pairs = zip(goal.terms, earlier.terms, strict=True)
    is_alike = all(one == other or (is_variable(one) and is_variable(other)) for one, other in pairs)
    return is_alike and goal.serial == earlier.serial and not (may_permute and set(goal.terms) <= set(earlier.terms))


def _name(goal: Atom) -> str:
    return " ".join(filter(None, Key.of(goal.predicate, goal.object))) or "a variable predicate"
