"""The `compile` command's work: the requests of a run, as text for a workbench.

Without a store, nothing is known about the data, so rules keep their general form and the script suits any data.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import cast

from pyoxigraph import BlankNode

from rulepack.datalog.program import Program
from rulepack.evaluate.evaluation import Evaluation
from rulepack.evaluate.fixpoint import omit
from rulepack.evaluate.layers import evaluate
from rulepack.evaluate.progress import Progress, Step
from rulepack.evaluate.view import View
from rulepack.files import Document
from rulepack.packs.model import File, Loop, Rules, Stage, Steps, Use
from rulepack.runtime.job import Job
from rulepack.runtime.opening import documents, open_run
from rulepack.runtime.scope import Scope
from rulepack.runtime.stages import Runner
from rulepack.sparql import updates
from rulepack.sparql.tokens import Cursor, Source, splice
from rulepack.sparql.updates import Operation
from rulepack.sparql.writer import braces
from rulepack.stores.base import Dialect, Store
from rulepack.terms import PREFIXES
from rulepack.transactions.session import Session, count_query


@dataclass
class Request:
    """One file. With a `count` query, it is sent until that count stands still."""

    name: str
    operations: list[Operation]
    count: str = ""


@dataclass
class Recording:
    session: Session
    requests: list[Request]


def record(job: Job, dialect: Dialect, store: Store | None) -> Recording:
    """With a store, the pack really runs there, in scratch graphs, so that its questions have answers."""
    with open_run(job, store, dialect=dialect, runner=_Recorder) as run:
        recorder, session = cast(_Recorder, run.runner), run.scope.session
        recorder.requests += [Request("load", [load(graph, document)]) for graph, document in documents(job, session)]
        recorder.run(run.scope)
        recorder.close("finish")
    return Recording(session, recorder.requests)


def load(graph: str, document: Document) -> Operation:
    """Blank nodes are numbered, so that the same file always gives the same text."""
    labels: dict[object, str] = {}

    def written(term: object) -> str:
        return labels.setdefault(term, f"_:b{len(labels) + 1}") if isinstance(term, BlankNode) else str(term)

    triples = braces(f"{' '.join(map(written, triple))} ." for triple in document.triples())
    return Operation(f"INSERT {{ GRAPH {graph} {triples} }}", "{}", (graph,))


def rounds_are_alike(stage: Stage, loop: Loop, scope: Scope) -> bool:
    """Whether each round of a loop sends the same text."""
    if stage.for_each or any(inner.let or inner.for_each for inner in list(stage.walk())[1:]):
        return False
    files, todo = [loop.until] if loop.until else [], [replace(stage, loop=None, when="")]
    while todo:
        inner = todo.pop()
        if "round" in inner.when or isinstance(inner.action, Rules | Use):
            return False
        if inner.loop:
            if not rounds_are_alike(inner, inner.loop, scope):
                return False
        elif isinstance(inner.action, tuple):
            todo += inner.action
        else:
            files += inner.action.files if isinstance(inner.action, Steps) else [inner.action.query]
    rounds = [scope.seeing({"round": number}) for number in (1, 2, 3, 4, 5, 101, 102)]
    return all(all(inner.render(file).text == rounds[0].render(file).text for inner in rounds[1:]) for file in files)


class _Recorder(Runner):
    def __init__(self, session: Session, progress: Progress, max_rounds: int) -> None:
        super().__init__(session, replace(progress, on_step=lambda *_: None), max_rounds)
        self.requests: list[Request] = []
        self._open: list[Operation] = []
        self._is_recording = True

    def send(self, operations: Iterable[Operation]) -> None:
        operations = list(operations)
        self._open += operations * self._is_recording
        super().send(operations)

    def close(self, name: str) -> None:
        self.requests += [Request(name, self._open)] * bool(self._open)
        self._open = []

    @contextmanager
    def step(self, name: str) -> Iterator[Step]:
        is_outermost = not self.progress.is_inside
        with self.progress.step(name) as report:
            yield report
        if is_outermost:
            self.close(name)

    def tell(self, file: File, is_fatal: bool, scope: Scope) -> None:
        if self.session.has_store:
            super().tell(file, is_fatal, scope)

    def repeat(self, stage: Stage, loop: Loop, scope: Scope) -> int:
        """A loop is one file if its rounds are all alike, and is otherwise written out as it ran."""
        if not self._is_recording or not isinstance(stage.action, Steps) or not rounds_are_alike(stage, loop, scope):
            return super().repeat(stage, loop, scope)
        first = scope.seeing({"round": 1})
        operations = [operation for file in stage.action.files for operation in first.operations(file)]
        watched = scope.graphs(loop.watch, stage.where) or [graph for done in operations for graph in done.writes]
        if loop.until:
            watched = [self.session.scratch(f"loop.{len(self.requests)}")]
            operations = _until(operations, first.question(loop.until, "ASK"), watched[0])
        self.close(f"before-{stage.name}")
        self.requests.append(Request(stage.name, operations, count_query(list(dict.fromkeys(watched)))))
        if not self.session.has_store:
            return 1
        self._is_recording = False
        rounds_taken = super().repeat(stage, loop, scope)
        self._is_recording = True
        return rounds_taken

    def infer(self, program: Program, view: View) -> None:
        if self.session.has_store:
            super().infer(program, view)
        self.close("before-rules")
        evaluate(Evaluation(self.session, self.progress, view, self.max_rounds, self._write), program)
        self._open += omit(program, view)

    def _write(self, name: str, operations: list[Operation], growing: Sequence[str]) -> None:
        self.requests += [Request(name, operations, count_query(growing) if growing else "")] * bool(operations)


def _until(operations: list[Operation], question: str, graph: str) -> list[Operation]:
    """Turn "until the ASK holds" into "until the count stands still": each round adds one triple, until it holds."""
    going_on, rp = f'{graph} <{PREFIXES["rp"]}status> "going on"', PREFIXES["rp"]
    source = Source("until", question)
    cursor = Cursor(source)
    while cursor.next.value not in ("{", "WHERE"):
        cursor.take()
    dataset = splice(source, cursor.tokens[1 : cursor.position], lambda t: "USING" if t.value == "FROM" else None)
    cursor.accept("WHERE")
    holds = f"{{ SELECT * WHERE {splice(source, cursor.tokens[cursor.position : -1])} }}"
    start = updates.insert(graph, going_on, f"{{ FILTER NOT EXISTS {{ GRAPH {graph} {{ ?s ?p ?o }} }} }}")
    tally = updates.insert(graph, f"[] <{rp}round> true ; <{rp}of> {graph}", "{}")
    stop = replace(updates.delete(graph, going_on, holds), using=dataset and f"\n{dataset}")
    return [start, *(done for step in (*operations, tally) for done in step.only_if(graph, going_on)), stop]
