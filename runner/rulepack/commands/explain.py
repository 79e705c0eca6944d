"""The `explain` command's work: the proof of a triple, or of a check's finding."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import pyoxigraph

from rulepack import activity
from rulepack.commands.check import Check
from rulepack.datalog.program import Program
from rulepack.datalog.rule import Rule
from rulepack.errors import Location
from rulepack.evaluate.evaluation import Inference
from rulepack.evaluate.view import View
from rulepack.explain import proofs
from rulepack.explain.proofs import FINDING, Proof, Verdict
from rulepack.explain.slices import bounded
from rulepack.files import Document
from rulepack.packs.model import File, Stage
from rulepack.runtime.excerpts import Reader
from rulepack.runtime.job import Job
from rulepack.runtime.opening import dry_run, open_run
from rulepack.runtime.programs import program_of
from rulepack.runtime.scope import Scope
from rulepack.runtime.stages import Runner
from rulepack.sparql import tree
from rulepack.sparql.parser import Parser
from rulepack.sparql.substitution import apart
from rulepack.sparql.tokens import Source, lexemes
from rulepack.sparql.tree import Atom
from rulepack.stores.base import Store
from rulepack.stores.embedded import EmbeddedStore
from rulepack.terms import Term

if TYPE_CHECKING:
    from rulepack.validation.results import Results


def explain(job: Job, store: Store, goal: Atom, *more: Rule) -> Verdict:
    with open_run(job, store) as run:
        views = {name: run.scope.view(graphs.current, "") for name, graphs in run.scope.inputs.items() if graphs}
        run.scope.queue.flush()
        store = run.scope.queue.store
        if job.pack.rules or not job.pack.stages:
            program = program_of(job.pack.rules, run.scope) if job.pack.rules else Program()
            program = replace(program, rules=(*program.rules, *more))
            source = run.scope.view([graph for view in views.values() for graph in view.inputs], "")
            with activity.doing("the search for a proof"):
                found = proofs.verdict(goal, program, store, source, job.max_rounds)
            return _labelled(found, job, replace(run.scope, out=""))
        copies = {name: list(bounded(store.construct(view.everything))) for name, view in views.items()}
    inputs = {name: [Document.from_triples(name, copies[name].copy)] if name in copies else [] for name in job.inputs}
    copy = pyoxigraph.Store()
    with open_run(replace(job, inputs=inputs, progress=job.progress.without_steps()), EmbeddedStore(copy)) as run:
        watcher = _Watcher(run.runner.context, run.runner.preflight)
        return _labelled(watcher.verdict(goal, run.scope, copy), job, run.scope)


def _labelled(verdict: Verdict, job: Job, scope: Scope) -> Verdict:
    texts = [*verdict.triple, *(text for miss in verdict.misses for text in (*miss.holds, *miss.lacks))]
    texts += (text for _, proof, _ in proofs.steps(verdict.proof) for text in (*proof.triple, *proof.conditions))
    reader = Reader.of(job, scope)
    reader.want(Term("iri", token.value[1:-1]) for token in lexemes("\n".join(texts)) if token.kind == "iri")
    return replace(verdict, glossary=reader.glossary())


class _Watcher(Runner):
    """No slice can be cut for a step. So a pack with steps runs whole on a copy, and is watched for the triple."""

    def verdict(self, goal: Atom, scope: Scope, copy: pyoxigraph.Store) -> Verdict:
        self._goal, self._found, asserted = goal, Verdict(goal.terms, None, []), scope.whole(out="").graphs
        if self._is_in(*asserted):
            return Verdict(goal.terms, Proof(goal.terms), [])
        self.call(scope)
        given = {tuple(map(str, quad.triple)) for quad in copy if str(quad.graph_name) in asserted}
        for _, proof, _ in proofs.steps(self._found.proof):
            if not proof.rule and proof.triple not in given:
                proof.rule = "an earlier stage"
        return self._found if self._is_in(scope.out) else replace(self._found, proof=None)

    def act(self, stage: Stage, scope: Scope) -> Inference:
        inference = super().act(stage, scope)
        if not self._found.proof and self._is_in(self.context.session.graphs.out):
            self._found = Verdict(self._goal.terms, Proof(self._goal.terms, f"the step {stage.name}"), [])
        return inference

    def infer(self, program: Program, view: View, earlier: str = "") -> Inference:
        if view.out == self.context.session.graphs.out and not self._found.proof:
            self.queue.flush()
            source = replace(view, inputs=view.graphs, out="")
            found = proofs.verdict(self._goal, program, self.queue.store, source, self.context.max_rounds)
            self._found = replace(found, misses=[] if found.proof else [*self._found.misses, *found.misses])
        return super().infer(program, view)

    def _is_in(self, *graphs: str) -> bool:
        return any(self.queue.ask(f"ASK {{ GRAPH {graph} {{ {self._goal} }} }}") for graph in graphs)


def findings(check: Check, file: File, job: Job, inference: Job, store: Store, most: int) -> Iterator[Verdict]:
    """A check is taken for one more rule of `inference`, which concludes that there is a given finding."""
    source = dry_run(job, store.dialect).render(file) if file.is_template else Source(file.label, file.text)
    if source.has("GRAPH", "FROM") or (inference.pack.stages and not inference.pack.rules):
        job.progress.warn(f"the findings of {check.name} rest on steps or named graphs, so they have no proof")
        return
    where = apart(Parser(source).query().where)
    for row in check.findings.rows[:most]:
        known = {f"?{column}": str(term) for column, term in row.items() if term.kind != "blank"}
        given = tuple(variable for variable in tree.in_scope(where) if variable in known)
        rows = (tuple(known[variable] for variable in given),)
        rule = Rule(check.name, Location(source.file), (FINDING,), tree.Group((where,)), given, rows)
        yield explain(inference, store, FINDING, rule)


def grounds(results: "Results") -> File:
    """Return a check whose rows are what a constraint was tested on: its focus nodes, with their values."""
    from rulepack.shacl.plain import tested

    return File(
        Path("shapes.rq"), results.where.file, tested(results.model, results.constraint, "value" in results.columns)
    )
