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
from rulepack.files import Document, check_target
from rulepack.files.saving import Target
from rulepack.packs import levels
from rulepack.packs.catalog import mentions_shacl
from rulepack.packs.levels import SEVERITIES
from rulepack.packs.model import File, Pack
from rulepack.runtime import inputs, reports
from rulepack.runtime.changes import Changes
from rulepack.runtime.excerpts import Excerpt, Glossary, Reader
from rulepack.runtime.inputs import Graphs
from rulepack.runtime.job import Job
from rulepack.runtime.opening import open_run, rehearse
from rulepack.runtime.scope import Scope, names_no_graph
from rulepack.runtime.stages import Runner
from rulepack.sparql import header
from rulepack.sparql.tokens import lexemes
from rulepack.stores import flaws
from rulepack.stores.base import Store, Table
from rulepack.terms import PREFIXES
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
    """Of the first findings, where they were asked for."""
    error: RulepackError | None = None
    """Why it could not be asked."""
    is_constraint: bool = False
    """Whether it is one of a SHACL shape, which stands at `line` if that is known."""
    line: int = 0
    query: str = ""
    shown: Excerpt | None = None
    """The first findings, if a person is to read them."""

    def fails(self, fail_on: str) -> bool:
        """Whether it has findings of that severity or a graver one. Nothing fails at the level `never`."""
        failing = SEVERITIES[: SEVERITIES.index(fail_on) + 1] if fail_on in SEVERITIES else ()
        return bool(self.findings.rows) and self.severity in failing


class Checked(NamedTuple):
    checks: list[Check]
    validation: "Validation | None"
    """If there were shapes. Each of their constraints is among the checks too."""
    glossary: Glossary


def with_shapes(pack: Pack) -> Pack:
    """The pack as `check` takes it. A file of shapes is validated against; its rules run only as --rules."""
    if pack.rules and pack.rules.shapes == pack.shapes and not pack.checks and pack.shapes:
        return replace(pack, stages=())
    return replace(pack, shapes=tuple(own for own in pack.shapes if isinstance(own, str) or mentions_shacl(own)))


def check_outputs(job: Job, reports: Sequence[Target], others: Sequence[Target]) -> None:
    """Raise now what writing these files would raise after all the work."""
    if reports and not job.pack.shapes:
        raise RulepackError(f"{job.pack.name} has no shapes, so no validation report", hint="use --junit or --json")
    for path in (Path(own) for own in (*reports, *others) if own != "-"):
        job.check_output(path)
        if any(isinstance(own, Path) and own.resolve() == path.resolve() for own in job.pack.shapes) and not _is_report(
            path
        ):
            raise RulepackError(f"{path} holds shapes, and is never written", hint="name another file")
    for report in reports:
        check_target(report)


def _is_report(path: Path) -> bool:
    """An earlier run may have left one among the shapes."""
    first = next(Document.open(path).triples(), None)
    return first is not None and str(first.object) == f"<{PREFIXES['sh']}ValidationReport>"


def selected(pack: Pack, patterns: Sequence[str]) -> Pack:
    """With only the checks whose paths end in one of the patterns, with or without their suffix."""

    def fits(label: str, pattern: str) -> bool:
        return any(PurePath(label).match(pattern + rest) for rest in ("", ".*", "/*")) if pattern.strip("./") else False

    labels = [*(file.label for file in pack.checks), *map(str, pack.shapes), *(label for label, _ in pack.unread)]
    for pattern in (pattern for pattern in patterns if not any(fits(label, pattern) for label in labels)):
        raise RulepackError(
            f"no check of {pack.name} matches {pattern}", hint=suggest(pattern, _names(labels).values())
        )
    kept = {label for label in labels if not patterns or any(fits(label, pattern) for pattern in patterns)}
    checks = tuple(file for file in pack.checks if file.label in kept)
    shapes = pack.shapes * any(str(own) in kept for own in pack.shapes)  # They may refer to each other.
    return replace(pack, checks=checks, shapes=shapes, unread=tuple(own for own in pack.unread if own[0] in kept))


def check(
    job: Job,
    store: Store,
    inference: Job | None = None,
    stated: Mapping[Path, str] | None = None,
    unread: Sequence[tuple[str, RulepackError]] = (),
    changes: Changes | None = None,
    shown: int | None = None,
) -> Checked:
    """Run the pack, ask its checks and validate against its shapes. `inference` runs first, and adds to each input.

    A check that cannot be asked does not stop the others. The `unread` files come last, as such checks. So many
    findings of each are made ready to be `shown`; 0 stands for all.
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
    if inference:
        rehearse(inference, store.dialect)
        flaws.refuse_unfit(store, inference.pack.name, inference.pack.texts)
    elif any(given is inputs.IMPLIED for given in job.sources) and not _reads_input(job):
        job = replace(job, inputs={name: [inputs.UNUSED] for name in job.inputs})
    with validator.opened() if validator else open_run(job, store) as run:
        run.settle(*([inference.pack] if inference else []), predicates=validator.looked_up() if validator else None)
        if any(given is inputs.IMPLIED for given in job.sources):
            _mention_named_graphs(run.scope)
        scope = _after(inference, run.scope, run.runner) if inference else run.scope
        run.runner.run(scope)
        checks = [_ask(file, names[file.label], (stated or {}).get(file.path, ""), scope) for file in job.pack.checks]
        if validator:
            with activity.doing("validation"):
                validation = validator.validate(scope)
            checks += map(_of_constraint, validation.results)
        glossary = Glossary()
        if shown is not None and (found := sum(bool(own.findings.rows) for own in checks)):
            reader = Reader.of(job, scope, validation.prefixes if validation else None)
            most = shown and min(shown, max(job.progress.shown_rows or _FEWEST_SHOWN, _MOST_SHOWN // found))
            checks = [replace(own, shown=reader.excerpt(own.findings, most, own.query)) for own in checks]
            glossary = reader.glossary()
        scope.session.confirm()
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
    """Not so where all the checks name their own graphs."""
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
