"""The `check` command's work: each row of a check is a finding. No result is kept."""

import time
from dataclasses import dataclass, replace

from rulepack.errors import RulepackError, suggest
from rulepack.packs.model import File
from rulepack.runtime import reports
from rulepack.runtime.inputs import Graphs
from rulepack.runtime.job import Job
from rulepack.runtime.opening import open_run, rehearse
from rulepack.runtime.scope import Scope
from rulepack.runtime.stages import Runner
from rulepack.sparql import header
from rulepack.stores.base import Store, Table

SEVERITIES = ("error", "warning", "info")


@dataclass(frozen=True)
class Check:
    name: str
    summary: str
    severity: str
    file: str
    findings: Table
    seconds: float
    proofs: tuple[str, ...] = ()
    """Of the first findings, where they were asked for."""

    def fails(self, fail_on: str) -> bool:
        """Whether it has findings of that severity or a graver one. Nothing fails at the level `never`."""
        failing = SEVERITIES[: SEVERITIES.index(fail_on) + 1] if fail_on in SEVERITIES else ()
        return bool(self.findings.rows) and self.severity in failing


def parse_level(level: str) -> str:
    """A severity, in our words or those of SHACL and ROBOT; empty if it is none."""
    level = {"violation": "error", "warn": "warning"}.get(level.lower(), level.lower())
    return level if level in SEVERITIES else ""


def check(job: Job, store: Store, inference: Job | None = None) -> list[Check]:
    """Run the pack and ask its checks. `inference` runs first, on each input, and adds to it."""
    if not job.pack.checks:
        hint = "a check is a SELECT or an ASK whose rows are faults"
        raise RulepackError(f"{job.pack.name} has no checks", hint=hint)
    severities = list(map(_severity, job.pack.checks))
    if inference:
        rehearse(inference, store.dialect)
    with open_run(job, store, queries=job.pack.checks) as run:
        run.settle(*([inference.pack] if inference else []))
        scope = _after(inference, run.scope, run.runner) if inference else run.scope
        run.runner.run(scope)
        checks = [_ask(file, severity, scope) for file, severity in zip(job.pack.checks, severities, strict=True)]
        scope.session.confirm()
    return checks


def _after(inference: Job, scope: Scope, runner: Runner) -> Scope:
    inputs = dict(scope.inputs)
    for name, graphs in scope.inputs.items():
        if graphs:
            out, own = scope.session.scratch(f"inferred.{name}"), {next(iter(inference.pack.inputs)): graphs}
            prefix, parameters = f"inference.{name}.", inference.parameters
            absent = dict.fromkeys(inference.pack.inputs, Graphs((), scope.scratch("none"), scope.dialect, runner.send))
            inner = replace(scope, pack=inference.pack, inputs=absent | own, parameters=parameters, out=out)
            runner.run(replace(inner, prefix=prefix).seeing({"checking": False}))
            merged = scope.session.scratch(f"saturated.{name}")
            inputs[name] = Graphs((*graphs.parts(), out), merged, scope.dialect, runner.send)
    return replace(scope, inputs=inputs)


def _severity(file: File) -> str:
    stated = str(file.header.get("severity", "error"))
    if not (level := parse_level(stated)):
        where = header.locate(file.label, file.text, "severity")
        raise RulepackError(f"there is no severity {stated}", where=where, hint=suggest(stated, SEVERITIES))
    return level


def _ask(file: File, severity: str, scope: Scope) -> Check:
    """An ASK describes the fault, like a SELECT, unless its header says `expect: true`."""
    start = time.perf_counter()
    table = reports.answer(file, scope)
    is_ask = reports.prepare(file, scope)[0] == "ASK"
    if is_ask and table.rows[0]["answer"].python() == file.header.get("expect", False):
        table = Table(table.columns, [])
    return Check(file.name, file.summary, severity, file.label, table, time.perf_counter() - start)
