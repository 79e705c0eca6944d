"""Proofs of the findings of checks."""

from dataclasses import replace

from rulepack.commands.check import Check
from rulepack.datalog.rule import Rule
from rulepack.errors import Location
from rulepack.explain import proofs
from rulepack.output.answers import Explanation
from rulepack.questions import prefixes_of
from rulepack.runtime.job import Job
from rulepack.sparql import tree
from rulepack.sparql.parser import Parser
from rulepack.sparql.tokens import Source
from rulepack.stores.base import Row, Store


def explained(checks: list[Check], job: Job, inference: Job, store: Store, most: int) -> list[Check]:
    """A check is taken for one more rule of `inference`, which concludes that there is a given finding."""
    scope, found = job.rehearse(job.passing_graph, store.dialect), []
    for check, file in zip(checks, job.pack.checks, strict=True):
        source = scope.render(file) if file.is_template else Source(file.label, file.text)
        rows = check.findings.rows[:most]
        if rows and (source.has("GRAPH", "FROM") or (inference.pack.stages and not inference.pack.rules)):
            job.progress.warn(f"the findings of {check.name} rest on steps or named graphs, so they have no proof")
            rows = []
        verdicts = (proofs.explain(inference, store, proofs.FINDING, _rule(source, check.name, row)) for row in rows)
        texts = (str(Explanation(verdict, prefixes_of(job))) if verdict.proof else "" for verdict in verdicts)
        found.append(replace(check, proofs=tuple(texts)))
    return found


def _rule(source: Source, name: str, row: Row) -> Rule:
    where = Parser(source).query().where
    known = {f"?{column}": str(term) for column, term in row.items() if term.kind != "blank"}
    given = tuple(variable for variable in tree.in_scope(where) if variable in known)
    rows = (tuple(known[variable] for variable in given),)
    return Rule(name, Location(source.file), (proofs.FINDING,), tree.Group((where,)), given, rows)
