"""The one way to open a run: try the pack in a dry run, take hold of the store, and mount the inputs."""

import re
import time
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Literal

from rulepack.evaluate.progress import Progress
from rulepack.evaluate.view import DEFAULT
from rulepack.files import Document
from rulepack.packs.model import File, Pack
from rulepack.runtime import blank_nodes, calls, inputs, reports, written
from rulepack.runtime.blank_nodes import Labels
from rulepack.runtime.context import Context
from rulepack.runtime.dry_run import DryRun
from rulepack.runtime.inputs import InputGraphs
from rulepack.runtime.job import Job
from rulepack.runtime.preflight import Preflight
from rulepack.runtime.scope import DRY_RUN, Scope
from rulepack.runtime.stages import Runner
from rulepack.stores import flaws
from rulepack.stores.base import Dialect, Store
from rulepack.transactions import records
from rulepack.transactions.batch import NeedsStoreError, gathered
from rulepack.transactions.lock import Claim
from rulepack.transactions.records import Record
from rulepack.transactions.session import Session, new_record

Place = Literal["scratch", "result", "in place", "staged"]
"""Where a run writes. A `result` is written in place if there is no earlier one, and a `staged` one never is."""


@dataclass(frozen=True)
class Run:
    job: Job
    scope: Scope
    """The job's pack, bound to its inputs."""
    runner: Runner
    start: float
    """When the inputs were in the store."""

    @property
    def session(self) -> Session:
        return self.scope.session


@contextmanager
def open_run(
    job: Job,
    store: Store | None,
    into: str = "",
    *,
    place: Place = "scratch",
    is_default: bool = False,
    queries: Iterable[File] = (),
    others: Sequence[Job] = (),
    looked_up: Collection[str] | None = None,
    dialect: Dialect | None = None,
    returns_nodes: bool = False,
) -> Iterator[Run]:
    """Open a run of the job, whose result belongs in the graph `into` unless its place is `scratch`.

    If that graph `is_default`, and not the user's choice, another pack's result in it is left alone.
    The `queries` that will be asked, and the `others` that will be called, are tried first like the job's own pack. See
    `Preflight` for `looked_up`. With no store there must be a `dialect`. A run in scratch graphs writes nothing until
    it loads a file or sends a step. With `returns_nodes`, the context gets the labels of an rdflib input's blank nodes.
    """
    dialect = dialect or _required(store).dialect
    for own in (job, *others):
        try_out(own, store, dialect, queries if own is job else ())
    if store and is_default:
        into = _graph_of_its_own(job.pack, store, into, job.progress)
    mounted = _with_all_graphs(job, store)
    with Session(
        store, new_record(into or job.passing_graph), _claim(job, mounted, dialect), job.batch, job.progress.warn
    ) as session:
        tests = [inputs.examine(given, session, job.progress.warn) for given in job.sources]
        if store and place != "scratch":
            tests.append(session.lock.check_writable())
        labels = Labels()
        if documents := files_of(job, session):
            gathered(tests).get()
            if returns_nodes:
                labels = blank_nodes.load(documents, session)
            else:
                session.queue.load(documents)
            _warn_of_empty_files(job)
        forms, start = written.unwrap(job, session), time.perf_counter()
        keeps_helpers = place != "scratch" and bool(job.pack.rules)
        context = Context(session, dialect, job.progress, job.max_rounds, job.allows_outside, keeps_helpers, labels)
        root = calls.of_job(job, context, _mount(mounted, session, dialect))
        preflight = Preflight(root, [own.pack for own in (job, *others)], looked_up)
        preflight.ask(root)  # Asked here, its questions share the request of the tests.
        gathered(tests).get()
        if place != "scratch":
            session.lock.take()
        if place == "in place" or (place == "result" and not session.lock.earlier.record):
            session.write_in_place()
        preflight.examine(root)
        yield Run(job, replace(root, out=session.graphs.out, written=forms), Runner(context, preflight), start)


def try_out(job: Job, store: Store | None, dialect: Dialect, queries: Iterable[File] = ()) -> None:
    """Refuse a faulty pack or query, and a pack that needs what the store gets wrong. Nothing is written."""
    dry_run(job, dialect, queries)
    if store:
        flaws.refuse_unfit(store, job.pack.name, job.pack.texts)


def dry_run(job: Job, dialect: Dialect, queries: Iterable[File] = ()) -> Scope:
    """Go through the pack and the queries with no store, and return the scope in which they were rendered."""
    session = Session(None, Record(DRY_RUN, job.passing_graph))
    context = Context(session, dialect, Progress(), job.max_rounds, job.allows_outside)
    scope = calls.of_job(job, context, _mount(job, session, dialect))
    DryRun(context, Preflight(scope, [job.pack])).call(scope)
    for file in queries:
        reports.prepare(file, scope)
    return scope


def files_of(job: Job, session: Session) -> list[tuple[str, Document]]:
    """Return each file with its graph. The files of one input share one graph."""
    pairs = ((name, given) for name, sources in job.inputs.items() for given in sources)
    return [(session.graphs.scratch(f"input.{name}"), given) for name, given in pairs if isinstance(given, Document)]


def _graph_of_its_own(pack: Pack, store: Store, usual: str, progress: Progress) -> str:
    """Return the usual graph, unless it holds the result of another pack with the same name.

    Packs are named after their folders, and many projects call theirs `rules`. They must not share a result.
    """
    origins = records.origins(store, pack.name) if pack.origin else {}
    own = [graph for graph in sorted(origins) if not origins[graph].isdisjoint(pack.origin)]
    aside = [graph for graph in own if re.fullmatch(re.escape(usual[:-1]) + "-[0-9a-f]{12}>", graph)]
    if usual in own or (usual not in origins and not aside):
        return usual
    graph = aside[0] if aside else f"{usual[:-1]}-{pack.origin[0]}>"
    cause = f"{usual} is left to another pack called {pack.name}, which shares no file with this one"
    progress.warn(f"{cause}; the result is in {graph}, or where --into says")
    return graph


def _required(store: Store | None) -> Store:
    if store is None:
        raise NeedsStoreError("the input all stands for the graphs that a store has")
    return store


def _with_all_graphs(job: Job, store: Store | None) -> Job:
    if inputs.ALL not in job.sources:
        return job
    return replace(job, inputs={name: inputs.expanded(given, _required(store)) for name, given in job.inputs.items()})


def _claim(job: Job, mounted: Job, dialect: Dialect) -> Claim:
    used = [given for given in mounted.sources if isinstance(given, str) and given != DEFAULT]
    has_no_name = inputs.in_dialect(DEFAULT, dialect) == DEFAULT and not dialect.default_dataset
    return Claim(job.facts, used, reads_default_graph=has_no_name and DEFAULT in mounted.sources)


def _mount(job: Job, session: Session, dialect: Dialect) -> dict[str, InputGraphs]:
    mounted = {}
    for name, sources in job.inputs.items():
        loaded, copy = (session.graphs.scratch(f"{kind}.{name}") for kind in ("input", "merged"))
        graphs = (loaded if isinstance(given, Document) else inputs.in_dialect(given, dialect) for given in sources)
        mounted[name] = InputGraphs(tuple(dict.fromkeys(graphs)), copy)
    return mounted


def _warn_of_empty_files(job: Job) -> None:
    """An optional input, such as a list of decisions, may well be empty."""
    for name, sources in job.inputs.items():
        for given in sources:
            if isinstance(given, Document) and not job.pack.inputs[name].optional:
                inputs.warn_if_empty(given, job.progress.warn)
