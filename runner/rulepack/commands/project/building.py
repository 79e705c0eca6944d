"""Walks a project: its sources, and then each result after those that it needs."""

import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from rulepack import activity
from rulepack.commands.project.outcome import Outcome
from rulepack.commands.project.results import BuildTask, can_update, has_shapes
from rulepack.commands.project.sources import Load, survey_graph
from rulepack.commands.project.state import BuildState
from rulepack.errors import Location, RulepackError, StoreError, listed
from rulepack.evaluate.progress import Progress
from rulepack.files import Document
from rulepack.projects.model import Project
from rulepack.stores.base import Store
from rulepack.transactions.records import DisplacedError
from rulepack.transactions.session import Session, new_record


@dataclass(frozen=True)
class Request:
    names: Sequence[str] = ()
    is_dry: bool = False
    force: bool = False
    findings: int | None = None
    """How many findings of each check a person will read."""
    report_rows: int = 0
    """How many rows of each report a page will show."""
    on_outcome: Callable[[Outcome], None] = lambda outcome: None


@contextmanager
def _about(where: Location) -> Iterator[None]:
    try:
        yield
    except RulepackError as error:
        error.where = error.where or (None if isinstance(error, StoreError) else where)
        raise


def build(project: Project, store: Store, request: Request, progress: Progress) -> dict[str, Outcome]:
    """Return the outcome of each source and result that was wanted."""
    try:
        with (
            Session(store, new_record(BuildState.passing(project, "build")), warn=progress.warn) as session,
            tempfile.TemporaryDirectory(prefix="rulepack-") as folder,
        ):
            return _Build(BuildState(project, store, session), request, progress, Path(folder)).run()
    except DisplacedError as error:
        cause = "another build or run has changed this project's graphs meanwhile, so this build stopped"
        raise RulepackError(cause, hint="each result is whole; build again") from error


class _Build:
    """Its constructor refuses all that can be refused, and writes nothing."""

    def __init__(self, state: BuildState, request: Request, progress: Progress, folder: Path) -> None:
        self._state, self._request, self._progress = state, request, progress
        project, wanted = state.project, state.project.needed(request.names)
        self._outcomes: dict[str, Outcome] = {}
        self._loads: list[Load] = []
        self._tasks: list[BuildTask] = []
        sources = [source for name, source in project.sources.items() if name in wanted]
        validated = {name for model in project.results.values() if has_shapes(model) for name in model.needs}
        for source in sources:
            with _about(source.where):
                if source.files:
                    state.refuse_unless_ours(source.graph, request.force)
                    self._loads.append(Load(source, state, progress, folder, request.force, source.name in validated))
                else:
                    self._outcomes[source.name] = survey_graph(source, state, progress)
        for load in self._loads:
            if load.is_due:
                load.read()
        documents = (Document.open(path) for source in sources for path in source.files)
        prefixes = {name: iri for own in documents for name, iri in own.first_prefixes().items()} | dict(
            project.prefixes
        )
        models = [model for name, model in project.results.items() if name in wanted]
        for model in models:
            passes_change = any(model.name in other.needs and can_update(other) for other in models)
            with _about(model.where):
                own = replace(progress, steps=[], variants=set())
                self._tasks.append(BuildTask(model, state, own, prefixes, request.findings, passes_change))
                self._tasks[-1].try_out(request.force)

    def run(self) -> dict[str, Outcome]:
        request = self._request
        for graph in self._state.strays():
            self._progress.warn(
                f"{graph} is no longer in the project, and stays; `rulepack drop {graph[1:-1]}` removes it"
            )
        if not request.is_dry:
            self._state.tidy()
        for outcome in self._outcomes.values():
            request.on_outcome(outcome)
        for load in self._loads:
            start = time.perf_counter()
            self._note(load.settle(request.is_dry), start)
        for task in self._tasks:
            start, model, outcome = time.perf_counter(), task.model, task.outcome
            if lacking := [name for name in model.needs if self._outcomes[name].status in ("failed", "skipped")]:
                outcome.status, outcome.reason = "skipped", f"it needs {listed(lacking)}"
            else:
                with activity.doing(model.name):
                    task.settle(request.force, request.is_dry)
            self._note(outcome, start)
        for task in self._tasks if request.report_rows and not request.is_dry else ():
            if task.outcome.status not in ("failed", "skipped"):
                task.tell(request.report_rows)
        return self._outcomes

    def _note(self, outcome: Outcome, start: float) -> None:
        outcome.seconds = time.perf_counter() - start
        self._outcomes[outcome.name] = outcome
        self._request.on_outcome(outcome)
