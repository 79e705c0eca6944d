"""The `check` command's work: each row of a check is a finding. No result is kept."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, NamedTuple

from rulepack import activity
from rulepack.errors import RulepackError, suggest
from rulepack.evaluate.view import DEFAULT
from rulepack.files import protection
from rulepack.packs import levels
from rulepack.packs.catalog import mentions_shacl
from rulepack.packs.levels import SEVERITIES
from rulepack.packs.model import File, Pack
from rulepack.runtime import calls, inputs, reports
from rulepack.runtime.changes import ByInput
from rulepack.runtime.excerpts import Excerpt, Glossary, Reader
from rulepack.runtime.inputs import InputGraphs
from rulepack.runtime.job import Job
from rulepack.runtime.opening import Run, open_run
from rulepack.runtime.scope import Scope, names_no_graph
from rulepack.sparql import header
from rulepack.sparql.tokens import lexemes
from rulepack.stores.base import Store, Table
from rulepack.transactions import records
from rulepack.transactions.records import DisplacedError

if TYPE_CHECKING:
    from rulepack.validation.results import Results, Validation

_MOST_SHOWN, _FEWEST_SHOWN = 20_000, 20
"""Findings to look up: of all checks together, and of each however many there are."""


@dataclass(frozen=True)
class Check:
    name: str
    summary: str
    severity: str
    file: str
    findings: Table
    seconds: float
    proofs: tuple[str, ...] = ()
    """The proofs of the first findings, if they were asked for."""
    error: RulepackError | None = None
    """Why it could not be asked."""
    is_constraint: bool = False
    """True if the check is a constraint of a SHACL shape, which stands at `line` if that is known."""
    line: int = 0
    query: str = ""
    shown: Excerpt | None = None
    """The first findings, if a person is to read them."""

    def fails(self, fail_on: str) -> bool:
        """True if the check has findings of that severity or a graver one. Nothing fails at the level `never`."""
        failing = SEVERITIES[: SEVERITIES.index(fail_on) + 1] if fail_on in SEVERITIES else ()
        return bool(self.findings.rows) and self.severity in failing


class Checked(NamedTuple):
    checks: list[Check]
    validation: "Validation | None"
    """The results of the shapes, if there were any. Each of their constraints is among the checks too."""
    glossary: Glossary


def with_shapes(pack: Pack) -> Pack:
    """Return the pack as `check` takes it. A file of shapes is validated against; its rules run only as --rules."""
    if pack.rules and pack.rules.shapes == pack.shapes and not pack.checks and pack.shapes:
        return replace(pack, stages=())
    shapes = tuple(own for own in pack.shapes if not isinstance(own, Path) or mentions_shacl(own))
    for own in shapes:
        if isinstance(own, Path):
            protection.note_read(own)
    return replace(pack, shapes=shapes)


def selected(pack: Pack, patterns: Sequence[str]) -> Pack:
    """Keep only the checks whose paths end in one of the patterns, with or without their suffix."""

    def fits(label: str, pattern: str) -> bool:
        return any(PurePath(label).match(pattern + rest) for rest in ("", ".*", "/*")) if pattern.strip("./") else False

    labels = [*(file.label for file in pack.checks), *map(str, pack.shapes), *(label for label, _ in pack.unread)]
    for pattern in (pattern for pattern in patterns if not any(fits(label, pattern) for label in labels)):
        raise RulepackError(
            f"no check of {pack.name} matches {pattern}", hint=suggest(pattern, _names(labels).values())
        )
    kept = {label for label in labels if not patterns or any(fits(label, pattern) for pattern in patterns)}
    checks = tuple(file for file in pack.checks if file.label in kept)
    shapes = pack.shapes if any(str(own) in kept for own in pack.shapes) else ()  # They may refer to each other.
    return replace(pack, checks=checks, shapes=shapes, unread=tuple(own for own in pack.unread if own[0] in kept))


def check(
    job: Job,
    store: Store,
    inference: Job | None = None,
    stated: Mapping[Path, str] | None = None,
    unread: Sequence[tuple[str, RulepackError]] = (),
    changes: ByInput | None = None,
    shown: int | None = None,
) -> Checked:
    """Run the pack, ask its checks and validate against its shapes. `inference` runs first, and adds to each input.

    A check that cannot be asked does not stop the others. Each of the `unread` files is listed last as such a check.
    `shown` is how many findings of each check a person will read, or 0 for all.
    """
    validator, validation = None, None
    if job.pack.shapes:
        from rulepack.commands.validate import Validator

        try:
            validator = Validator(job, store, inference, changes)
        except RulepackError as error:
            if not job.pack.checks:
                raise
            unread = [*unread, (error.where.file if error.where else str(job.pack.shapes[0]), error)]
    elif changes:
        raise RulepackError(
            f"{job.pack.name} has no shapes, and only those can be kept to a change",
            hint="leave out --added, --deleted and --changes",
        )
    if not job.pack.checks and not unread and not validator:
        hint = "a check is a SELECT or an ASK whose rows are faults, or a SHACL shape"
        raise RulepackError(f"{job.pack.name} has no checks", hint=hint)
    names = _names([*(file.label for file in job.pack.checks), *(label for label, _ in unread)])
    if not inference and any(given is inputs.IMPLIED for given in job.sources) and not _reads_input(job):
        job = replace(job, inputs={name: [inputs.UNUSED] for name in job.inputs})
    mounted = _with_the_inputs(job, inference)
    others = [own for own in (job, inference) if own and own is not mounted]
    looked_up = validator.looked_up() if validator else None
    with open_run(
        validator.wrapped(mounted) if validator else mounted,
        store,
        others=others,
        looked_up=looked_up,
        returns_nodes=True,
    ) as run:
        if any(given is inputs.IMPLIED for given in job.sources):
            _mention_named_graphs(run.scope)
        scope = _after_rules(job, inference, run) if inference else run.scope
        run.runner.call(scope)
        checks = [_ask(file, names[file.label], (stated or {}).get(file.path, ""), scope) for file in job.pack.checks]
        if validator:
            with activity.doing("validation"):
                validation = validator.validate(run.job, scope)
            checks += map(_of_constraint, validation.results)
        glossary = Glossary()
        if shown is not None and (found := sum(bool(own.findings.rows) for own in checks)):
            reader = Reader.of(job, scope, validation.prefixes if validation else None)
            most = shown and min(shown, max(job.progress.shown_rows or _FEWEST_SHOWN, _MOST_SHOWN // found))
            checks = [replace(own, shown=reader.excerpt(own.findings, most, own.query)) for own in checks]
            glossary = reader.glossary()
        scope.queue.confirm()
    checks += (Check(names[label], "", "error", label, Table([], []), 0, error=error) for label, error in unread)
    return Checked(checks, validation, glossary)


def _of_constraint(results: "Results") -> Check:
    findings, where = Table(results.columns, results), results.where
    check = Check(results.name, results.summary, results.level, where.file, findings, results.seconds)
    return replace(check, is_constraint=True, line=where.line)


def _names(labels: Sequence[str]) -> dict[str, str]:
    """A check is named after its file, with as many of its folders as set it apart."""

    def candidates(label: str) -> list[str]:
        path = PurePath(label.removesuffix(".j2")).with_suffix("")
        return [*("/".join(path.parts[start:]) for start in reversed(range(len(path.parts)))), label]

    every = [name for label in labels for name in dict.fromkeys(candidates(label))]
    return {label: next((name for name in candidates(label) if every.count(name) == 1), label) for label in labels}


def _reads_input(job: Job) -> bool:
    """False if all the checks name their own graphs."""
    if (
        job.pack.stages
        or job.pack.shapes
        or any(file.is_template or reports.INPUT in file.text for file in job.pack.checks)
    ):
        return True
    for file in job.pack.checks:
        with suppress(RulepackError):
            if names_no_graph(file.text):
                return True
    return False


def _mention_named_graphs(scope: Scope) -> None:
    default = inputs.in_dialect(DEFAULT, scope.dialect)
    if others := [graph for graph in records.users_graphs(scope.queue.store, 2) if graph != default]:
        scope.warn(
            f"only the default graph is checked, and not named ones such as {others[0]}; give `all` for those too"
        )


def _with_the_inputs(job: Job, rules: Job | None) -> Job:
    """Return the job whose inputs the run mounts. Rules that take several inputs need these kept apart."""
    if not rules or rules.pack.main_input:
        return job
    if not job.pack.main_input:
        cause = f"{job.pack.name} and {rules.pack.name} both take several inputs"
        raise RulepackError(cause, hint=f"run {rules.pack.name} first, and give its result as one of the inputs")
    return replace(rules, batch=job.batch)


def _after_rules(job: Job, rules: Job, run: Run) -> Scope:
    """Bind the pack of checks to its inputs together with what the rules conclude from them.

    Rules that take one input run on each input by itself, as on each version that `diff` compares.
    """
    context, mounted = run.scope.context, run.scope.inputs
    if rules.pack.main_input:
        parts = {name: {rules.pack.main_input: graphs} for name, graphs in mounted.items() if graphs}
    else:
        parts = {job.pack.main_input: dict(mounted)}
    bound = {name: InputGraphs((), context.session.graphs.scratch(f"saturated.{name}")) for name in job.pack.inputs}
    for name, given in parts.items():
        run.runner.call(scope := calls.of_rules(rules, context, given))
        asserted = (graph for graphs in given.values() for graph in context.few_graphs(graphs))
        bound[name] = replace(bound[name], originals=(*dict.fromkeys(asserted), scope.out))
    return replace(calls.of_job(job, context, bound), written=run.scope.written)


def _ask(file: File, name: str, level: str, scope: Scope) -> Check:
    start, summary = time.perf_counter(), ""
    try:
        summary, level = file.summary, level or levels.of_header(file)
        prepared = reports.prepare(file, scope)
    except RulepackError as error:
        return Check(name, summary, "error", file.label, Table([], []), 0, error=error)
    scope.queue.flush()  # A write that fails is every check's fault.
    try:
        with activity.doing(name):
            findings = _findings(file, *prepared, scope)
    except DisplacedError:
        raise
    except RulepackError as error:
        return Check(name, summary, "error", file.label, Table([], []), time.perf_counter() - start, error=error)
    label = file.origin.file if file.origin else file.label
    return Check(name, summary, level, label, findings, time.perf_counter() - start, query=prepared[1])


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
        has_loaded_files = scope.session.lock.was_taken and not scope.pack.stages
        hint = "; the graphs of a file are merged, so leave GRAPH out" if has_loaded_files else ""
        scope.warn(f"{file.label} reads the graph {graph}, which is missing or empty{hint}")
    table = reports.answer(file, scope)
    return Table(table.columns, []) if form == "ASK" and table.rows[0]["answer"].python() == expected else table


def _empty_graphs(query: str, scope: Scope) -> Iterator[str]:
    """Return the empty graphs that the query itself names. It would pass on these whatever the data."""
    pairs = pairwise(lexemes(query))
    named = (graph.value for word, graph in pairs if word.value in ("GRAPH", "FROM") and graph.kind == "iri")
    for graph in dict.fromkeys(named):
        is_own = (
            graph.startswith("<urn:rulepack:") or scope.is_input(graph) or graph[1:-1] == scope.dialect.default_dataset
        )
        if not is_own and not scope.queue.ask(f"ASK {{ GRAPH {graph} {{ ?s ?p ?o }} }}"):
            yield graph
