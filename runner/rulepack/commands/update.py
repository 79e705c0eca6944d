"""The `update` command's work: an earlier result, brought up to date with inputs that have changed."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from rulepack.commands import run as running
from rulepack.commands.run import Pending, Result, Wishes
from rulepack.errors import Location
from rulepack.evaluate.census import Census
from rulepack.evaluate.dred import DRed
from rulepack.evaluate.evaluation import Evaluation
from rulepack.evaluate.fixpoint import WITNESSES
from rulepack.files import Document
from rulepack.packs.model import Rules
from rulepack.runtime import changes, written
from rulepack.runtime.changes import Changes
from rulepack.runtime.inputs import label
from rulepack.runtime.job import Job
from rulepack.runtime.programs import program_of
from rulepack.runtime.scope import HELPERS, NamedGraphs, Scope
from rulepack.sparql import updates
from rulepack.stores import decimals
from rulepack.stores.base import Store
from rulepack.transactions import states


def update(
    changed: Changes, job: Job, store: Store, wishes: Wishes, on_full_run: Callable[[str], None] | None = None
) -> Result:
    """Where the earlier result cannot be built on, it says why and runs in full."""
    with running.opened(job, store, wishes) as run:
        scope, session = run.scope, run.scope.session
        earlier = session.record.earlier_run(session.store)
        kept = Census(session, replace(scope.view((), ""), helpers=session.kept_state(HELPERS)))
        reason = _obstacle(job, scope, earlier) or _mount(changed, scope, earlier, kept.illegal)
        has_illegal = not reason and bool(job.pack.rules) and kept.illegal() > 0
        if not reason:
            changed.settle(scope)
        if not reason and job.pack.rules:
            dred = _maintained(job, job.pack.rules, scope, earlier, has_illegal)
            if isinstance(dred, DRed):
                result = running.result_of(job, run, int(str(earlier["triples"])) + dred.growth())
                wishes.gate(session, Pending(dred.graphs, dred.gains, dred.losses))
                running.prepare_reports(job, scope, wishes)
                written.respell(scope, dred.graphs)
                running.commit(result, session, dred.changes())
                running.deliver(result, job, replace(scope, out=session.out), wishes)
                return result
            reason = dred
        if reason:
            on_full_run(reason) if on_full_run else job.progress.warn(f"running in full, because {reason}")
            run.settle()
        if earlier.get("pack") == job.pack.name:
            named = NamedGraphs(lambda name: session.record.into if name == "out" else session.earlier_state(name))
            run.scope = scope = scope.seeing({"earlier": named})
        run.runner.run(scope if reason else _seeing_changes(scope))
        return running.finish(job, run, wishes)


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


def _mount(changed: Changes, scope: Scope, earlier: dict[str, object], following: Callable[[], object]) -> str:
    """Gives the reason why the changes cannot be relied on, if there is one."""
    graphs = changed.graphs(scope) * decimals.may_occur(scope.dialect)
    unmatched = [partial(decimals.are_in, [graph], scope.session.ask) for graph in graphs]
    if reason := changed.mount(scope, *unmatched, following):
        return reason
    is_met = decimals.may_occur(scope.dialect) and (decimals.FACT in earlier or any(ask() for ask in unmatched))
    return "the data has, or had, decimals that this store cannot match" * is_met


def _maintained(job: Job, rules: Rules, scope: Scope, earlier: dict[str, object], has_illegal: bool) -> DRed | str:
    session, where = scope.session, job.pack.stages[0].where
    program = program_of(rules, scope)
    if program.layers:
        return "these SHACL rules depend on their order"
    if earlier["formatVersion"] == 1 and not all(rule.is_plain_join and not rule.given for rule in program.rules):
        return "the earlier result is from release 0.1.0, which read some rules of this kind wrongly"
    view = scope.view(scope.graphs(rules.read or scope.inputs, where, named_only=program.has_paths), scope.out)
    view = replace(view, out=session.scratch("new"))
    session.queue([states.unseal(session.kept_state(HELPERS), view.hidden)])
    added, deleted = (changes.graph(scope, side, job.pack.main_input) for side in changes.SIDES)
    session.findings |= {WITNESSES: True} if WITNESSES in earlier else {}
    dred = DRed(Evaluation(session, job.progress, view, job.max_rounds), program, added, deleted, has_illegal)
    if dred.run():
        return dred
    session.queue([updates.drop(view.hidden)])
    return "the change alters which rules a template stands for"


def _seeing_changes(scope: Scope) -> Scope:
    sides = {side: {role: changes.graph(scope, side, role) for role in scope.inputs} for side in changes.SIDES}
    return scope.seeing({"updating": True, **sides})
