"""One result of a project: whether it is current, and else its update or its run, with checks before the commit."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from hashlib import sha256
from pathlib import Path

from rulepack.commands import check as checking
from rulepack.commands import run as running
from rulepack.commands import update as updating
from rulepack.commands.project import sources
from rulepack.commands.project.outcome import Outcome
from rulepack.commands.project.state import BuildState, Version
from rulepack.commands.run import RunOptions
from rulepack.errors import RulepackError, listed
from rulepack.evaluate.dred import NeedsFullRunError
from rulepack.evaluate.progress import Progress
from rulepack.packs import levels
from rulepack.packs.model import Pack
from rulepack.projects.model import Model
from rulepack.runtime import reports
from rulepack.runtime.changes import ByInput
from rulepack.runtime.inputs import Given, Own
from rulepack.runtime.job import Job
from rulepack.runtime.opening import Run, open_run, try_out
from rulepack.transactions import states
from rulepack.transactions.change import Change
from rulepack.transactions.pending import PendingResult
from rulepack.transactions.records import STATE, Record
from rulepack.transactions.session import Session


class _RejectedError(Exception):
    """A check has found something, so the run ends with no commit."""


def has_shapes(model: Model) -> bool:
    return any(checking.with_shapes(pack).shapes for pack in model.checks)


def can_update(model: Model) -> bool:
    return bool(model.pack.rules or model.pack.updates)


@dataclass
class BuildTask:
    """Brings one result of a project up to date."""

    model: Model
    state: BuildState
    progress: Progress
    prefixes: dict[str, str]
    shown: int | None = None
    """How many findings of each check a person will read."""
    passes_change: bool = False
    """True if a later result could be updated from this one's change."""

    def __post_init__(self) -> None:
        model, project = self.model, self.state.project

        def given(name: str) -> Given:
            return sources.given(project.sources[name]) if name in project.sources else Own(project.graph(name))

        inputs = {role: list(map(given, names)) for role, names in model.inputs.items()}
        passing, batch = BuildState.passing(project, "check"), project.target.batch
        job = Job(model.pack, inputs, model.parameters, self.progress, batch=batch, stated_prefixes=self.prefixes)
        self.job = replace(job, passing=passing)
        self.outcome = Outcome(model.name, "current", "", model.graph[1:-1], self.state.triples(model.graph))
        self._checks = list(map(checking.with_shapes, model.checks))

    def try_out(self, takes_over: bool) -> None:
        """Refuse what can be refused before anything is written."""
        store = self.state.store
        running.prepare(self.job, RunOptions(self.model.graph))
        self.state.refuse_unless_ours(self.model.graph, takes_over)
        try_out(self.job, store, store.dialect)
        for job in self._check_jobs([self.model.graph]):
            if not job.pack.checks and not job.pack.shapes:
                hint = "a check is a SELECT or an ASK whose rows are faults, or a SHACL shape"
                raise RulepackError(f"{job.pack.name} has no checks", hint=hint)
            try_out(job, store, store.dialect, job.pack.checks)

    def settle(self, force: bool, is_dry: bool) -> None:
        """Bring the result up to date, or in a dry run only find out what that would take."""
        state, model, outcome = self.state, self.model, self.outcome
        outcome.status, outcome.reason = ("built", "--force") if force else self._plan()
        if outcome.status == "current":
            state.versions[model.name] = state.standing(model.graph)
        elif is_dry:
            change = state.graphs_for_change(model.name) if self._was_built else None
            state.versions[model.name] = state.made(model.graph, "next", change)
        else:
            state.session.lock.take()
            state.session.queue.confirm()
            try:
                state.versions[model.name] = self._make()
            except _RejectedError as error:
                outcome.status, outcome.reason = "failed", str(error)

    @property
    def _was_built(self) -> bool:
        """True if the last build wrote this graph, and it has not been emptied since."""
        return bool(self.state.note(self.model.graph))

    def _plan(self) -> tuple[str, str]:
        model, state, facts = self.model, self.state, json.loads(json.dumps(self.job.facts))
        record, note = state.record(model.graph), state.note(model.graph)
        if not note:
            return "built", "its graph was changed from outside a build" if record else "it is new"
        parts = {"digest": "pack", "parameters": "parameters", "inputs": "choice of inputs"}
        changed = [word for key, word in parts.items() if record.get(key) != facts[key]]
        if note.get("checks") != self._digest_of_checks or not self._digest_of_checks:
            changed.append("checks")
        if changed:
            return "built", f"its {listed(changed)} changed"
        read = note["read"] if isinstance(note["read"], dict) else {}
        versions = {name: state.versions[name] for name in model.needs}
        moved = {name: own for name, own in versions.items() if not own.now or own.now != read.get(name)}
        if not moved:
            return "current", ""
        if untold := [name for name, own in moved.items() if not own.now]:
            return "built", f"nothing tells whether {listed(untold)} changed"
        if not can_update(model):
            return "built", f"{listed(moved)} changed, and {model.pack.name} cannot update"
        if unknown := [name for name, own in moved.items() if not own.before or own.before != read.get(name)]:
            return "built", f"{listed(unknown)} changed, and it is not known how"
        return "updated", f"{listed(moved)} changed"

    @property
    def _digest_of_checks(self) -> str:
        """It is empty if shapes are in a graph, where they may change unseen."""
        shapes = [own for pack in self._checks for own in pack.shapes]
        if not all(isinstance(own, Path) for own in shapes):
            return ""
        stated = [sorted(levels.from_file(pack, None, lambda _: None).items()) for pack in self._checks]
        parts = [pack.digest for pack in self._checks], [[(path.name, level) for path, level in own] for own in stated]
        digest = sha256(repr((parts, self.model.fail_on)).encode())
        for path in shapes:
            digest.update(Path(str(path)).read_bytes())
        return digest.hexdigest()

    def _make(self) -> Version:
        state, model = self.state, self.model
        versions = {name: state.versions[name] for name in model.needs}
        options = RunOptions(model.graph, show=(), is_staged=bool(model.checks))
        keeps_change = self.passes_change and self._was_built
        with running.opened(self.job, state.store, options) as run:
            pending = self._update(run) if self.outcome.status == "updated" else running.compute(run)
            if self.outcome.status == "updated" or keeps_change:
                state.confirm_standing(run.session)
            if model.checks:
                self._approve(pending.graphs(run.session), run.session)
            run.session.queue.flush()
            change = state.keep(model.name, pending.change) if keeps_change else None
            note = state.fact(
                model.name, read={n: own.now for n, own in versions.items()}, checks=self._digest_of_checks
            )
            conditions = [state.session.record.token, *filter(None, (own.generation for own in versions.values()))]
            result = running.finish(run, replace(pending, facts={**pending.facts, **note}), options, conditions)
        self.outcome.triples = result.triples
        return state.made(model.graph, result._run, change)

    def _update(self, run: Run) -> PendingResult:
        state, read = self.state, self.state.note(self.model.graph)["read"]
        assert isinstance(read, dict)
        changed: ByInput = {}
        for role, names in self.model.inputs.items():
            for version in (state.versions[name] for name in names if state.versions[name].now != read[name]):
                for graphs, graph in zip(changed.setdefault(role, Change([], [])), version.change or (), strict=True):
                    graphs.append(Own(graph))
        try:
            return updating.maintain(run, changed)
        except NeedsFullRunError as reason:
            self.outcome.status, self.outcome.reason = "built", f"{self.outcome.reason}, and {reason}"
        return updating.recompute(run)

    def _approve(self, graphs: Sequence[str], session: Session) -> None:
        """Ask the checks of the new result, which is in these graphs, and raise _RejectedError if one fails."""
        session.queue.flush()
        self.state.session.queue.confirm()  # A build that has been overtaken must not displace the other one's checks.
        self.ask_checks(graphs)
        self.state.session.queue.confirm()
        found = [own for _, checked in self.outcome.checked for own in checked.checks]
        if failing := [f"{own.name} ({len(own.findings.rows):,})" for own in found if own.fails(self.model.fail_on)]:
            more = " and more" if len(failing) > 5 else ""
            raise _RejectedError(f"findings of {listed(failing[:5])}{more}")

    def ask_checks(self, graphs: Sequence[str]) -> None:
        for job in self._check_jobs(graphs):
            stated = levels.from_file(job.pack, None, self.progress.warn)
            checked = checking.check(job, self.state.store, stated=stated, shown=self.shown)
            for error in filter(None, (own.error for own in checked.checks)):
                raise error
            self.outcome.checked.append((job, checked))

    def _check_jobs(self, graphs: Sequence[str]) -> list[Job]:
        """A pack of checks gets the result's parameters of the same names."""

        def as_written(given: Given) -> Given:
            predicates = self.state.written_predicates.get(str(given))
            return given if predicates is None else sources.with_written_forms(str(given), predicates)

        def job_of(pack: Pack) -> Job:
            inputs = {role: list(map(as_written, self.job.inputs.get(role, ()))) for role in pack.inputs}
            if pack.main_input:
                inputs[pack.main_input] = [*map(as_written, dict.fromkeys(self.job.sources)), *map(Own, graphs)]
            given = self.job.parameters
            values = {
                n: given[n] if n in given else own.parse(None, self.prefixes.get) for n, own in pack.parameters.items()
            }
            quiet = self.progress.without_steps()
            return replace(self.job, pack=pack, inputs=inputs, parameters=values, checking=True, progress=quiet)

        return list(map(job_of, self._checks))

    def tell(self, rows: int) -> None:
        """Read the reports of the result that the store holds, and its checks if this build did not."""
        graph, outcome = self.model.graph, self.outcome
        if not outcome.checked:
            self.ask_checks([graph])
        options = RunOptions(show=(), excerpts=[(file, rows) for file in reports.every(self.job.pack)])
        with open_run(self.job, self.state.store) as run:
            queue, graphs = run.session.queue, run.session.graphs
            for kept in Record("", graph).states(queue.batch()).get() if self.job.pack.reports else ():
                queue.add([states.unseal(kept, graphs.state(kept[len(STATE) : -len(graph)]))])
            result = replace(running.result_of(run, outcome.triples), into=outcome.graph)
            running.deliver(result, self.job, replace(run.scope, out=graph), options)
        outcome.told = self.job, result
