"""What an update is told has changed, checked against the inputs as they are now."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from rulepack.errors import RulepackError, suggest
from rulepack.evaluate.view import DEFAULT, View, within
from rulepack.files import Document, patches
from rulepack.packs.model import Pack
from rulepack.runtime import inputs
from rulepack.runtime.inputs import Given, Own
from rulepack.runtime.scope import Scope
from rulepack.sparql import updates
from rulepack.sparql.tree import Atom
from rulepack.sparql.updates import EVERYTHING, Operation
from rulepack.sparql.writer import braces
from rulepack.terms import PREFIXES, RDF
from rulepack.transactions.batch import Later, gathered
from rulepack.transactions.change import SIDES, Change, Graph

ByInput: TypeAlias = dict[str, Change[list[Given]]]
"""For each input that has changed, the files and graphs that say how.

A graph that is `Own` was filled from the input itself, inside the store, so even its blank nodes can be relied on.
"""

_KINDS = {side: f"<{PREFIXES['ode']}{side.title()}Statement>" for side in SIDES}
_TRIPLE = Atom("?s", "?p", "?o")
_HAS_BLANK = "FILTER (isBlank(?s) || isBlank(?o))"


def read(arguments: Change[object], pack: Pack, warn: Callable[[str], None]) -> ByInput:
    """Each side is an input, the text NAME=INPUT, a mapping from the pack's names to inputs, or a list of these."""
    changes: ByInput = {}
    for position, (side, argument) in enumerate(zip(SIDES, arguments, strict=True)):
        for name, thing in _by_input(argument, side, pack):
            changes.setdefault(name, Change([], []))[position].append(_identify(side, thing, warn))
    return changes


def graphs_of(name: str, scope: Scope) -> Change[Graph]:
    """Return the graphs that `mount` fills for one input. They stay empty if that input has not changed."""
    return Change(*(scope.session.graphs.scratch(f"{side}.{name}") for side in SIDES))


def mount(changes: ByInput, scope: Scope) -> Later[str]:
    """Fill the graphs of the changes, and ask why they cannot be relied on. The answer is empty if they can."""
    documents: dict[str, Document] = {}
    operations: list[Operation] = []
    for name, change in changes.items():
        for side, sources, target in zip(SIDES, change, graphs_of(name, scope), strict=True):
            for number, given in enumerate(sources):
                source = scope.session.graphs.scratch(f"given.{side}.{name}.{number}")
                if isinstance(given, Own):
                    operations.append(updates.add(given, target))
                    continue
                if not isinstance(given, Document):
                    source = given
                    if not scope.queue.ask(f"ASK {{ {within(given, EVERYTHING)} }}"):
                        scope.warn(f"the graph {given} is missing or empty, so it stands for no change")
                elif number:
                    documents[source] = given
                else:  # The first file needs no copy, unless it turns out to be reified.
                    documents[target] = given
                    operations.append(replace(updates.move(EVERYTHING, target, source), where=_all_of(target, True)))
                operations += _fill(target, side, source)
    scope.queue.load_small(list(documents.items()))
    scope.queue.add(operations)
    told = [
        name for name, (added, deleted) in changes.items() if not all(isinstance(g, Own) for g in (*added, *deleted))
    ]
    views = {name: _view_of_input(name, scope) for name in told}
    doubts = gathered(doubt for name in told for doubt in _doubts(name, views[name], scope))
    return doubts.then(lambda reasons: next(filter(None, reasons), ""))


def keep_real(changes: ByInput, scope: Scope) -> None:
    """Keep only the additions that each input holds, and the deletions that it lacks."""
    for name in changes:
        view = _view_of_input(name, scope)
        for graph, test in zip(graphs_of(name, scope), (f"NOT {_is_held(view)}", _is_held(view)), strict=True):
            where = braces([within(graph, EVERYTHING), f"FILTER {test}"])
            action = f"DELETE {{ {within(graph, EVERYTHING)} }}"
            scope.queue.add([Operation(action, where, (graph,), view.dataset("USING", where))])


def has_blank_nodes(scope: Scope, graphs: Sequence[str]) -> Later[bool]:
    view = scope.view(graphs, "")
    return _holds(scope, view, [view.pattern(_TRIPLE, graphs), _HAS_BLANK])


def _by_input(argument: object, side: str, pack: Pack) -> Iterator[tuple[str, object]]:
    if isinstance(argument, list | tuple):
        for part in argument:
            yield from _by_input(part, side, pack)
    elif isinstance(argument, Mapping):
        for name, things in argument.items():
            if name not in pack.inputs:
                raise RulepackError(f"{pack.name} has no input {name}", hint=suggest(name, pack.inputs))
            yield from ((name, thing) for thing in (things if isinstance(things, list | tuple) else [things]))
    elif isinstance(argument, str) and "=" in argument and argument.partition("=")[0] in pack.inputs:
        yield argument.partition("=")[::2]
    elif argument is not None:
        if not pack.main_input:
            hint = f"write --{side} {next(iter(pack.inputs))}=…"
            raise RulepackError(f"{pack.name} has several inputs, so a change must name its own", hint=hint)
        yield pack.main_input, argument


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
    """Return a pattern for all triples of a graph, which has solutions only if the graph is, or is not, reified."""
    test = f"EXISTS {{ VALUES ?kind {{ {' '.join(_KINDS.values())} }} {within(source, '?change a ?kind')} }}"
    return braces([f"{{ SELECT * {{ FILTER {test if if_reified else f'NOT {test}'} }} }}", within(source, EVERYTHING)])


def _view_of_input(name: str, scope: Scope) -> View:
    return scope.view(scope.context.few_graphs(scope.inputs[name]), "")


def _is_held(view: View) -> str:
    return f"EXISTS {{ {view.pattern(_TRIPLE, view.inputs)} }}"


def _doubts(name: str, view: View, scope: Scope) -> Iterator[Later[str]]:
    change = graphs_of(name, scope)
    blank = "a deleted triple has a blank node, which cannot be matched with the earlier result's"
    yield has_blank_nodes(scope, [change.deleted]).then(lambda has_one: blank if has_one else "")
    added, deleted = (within(graph, EVERYTHING) for graph in change)
    lacks_one = _holds(scope, view, [added, f"FILTER NOT {_is_held(view)}", f"FILTER NOT EXISTS {{ {deleted} }}"])
    lacking = f"the input {name} lacks an added triple, or holds it with other blank nodes"
    yield lacks_one.then(lambda is_so: lacking if is_so else "")


def _holds(scope: Scope, view: View, lines: list[str]) -> Later[bool]:
    where = braces(lines)
    return scope.queue.batch().ask(f"ASK{view.dataset('FROM', where)} {where}")
