"""Walks a pack as a run does, and notes each rule, step and question as a part of the plan.

With no store, nothing is known about the data, so the plan suits any data. With a store, the pack really runs there, in
scratch graphs, so that its questions have answers.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from pathlib import Path

from pyoxigraph import BlankNode

from rulepack.commands.compile import rounds
from rulepack.commands.compile.plain_rules import PlainRules, assumed_rows, paths_meet_conclusions
from rulepack.commands.compile.plan import Part, Plan, Repeat, written_by
from rulepack.commands.compile.questions import add_questions, described
from rulepack.datalog.program import Program
from rulepack.evaluate import script
from rulepack.evaluate.evaluation import Evaluation, Inference
from rulepack.evaluate.fixpoint import omit
from rulepack.evaluate.progress import Step
from rulepack.evaluate.view import DEFAULT
from rulepack.files import Document
from rulepack.packs.model import File, Loop, Rules, Stage, Steps
from rulepack.packs.parameters import from_store
from rulepack.runtime.job import Job
from rulepack.runtime.opening import Run, files_of, open_run
from rulepack.runtime.programs import program_of, refuse_cycles
from rulepack.runtime.scope import Scope, names_no_graph
from rulepack.runtime.stages import Runner
from rulepack.sparql import updates
from rulepack.sparql.updates import Operation
from rulepack.sparql.writer import braces
from rulepack.stores import connect
from rulepack.stores.base import Dialect, Store
from rulepack.transactions.batch import NeedsStoreError

_MOST_WRITTEN_OUT = 64
"""The most rounds of a loop that are written out when there is no data to say where it ends."""


def record(job: Job, dialect: Dialect, store: Store | None, is_plain: bool) -> Plan:
    """Return the plan of a job. Raise NeedsStoreError if there is no store, and only the data can tell what to send.

    A plan that `is_plain` has each rule in its author's words, and the reports and checks too. It may nest loops, and
    may take the `assume` of a header for the data's answer.
    """
    with open_run(replace(job, progress=job.progress.without_steps()), store, dialect=dialect) as run:
        recorder = _Recorder(run, is_plain)
        for graph, document in files_of(job, run.session):
            name, notes = f"load-{graph[:-1].rpartition('.')[2]}", [f"The triples of {Path(document.name).name}."]
            prefixes = document.prefixes() if is_plain else {}
            recorder.plan.items.append(Part(name, "step", notes, [_load(graph, document)], prefixes=prefixes))
        recorder.call(run.scope)
        if is_plain:
            add_questions(recorder.plan, run.scope)
        recorder.note()
    return recorder.plan


def _load(graph: str, document: Document) -> Operation:
    """Blank nodes are numbered, so that the same file always gives the same text."""
    labels: dict[object, str] = {}

    def written(term: object) -> str:
        return labels.setdefault(term, f"_:b{len(labels) + 1}") if isinstance(term, BlankNode) else str(term)

    triples = braces(f"{' '.join(map(written, triple))} ." for triple in document.triples())
    return Operation(f"INSERT {{ GRAPH {graph} {triples} }}", "{}", (graph,))


class _Recorder(Runner):
    def __init__(self, run: Run, is_plain: bool) -> None:
        super().__init__(run.runner.context, run.runner.preflight)
        self.plan, self._is_plain = Plan(run.session), is_plain
        self._items = self.plan.items
        """Where the next part goes."""
        self._stage: tuple[int, str] | None = None
        self._copies_noted = 0

    def note(self, *items: Part | Repeat) -> None:
        """Add items to the plan, after the copies of inputs that were made for them. No copy is part of a loop."""
        for operations in self.context.copies[self._copies_noted :]:
            notes = ["Copy an input into one named graph."]
            self.plan.items.append(Part("copy-input", "step", notes, operations, stage=self._stage))
        self._copies_noted = len(self.context.copies)
        self._items += items

    @contextmanager
    def step(self, name: str) -> Iterator[Step]:
        outer, self._stage = self._stage, self._stage or (len(self.progress.steps), name)
        with self.progress.step(name) as report:
            yield report
        self._stage = outer

    def send(self, files: Sequence[File], scope: Scope) -> None:
        for file in files:
            if operations := scope.operations(file):
                self.note(replace(described(file, "step", scope), operations=operations, stage=self._stage))
                self.queue.add(operations)

    def keep_state(self, graph: str, state: str) -> None:
        notes = ["Keep the state of this call of a pack with that of the earlier calls."]
        self.note(Part("keep-state", "step", notes, [updates.add(graph, state)], stage=self._stage))
        super().keep_state(graph, state)

    def apply_rules(self, rules: Rules, stage: Stage, scope: Scope) -> Inference:
        program = program_of(rules, scope)
        refuse_cycles(program)
        inputs = scope.graphs(rules.read or scope.inputs, stage.where, self._needs_named_inputs(program, scope))
        view, ran = scope.view(inputs, scope.target(rules.into, stage.where)), None
        if self.queue.has_store:
            ran = frozenset() if program.has_paths and DEFAULT in inputs else self.infer(program, view).variants
        evaluation = Evaluation(self.queue, self.progress, view, self.context.max_rounds)
        if self._is_plain:
            self.note(*PlainRules(rules, program, scope, evaluation, self.plan, ran).items())
            return Inference()
        for name, operations, repeats in script.requests(evaluation, program, ran):
            if operations:
                part = Part(name, "rule", operations=operations)
                self.note(Repeat([part], (view.out, view.hidden), name) if repeats else part)
        if program.omitted:
            self.note(Part("finish", "rule", operations=omit(program, view)))
        return Inference()

    def rows(self, file: File, scope: Scope) -> list[dict[str, object]]:
        if self.queue.has_store or not self._is_plain or (rows := assumed_rows(file)) is None:
            return super().rows(file, scope)
        return [{name: from_store(term) for name, term in row.items()} for row in rows]

    def tell(self, file: File, is_fatal: bool, scope: Scope) -> None:
        part = replace(described(file, "fail" if is_fatal else "warn", scope), query=scope.question(file, "SELECT"))
        part.notes.append("If it has a row, stop here." if is_fatal else "Each row is a warning.")
        self.note(part)
        if self.queue.has_store:
            super().tell(file, is_fatal, scope)

    def repeat(self, stage: Stage, loop: Loop, scope: Scope) -> int:
        """A loop stays a loop if its rounds are all alike. Any other is written out."""
        if not (self._is_plain or isinstance(stage.action, Steps)) or not rounds.are_alike(stage, loop, scope):
            return self._written_out(stage, loop, scope)
        repeat, first = Repeat(name=stage.name), scope.seeing({"round": 1})
        until = self._until(loop.until, first) if loop.until else None
        with self._into(repeat.parts):
            self.once(stage, first)
        if until:
            repeat.parts.append(until)
        else:
            repeat.watched = scope.graphs(loop.watch, stage.where) or written_by(repeat.parts)
        if repeat.parts:
            self.note(repeat)
        if self.queue.has_store and not (until and self.queue.ask(until.query)):
            with self._into([]):
                super().repeat(stage, loop, scope)
        return 1

    @contextmanager
    def _into(self, items: list[Part | Repeat]) -> Iterator[None]:
        outer, self._items = self._items, items
        yield
        self._items = outer

    def _needs_named_inputs(self, program: Program, scope: Scope) -> bool:
        """A path crosses graphs only through USING, which cannot name every store's default graph."""
        if not self._is_plain:
            return program.has_paths
        crosses = program.has_paths if self.queue.has_store else paths_meet_conclusions(program)
        return crosses and not scope.dialect.default_dataset

    def _written_out(self, stage: Stage, loop: Loop, scope: Scope) -> int:
        number = super().repeat(stage, loop, scope) if self.queue.has_store else self._assumed(stage, loop, scope)
        if loop.until and not _holds_anyway((part := self._until(loop.until, scope.seeing({"round": number}))).query):
            part.notes[-1] = f"If the answer is no, {number} rounds were too few: compile again with the data at hand."
            self.note(replace(part, kind="fail"))
        return number

    def _assumed(self, stage: Stage, loop: Loop, scope: Scope) -> int:
        """Write a loop out until its `until` holds on any data, or for as many rounds as the header of that assumes."""
        for number in count(1):
            if not self._is_plain or not loop.until or number > _MOST_WRITTEN_OUT:
                break
            self.once(stage, inner := scope.seeing({"round": number}))
            if _holds_anyway(inner.question(loop.until, "ASK")):
                return number
            if number == loop.until.header.get("assume"):
                note = f"`{stage.name}` is written out for {number} rounds; `run.sh` stops if more are needed."
                self.plan.differences.append(note)
                self.plan.assumes = True
                return number
        raise NeedsStoreError(f"only the data can tell how many rounds the stage {stage.name} takes")

    def _until(self, file: File, scope: Scope) -> Part:
        part = replace(described(file, "until", scope), query=scope.question(file, "ASK"))
        part.notes.append("While the answer is no, send the files of its loop again.")
        return part


def _holds_anyway(question: str) -> bool:
    """True if an ASK reads no graph, and holds."""
    return "GRAPH" not in question.upper() and not names_no_graph(question) and connect().ask(question)
