"""The `check` command's work: each row of a check is a finding. No result is kept."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path, PurePath

from rulepack.errors import RulepackError, suggest
from rulepack.evaluate.view import DEFAULT
from rulepack.packs import levels
from rulepack.packs.levels import SEVERITIES
from rulepack.packs.model import File, Pack
from rulepack.runtime import inputs, reports
from rulepack.runtime.inputs import Graphs
from rulepack.runtime.job import Job
from rulepack.runtime.opening import open_run, rehearse
from rulepack.runtime.scope import Scope, names_no_graph
from rulepack.runtime.stages import Runner
from rulepack.sparql import header
from rulepack.sparql.tokens import lexemes
from rulepack.stores import flaws
from rulepack.stores.base import Store, Table
from rulepack.transactions import records
from rulepack.transactions.records import DisplacedError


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
    error: RulepackError | None = None
    """Why it could not be asked."""

    def lines(self, most: int) -> list[str]:
        """The first findings as text."""
        columns, rows = self.findings.columns, self.findings.rows
        lines = [", ".join(f"{name} = {row[name]}" for name in columns if name in row) for row in rows[:most]]
        return [*lines, *[f"and {len(rows) - most:,} more"] * (len(rows) > most)]

    def fails(self, fail_on: str) -> bool:
        """Whether it has findings of that severity or a graver one. Nothing fails at the level `never`."""
        failing = SEVERITIES[: SEVERITIES.index(fail_on) + 1] if fail_on in SEVERITIES else ()
        return bool(self.findings.rows) and self.severity in failing


def selected(pack: Pack, patterns: Sequence[str]) -> Pack:
    """With only the checks whose paths end in one of the patterns, with or without their suffix."""

    def fits(label: str, pattern: str) -> bool:
        return any(PurePath(label).match(pattern + rest) for rest in ("", ".*", "/*")) if pattern.strip("./") else False

    labels = [*(file.label for file in pack.checks), *(label for label, _ in pack.unread)]
    for pattern in (pattern for pattern in patterns if not any(fits(label, pattern) for label in labels)):
        raise RulepackError(
            f"no check of {pack.name} matches {pattern}", hint=suggest(pattern, _names(labels).values())
        )
    kept = {label for label in labels if not patterns or any(fits(label, pattern) for pattern in patterns)}
    checks = tuple(file for file in pack.checks if file.label in kept)
    return replace(pack, checks=checks, unread=tuple(found for found in pack.unread if found[0] in kept))


def check(
    job: Job,
    store: Store,
    inference: Job | None = None,
    stated: Mapping[Path, str] | None = None,
    unread: Sequence[tuple[str, RulepackError]] = (),
) -> list[Check]:
    """Run the pack and ask its checks. `inference` runs first, on each input, and adds to it.

    A check that cannot be asked does not stop the others. The `unread` files come last, as such checks.
    """
    if not job.pack.checks and not unread:
        hint = "a check is a SELECT or an ASK whose rows are faults"
        raise RulepackError(f"{job.pack.name} has no checks", hint=hint)
    names = _names([*(file.label for file in job.pack.checks), *(label for label, _ in unread)])
    if inference:
        rehearse(inference, store.dialect)
        flaws.refuse_unfit(store, inference.pack.name, inference.pack.texts)
    elif any(given is inputs.IMPLIED for given in job.sources) and not _reads_input(job):
        job = replace(job, inputs={name: [inputs.UNUSED] for name in job.inputs})
    with open_run(job, store) as run:
        run.settle(*([inference.pack] if inference else []))
        if any(given is inputs.IMPLIED for given in job.sources):
            _mention_named_graphs(run.scope)
        scope = _after(inference, run.scope, run.runner) if inference else run.scope
        run.runner.run(scope)
        checks = [_ask(file, names[file.label], (stated or {}).get(file.path, ""), scope) for file in job.pack.checks]
        scope.session.confirm()
    return [
        *checks,
        *(Check(names[label], "", "error", label, Table([], []), 0, error=error) for label, error in unread),
    ]


def _names(labels: Sequence[str]) -> dict[str, str]:
    """A check is named after its file, with as many of its folders as set it apart."""

    def candidates(label: str) -> list[str]:
        path = PurePath(label.removesuffix(".j2")).with_suffix("")
        return [*("/".join(path.parts[start:]) for start in reversed(range(len(path.parts)))), label]

    every = [name for label in labels for name in dict.fromkeys(candidates(label))]
    return {label: next((name for name in candidates(label) if every.count(name) == 1), label) for label in labels}


def _reads_input(job: Job) -> bool:
    """Not so where all the checks name their own graphs."""
    if job.pack.stages or any(file.is_template or reports.INPUT in file.text for file in job.pack.checks):
        return True
    for file in job.pack.checks:
        with suppress(RulepackError):
            if names_no_graph(file.text):
                return True
    return False


def _mention_named_graphs(scope: Scope) -> None:
    default = inputs.in_dialect(DEFAULT, scope.dialect)
    if others := [graph for graph in records.users_graphs(scope.session.store, 2) if graph != default]:
        scope.warn(
            f"only the default graph is checked, and not named ones such as {others[0]}; give `all` for those too"
        )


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


def _ask(file: File, name: str, level: str, scope: Scope) -> Check:
    start, summary = time.perf_counter(), ""
    try:
        summary, level = file.summary, level or levels.of_header(file)
        prepared = reports.prepare(file, scope)
    except RulepackError as error:
        return Check(name, summary, "error", file.label, Table([], []), 0, error=error)
    scope.session.flush()  # A write that fails is every check's fault.
    try:
        findings = _findings(file, *prepared, scope)
    except DisplacedError:
        raise
    except RulepackError as error:
        return Check(name, summary, "error", file.label, Table([], []), time.perf_counter() - start, error=error)
    return Check(name, summary, level, file.label, findings, time.perf_counter() - start)


def _findings(file: File, form: str, text: str, scope: Scope) -> Table:
    """An ASK describes the fault, like a SELECT, unless its header says `expect: true`."""
    expected = file.header.get("expect", False)
    for key in (key for key in file.header if header.meant(key) in ("severity", "expect")):
        where, hint = header.locate(file.label, file.text, key), f"did you mean {header.meant(key)}?"
        raise RulepackError(f"the header key {key} is not known", where=where, hint=hint)
    if not isinstance(expected, bool) or (expected and form != "ASK"):
        where = header.locate(file.label, file.text, "expect")
        raise RulepackError(
            "expect is true or false, and is for an ASK", where=where, hint="each row of a SELECT is a finding"
        )
    for graph in _empty_graphs(text, scope):
        hint = "; the graphs of a file are merged, so leave GRAPH out" * (
            scope.session.has_claimed and not scope.pack.stages
        )
        scope.warn(f"{file.label} reads the graph {graph}, which is missing or empty{hint}")
    table = reports.answer(file, scope)
    return Table(table.columns, []) if form == "ASK" and table.rows[0]["answer"].python() == expected else table


def _empty_graphs(query: str, scope: Scope) -> Iterator[str]:
    """Those that the query itself names, and on which it would pass for nothing."""
    pairs = pairwise(lexemes(query))
    named = (graph.value for word, graph in pairs if word.value in ("GRAPH", "FROM") and graph.kind == "iri")
    for graph in dict.fromkeys(named):
        is_own = (
            graph.startswith("<urn:rulepack:") or scope.is_input(graph) or graph[1:-1] == scope.dialect.default_dataset
        )
        if not is_own and not scope.session.ask(f"ASK {{ GRAPH {graph} {{ ?s ?p ?o }} }}"):
            yield graph
