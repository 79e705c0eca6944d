"""The one way to open a run: rehearse the pack, take hold of the store, and mount the inputs."""

import re
import time
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from rulepack.evaluate.progress import Progress
from rulepack.evaluate.view import DEFAULT, View
from rulepack.files import Document
from rulepack.packs.model import File, Pack
from rulepack.runtime import inputs, reports
from rulepack.runtime.inputs import Graphs
from rulepack.runtime.job import Job
from rulepack.runtime.rehearsal import Rehearsal
from rulepack.runtime.scope import REHEARSAL, Scope
from rulepack.runtime.stages import Runner
from rulepack.sparql import updates
from rulepack.sparql.tree import Group
from rulepack.stores import decimals, flaws
from rulepack.stores.base import Dialect, Store
from rulepack.transactions import records
from rulepack.transactions.read_ahead import ReadAhead
from rulepack.transactions.records import Record
from rulepack.transactions.session import NeedsStoreError, Session
from rulepack.transactions.states import is_sealed

Place = Literal["scratch", "result", "in place", "staged"]
"""A `result` is written in place if there is no earlier one; a `staged` one never is."""


@dataclass
class Run:
    runner: Runner
    scope: Scope
    start: float
    """When its inputs were in the store."""

    def settle(self, *others: Pack, predicates: Collection[str] | None = None) -> None:
        """Read inputs through a copy if the store cannot match their decimals, unless a pack names one, too.

        `predicates` are the only ones whose objects will be looked up, if that is known.
        """
        scope, session = self.scope, self.scope.session
        if not decimals.may_occur(scope.dialect):
            return
        if may_write := session.has_claimed or any(pack.stages for pack in (scope.pack, *others)):
            probe = session.scratch("decimal")  # One triple spares other versions a pass over the inputs.
            session.queue([updates.insert(probe, f"{probe} {probe} {decimals.EXAMPLE}", "{}")])
            if not decimals.are_in([probe], session.ask):
                return
        for name, graphs in scope.inputs.items():
            if decimals.are_in(graphs.as_they_are, session.ask, predicates):
                session.findings[decimals.FACT] = True
                if not may_write:
                    remedy = "a check that names or negates one may be wrong; write 7.5, or upgrade Fuseki"
                elif any(decimals.are_named(text) for pack in (scope.pack, *others) for text in pack.texts):
                    remedy = "the pack names one too, so results may be missing; write 7.5 in both, or upgrade Fuseki"
                else:
                    remedy = "it is read through a copy"
                    graphs.merge()
                scope.warn(f"the input {name} {decimals.CAUSE}: {remedy}")


@contextmanager
def open_run(
    job: Job,
    store: Store | None,
    into: str = "",
    *,
    place: Place = "scratch",
    is_chosen: bool = True,
    queries: Iterable[File] = (),
    dialect: Dialect | None = None,
    runner: Callable[[Session, Progress, int], Runner] = Runner,
) -> Iterator[Run]:
    """Work goes to scratch graphs, or to a result that replaces the one in `into`, or straight into that graph.
    Unless the user has chosen that graph, another pack's result in it is left alone.

    The `queries` that will be asked are tried first, like the pack. Nothing is written until a file is loaded or a
    step is sent.
    """
    dialect = dialect or Session(store, into).store.dialect
    rehearse(job, dialect, queries)
    if store:
        flaws.refuse_unfit(store, job.pack.name, job.pack.texts)
        store = _looking_ahead(job, store, into)
    into = _own_graph(job, store, into) if store and into and not is_chosen else into
    with Session(store, into or job.passing_graph, job.batch) as session:
        session.facts, session.warn = job.facts, job.progress.warn
        session.findings |= {"origin": " ".join(job.pack.origin)} if job.pack.origin else {}
        for given in job.sources:
            inputs.examine(given, session, job.progress.warn)
        if store:
            job = replace(job, inputs={name: inputs.expanded(given, store) for name, given in job.inputs.items()})
        elif inputs.ALL in job.sources:
            raise NeedsStoreError("the input all stands for the graphs that a store has")
        session.used = [given for given in job.sources if isinstance(given, str) and given != DEFAULT]
        if DEFAULT in job.sources and store and inputs.in_dialect(DEFAULT, store.dialect) == DEFAULT:
            session.after_claim = lambda: inputs.refuse_union_default(session)
        if place != "scratch":
            session.soon_asked += [session.record.earlier_run, *_imports_of_graphs(job, dialect)]
        session.load(documents(job, session))
        start = time.perf_counter()
        if place == "staged":
            session.claim()
        elif place != "scratch":
            session.choose_place(place == "in place")
        walker = runner(session, job.progress, job.max_rounds)
        scope = replace(_scope(job, dialect, walker), keeps_helpers=place != "scratch" and bool(job.pack.rules))
        for role in scope.inputs.values() if store else ():
            if any(graph.startswith(records.STATE) and session.ask(is_sealed(graph)) for graph in role.as_they_are):
                role.merge()
        if store and job.pack.main_input and (job.pack.stages or job.pack.checks or job.pack.shapes):
            for name in inputs.unread_imports(scope.whole(Group(), out=""), session.select):
                scope.warn(f"the input imports <{name}>, which no input holds and is never downloaded; give it as one")
        yield Run(walker, scope, start)


def _looking_ahead(job: Job, store: Store, into: str) -> ReadAhead:
    """What is asked before anything is written goes in one request."""
    ahead, graphs = ReadAhead(store), (given for given in job.sources if isinstance(given, str) and given != inputs.ALL)
    ahead.foresee(*(partial(inputs.has_triples, graph) for graph in graphs))
    ahead.foresee(*[Record("", into).refuse_unless_writable] * bool(into))
    return ahead


def _imports_of_graphs(job: Job, dialect: Dialect) -> list[Callable[[Store], object]]:
    """If no input has to be loaded, their imports can be asked for at once."""
    graphs = [inputs.in_dialect(given, dialect) for given in job.sources if isinstance(given, str)]
    view = View(tuple(dict.fromkeys(graphs)), "", str, inputs.default_dataset(dialect))
    is_due = job.pack.main_input and graphs and len(graphs) == len(job.sources)
    return [lambda store: inputs.unread_imports(view, store.select)] if is_due else []


def _own_graph(job: Job, store: Store, usual: str) -> str:
    """Packs are named after their folders, and many projects call theirs `rules`. They must not share a result."""
    origins = records.origins(store, job.pack.name) if job.pack.origin else {}
    own = [graph for graph in sorted(origins) if not origins[graph].isdisjoint(job.pack.origin)]
    aside = [graph for graph in own if re.fullmatch(re.escape(usual[:-1]) + "-[0-9a-f]{12}>", graph)]
    if usual in own or (usual not in origins and not aside):
        return usual
    graph = aside[0] if aside else f"{usual[:-1]}-{job.pack.origin[0]}>"
    cause = f"{usual} is left to another pack called {job.pack.name}, which shares no file with this one"
    job.progress.warn(f"{cause}; the result is in {graph}, or where --into says")
    return graph


def rehearse(job: Job, dialect: Dialect, queries: Iterable[File] = ()) -> Scope:
    """Refuse a faulty pack or query, with no store."""
    session = Session.resuming(None, Record(REHEARSAL, job.passing_graph))
    rehearsal = Rehearsal(session, Progress(), job.max_rounds)
    rehearsal.run(scope := _scope(job, dialect, rehearsal))
    for file in queries:
        reports.prepare(file, scope)
    return scope


def documents(job: Job, session: Session) -> list[tuple[str, Document]]:
    """Each file with its graph. The files of one input share one."""
    pairs = ((name, given) for name, sources in job.inputs.items() for given in sources)
    return [(session.scratch(f"input.{name}"), given) for name, given in pairs if isinstance(given, Document)]


def _scope(job: Job, dialect: Dialect, runner: Runner) -> Scope:
    session, roles = runner.session, {}
    for name, sources in job.inputs.items():
        loaded = session.scratch(f"input.{name}")
        graphs = (loaded if isinstance(given, Document) else inputs.in_dialect(given, dialect) for given in sources)
        roles[name] = Graphs(tuple(dict.fromkeys(graphs)), session.scratch(f"merged.{name}"), dialect, runner.send)
    scope = Scope(session, dialect, job.pack, roles, job.parameters, session.out, job.allows_outside)
    return replace(scope, extra={"checking": job.checking, "updating": False}, warn=job.progress.warn)
