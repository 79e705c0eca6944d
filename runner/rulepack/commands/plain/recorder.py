"""Walks a pack as a run does, and notes each rule, step and question as a part."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import cast

from rulepack.commands.compile import load, rounds_are_alike
from rulepack.commands.plain.plan import Kind, Part, Plan, Repeat, parts_in
from rulepack.commands.plain.rules import PlainRules, assumed_rows, paths_meet_conclusions
from rulepack.evaluate.evaluation import Evaluation
from rulepack.evaluate.plain import Plain
from rulepack.evaluate.progress import Progress
from rulepack.evaluate.view import DEFAULT
from rulepack.packs.model import File, Loop, Rules, Stage, Steps
from rulepack.packs.parameters import from_store
from rulepack.runtime import reports
from rulepack.runtime.job import Job
from rulepack.runtime.opening import documents, open_run
from rulepack.runtime.programs import program_of, refuse_cycles
from rulepack.runtime.scope import Scope, names_no_graph
from rulepack.runtime.stages import Runner
from rulepack.sparql import tree
from rulepack.sparql.tokens import comments, declared
from rulepack.sparql.updates import Operation
from rulepack.stores import connect
from rulepack.stores.base import Dialect, Store
from rulepack.stores.closing import Query
from rulepack.transactions.session import NeedsStoreError, Session

_MOST_WRITTEN_OUT = 64
"""Rounds of a loop, where there is no data to say when it ends."""
_CHECKING = "The checks read the result as `run` leaves it. `rulepack check` prepares its own, and may find less."


def record(job: Job, dialect: Dialect, store: Store | None) -> tuple[Plan, Session]:
    """With a store, the pack really runs there, in scratch graphs, so that its questions have answers."""
    with open_run(job, store, dialect=dialect, runner=_Recorder) as run:
        recorder, scope = cast(_Recorder, run.runner), run.scope
        plan = recorder.plan
        for graph, document in documents(job, scope.session):
            name = f"load-{graph[:-1].rpartition('.')[2]}"
            notes = [f"The triples of {Path(document.name).name}."]
            plan.items.append(Part(name, "step", notes, [load(graph, document)], prefixes=document.prefixes()))
        recorder.run(scope)
        plan.questions += [_question(file, "reports", scope) for file in job.pack.reports.values()]
        plan.questions += [_question(file, "checks", scope) for file in job.pack.checks]
        plan.lasting |= {graph for graphs in scope.inputs.values() for graph in graphs.as_they_are}
        plan.lasting.add(scope.view((), scope.out).hidden)
        stages = (inner for stage in job.pack.stages for inner in stage.walk())
        plan.differences += [_CHECKING] * (bool(job.pack.checks) and any("checking" in stage.when for stage in stages))
    return plan, scope.session


def _question(file: File, kind: Kind, scope: Scope) -> Part:
    """One that names no graph gets the inputs and the result as its dataset."""
    part, text = _described(file, kind, scope), reports.filled(file, scope)[1]
    if select := names_no_graph(text):
        view = scope.whole(select if _crosses(select, scope) else None)
        plain, cut = Plain(view), Query.read(text)
        if plain.keeps_text(select) and not (select.counts_rows and view.overlaps and not scope.dialect.merges):
            text = f"{cut.form}{cut.head.rstrip()}{plain.dataset('FROM', text)}\n{cut.rest}"
        else:
            text = plain.writer.query(select, plain.dataset("FROM", plain.writer.query(select)) + "\n").replace(
                "\n W", "\nW"
            )
    part.query = text
    if kind == "checks":
        is_ask, expects = text.startswith("ASK"), file.header.get("expect") is True
        finding = (
            f"It is a finding if the answer is {'no' if expects else 'yes'}" if is_ask else "Each row is a finding"
        )
        part.notes.append(f"{finding}, of the level {file.header.get('severity', 'error')}.")
    return part


def _crosses(select: tree.Select, scope: Scope) -> bool:
    """Whether a path needs a copy of the default graph, which only a pack with updates to send can make."""
    has_own_rules = bool(scope.pack.rules and scope.pack.rules.plain)
    return bool(tree.paths_in(select) and scope.pack.stages) and not has_own_rules and not scope.dialect.default_dataset


def _described(file: File, kind: Kind, scope: Scope) -> Part:
    part = Part.of(file, kind)
    part.prefixes = {**scope.pack.prefixes, **declared(file.text)}
    if kind != "step":
        part.notes += comments(file.text[: len(file.text) - len(Query.read(file.text).rest)]) * (not file.is_template)
    return part


class _Recorder(Runner):
    def __init__(self, session: Session, progress: Progress, max_rounds: int) -> None:
        super().__init__(session, replace(progress, on_step=lambda *_: None), max_rounds)
        self.plan = Plan()
        self._items = self.plan.items
        """Where the next part goes."""

    @contextmanager
    def _into(self, items: list[Part | Repeat]) -> Iterator[None]:
        outer, self._items = self._items, items
        yield
        self._items = outer

    def send(self, operations: Iterable[Operation]) -> None:
        """Steps and rules go another way, so these are the copies of inputs."""
        operations = list(operations)
        self._items.append(Part("copy-input", "step", ["Copy an input into one named graph."], operations))
        super().send(operations)

    def act(self, stage: Stage, scope: Scope) -> None:
        if isinstance(stage.action, Rules):
            self._rules(stage.action, stage, scope)
        elif isinstance(stage.action, Steps):
            for file in stage.action.files:
                if operations := scope.operations(file):
                    own = replace(operations[0], comment=operations[0].comment.partition("\n")[2])
                    self._items.append(replace(_described(file, "step", scope), operations=[own, *operations[1:]]))
                    self.session.queue(operations)
        else:
            super().act(stage, scope)

    def _rules(self, rules: Rules, stage: Stage, scope: Scope) -> None:
        program = program_of(rules, scope)
        refuse_cycles(program)
        needs_name = program.has_paths if self.session.has_store else paths_meet_conclusions(program)
        inputs = scope.graphs(rules.read or scope.inputs, stage.where, needs_name and not scope.dialect.default_dataset)
        view = scope.view(inputs, scope.target(rules.into, stage.where))
        if self.session.has_store and not (program.has_paths and DEFAULT in inputs):
            self.infer(program, view)
        evaluation = Evaluation(self.session, self.progress, view, self.max_rounds)
        self._items += PlainRules(rules, program, scope, evaluation, self.plan).items()

    def rows(self, file: File, scope: Scope) -> list[dict[str, object]]:
        if self.session.has_store or (rows := assumed_rows(file)) is None:
            return super().rows(file, scope)
        return [{name: from_store(term) for name, term in row.items()} for row in rows]

    def tell(self, file: File, is_fatal: bool, scope: Scope) -> None:
        part = replace(_described(file, "fail" if is_fatal else "warn", scope), query=scope.question(file, "SELECT"))
        part.notes.append("If it has a row, stop here." if is_fatal else "Each row is a warning.")
        self._items.append(part)
        if self.session.has_store:
            super().tell(file, is_fatal, scope)

    def repeat(self, stage: Stage, loop: Loop, scope: Scope) -> int:
        """A loop stays one if its rounds are all alike. Any other is written out."""
        if not rounds_are_alike(stage, loop, scope):
            return self._written_out(stage, loop, scope)
        repeat, first = Repeat(), scope.seeing({"round": 1})
        until = [self._until(loop.until, first)] if loop.until else []
        with self._into(repeat.parts):
            self.once(stage, first)
        written = (graph for part in parts_in(repeat.parts) for done in part.operations for graph in done.writes)
        repeat.watched = () if until else scope.graphs(loop.watch, stage.where) or list(dict.fromkeys(written))
        repeat.parts += until
        self._items += [repeat] * bool(repeat.parts)
        if self.session.has_store and not (until and self.session.ask(until[0].query)):
            with self._into([]):
                super().repeat(stage, loop, scope)
        return 1

    def _written_out(self, stage: Stage, loop: Loop, scope: Scope) -> int:
        assumed = loop.until.header.get("assume") if loop.until else None
        if self.session.has_store:
            rounds = super().repeat(stage, loop, scope)
        else:
            for rounds in count(1):
                if not loop.until or rounds > _MOST_WRITTEN_OUT:
                    raise NeedsStoreError(f"only the data can tell how many rounds the stage {stage.name} takes")
                self.once(stage, inner := scope.seeing({"round": rounds}))
                if _holds_anyway(inner.question(loop.until, "ASK")):
                    return rounds
                if rounds == assumed:
                    self.plan.differences.append(
                        f"`{stage.name}` is written out for {rounds} rounds; `run.sh` stops if more are needed."
                    )
                    self.plan.assumes = True
                    break
        if loop.until:
            part = replace(self._until(loop.until, scope.seeing({"round": rounds})), kind="fail")
            part.notes[-1] = f"If the answer is no, {rounds} rounds were too few: compile again with the data at hand."
            self._items.append(part)
        return rounds

    def _until(self, file: File, scope: Scope) -> Part:
        part = replace(_described(file, "until", scope), query=scope.question(file, "ASK"))
        part.notes.append("While the answer is no, send the files of its loop again.")
        return part


def _holds_anyway(question: str) -> bool:
    return "GRAPH" not in question.upper() and not names_no_graph(question) and connect().ask(question)
