"""The `run` command's work: a pack, from its inputs to a committed result."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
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
from rulepack.runtime.blank_nodes import Labels
from rulepack.runtime.excerpts import Excerpt, Glossary, Reader
from rulepack.runtime.job import Job
from rulepack.runtime.opening import Place, Run, open_run
from rulepack.runtime.scope import Scope
from rulepack.stores.base import Store
from rulepack.terms import PREFIXES
from rulepack.transactions.change import difference, to_apply
from rulepack.transactions.pending import PendingResult
from rulepack.transactions.profile import Profile
from rulepack.transactions.records import Record
from rulepack.transactions.replicas import awaiting

if TYPE_CHECKING:
    import rdflib


@dataclass(frozen=True)
class RunOptions:
    """Where the result goes, and what else is wanted of it."""

    into: str | None = None
    in_place: bool = False
    outputs: Sequence[str | Path] = ()
    with_input: bool = False
    show: Sequence[str] | None = None
    """The reports to ask for. None means those that the pack shows by itself."""
    excerpts: Sequence[tuple[File, int]] = ()
    """The reports that a person will read, each with the most rows to show of it, or 0 for all."""
    writers: Sequence[Callable[["Result", Job], None]] = ()
    """They write the page and the Markdown that this person reads."""
    keeps_triples: bool = False
    """True if the triples are fetched before the run ends."""
    profile: bool = False
    is_staged: bool = False
    """True if even a first result stays out of its graph until the commit."""


@dataclass(eq=False)
class Result:
    """What `run` and `update` return."""

    pack: str
    """The name of the pack."""
    into: str
    """The IRI of the result graph."""
    triples: int
    """How many triples it holds."""
    seconds: float
    """The time of the pack's work, without reading and writing files."""
    steps: list[Step]
    """The steps, in the order in which they ran."""
    warnings: list[str]
    """The warnings that the command would print."""
    summary: dict[str, object] = field(default_factory=dict)
    """The figures that the pack reports."""
    reports: dict[str, list[dict[str, str | int | float | bool]]] = field(default_factory=dict)
    """The rows of each report that `show` names, or that the pack shows by itself."""
    profile: dict[str, Any] = field(default_factory=dict)
    """If asked for: the `costs` of each rule or step, slowest first, and the rules that `never_fired`."""
    _titles: dict[str, str] = field(default_factory=dict)
    _excerpts: dict[str, Excerpt] = field(default_factory=dict)
    _glossary: Glossary = field(default_factory=Glossary)
    _fetch: Callable[[], Iterable[Triple]] = list
    _run: str = ""

    def graph(self) -> "rdflib.Graph":
        """Return the result. It is an error if a later run has replaced it in the store before it is fetched."""
        return files.to_rdflib(self._fetch())

    def as_json(self) -> dict[str, object]:
        """Return what `--json` prints."""
        steps = [{"name": step.name, "rounds": step.rounds, "seconds": round(step.seconds, 3)} for step in self.steps]
        facts = {"pack": self.pack, "graph": self.into, "triples": self.triples, "seconds": round(self.seconds, 3)}
        more = {name: value for name, value in (("reports", self.reports), ("profile", self.profile)) if value}
        return facts | {"steps": steps, "summary": self.summary} | more

    def __repr__(self) -> str:
        return f"<Result of {self.pack}: {self.triples:,} triples in {self.into}>"


def prepare(job: Job, options: RunOptions) -> None:
    """Refuse what can be refused before a store is opened."""
    if not job.pack.stages:
        raise RulepackError(f"{job.pack.name} has no rule or step to run", hint="run its checks with `rulepack check`")
    job.result_graph(options.into)
    for output in options.outputs:
        if exporter_of(job.pack, output):
            files.check_output(output)
        else:
            files.check_target(output)


def run(job: Job, store: Store, options: RunOptions) -> Result:
    with opened(job, store, options) as run:
        return finish(run, compute(run), options)


@contextmanager
def opened(job: Job, store: Store, options: RunOptions) -> Iterator[Run]:
    """Open a run that holds the lock on its result graph."""
    queries = filter(None, [*_shown(job.pack, options).values(), job.pack.figures])
    into = job.result_graph(options.into)
    place: Place = "in place" if options.in_place else "staged" if options.is_staged else "result"
    if options.outputs or (options.keeps_triples and options.with_input):
        job = written.wrap(job)
    with open_run(
        job, store, into, place=place, is_default=not options.into, queries=queries, returns_nodes=options.keeps_triples
    ) as run:
        run.scope.queue.profile = Profile() if options.profile else None
        yield run


def compute(run: Run, names: Mapping[str, object] | None = None) -> PendingResult:
    """Run all the stages of the pack. `names` are further names for its templates."""
    queue, graphs = run.session.queue, run.session.graphs
    earlier = graphs.into if _may_be_unchanged(run) else ""
    inference = run.runner.call(replace(run.scope, earlier=earlier).seeing(names or {}))
    graph = graphs.into if inference.is_unchanged else graphs.out
    change, size = difference(graphs.into, graph), queue.count([graph]) if inference.is_unchanged else queue.size(graph)
    operations = [] if graph == graphs.into else to_apply(change, graphs.into)
    return PendingResult(graph, size.get(), change, operations, inference.facts)


def _may_be_unchanged(run: Run) -> bool:
    """True if the same rules with the same parameters made the earlier result, and it is still in its graph."""
    session, facts = run.session, run.job.facts
    if not run.job.pack.rules or session.graphs.is_in_place or session.queue.profile:
        return False
    return all(session.lock.earlier.record.get(name) == facts[name] for name in ("digest", "parameters"))


def finish(run: Run, pending: PendingResult, options: RunOptions, conditions: Sequence[str] = ()) -> Result:
    """Commit a result, and deliver its reports and files. Every run, update and build of a result ends here.

    Reports and files come first, so that a failure in one of them leaves the earlier result. But a result that was
    built on the earlier one is whole only after the commit. See `Session.commit` for the `conditions`.
    """
    job, session, result = run.job, run.session, result_of(run, pending.triples)
    if pending.base:
        _prepare_delivery(run, pending, options)
    else:
        deliver(result, job, replace(run.scope, out=pending.graph), options)
    facts = {name: result.as_json()[name] for name in ("triples", "seconds", "steps")}
    facts |= {**run.runner.preflight.facts, **pending.facts}
    if job.pack.origin:
        facts["origin"] = " ".join(job.pack.origin)
    start = time.perf_counter()
    with activity.doing("commit"):
        session.commit(pending.operations, facts, conditions)
    result.seconds, result._run = result.seconds + time.perf_counter() - start, session.record.id
    if pending.base:
        deliver(result, job, replace(run.scope, out=session.graphs.into), options)
    return result


def result_of(run: Run, triples: int) -> Result:
    job, seconds = run.job, time.perf_counter() - run.start
    return Result(
        job.pack.name, run.session.record.into[1:-1], triples, seconds, job.progress.steps, job.progress.warnings
    )


def deliver(result: Result, job: Job, scope: Scope, options: RunOptions) -> None:
    """Ask the reports of the result in `scope.out`, and write the files that are wanted."""
    result.profile = scope.queue.profile.as_json() if scope.queue.profile else {}
    with activity.doing("reports"):
        result.summary, result._titles = reports.figures(scope)
        if job.progress.shown_rows is None:
            result.reports = {name: reports.answer(own, scope).plain for name, own in _shown(job.pack, options).items()}
        if options.excerpts:
            reader = Reader.of(job, scope)
            result._excerpts = {own.name: reports.excerpt(own, scope, reader, most) for own, most in options.excerpts}
            result._glossary = reader.glossary()
    if options.keeps_triples:
        result._fetch = list(_result(scope, options.with_input and not options.outputs, scope.context.labels)).copy
    for output in options.outputs:
        with activity.doing(f"saving {output}") if output != "-" else nullcontext():
            _save(output, job, scope, options.with_input)
    for write in options.writers:
        write(result, job)


def _prepare_delivery(run: Run, pending: PendingResult, options: RunOptions) -> None:
    """Make the copies that reports and files will need, because nothing can be written after the commit."""
    pack = run.job.pack
    for file in filter(None, [*_shown(pack, options).values(), *(file for file, _ in options.excerpts), pack.figures]):
        reports.prepare(file, run.scope)
    if written.has_forms(run.scope):
        written.respell(run.scope, pending.graphs(run.session))


def stored(result: Result, store: Store) -> Iterator[Triple]:
    """Fetch the triples of a committed result, if its graph still holds them."""
    record = Record(result._run, f"<{result.into}>")

    def check() -> None:
        if not record.is_under_way(store):
            hint = "fetch it before the next run, or give each run its own graph with into="
            raise RulepackError(f"the result in {record.into} has been replaced or dropped since", hint=hint)

    check()
    yield from awaiting(store, record.generation, lambda s: s.construct(View((), record.into, str).everything), check)
    check()


def _shown(pack: Pack, options: RunOptions) -> dict[str, File]:
    return {name: reports.named(name, pack) for name in (pack.show if options.show is None else options.show)}


def _result(scope: Scope, with_input: bool, labels: Labels) -> Iterator[Triple]:
    yield from written.triples(scope, scope.whole() if with_input else scope.view((), scope.out), labels)
    scope.queue.confirm()


def _save(output: str | Path, job: Job, scope: Scope, with_input: bool) -> None:
    if exporter := exporter_of(scope.pack, output):
        with files.replacing(Path(output)) as stream:
            stream.writelines(piece.encode() for piece in reports.export(exporter, scope))
            scope.queue.confirm()
    else:
        common = {name: PREFIXES[name] for name in ("rdf", "rdfs", "owl", "xsd")}
        files.save(_result(scope, with_input, Labels()), output, job.prefixes_with({}, common))


def exporter_of(pack: Pack, output: str | Path) -> File | None:
    return next((file for suffix, file in pack.exports.items() if str(output).lower().endswith(suffix)), None)
