"""The focus nodes that a change can reach."""

from collections.abc import Collection, Sequence
from functools import partial

from rulepack.datalog.keys import Key
from rulepack.evaluate.statistics import Statistics
from rulepack.evaluate.view import within
from rulepack.runtime.scope import Scope
from rulepack.shacl import paths
from rulepack.shacl.conditions import Translation
from rulepack.shacl.data import ANY
from rulepack.shacl.logic import FALSE, filtered
from rulepack.shacl.model import Targets
from rulepack.shacl.nodes import Nodes
from rulepack.shacl.probes import Focus
from rulepack.shacl.reach import Reach, Read
from rulepack.sparql import updates
from rulepack.sparql.tree import Atom
from rulepack.sparql.writer import braces, union
from rulepack.validation.stored import TABLE, StoredData


class Changed:
    """`graphs` hold the triples that were added or deleted."""

    def __init__(self, translation: Translation, data: StoredData, scope: Scope, graphs: Sequence[str]) -> None:
        self._translation, self._data, self._queue, self._graphs = translation, data, scope.queue, graphs
        self._touched, self._reached = scope.scratch("touched"), scope.scratch("reached")
        self._tables: dict[tuple[str, bool], int] = {}

    def narrow(self, roots: Collection[str]) -> dict[str, Focus]:
        """The focus nodes within reach, for each shape whose reach is known."""
        model, reach = self._translation.model, Reach(self._translation.model)
        reads = {shape: reach.of_targeted(shape) for shape in roots}
        keys = sorted({Key.of(read.predicate) for own in reads.values() for read in own})
        statistics = Statistics(self._queue, self._data.view)
        changed = {key.predicate or ANY for graph in self._graphs for key in statistics.present(keys, graph).get()}
        known, readers = [], dict[Read, Targets]()
        for shape in roots:
            targets, touched = model.targets(shape), [read for read in reads[shape] if read.predicate in changed]
            if not targets.queries and all(map(self._is_traceable, touched)):
                known.append(shape)
                readers |= {read: readers.get(read, Targets()) | targets for read in touched}
        for read in sorted(readers, key=repr):
            self._trace(read, readers[read])
        return {shape: Focus(partial(self._within_reach, model.targets(shape))) for shape in known}

    def size(self) -> int:
        return self._queue.size(self._reached).get()

    def _is_traceable(self, read: Read) -> bool:
        """A change does not say how its literals were written."""
        return read.path is not None and not (read.at_object and self._data.wraps([read.predicate]))

    def _trace(self, read: Read, targets: Targets) -> None:
        assert read.path
        translation = self._translation
        start, other = translation.fresh("?changed"), translation.fresh("?other")
        predicate = translation.fresh("?predicate") if read.predicate == ANY else read.predicate
        triple = Atom(other, predicate, start) if read.at_object else Atom(start, predicate, other)
        changed = Nodes(start, union([within(graph, triple) for graph in self._graphs]))
        if read.path != paths.SELF:
            changed = self._listed(changed, read)
        for _, found in translation.ends(changed, paths.forward(read.path, True)):
            if (test := translation.is_target(targets, found.variable)) != FALSE:
                where, entry = braces([found.once, filtered(test)]), f"{TABLE} {TABLE} {found.variable}"
                self._queue.add([updates.insert(self._reached, entry, where, self._data.dataset("USING", where))])

    def _listed(self, changed: Nodes, read: Read) -> Nodes:
        """The same nodes from a table, which a planner takes for small, and so starts from."""
        is_new = (key := (read.predicate, read.at_object)) not in self._tables
        number = self._tables.setdefault(key, len(self._tables))
        entry = f"{TABLE} {TABLE[:-1]}-{number}> {changed.variable}"
        if is_new:
            self._queue.add([updates.insert(self._touched, entry, braces([changed.pattern]))])
        return Nodes(changed.variable, within(self._touched, entry))

    def _within_reach(self, targets: Targets, variable: str) -> Nodes | None:
        if not (whole := self._translation.focus(targets, variable)):
            return None
        test = self._translation.is_target(targets, variable)
        pattern = braces([within(self._reached, f"{TABLE} {TABLE} {variable}"), filtered(test)])
        return Nodes(variable, pattern, whole.predicates)
