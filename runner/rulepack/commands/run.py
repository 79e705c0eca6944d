"""The `run` command's work: a pack, from its inputs to a committed result."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pyoxigraph import Triple

from rulepack import files
from rulepack.errors import Location, RulepackError
from rulepack.evaluate.progress import Step
from rulepack.evaluate.view import View, within
from rulepack.packs.model import File, Pack
from rulepack.runtime import reports
from rulepack.runtime.job import Job
from rulepack.runtime.scope import Scope
from rulepack.runtime.stages import Runner
from rulepack.sparql.updates import EVERYTHING, Operation
from rulepack.sparql.writer import braces, union
from rulepack.stores import decimals
from rulepack.stores.base import Store, Table
from rulepack.terms import PREFIXES
from rulepack.transactions.session import Session


@dataclass(frozen=True)
class Wishes:
    """Where the result goes, and what else is wanted of it."""

    into: str | None = None
    in_place: bool = False
    outputs: Sequence[str | Path] = ()
    with_input: bool = False
    show: Sequence[str] | None = None
    """The reports to ask for. None means those that the pack shows by itself."""
    html: Path | None = None
    keeps_triples: bool = False
    keeps_graph: bool = True


@dataclass
class Outcome:
    pack: str
    graph: str
    triples: int
    seconds: float
    steps: list[Step]
    summary: dict[str, object] = field(default_factory=dict)
    reports: dict[str, Table] = field(default_factory=dict)
    kept: list[Triple] | None = field(default=None, repr=False)

    def as_json(self) -> dict[str, object]:
        return {
            "pack": self.pack,
            "graph": self.graph,
            "triples": self.triples,
            "seconds": round(self.seconds, 3),
            "steps": [{"name": s.name, "rounds": s.rounds, "seconds": round(s.seconds, 3)} for s in self.steps],
            "summary": self.summary,
        }


def prepare(job: Job, wishes: Wishes) -> None:
    """Refuse what can be refused before a store is opened."""
    if not job.pack.stages:
        raise RulepackError(f"{job.pack.name} has no rule or step to run", hint="run its checks with `rulepack check`")
    job.result_graph(wishes.into)
    for output in wishes.outputs:
        if not _exporter(job.pack, output):
            files.check_target(output)
    for output in filter(None, [*wishes.outputs, wishes.html]):
        if output != "-":
            job.check_output(Path(output))


def run(job: Job, store: Store, wishes: Wishes) -> Outcome:
    into = job.result_graph(wishes.into) if wishes.keeps_graph else job.passing_graph
    rehearse(job, into, store, wishes)
    with Session(store, into, job.batch) as session:
        job.mount(session)
        start = time.perf_counter()
        session.choose_place(wishes.in_place)
        runner, scope = begin(job, session)
        decimals.settle(scope)
        runner.run(scope)
        return finish(job, scope, wishes, start)


def rehearse(job: Job, into: str, store: Store, wishes: Wishes) -> None:
    scope = job.rehearse(into, store.dialect)
    for file in filter(None, [*_shown(scope, wishes).values(), job.pack.figures]):
        reports.prepare(file, scope)


def begin(job: Job, session: Session) -> tuple[Runner, Scope]:
    runner = Runner(session, job.progress, job.max_rounds)
    return runner, replace(job.scope(session, session.store.dialect, runner.send), keeps_helpers=bool(job.pack.rules))


def finish(job: Job, scope: Scope, wishes: Wishes, start: float) -> Outcome:
    """Reports and files come first, so that a failure in one of them leaves the earlier result."""
    outcome = outcome_of(job, scope.session, scope.session.count([scope.out]), start)
    deliver(outcome, job, scope, wishes)
    if wishes.keeps_graph:
        commit(outcome, scope.session)
    return outcome


def outcome_of(job: Job, session: Session, triples: int, start: float) -> Outcome:
    return Outcome(job.pack.name, session.record.into[1:-1], triples, time.perf_counter() - start, job.progress.steps)


def deliver(outcome: Outcome, job: Job, scope: Scope, wishes: Wishes) -> None:
    outcome.summary = reports.figures(scope)
    outcome.reports = {name: reports.answer(file, scope) for name, file in _shown(scope, wishes).items()}
    outcome.kept = list(_result(scope, wishes.with_input)) if wishes.keeps_triples else None
    for output in wishes.outputs:
        _save(output, scope, wishes.with_input)
    if wishes.html:
        from rulepack.output.page import write

        write(wishes.html, outcome.as_json(), job, scope)


def commit(outcome: Outcome, session: Session, changes: Sequence[Operation] | None = None) -> None:
    start = time.perf_counter()
    session.commit({name: outcome.as_json()[name] for name in ("triples", "seconds", "steps")}, changes)
    outcome.seconds += time.perf_counter() - start


def _shown(scope: Scope, wishes: Wishes) -> dict[str, File]:
    return {name: reports.named(name, scope) for name in (scope.pack.show if wishes.show is None else wishes.show)}


def triples_of(store: Store, view: View) -> Iterator[Triple]:
    """One request for all the graphs, so that their blank nodes join."""
    where = braces([union([within(graph, EVERYTHING) for graph in view.graphs])])
    return store.construct(f"CONSTRUCT {{ {EVERYTHING} }}{view.dataset('FROM', where)} WHERE {where}")


def _result(scope: Scope, with_input: bool) -> Iterator[Triple]:
    inputs = scope.graphs(scope.inputs, Location(scope.pack.name)) if with_input else ()
    yield from triples_of(scope.session.store, scope.view(inputs, scope.out))
    scope.session.confirm()


def _save(output: str | Path, scope: Scope, with_input: bool) -> None:
    if exporter := _exporter(scope.pack, output):
        with files.replacing(Path(output)) as stream:
            stream.writelines(piece.encode() for piece in reports.export(exporter, scope))
            scope.session.confirm()
    else:
        common = {name: PREFIXES[name] for name in ("rdf", "rdfs", "owl", "xsd")}
        files.save(_result(scope, with_input), output, common | dict(scope.pack.prefixes))


def _exporter(pack: Pack, output: str | Path) -> File | None:
    return next((file for suffix, file in pack.exports.items() if str(output).lower().endswith(suffix)), None)
