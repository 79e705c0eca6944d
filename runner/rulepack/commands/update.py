"""The `update` command's work: an earlier result, brought up to date with inputs that have changed."""

import time
from dataclasses import replace

from rulepack.commands import run as running
from rulepack.commands.run import Outcome, Wishes
from rulepack.errors import Location
from rulepack.evaluate.dred import Maintenance
from rulepack.files import Document
from rulepack.packs.model import Rules
from rulepack.runtime import changes
from rulepack.runtime.changes import Changes
from rulepack.runtime.inputs import label
from rulepack.runtime.job import Job
from rulepack.runtime.programs import program_of
from rulepack.runtime.scope import HELPERS, NamedGraphs, Scope
from rulepack.sparql import updates
from rulepack.stores import decimals
from rulepack.stores.base import Store
from rulepack.transactions.session import Session


def update(job: Job, store: Store, wishes: Wishes, changed: Changes) -> Outcome:
    """Where the earlier result cannot be built on, it says why and runs in full."""
    into = job.result_graph(wishes.into)
    running.rehearse(job, into, store, wishes)
    with Session(store, into, job.batch) as session:
        job.mount(session)
        start = time.perf_counter()
        session.choose_place(in_place=False)
        runner, scope = running.begin(job, session)
        earlier = session.record.earlier_run(store)
        reason = _obstacle(job, scope, earlier) or changed.mount(scope)
        if not reason and (decimals.FACT in earlier or decimals.are_in(changed.graphs(scope), scope)):
            reason = "the data has, or had, decimals that this store cannot match"
        if not reason and job.pack.rules:
            maintenance = _maintained(job, job.pack.rules, scope)
            if isinstance(maintenance, Maintenance):
                triples = int(str(earlier["triples"])) + maintenance.growth()
                outcome = running.outcome_of(job, session, triples, start)
                running.commit(outcome, session, maintenance.changes())
                running.deliver(outcome, job, running.begin(job, session)[1], wishes)
                return outcome
            reason = maintenance
        if reason:
            job.progress.warn(f"running in full, because {reason}")
            decimals.settle(scope)
        if earlier.get("pack") == job.pack.name:
            named = NamedGraphs(lambda name: into if name == "out" else session.kept_state(name))
            scope = scope.seeing({"earlier": named})
        runner.run(scope if reason else _seeing_changes(scope))
        return running.finish(job, scope, wishes, start)


def _obstacle(job: Job, scope: Scope, earlier: dict[str, object]) -> str:
    facts = job.facts
    if not job.pack.rules and not job.pack.updates:
        return f"{job.pack.name} cannot update a result"
    if "steps" not in earlier:  # A compiled script records none, and keeps no hidden triples.
        return f"no earlier run left a result in {scope.session.record.into}"
    if any(earlier.get(name) != facts[name] for name in ("digest", "parameters")):
        return "the earlier result came from another pack, another version of it, or other parameters"
    before = earlier["inputs"] if isinstance(earlier["inputs"], dict) else {}
    moved = [
        role
        for role, sources in job.inputs.items()
        if any(isinstance(given, Document) or label(given) not in before.get(role, ()) for given in sources)
    ]
    if moved and changes.has_blank_nodes(scope, scope.graphs(moved, Location(job.pack.name))):
        return "the inputs are files or other graphs than before, so their blank nodes are not the earlier result's"
    return ""


def _maintained(job: Job, rules: Rules, scope: Scope) -> Maintenance | str:
    session, where = scope.session, job.pack.stages[0].where
    program = program_of(rules, scope)
    if program.layers:
        return "these SHACL rules depend on their order"
    view = scope.view(scope.graphs(rules.read or scope.inputs, where, named_only=program.has_paths), scope.out)
    view = replace(view, out=session.scratch("new"))
    session.queue([updates.add(session.kept_state(HELPERS), view.hidden)])
    added, deleted = (changes.graph(scope, side, job.pack.main_input) for side in changes.SIDES)
    maintenance = Maintenance(session, job.progress, view, program, (added, deleted), job.max_rounds)
    if maintenance.run():
        return maintenance
    session.queue([updates.drop(view.hidden)])
    return "the change alters which rules a template stands for"


def _seeing_changes(scope: Scope) -> Scope:
    sides = {side: {role: changes.graph(scope, side, role) for role in scope.inputs} for side in changes.SIDES}
    return scope.seeing({"updating": True, **sides})
