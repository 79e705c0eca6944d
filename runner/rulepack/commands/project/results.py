"""One result of a project: whether it is current, and else its update or its run, with checks before the commit."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from hashlib import sha256
from pathlib import Path

from rulepack.commands import check as checking
from rulepack.commands import run as running
from rulepack.commands import update as updating
from rulepack.commands.project import sources
from rulepack.commands.project.ledger import Ledger
from rulepack.commands.project.outcome import Outcome
from rulepack.commands.run import Pending, Result, Wishes
from rulepack.errors import RulepackError, listed
from rulepack.evaluate.progress import Progress
from rulepack.packs import levels
from rulepack.packs.model import Pack
from rulepack.projects.model import Model
from rulepack.runtime import reports
from rulepack.runtime.changes import SIDES, KnownChanges
from rulepack.runtime.inputs import Given, Own
from rulepack.runtime.job import Job
from rulepack.runtime.opening import open_run, rehearse
from rulepack.stores import flaws
from rulepack.transactions import states
from rulepack.transactions.records import STATE, Record
from rulepack.transactions.session import Session


class _RejectedError(Exception):
    """A check has found something, so the run ends with no commit."""


def can_update(model: Model) -> bool:
    return bool(model.pack.rules or model.pack.updates)


@dataclass
class Making:
    model: Model
    ledger: Ledger
    progress: Progress
    prefixes: dict[str, str]
    shown: int | None = None
    """How many findings of each check a person will read."""
    passes_change: bool = False
    """Whether a later result could update from it."""
    _change: tuple[str, str] | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        model, project = self.model, self.ledger.project

        def given(name: str) -> Given:
            return sources.given(project.sources[name]) if name in project.sources else Own(project.graph(name))

        inputs = {role: list(map(given, names)) for role, names in model.inputs.items()}
        passing, batch = Ledger.passing(project, "check"), project.target.batch
        job = Job(model.pack, inputs, model.parameters, self.progress, batch=batch, stated_prefixes=self.prefixes)
        self.job = replace(job, passing=passing)
        self.outcome = Outcome(model.name, "current", "", model.graph[1:-1], self.ledger.triples(model.graph))
        self._checks = list(map(checking.with_shapes, model.checks))

    def rehearse(self, takes_over: bool) -> None:
        """Refuse what can be refused before anything is written."""
        store = self.ledger.store
        running.prepare(self.job, Wishes(self.model.graph))
        self.ledger.refuse_unless_ours(self.model.graph, takes_over)
        rehearse(self.job, store.dialect)
        flaws.refuse_unfit(store, self.job.pack.name, self.job.pack.texts)
        for job in self._check_jobs([self.model.graph]):
            if not job.pack.checks and not job.pack.shapes:
                hint = "a check is a SELECT or an ASK whose rows are faults, or a SHACL shape"
                raise RulepackError(f"{job.pack.name} has no checks", hint=hint)
            rehearse(job, store.dialect, job.pack.checks)

    def settle(self, force: bool, is_dry: bool) -> None:
        ledger, model, outcome = self.ledger, self.model, self.outcome
        outcome.status, outcome.reason = ("built", "--force") if force else self._plan()
        if outcome.status == "current":
            ledger.versions[model.name] = ledger.standing(model.graph)
        elif is_dry:
            ledger.versions[model.name] = ledger.made(model.graph, "next", ("", "") if self._is_known else None)
        else:
            ledger.session.claim()
            ledger.session.confirm()
            try:
                result = self._make()
            except _RejectedError as error:
                outcome.status, outcome.reason = "failed", str(error)
                return
            outcome.triples = result.triples
            ledger.versions[model.name] = ledger.made(model.graph, result._run, self._change)

    @property
    def _is_known(self) -> bool:
        """Whether what read its earlier form read what the graph now holds."""
        return bool(self.ledger.note(self.model.graph))

    def _plan(self) -> tuple[str, str]:
        model, ledger, facts = self.model, self.ledger, json.loads(json.dumps(self.job.facts))
        record, note = ledger.record(model.graph), ledger.note(model.graph)
        if not note:
            return "built", "its graph was changed from outside a build" if record else "it is new"
        parts = {"digest": "pack", "parameters": "parameters", "inputs": "choice of inputs"}
        changed = [word for key, word in parts.items() if record.get(key) != facts[key]]
        changed += ["checks"] * (note.get("checks") != self._digest_of_checks or not self._digest_of_checks)
        if changed:
            return "built", f"its {listed(changed)} changed"
        read = note["read"] if isinstance(note["read"], dict) else {}
        versions = {name: ledger.versions[name] for name in model.needs}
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
        """Empty if shapes are in a graph, where they may change unseen."""
        shapes = [own for pack in self._checks for own in pack.shapes]
        if not all(isinstance(own, Path) for own in shapes):
            return ""
        stated = [sorted(levels.from_file(pack, None, lambda _: None).items()) for pack in self._checks]
        parts = [pack.digest for pack in self._checks], [[(path.name, level) for path, level in own] for own in stated]
        digest = sha256(repr((parts, self.model.fail_on)).encode())
        for path in shapes:
            digest.update(Path(path).read_bytes())
        return digest.hexdigest()

    def _make(self) -> Result:
        ledger, model = self.ledger, self.model
        wishes = Wishes(model.graph, show=(), gate=self._approve, is_staged=bool(model.checks))
        if self.outcome.status != "updated":
            return running.run(self.job, ledger.store, wishes)
        changes, read = KnownChanges(), ledger.note(model.graph)["read"]
        assert isinstance(read, dict)
        for role, names in model.inputs.items():
            for version in (ledger.versions[name] for name in names if ledger.versions[name].now != read[name]):
                for side, graph in zip(SIDES, (version.added, version.deleted), strict=True):
                    changes.given.setdefault((side, role), []).append(graph)
        return updating.update(changes, self.job, ledger.store, wishes, self._fall_back)

    def _fall_back(self, reason: str) -> None:
        self.outcome.status, self.outcome.reason = "built", f"{self.outcome.reason}, and {reason}"

    def _approve(self, session: Session, pending: Pending) -> None:
        ledger, model = self.ledger, self.model
        versions = {name: ledger.versions[name] for name in model.needs}
        session.conditions = [ledger.session.record.token, *filter(None, (own.generation for own in versions.values()))]
        if self.outcome.status == "updated" or (self.passes_change and self._is_known):
            ledger.confirm_standing(session)
        read = {name: own.now for name, own in versions.items()}
        session.findings |= ledger.fact(model.name, read=read, checks=self._digest_of_checks)
        if model.checks:
            graphs = pending.graphs()
            session.flush()
            ledger.session.confirm()  # A build that has been overtaken must not displace the other one's checks.
            self.ask_checks(graphs)
            ledger.session.confirm()
            found = [own for _, checked in self.outcome.checked for own in checked.checks]
            if failing := [f"{own.name} ({len(own.findings.rows):,})" for own in found if own.fails(model.fail_on)]:
                raise _RejectedError(f"findings of {listed(failing[:5])}" + " and more" * (len(failing) > 5))
        if self.passes_change and self._is_known:
            session.flush()
            self._change = ledger.keep(model.name, pending.gains, pending.losses)

    def ask_checks(self, graphs: Sequence[str]) -> None:
        for job in self._check_jobs(graphs):
            stated = levels.from_file(job.pack, None, self.progress.warn)
            checked = checking.check(job, self.ledger.store, stated=stated, shown=self.shown)
            for error in filter(None, (own.error for own in checked.checks)):
                raise error
            self.outcome.checked.append((job, checked))

    def _check_jobs(self, graphs: Sequence[str]) -> list[Job]:
        """A pack of checks gets the result's parameters of the same names."""

        def job_of(pack: Pack) -> Job:
            inputs = {role: list(self.job.inputs.get(role, ())) for role in pack.inputs}
            if pack.main_input:
                inputs[pack.main_input] = [*dict.fromkeys(self.job.sources), *map(Own, graphs)]
            given = self.job.parameters
            values = {
                n: given[n] if n in given else own.parse(None, self.prefixes.get) for n, own in pack.parameters.items()
            }
            quiet = replace(self.progress, on_step=lambda *_: None)
            return replace(self.job, pack=pack, inputs=inputs, parameters=values, checking=True, progress=quiet)

        return list(map(job_of, self._checks))

    def tell(self, rows: int) -> None:
        """Read the reports of the result that the store holds, and its checks if this build did not."""
        graph, outcome = self.model.graph, self.outcome
        if not outcome.checked:
            self.ask_checks([graph])
        wishes = Wishes(show=(), excerpts=[(file, rows) for file in reports.every(self.job.pack)])
        with open_run(self.job, self.ledger.store) as run:
            session = run.scope.session
            for kept in Record("", graph).states(session.store) if self.job.pack.reports else ():
                session.queue([states.unseal(kept, session.state(kept[len(STATE) : -len(graph)]))])
            result = replace(running.result_of(self.job, run, outcome.triples), into=outcome.graph)
            running.deliver(result, self.job, replace(run.scope, out=graph), wishes)
        outcome.told = self.job, result
