"""Walks a pack's stages: once, repeated, for each row, or by using another pack."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace

from rulepack import activity
from rulepack.datalog.program import Program
from rulepack.errors import RulepackError, StoreError
from rulepack.evaluate.evaluation import Evaluation
from rulepack.evaluate.fixpoint import omit
from rulepack.evaluate.layers import evaluate
from rulepack.evaluate.progress import Progress, Step
from rulepack.evaluate.view import View
from rulepack.packs.model import File, Loop, Message, Rules, Stage, Steps, Use
from rulepack.packs.parameters import from_store
from rulepack.runtime.inputs import Graphs
from rulepack.runtime.programs import program_of, refuse_cycles
from rulepack.runtime.scope import Scope
from rulepack.sparql.updates import Operation
from rulepack.terms import PREFIXES
from rulepack.transactions.session import Session

_MOST_MESSAGES = 10


class Runner:
    def __init__(self, session: Session, progress: Progress, max_rounds: int) -> None:
        self.session, self.progress, self.max_rounds = session, progress, max_rounds
        self.earlier = ""
        """A result that the pack's only stage, of rules, may find to be unchanged."""

    def send(self, operations: Iterable[Operation]) -> None:
        self.session.queue(operations)

    def run(self, scope: Scope, stages: Sequence[Stage] | None = None) -> None:
        stages = scope.pack.stages if stages is None else stages
        due = [stage for stage in stages if stage.let or self.is_due(stage, scope)]
        later = self.progress.stages_left
        for number, stage in enumerate(due, 1):
            self.progress.stages_left = later + sum(map(_sure_steps, due[number:]))
            try:
                self.stage(stage, scope)
            except StoreError as error:
                error.where = error.where or stage.where
                raise
        self.progress.stages_left = later

    def is_due(self, stage: Stage, scope: Scope) -> bool:
        return not stage.when or bool(scope.evaluate(stage.when, stage.where))

    def stage(self, stage: Stage, scope: Scope) -> None:
        scope = scope.seeing({name: self.rows(file, scope) for name, file in stage.let.items()})
        if stage.let and not self.is_due(stage, scope):
            return
        if _has_own_steps(stage):
            self.act(stage, scope)
            return
        with self.step(stage.name) as report:
            report.rounds = self.repeat(stage, stage.loop, scope) if stage.loop else self.once(stage, scope)

    def step(self, name: str) -> AbstractContextManager[Step]:
        return self.progress.step(name, 0, self.session if self.session.has_store else None, self.session.out)

    def once(self, stage: Stage, scope: Scope) -> int:
        rows = self.rows(stage.for_each, scope) if stage.for_each else None
        for inner in [scope] if rows is None else (scope.seeing({stage.row_name: row}) for row in rows):
            self.act(stage, inner)
        return 1

    def repeat(self, stage: Stage, loop: Loop, scope: Scope) -> int:
        """The number of rounds. Without `until` or `watch`, it watches every graph that a round writes."""
        bound = min(self.max_rounds, loop.max_rounds or self.max_rounds)
        watched = scope.graphs(loop.watch, stage.where)
        mark, size = len(self.session.written), self.session.count(watched) if watched else None
        for number in range(1, bound + 1):
            activity.in_round(number)
            inner = scope.seeing({"round": number})
            self.once(stage, inner)
            self.session.confirm()
            if loop.until:
                if self.session.ask(inner.question(loop.until, "ASK")):
                    return number
                continue
            before, size = size, self.session.count(watched or list(dict.fromkeys(self.session.written[mark:])))
            if size == before:
                return number
        limit = "its max-rounds in the manifest" if bound < self.max_rounds else "--max-rounds"
        raise RulepackError(
            f"the stage {stage.name} had not ended after {bound:,} rounds",
            where=stage.where,
            hint=f"if it needs more, raise {limit}",
        )

    def act(self, stage: Stage, scope: Scope) -> None:
        match stage.action:
            case Steps(files):
                self.send([operation for file in files for operation in scope.operations(file)])
            case Rules() as rules:
                program = program_of(rules, scope)
                inputs = scope.graphs(rules.read or scope.inputs, stage.where, named_only=program.has_paths)
                self.infer(program, scope.view(inputs, scope.target(rules.into, stage.where)))
            case Use() as use:
                self.run(self._scope_of(use, stage, scope))
            case Message(query, is_fatal):
                self.tell(query, is_fatal, scope)
            case tuple(stages):
                self.run(scope, stages)

    def infer(self, program: Program, view: View) -> None:
        refuse_cycles(program)
        if self.session.profile:
            names = [rule.name for rule in (*program.rules, *program.ordered_rules)]
            self.session.profile.rules |= dict.fromkeys([*names, *(family.name for family in program.families)])
        evaluate(Evaluation(self.session, self.progress, view, self.max_rounds, earlier=self.earlier), program)
        self.session.queue(omit(program, view))

    def rows(self, file: File, scope: Scope) -> list[dict[str, object]]:
        table = self.session.select(scope.question(file, "SELECT"))
        return [{name: from_store(row[name]) if name in row else None for name in table.columns} for row in table.rows]

    def tell(self, file: File, is_fatal: bool, scope: Scope) -> None:
        """Each row binds ?message, and perhaps ?hint."""
        rows = self.session.select(scope.question(file, "SELECT")).rows
        messages = [row["message"].value if "message" in row else file.summary or file.name for row in rows]
        messages[_MOST_MESSAGES:] = [f"and {len(rows) - _MOST_MESSAGES:,} more"] * (len(rows) > _MOST_MESSAGES)
        if rows and is_fatal:
            raise RulepackError("\n".join(messages), hint=rows[0]["hint"].value if "hint" in rows[0] else "")
        for message, row in zip(messages, rows, strict=False):
            self.progress.warn(f"{message}; {row['hint'].value}" if "hint" in row else message)

    def _scope_of(self, use: Use, stage: Stage, scope: Scope) -> Scope:
        """A used pack takes the inputs and parameters of the same names, unless the manifest says otherwise."""
        prefix = f"{scope.prefix}{''.join(c if c.isascii() and c.isalnum() else '-' for c in stage.name)}."
        prefix += f"{stage.where.line}." * (sum(other.name == stage.name for other in _all(scope)) > 1)
        out, inputs = scope.target(use.into, stage.where), {}
        for name in use.pack.inputs:
            graphs = scope.graphs(use.inputs.get(name, ()), stage.where)
            if out in graphs:  # It cannot read the graph that it writes, but a copy.
                copy = Graphs((out,), self.session.scratch(f"{prefix}so-far"), scope.dialect, self.send).merge()
                graphs = tuple(copy if graph == out else graph for graph in graphs)
            inputs[name] = Graphs(graphs, self.session.scratch(f"{prefix}merged.{name}"), scope.dialect, self.send)
        if use.implied and scope.out in self.session.written and not (use.pack.rules and out == scope.out):
            name = use.implied[0]
            self.progress.warn(
                f"the stage {stage.name} ({stage.where.file}:{stage.where.line}) does not read what earlier stages "
                f'wrote; give it inputs = {{ {name} = ["{name}", "out"] }}, or just "{name}" if that is meant'
            )
        given = {name: value for name, value in scope.parameters.items() if name in use.pack.parameters}
        given |= {name: scope.evaluate(expression, stage.where) for name, expression in use.parameters.items()}
        prefixes = PREFIXES | dict(use.pack.prefixes) | dict(scope.pack.prefixes)
        parameters = {name: wanted.parse(given.get(name), prefixes.get) for name, wanted in use.pack.parameters.items()}
        extra = {"checking": False, "updating": False}  # Its result is wanted whole, whatever the command.
        return replace(scope, pack=use.pack, inputs=inputs, parameters=parameters, out=out, prefix=prefix, extra=extra)


def _has_own_steps(stage: Stage) -> bool:
    return isinstance(stage.action, Rules | Use | tuple) and not stage.loop and not stage.for_each


def _sure_steps(stage: Stage) -> int:
    """The fewest steps of a stage that seems due, so that the total of a run does not fall."""
    if stage.let and stage.when:
        return 0
    if isinstance(stage.action, tuple) and _has_own_steps(stage):
        return sum(_sure_steps(inner) for inner in stage.action if not inner.when)
    return 1


def _all(scope: Scope) -> Iterator[Stage]:
    return (inner for stage in scope.pack.stages for inner in stage.walk())
