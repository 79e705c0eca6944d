"""What an update is told has changed, checked against the inputs as they now are."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from rulepack.errors import RulepackError, suggest
from rulepack.evaluate.view import DEFAULT, View, within
from rulepack.files import Document, patches
from rulepack.packs.model import Pack
from rulepack.runtime import inputs
from rulepack.runtime.inputs import Given
from rulepack.runtime.scope import Scope
from rulepack.sparql import updates
from rulepack.sparql.tree import Atom
from rulepack.sparql.updates import EVERYTHING, Operation
from rulepack.sparql.writer import braces
from rulepack.terms import PREFIXES, RDF

SIDES = ("added", "deleted")
_KINDS = {side: f"<{PREFIXES['ode']}{side.title()}Statement>" for side in SIDES}
_TRIPLE = Atom("?s", "?p", "?o")
_HAS_BLANK = "FILTER (isBlank(?s) || isBlank(?o))"


@dataclass
class Changes:
    given: dict[tuple[str, str], list[Given]] = field(default_factory=dict)
    """By side and input."""

    def add(self, side: str, what: object, pack: Pack, warn: Callable[[str], None]) -> None:
        """`what` is an input, the text ROLE=INPUT, a mapping from roles to inputs, or a list of any of these."""
        if isinstance(what, list | tuple):
            for one in what:
                self.add(side, one, pack, warn)
        elif isinstance(what, Mapping):
            for role, things in what.items():
                if role not in pack.inputs:
                    raise RulepackError(f"{pack.name} has no input {role}", hint=suggest(role, pack.inputs))
                for thing in things if isinstance(things, list | tuple) else [things]:
                    self.given.setdefault((side, role), []).append(_identify(side, thing, warn))
        elif isinstance(what, str) and what.partition("=")[0] in pack.inputs and "=" in what:
            self.add(side, dict([what.split("=", 1)]), pack, warn)
        elif what is not None:
            if not pack.main_input:
                hint = f"write --{side} {next(iter(pack.inputs))}=…"
                raise RulepackError(f"{pack.name} has several inputs, so a change must name its own", hint=hint)
            self.add(side, {pack.main_input: what}, pack, warn)

    def graphs(self, scope: Scope) -> list[str]:
        return [graph(scope, side, role) for side, role in self.given]

    def mount(self, scope: Scope, *following: Callable[[], object]) -> str:
        """Fill the graphs that `graph` names. Gives the reason why they cannot be relied on, if there is one.

        `following` is what the caller will read before it lets them `settle`.
        """
        documents: dict[str, Document] = {}
        operations: list[Operation] = []
        for (side, role), sources in self.given.items():
            target = graph(scope, side, role)
            for number, given in enumerate(sources):
                source = scope.session.scratch(f"given.{side}.{role}.{number}")
                if not isinstance(given, Document):
                    source = given
                    if not scope.session.ask(f"ASK {{ {within(given, EVERYTHING)} }}"):
                        scope.warn(f"the graph {given} is missing or empty, so it stands for no change")
                elif number:
                    documents[source] = given
                else:  # The first file needs no copy, unless it turns out to be reified.
                    documents[target] = given
                    operations.append(replace(updates.move(EVERYTHING, target, source), where=_all_of(target, True)))
                operations += _fill(target, side, source)
        scope.session.load_small(list(documents.items()))
        scope.session.queue(operations)
        for role in self._roles:
            scope.inputs[role].parts()  # This may queue a copy, which a foreseen question must not.
        doubts = [partial(doubt, scope, role) for role in self._roles for doubt in (_deletes_blank, _lacks_addition)]
        scope.session.foresee(*doubts, *following)
        return next(filter(None, (doubt() for doubt in doubts)), "")

    def settle(self, scope: Scope) -> None:
        """Keep only the additions that the input holds and the deletions that it lacks."""
        for role in self._roles:
            view = scope.view(scope.inputs[role].parts(), "")
            for side, test in zip(SIDES, (f"NOT {_is_held(view)}", _is_held(view)), strict=True):
                changed = graph(scope, side, role)
                where = braces([within(changed, EVERYTHING), f"FILTER {test}"])
                action = f"DELETE {{ {within(changed, EVERYTHING)} }}"
                scope.session.queue([Operation(action, where, (changed,), view.dataset("USING", where))])

    @property
    def _roles(self) -> list[str]:
        return list(dict.fromkeys(role for _, role in self.given))


class KnownChanges(Changes):
    """Graphs that the store has filled from the inputs themselves, so even their blank nodes can be relied on."""

    def mount(self, scope: Scope, *following: Callable[[], object]) -> str:
        for (side, role), sources in self.given.items():
            scope.session.queue(updates.add(str(source), graph(scope, side, role)) for source in sources)
        return ""


def graph(scope: Scope, side: str, role: str) -> str:
    return scope.session.scratch(f"{side}.{role}")


def has_blank_nodes(scope: Scope, graphs: Sequence[str]) -> bool:
    view = scope.view(graphs, "")
    return _holds(scope, view, [view.pattern(_TRIPLE, graphs), _HAS_BLANK])


def _identify(side: str, thing: object, warn: Callable[[str], None]) -> Given:
    if isinstance(thing, str | Path) and str(thing).lower().endswith(patches.SUFFIXES):
        return patches.read(Path(thing), warn)[SIDES.index(side)]
    if (given := inputs.identify(thing, warn)) in (DEFAULT, inputs.ALL):
        raise RulepackError(f"--{side} cannot be the default graph, or all graphs", hint="give a file or a named graph")
    return given


def _fill(target: str, side: str, source: str) -> list[Operation]:
    """A graph of reified changes, in the ode: vocabulary, stands for the statements of that side."""
    parts = f"?change a {_KINDS[side]} ; <{RDF}subject> ?s ; <{RDF}predicate> ?p ; <{RDF}object> ?o"
    patterns = (_all_of(source, False), braces([within(source, parts)]))
    return [updates.insert(target, EVERYTHING, where) for where in patterns]


def _all_of(source: str, if_reified: bool) -> str:
    test = f"EXISTS {{ VALUES ?kind {{ {' '.join(_KINDS.values())} }} {within(source, '?change a ?kind')} }}"
    return braces([f"{{ SELECT * {{ FILTER {'NOT ' * (not if_reified)}{test} }} }}", within(source, EVERYTHING)])


def _is_held(view: View) -> str:
    return f"EXISTS {{ {view.pattern(_TRIPLE, view.inputs)} }}"


def _deletes_blank(scope: Scope, role: str) -> str:
    reason = "a deleted triple has a blank node, which cannot be matched with the earlier result's"
    return reason * has_blank_nodes(scope, [graph(scope, "deleted", role)])


def _lacks_addition(scope: Scope, role: str) -> str:
    added, deleted = (within(graph(scope, side, role), EVERYTHING) for side in SIDES)
    view = scope.view(scope.inputs[role].parts(), "")
    lacks = _holds(scope, view, [added, f"FILTER NOT {_is_held(view)}", f"FILTER NOT EXISTS {{ {deleted} }}"])
    return f"the input {role} lacks an added triple, or holds it with other blank nodes" * lacks


def _holds(scope: Scope, view: View, lines: list[str]) -> bool:
    where = braces(lines)
    return scope.session.ask(f"ASK{view.dataset('FROM', where)} {where}")
