"""The `run` command's work: a pack, from its inputs to a committed result."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyoxigraph import Triple

from rulepack import activity, files
from rulepack.errors import RulepackError
from rulepack.evaluate.progress import Step
from rulepack.evaluate.view import View
from rulepack.packs.model import File, Pack
from rulepack.runtime import reports, written
from rulepack.runtime.excerpts import Excerpt, Glossary, Reader
from rulepack.runtime.job import Job
from rulepack.runtime.opening import Place, Run, open_run
from rulepack.runtime.programs import warn_of_idle_rules
from rulepack.runtime.scope import Scope
from rulepack.sparql.updates import Operation, only_in
from rulepack.stores.base import Store
from rulepack.terms import PREFIXES
from rulepack.transactions.profile import Profile
from rulepack.transactions.records import Record
from rulepack.transactions.replicas import awaiting
from rulepack.transactions.session import Session

if TYPE_CHECKING:
    import rdflib


@dataclass(frozen=True)
class Pending:
    """A result that is ready, and not yet committed."""

    graphs: Callable[[], Sequence[str]]
    """Together they hold it."""
    gains: str
    """With `losses`, a pattern for how it differs from the earlier result."""
    losses: str


@dataclass(frozen=True)
class Wishes:
    """Where the result goes, and what else is wanted of it."""

    into: str | None = None
    in_place: bool = False
    outputs: Sequence[str | Path] = ()
    with_input: bool = False
    show: Sequence[str] | None = None
    """The reports to ask for. None means those that the pack shows by itself."""
    excerpts: Sequence[tuple[File, int]] = ()
    """The reports that a person will read, each with the most rows to show of it, or 0."""
    writers: Sequence[Callable[["Result", Job], None]] = ()
    """They write what that person reads, before the result is committed."""
    keeps_triples: bool = False
    keeps_graph: bool = True
    profile: bool = False
    gate: Callable[[Session, Pending], None] = lambda session, pending: None
    """It may raise, so that the earlier result stays."""
    is_staged: bool = False
    """Whether even a first result is kept out of its graph until the commit."""


@dataclass(eq=False)
class Result:
    """A finished run."""

    pack: str
    into: str
    """The IRI of the result graph."""
    triples: int
    """How many triples it holds."""
    seconds: float
    """The time of the pack's work, without reading and writing files."""
    steps: list[Step]
    warnings: list[str]
    summary: dict[str, object] = field(default_factory=dict)
    """The figures that the pack reports."""
    reports: dict[str, list[dict[str, str | int | float | bool]]] = field(default_factory=dict)
    profile: dict[str, Any] = field(default_factory=dict)
    """If asked for: the `costs` of each rule or step, slowest first, and the rules that `never_fired`."""
    _titles: dict[str, str] = field(default_factory=dict)
    _excerpts: dict[str, Excerpt] = field(default_factory=dict)
    _glossary: Glossary = field(default_factory=Glossary)
    _fetch: Callable[[], Iterable[Triple]] = list
    _run: str = ""

    def graph(self) -> "rdflib.Graph":
        """The result, fetched from the store. It is an error if a later run has replaced it there."""
        return files.to_rdflib(self._fetch())

    def as_json(self) -> dict[str, object]:
        """What `--json` prints."""
        steps = [{"name": step.name, "rounds": step.rounds, "seconds": round(step.seconds, 3)} for step in self.steps]
        facts = {"pack": self.pack, "graph": self.into, "triples": self.triples, "seconds": round(self.seconds, 3)}
        more = {name: value for name, value in (("reports", self.reports), ("profile", self.profile)) if value}
        return facts | {"steps": steps, "summary": self.summary} | more

    def __repr__(self) -> str:
        return f"<Result of {self.pack}: {self.triples:,} triples in {self.into}>"


def prepare(job: Job, wishes: Wishes) -> None:
    """Refuse what can be refused before a store is opened."""
    if not job.pack.stages:
        raise RulepackError(f"{job.pack.name} has no rule or step to run", hint="run its checks with `rulepack check`")
    job.result_graph(wishes.into)
    for output in wishes.outputs:
        if not exporter_of(job.pack, output):
            files.check_target(output)
        if output != "-":
            job.check_output(Path(output))


def run(job: Job, store: Store, wishes: Wishes) -> Result:
    with opened(job, store, wishes) as run:
        run.scope.session.profile = Profile() if wishes.profile else None
        run.settle()
        if job.pack.rules:
            warn_of_idle_rules(job.pack.rules, run.scope)
        run.runner.earlier = _comparable(job, run.scope.session) if wishes.keeps_graph and not wishes.profile else ""
        run.runner.run(run.scope)
        return finish(job, run, wishes)


def _comparable(job: Job, session: Session) -> str:
    """The graph of an earlier result that the same rules made, and which may therefore be unchanged."""
    if not job.pack.rules or session.out == session.record.into:
        return ""
    earlier = session.record.earlier_run(session.store)
    return session.record.into * all(earlier.get(name) == job.facts[name] for name in ("digest", "parameters"))


@contextmanager
def opened(job: Job, store: Store, wishes: Wishes) -> Iterator[Run]:
    queries = filter(None, [*_shown(job.pack, wishes).values(), job.pack.figures])
    into = job.result_graph(wishes.into) if wishes.keeps_graph else ""
    place: Place = "in place" if wishes.in_place else "staged" if wishes.is_staged else "result"
    saves = bool(wishes.outputs) or (wishes.keeps_triples and wishes.with_input)
    job = written.wrap(job) if saves else job
    with open_run(job, store, into, place=place, queries=queries, is_chosen=bool(wishes.into)) as run:
        if saves:
            with activity.doing("noting how literals were written"):
                forms = {role: written.unwrap(job, run.scope, role) for role in job.inputs}
            run.scope, run.start = replace(run.scope, written=forms), time.perf_counter()
        yield run


def finish(job: Job, run: Run, wishes: Wishes) -> Result:
    """Reports and files come first, so that a failure in one of them leaves the earlier result."""
    session = run.scope.session
    scope = replace(run.scope, out=session.record.into) if session.keeps_result else run.scope
    result = result_of(job, run, session.count([scope.out]))
    deliver(result, job, scope, wishes)
    if wishes.keeps_graph:
        new, earlier = scope.out, session.record.into
        wishes.gate(session, Pending(lambda: [new], only_in(new, earlier), only_in(earlier, new)))
        commit(result, session, () if session.keeps_result else None)
    return result


def result_of(job: Job, run: Run, triples: int) -> Result:
    into, seconds = run.scope.session.record.into[1:-1], time.perf_counter() - run.start
    return Result(job.pack.name, into, triples, seconds, job.progress.steps, job.progress.warnings)


def deliver(result: Result, job: Job, scope: Scope, wishes: Wishes) -> None:
    result.profile = scope.session.profile.as_json() if scope.session.profile else {}
    with activity.doing("reports"):
        result.summary, result._titles = reports.figures(scope)
        if job.progress.shown_rows is None:
            result.reports = {name: reports.answer(own, scope).plain for name, own in _shown(job.pack, wishes).items()}
        if wishes.excerpts:
            reader = Reader.of(job, scope)
            result._excerpts = {own.name: reports.excerpt(own, scope, reader, most) for own, most in wishes.excerpts}
            result._glossary = reader.glossary()
    if wishes.keeps_triples:
        result._fetch = list(_result(scope, wishes.with_input)).copy
    for output in wishes.outputs:
        with activity.doing(f"saving {output}") if output != "-" else nullcontext():
            _save(output, job, scope, wishes.with_input)
    for write in wishes.writers:
        write(result, job)


def prepare_reports(job: Job, scope: Scope, wishes: Wishes) -> None:
    """Make the copies of inputs that they need. That must be done before a commit, after which nothing is written."""
    wanted = [*_shown(job.pack, wishes).values(), *(file for file, _ in wishes.excerpts), job.pack.figures]
    for file in filter(None, wanted):
        reports.prepare(file, scope)


def commit(result: Result, session: Session, changes: Sequence[Operation] | None = None) -> None:
    start = time.perf_counter()
    with activity.doing("commit"):
        session.commit({name: result.as_json()[name] for name in ("triples", "seconds", "steps")}, changes)
    result.seconds, result._run = result.seconds + time.perf_counter() - start, session.record.id


def stored(result: Result, store: Store) -> Iterator[Triple]:
    """The triples of a committed result, if its graph still holds them."""
    record = Record(result._run, f"<{result.into}>")

    def check() -> None:
        if not record.is_under_way(store):
            hint = "fetch it before the next run, or give each run its own graph with into="
            raise RulepackError(f"the result in {record.into} has been replaced or dropped since", hint=hint)

    check()
    yield from awaiting(store, record.generation, lambda s: s.construct(View((), record.into, str).everything), check)
    check()


def _shown(pack: Pack, wishes: Wishes) -> dict[str, File]:
    return {name: reports.named(name, pack) for name in (pack.show if wishes.show is None else wishes.show)}


def _result(scope: Scope, with_input: bool) -> Iterator[Triple]:
    yield from written.triples(scope, scope.whole() if with_input else scope.view((), scope.out))
    scope.session.confirm()


def _save(output: str | Path, job: Job, scope: Scope, with_input: bool) -> None:
    if exporter := exporter_of(scope.pack, output):
        with files.replacing(Path(output)) as stream:
            stream.writelines(piece.encode() for piece in reports.export(exporter, scope))
            scope.session.confirm()
    else:
        common = {name: PREFIXES[name] for name in ("rdf", "rdfs", "owl", "xsd")}
        files.save(_result(scope, with_input), output, job.prefixes_with({}, common))


def exporter_of(pack: Pack, output: str | Path) -> File | None:
    return next((file for suffix, file in pack.exports.items() if str(output).lower().endswith(suffix)), None)
