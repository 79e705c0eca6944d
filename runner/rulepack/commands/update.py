"""The `update` command's work: an earlier result, brought up to date with inputs that have changed."""

from dataclasses import replace
from functools import cache

from rulepack.commands import run as running
from rulepack.commands.run import Result, RunOptions
from rulepack.errors import Location
from rulepack.evaluate.dred import DRed, NeedsFullRunError
from rulepack.evaluate.evaluation import Evaluation
from rulepack.evaluate.statistics import Statistics
from rulepack.files import Document
from rulepack.packs.model import Rules
from rulepack.runtime import changes
from rulepack.runtime.inputs import label
from rulepack.runtime.job import Job
from rulepack.runtime.opening import Run
from rulepack.runtime.programs import program_of
from rulepack.runtime.scope import HELPERS, NamedGraphs
from rulepack.sparql import updates
from rulepack.stores import decimals
from rulepack.stores.base import Store
from rulepack.transactions import states
from rulepack.transactions.batch import Later, gathered, known
from rulepack.transactions.change import SIDES
from rulepack.transactions.pending import PendingResult


def update(changed: changes.ByInput, job: Job, store: Store, options: RunOptions) -> Result:
    """Update the result. If the earlier one cannot be built on, say why and run in full."""
    with running.opened(job, store, options) as run:
        try:
            pending = maintain(run, changed)
        except NeedsFullRunError as reason:
            job.progress.warn(f"running in full, because {reason}")
            pending = recompute(run)
        return running.finish(run, pending, options)


def maintain(run: Run, changed: changes.ByInput) -> PendingResult:
    """Build on the earlier result, or raise NeedsFullRunError."""
    scope, rules = run.scope, run.job.pack.rules
    _require_earlier_result(run)
    doubt, has_unmatched = changes.mount(changed, scope), _has_unmatched_decimals(run, changed)
    kept = replace(scope.view((), ""), helpers=run.session.graphs.kept_state(HELPERS))
    generalized = Statistics(scope.queue, kept).generalized() if rules else known(0)
    if doubt.get():
        raise NeedsFullRunError(doubt.get())
    if has_unmatched.get():
        raise NeedsFullRunError("the data has, or had, decimals that this store cannot match")
    changes.keep_real(changed, scope)
    if rules:
        return _by_dred(run, rules, generalized.get() > 0)
    graphs = {name: changes.graphs_of(name, scope) for name in scope.inputs}
    sides = {side: {name: graphs[name][position] for name in graphs} for position, side in enumerate(SIDES)}
    return running.compute(run, {"updating": True, "earlier": _earlier_graphs(run), **sides})


def recompute(run: Run) -> PendingResult:
    """Run in full. The templates may still read an earlier result of the same pack."""
    is_same_pack = run.session.lock.earlier.record.get("pack") == run.job.pack.name
    return running.compute(run, {"earlier": _earlier_graphs(run)} if is_same_pack else {})


def _require_earlier_result(run: Run) -> None:
    job, earlier = run.job, run.session.lock.earlier.record
    if not job.pack.rules and not job.pack.updates:
        raise NeedsFullRunError(f"{job.pack.name} cannot update a result")
    if "steps" not in earlier:  # A compiled script records none, and keeps no hidden triples.
        raise NeedsFullRunError(f"no earlier run left a result in {run.session.record.into}")
    if any(earlier.get(name) != job.facts[name] for name in ("digest", "parameters")):
        raise NeedsFullRunError("the earlier result came from another pack, another version of it, or other parameters")
    before = earlier["inputs"] if isinstance(earlier["inputs"], dict) else {}
    moved = [
        name
        for name, sources in job.inputs.items()
        if any(isinstance(given, Document) or label(given) not in before.get(name, ()) for given in sources)
    ]
    if moved and changes.has_blank_nodes(run.scope, run.scope.graphs(moved, Location(job.pack.name))).get():
        raise NeedsFullRunError(
            "the inputs are files or other graphs than before, so their blank nodes are not the earlier result's"
        )


def _has_unmatched_decimals(run: Run, changed: changes.ByInput) -> Later[bool]:
    if not decimals.may_occur(run.scope.dialect):
        return known(False)
    if decimals.FACT in run.session.lock.earlier.record:
        return known(True)
    graphs = [graph for name in changed for graph in changes.graphs_of(name, run.scope)]
    return gathered(map(run.scope.queue.batch().ask, decimals.questions(graphs))).then(any)


def _by_dred(run: Run, rules: Rules, has_generalized: bool) -> PendingResult:
    job, scope, graphs, earlier = run.job, run.scope, run.session.graphs, run.session.lock.earlier
    program = program_of(rules, scope)
    if program.layers:
        raise NeedsFullRunError("these SHACL rules depend on their order")
    if earlier.record["formatVersion"] == 1 and not all(r.is_plain_join and not r.given for r in program.rules):
        raise NeedsFullRunError("the earlier result is from release 0.1.0, which read some rules of this kind wrongly")
    inputs = scope.graphs(rules.read or scope.inputs, job.pack.stages[0].where, named_only=program.has_paths)
    view = replace(scope.view(inputs, scope.out), out=graphs.scratch("new"))
    scope.queue.add([states.unseal(graphs.kept_state(HELPERS), view.hidden)])
    evaluation = Evaluation(scope.queue, job.progress, view, job.max_rounds, graphs.into)
    try:
        return DRed(evaluation, program, changes.graphs_of(job.pack.main_input, scope), earlier, has_generalized).run()
    except NeedsFullRunError:
        scope.queue.add([updates.drop(view.hidden)])  # The full run will use this graph too.
        raise


def _earlier_graphs(run: Run) -> NamedGraphs:
    """Return what a template sees as `earlier.out` and `earlier.NAME`. Sealed state graphs are copied unsealed."""
    queue, graphs = run.session.queue, run.session.graphs

    @cache
    def graph(name: str) -> str:
        if name == "out":
            return graphs.into
        kept, copy = graphs.kept_state(name), graphs.scratch(f"earlier.{name}")
        if not queue.ask(states.is_sealed(kept)):
            return kept
        queue.add([states.unseal(kept, copy)])
        return copy

    return NamedGraphs(graph)
