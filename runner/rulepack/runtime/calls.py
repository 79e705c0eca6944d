"""Binds a pack's inputs and parameters for one call. `Runner.call` then makes the tests, and walks the stages."""

from collections.abc import Mapping

from rulepack.packs.model import Stage, Use
from rulepack.runtime.context import Context
from rulepack.runtime.inputs import InputGraphs
from rulepack.runtime.job import Job
from rulepack.runtime.scope import Scope
from rulepack.terms import PREFIXES
from rulepack.transactions.records import STATE


def of_job(job: Job, context: Context, inputs: Mapping[str, InputGraphs]) -> Scope:
    """Bind the command's own pack, which writes the run's result."""
    names = {"checking": job.checking, "updating": False}
    return Scope(context, job.pack, inputs, job.parameters, context.session.graphs.out, names)


def of_rules(rules: Job, context: Context, inputs: Mapping[str, InputGraphs]) -> Scope:
    """Bind the pack of `--rules`, which writes a scratch graph. An input that is not given is absent."""
    graphs = context.session.graphs
    prefix, out = graphs.new_prefix("call"), graphs.scratch(graphs.new_prefix("inferred") + "out")
    absent = {name: InputGraphs((), graphs.scratch(f"{prefix}merged.{name}")) for name in rules.pack.inputs}
    return Scope(context, rules.pack, absent | dict(inputs), rules.parameters, out, prefix=prefix, state_prefix=prefix)


def of_stage(use: Use, stage: Stage, caller: Scope) -> Scope:
    """Bind a used pack. It takes the inputs and parameters of the same names, unless the manifest says otherwise.

    Its result is wanted whole, so neither `checking` nor `updating` is true for it.
    """
    prefix, out = caller.session.graphs.new_prefix("call"), caller.target(use.into, stage.where)
    inputs = {name: _input(use, name, stage, caller, prefix, out) for name in use.pack.inputs}
    if use.implied and caller.out in caller.queue.writes and not (use.pack.rules and out == caller.out):
        name = use.implied[0]
        caller.warn(
            f"the stage {stage.name} ({stage.where.file}:{stage.where.line}) does not read what earlier stages "
            f'wrote; give it inputs = {{ {name} = ["{name}", "out"] }}, or just "{name}" if that is meant'
        )
    given = {name: value for name, value in caller.parameters.items() if name in use.pack.parameters}
    for name, expression in use.parameters.items():
        value = caller.evaluate(expression, stage.where)
        given[name] = caller.context.one_graph(value) if isinstance(value, InputGraphs) else value
    prefixes = PREFIXES | dict(use.pack.prefixes) | dict(caller.pack.prefixes)
    parameters = {name: wanted.parse(given.get(name), prefixes.get) for name, wanted in use.pack.parameters.items()}
    state_prefix = _state_prefix(stage, caller)
    # The calls of one stage, for each row or round, keep their state under the same names.
    is_repeated = any(kept.startswith(STATE + state_prefix) for kept in caller.session.graphs.states)
    own_states: dict[str, str] | None = {} if is_repeated else None
    return Scope(
        caller.context,
        use.pack,
        inputs,
        parameters,
        out,
        prefix=prefix,
        state_prefix=state_prefix,
        own_states=own_states,
    )


def _input(use: Use, name: str, stage: Stage, caller: Scope, prefix: str, out: str) -> InputGraphs:
    expressions, scratch = use.inputs.get(name, ()), caller.session.graphs.scratch
    if len(expressions) == 1 and expressions[0] in caller.inputs:  # Then all calls share one copy of it.
        return caller.inputs[expressions[0]]
    graphs = caller.graphs(expressions, stage.where)
    if out in graphs:  # A pack cannot read the graph that it writes, so it reads a copy.
        copy = caller.context.copy(InputGraphs((out,), scratch(f"{prefix}so-far.{name}")))
        graphs = tuple(copy if graph == out else graph for graph in graphs)
    return InputGraphs(graphs, scratch(f"{prefix}merged.{name}"))


def _state_prefix(stage: Stage, caller: Scope) -> str:
    """State graphs outlast the run, so they are named after the stage, and not by a counter."""
    name = "".join(c if c.isascii() and c.isalnum() else "-" for c in stage.name)
    namesakes = sum(inner.name == stage.name for outer in caller.pack.stages for inner in outer.walk())
    return f"{caller.state_prefix}{name}.{stage.where.line}." if namesakes > 1 else f"{caller.state_prefix}{name}."
