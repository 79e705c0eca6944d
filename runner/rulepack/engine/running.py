"""The `run` command's work: a pack, from its inputs to a committed result."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from pyoxigraph import Triple

from rulepack import files
from rulepack.engine import reports
from rulepack.engine.job import Job
from rulepack.engine.progress import Step
from rulepack.engine.scope import Scope
from rulepack.engine.session import Session
from rulepack.engine.stages import Runner
from rulepack.errors import Location, RulepackError
from rulepack.packs.model import File, Pack
from rulepack.rules.view import View, within
from rulepack.sparql.updates import EVERYTHING
from rulepack.sparql.writer import braces, union
from rulepack.stores.base import Store, Table
from rulepack.terms import PREFIXES


@dataclass(frozen=True)
class Wishes:
    """Where the result goes, and what else is wanted of it."""

    into: str | None = None
    in_place: bool = False
    outputs: Sequence[str | Path] = ()
    with_input: bool = False
    show: Sequence[str] | None = None
    """The reports to ask for. None means those that the pack shows by itself."""
    keeps_triples: bool = False
    keeps_graph: bool = True


@dataclass
class Outcome:
    pack: str
    graph: str
    triples: int
    seconds: float
    steps: list[Step]
    summary: dict[str, object]
    reports: dict[str, Table]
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
        elif not Path(output).parent.is_dir():
            raise RulepackError(f"there is no folder {Path(output).parent} to write {Path(output).name} in")
        for given in job.sources:
            if (
                isinstance(given, files.Document)
                and Path(given.name).resolve() == Path(output).resolve() != Path("-").resolve()
            ):
                raise RulepackError(f"{output} is an input, and inputs are never written", hint="give -o another file")


def run(job: Job, store: Store, wishes: Wishes) -> Outcome:
    into = job.result_graph(wishes.into) if wishes.keeps_graph else job.passing_graph
    rehearsed = job.rehearse(into, store.dialect)
    shown = {name: reports.named(name, rehearsed) for name in (job.pack.show if wishes.show is None else wishes.show)}
    for file in filter(None, [*shown.values(), job.pack.figures]):
        reports.prepare(file, rehearsed)
    with Session(store, into) as session:
        job.mount(session)
        start = time.perf_counter()
        session.choose_place(wishes.in_place)
        runner = Runner(session, job.progress, job.max_rounds)
        scope = job.scope(session, store.dialect, runner.send)
        runner.run(scope)
        outcome = Outcome(
            pack=job.pack.name,
            graph=into[1:-1],
            triples=session.count([session.out]),
            seconds=time.perf_counter() - start,
            steps=job.progress.steps,
            summary=reports.figures(scope),
            reports={name: reports.answer(file, scope) for name, file in shown.items()},
            kept=list(_result(scope, wishes.with_input)) if wishes.keeps_triples else None,
        )
        for output in wishes.outputs:
            _save(output, scope, wishes.with_input)
        if wishes.keeps_graph:
            start = time.perf_counter()
            session.commit({name: outcome.as_json()[name] for name in ("triples", "seconds", "steps")})
            outcome.seconds += time.perf_counter() - start
    return outcome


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
