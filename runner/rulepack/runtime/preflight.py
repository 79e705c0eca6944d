"""The tests that come before the stages of a pack. Each call of a pack makes them, whatever the command."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path

from rulepack import syntaxes
from rulepack.packs.model import Pack, Rules
from rulepack.runtime import inputs
from rulepack.runtime.programs import parts_of
from rulepack.runtime.scope import Scope
from rulepack.sparql import updates
from rulepack.sparql.parser import Parser
from rulepack.sparql.tokens import Source
from rulepack.sparql.tree import Group
from rulepack.stores import decimals
from rulepack.stores.base import Table
from rulepack.terms import PREFIXES
from rulepack.transactions import records, states
from rulepack.transactions.batch import Later, gathered

_RULE_PREDICATES = {"SWRL": f"<{syntaxes.SWRL}#head>", "SHACL": f"<{PREFIXES['sh']}rule>"}


class Preflight:
    """Serves one run, and asks each question only once, however often a pack is called."""

    def __init__(self, root: Scope, packs: Sequence[Pack], looked_up: Collection[str] | None = None) -> None:
        """`root` has the run's own inputs, and `packs` are those that the command will call.

        `looked_up` are the only predicates whose triples will be sought by their objects, if that is known.
        """
        self._root, self._packs, self._looked_up = root, packs, looked_up
        self._warnings: dict[str, Later[list[str]]] = {}
        self._is_unsealed = self._has_tested_decimals = False
        self.facts: dict[str, object] = {}
        """What the tests have found that the run's record must say."""

    def examine(self, scope: Scope) -> None:
        """Make the inputs readable, and warn of what they hold that the call will pass over."""
        for warnings in self.ask(scope).get():
            for warning in warnings:
                scope.warn(warning)

    def ask(self, scope: Scope) -> Later[list[list[str]]]:
        """Ask the questions of `examine`. Calling this first lets them share a request with others."""
        if not scope.queue.has_store:
            return gathered([])
        self._unseal_states()
        pack, answers = scope.pack, []
        if pack.main_input and (pack.stages or pack.checks or pack.shapes):
            answers.append(self._unread_imports())
        if any(part.warns_of_rules for part in _rules_of([pack])):
            answers += [self._idle_rules(kind, scope) for kind in self._kinds_not_run()]
        return gathered(answers)

    def work_around_decimals(self) -> None:
        """Read an input through a copy if the store cannot match its decimals, or else warn. See `stores/decimals.py`.

        This scans the inputs, so it is done only before a pack runs in full.
        """
        root, queue = self._root, self._root.queue
        if self._has_tested_decimals or not queue.has_store or not decimals.may_occur(root.dialect):
            return
        self._has_tested_decimals = True
        if may_write := root.session.lock.was_taken or any(pack.stages for pack in self._packs):
            probe = root.session.graphs.scratch("decimal")  # One triple spares other versions of Fuseki the scan.
            queue.add([updates.insert(probe, f"{probe} {probe} {decimals.EXAMPLE}", "{}")])
            if not queue.ask(decimals.question([probe])):
                return
        for name, graphs in root.inputs.items():
            if not any(map(queue.ask, decimals.questions(graphs.current, self._looked_up))):
                continue
            self.facts[decimals.FACT] = True
            if not may_write:
                remedy = "a check that names or negates one may be wrong; write 7.5, or upgrade Fuseki"
            elif any(decimals.are_named(text) for pack in self._packs for text in pack.texts):
                remedy = "the pack names one too, so results may be missing; write 7.5 in both, or upgrade Fuseki"
            else:
                remedy = "it is read through a copy"
                root.context.copy(graphs)
            root.warn(f"the input {name} {decimals.CAUSE}: {remedy}")

    def _unseal_states(self) -> None:
        """Copy each input that includes a sealed state graph, which gives its triples their own predicates back."""
        root = self._root
        for graphs in () if self._is_unsealed else root.inputs.values():
            if any(own.startswith(records.STATE) and root.queue.ask(states.is_sealed(own)) for own in graphs.current):
                root.context.copy(graphs)
        self._is_unsealed = True

    def _unread_imports(self) -> Later[list[str]]:
        def warnings(names: list[str]) -> list[str]:
            advice = "which no input holds and is never downloaded; give it as one"
            return [f"the input imports <{name}>, {advice}" for name in names]

        if "imports" not in self._warnings:
            view = self._root.whole(Group(), out="")
            self._warnings["imports"] = inputs.unread_imports(view, self._root.queue.batch()).then(warnings)
        return self._warnings["imports"]

    def _idle_rules(self, kind: str, scope: Scope) -> Later[list[str]]:
        """People expect an OWL reasoner to apply the rules that an ontology holds."""

        def warnings(table: Table) -> list[str]:
            count = sum(int(row["rules"].value) for row in table.rows)
            held = f"{count:,} {kind} {'rule' if count == 1 else 'rules'}"
            advice = "which this run does not apply; for that, add --with or --rules and the file"
            return [f"the input holds {held}, {advice}"] if count else []

        counting = f"SELECT (COUNT(*) AS ?rules) WHERE {{ ?rule {_RULE_PREDICATES[kind]} ?part }}"
        query = scope.whole(Group(), out="").query(Parser(Source(kind, counting)).query())
        if query not in self._warnings:
            self._warnings[query] = scope.queue.batch().select(query).then(warnings)
        return self._warnings[query]

    def _kinds_not_run(self) -> list[str]:
        parts = list(_rules_of(used for pack in self._packs for used in pack.with_used_packs()))
        origins = {Path(file.origin.file) for part in parts for file in part.files if file.origin}
        is_run = {"SWRL": "swrl" in map(syntaxes.syntax_of, origins), "SHACL": any(part.shapes for part in parts)}
        return [kind for kind in _RULE_PREDICATES if not is_run[kind]]


def _rules_of(packs: Iterable[Pack]) -> Iterator[Rules]:
    for pack in packs:
        for stage in (inner for outer in pack.stages for inner in outer.walk()):
            if isinstance(stage.action, Rules):
                yield from (part for part, _ in parts_of(stage.action, pack))
