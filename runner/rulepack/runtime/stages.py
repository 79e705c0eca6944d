"""Calls a pack, and walks its stages: once, repeated, for each row, or by calling another pack."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import replace

from rulepack import activity
from rulepack.datalog.program import Program
from rulepack.errors import RulepackError, StoreError
from rulepack.evaluate.evaluation import Evaluation, Inference
from rulepack.evaluate.fixpoint import omit
from rulepack.evaluate.layers import evaluate
from rulepack.evaluate.progress import Step
from rulepack.evaluate.view import View
from rulepack.packs.model import File, Loop, Message, Rules, Stage, Steps, Use
from rulepack.packs.parameters import from_store
from rulepack.runtime import calls
from rulepack.runtime.context import Context
from rulepack.runtime.preflight import Preflight
from rulepack.runtime.programs import program_of, refuse_cycles
from rulepack.runtime.scope import Scope
from rulepack.sparql import updates

_MOST_MESSAGES = 10


class Runner:
    """A dry run, `compile` and `explain` are subclasses, which change what one kind of stage does."""

    def __init__(self, context: Context, preflight: Preflight) -> None:
        self.context, self.preflight = context, preflight
        self.queue, self.progress = context.session.queue, context.progress

    def call(self, scope: Scope) -> Inference:
        """Call a pack that `runtime/calls.py` has bound. Every command, `use` and `for-each` come through here.

        The command's own pack keeps its scratch graphs for its reports and checks. Any other call's end with it.
        """
        self.preflight.examine(scope)
        if not scope.extra["updating"]:
            self.preflight.work_around_decimals()
        inference = self.walk(scope.pack.stages, scope)
        for name, graph in (scope.own_states or {}).items():
            self.keep_state(graph, self.context.session.graphs.state(scope.state_prefix + name))
        if scope.prefix:
            self.queue.discard_all(scope.prefix)
        return inference

    def walk(self, stages: Sequence[Stage], scope: Scope) -> Inference:
        due = [stage for stage in stages if stage.let or self.is_due(stage, scope)]
        later, inference = self.progress.stages_left, Inference()
        for number, stage in enumerate(due, 1):
            self.progress.stages_left = later + sum(map(_sure_steps, due[number:]))
            try:
                inference |= self.stage(stage, scope)
            except StoreError as error:
                error.where = error.where or stage.where
                raise
        self.progress.stages_left = later
        return inference

    def is_due(self, stage: Stage, scope: Scope) -> bool:
        return not stage.when or bool(scope.evaluate(stage.when, stage.where))

    def stage(self, stage: Stage, scope: Scope) -> Inference:
        """Run one stage. Only a bare stage of rules returns what it has learnt, as only that can later be updated."""
        scope = scope.seeing({name: self.rows(file, scope) for name, file in stage.let.items()})
        if stage.let and not self.is_due(stage, scope):
            return Inference()
        if _has_own_steps(stage):
            return self.act(stage, scope)
        with self.step(stage.name) as report:
            report.rounds = self.repeat(stage, stage.loop, scope) if stage.loop else self.once(stage, scope)
        return Inference()

    def step(self, name: str) -> AbstractContextManager[Step]:
        return self.progress.step(name, 0, self.queue, self.context.session.graphs.out)

    def once(self, stage: Stage, scope: Scope) -> int:
        rows = self.rows(stage.for_each, scope) if stage.for_each else None
        for inner in [scope] if rows is None else (scope.seeing({stage.row_name: row}) for row in rows):
            self.act(stage, inner)
        return 1

    def repeat(self, stage: Stage, loop: Loop, scope: Scope) -> int:
        """Run a loop, and return the number of rounds. Without `until` or `watch`, it watches all that it writes."""
        queue, max_rounds = self.queue, self.context.max_rounds
        bound, watched = min(max_rounds, loop.max_rounds or max_rounds), scope.graphs(loop.watch, stage.where)
        earlier_writes, size = queue.writes.copy(), queue.count(watched).get() if watched else None
        for number in range(1, bound + 1):
            activity.in_round(number)
            inner = scope.seeing({"round": number})
            self.once(stage, inner)
            if loop.until:
                question = inner.question(loop.until, "ASK")
                is_over = queue.batch().ask(question)
                queue.confirm()
                if is_over.get():
                    return number
                continue
            new_size = queue.count(watched or list(queue.writes - earlier_writes))
            queue.confirm()
            if new_size.get() == size:
                return number
            size = new_size.get()
        limit = "its max-rounds in the manifest" if bound < max_rounds else "--max-rounds"
        raise RulepackError(
            f"the stage {stage.name} had not ended after {bound:,} rounds",
            where=stage.where,
            hint=f"if it needs more, raise {limit}",
        )

    def act(self, stage: Stage, scope: Scope) -> Inference:
        match stage.action:
            case Steps(files):
                self.send(files, scope)
            case Message(query, is_fatal):
                self.tell(query, is_fatal, scope)
            case Rules() as rules:
                return self.apply_rules(rules, stage, scope)
            case Use() as use:
                self.call(calls.of_stage(use, stage, scope))
            case tuple(stages):
                self.walk(stages, scope)
        return Inference()

    def send(self, files: Sequence[File], scope: Scope) -> None:
        self.queue.add([operation for file in files for operation in scope.operations(file)])

    def keep_state(self, graph: str, state: str) -> None:
        self.queue.add([updates.add(graph, state)])

    def apply_rules(self, rules: Rules, stage: Stage, scope: Scope) -> Inference:
        program = program_of(rules, scope)
        inputs = scope.graphs(rules.read or scope.inputs, stage.where, named_only=program.has_paths)
        return self.infer(program, scope.view(inputs, scope.target(rules.into, stage.where)), scope.earlier)

    def infer(self, program: Program, view: View, earlier: str = "") -> Inference:
        """Evaluate a program. Its working graphs are its own, and only its hidden triples outlast it."""
        refuse_cycles(program)
        if profile := self.queue.profile:
            names = [rule.name for rule in (*program.rules, *program.ordered_rules)]
            profile.rules |= dict.fromkeys([*names, *(family.name for family in program.families)])
        graphs = self.context.session.graphs
        prefix = graphs.new_prefix("rules")
        view = replace(view, helpers=view.hidden, scratch=lambda name: graphs.scratch(prefix + name))
        inference = evaluate(Evaluation(self.queue, self.progress, view, self.context.max_rounds, earlier), program)
        self.queue.add(omit(program, view))
        self.queue.discard_all(prefix)
        self.progress.variants.update(inference.variants)
        return inference

    def rows(self, file: File, scope: Scope) -> list[dict[str, object]]:
        table = self.queue.select(scope.question(file, "SELECT"))
        return [{name: from_store(row[name]) if name in row else None for name in table.columns} for row in table.rows]

    def tell(self, file: File, is_fatal: bool, scope: Scope) -> None:
        """Ask the query of a `warn` or `fail` stage. Each row binds ?message, and perhaps ?hint."""
        rows = self.queue.select(scope.question(file, "SELECT")).rows
        messages = [row["message"].value if "message" in row else file.summary or file.name for row in rows]
        if len(rows) > _MOST_MESSAGES:
            messages[_MOST_MESSAGES:] = [f"and {len(rows) - _MOST_MESSAGES:,} more"]
        if rows and is_fatal:
            raise RulepackError("\n".join(messages), hint=rows[0]["hint"].value if "hint" in rows[0] else "")
        for message, row in zip(messages, rows, strict=False):
            self.progress.warn(f"{message}; {row['hint'].value}" if "hint" in row else message)


def _has_own_steps(stage: Stage) -> bool:
    """True if the stage's parts each get a line of progress, instead of the stage as a whole."""
    return isinstance(stage.action, Rules | Use | tuple) and not stage.loop and not stage.for_each


def _sure_steps(stage: Stage) -> int:
    """Return the fewest steps that a stage which seems due will have, so that the total of a run never falls."""
    if stage.let and stage.when:
        return 0
    if isinstance(stage.action, tuple) and _has_own_steps(stage):
        return sum(_sure_steps(inner) for inner in stage.action if not inner.when)
    return 1
