"""The Python functions. Each mirrors a command; further keywords are `lang` and the pack's own flags."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from pyoxigraph import Triple

import rulepack
from rulepack import arguments, files, stores
from rulepack.arguments import PackLike, PathLike, StoreLike, changes_of, job_of, opened, options_of, pack_of, packs_in
from rulepack.boundary import public
from rulepack.commands import check as checking
from rulepack.commands import run as running
from rulepack.commands.run import Result, RunOptions
from rulepack.errors import RulepackError, suggest
from rulepack.evaluate.progress import Progress
from rulepack.output import summaries, verdicts
from rulepack.output.results import BrokenChecksError, CheckResult
from rulepack.packs import catalog
from rulepack.packs.levels import SEVERITIES, from_file, parse_level
from rulepack.packs.model import Input, Pack
from rulepack.packs.parameters import flag_name
from rulepack.runtime.inputs import IMPLIED, NO_DATA, UNUSED
from rulepack.runtime.job import MAX_ROUNDS, Job
from rulepack.sparql import tree
from rulepack.sparql.syntax import QUERY_FORMS, form, validate
from rulepack.sparql.tokens import Source
from rulepack.stores import flaws
from rulepack.stores.base import Store
from rulepack.stores.vendors import DIALECTS

# What only one command needs is imported by that command, so that the others start sooner. Its types are named
# through the package, which imports each of them when it is first asked for.

connect = public(stores.connect)


@public
def run(
    pack: PackLike,
    /,
    *inputs: object,
    store: StoreLike = None,
    into: str | None = None,
    output: PathLike | Sequence[PathLike] | None = None,
    with_: PackLike | Sequence[PackLike] | None = None,
    with_input: bool = False,
    show: str | Sequence[str] | None = None,
    html: PathLike | None = None,
    limit: int | None = None,
    in_place: bool = False,
    profile: bool | None = None,
    prefix: Mapping[str, str] | None = None,
    max_rounds: int = MAX_ROUNDS,
    batch: int | None = None,
    allow_outside: bool = False,
    progress: Progress | None = None,
    **params: object,
) -> Result:
    """Run a pack on files, rdflib graphs, or graphs of the store, and leave its result in one named graph."""
    progress = progress or Progress()
    joined = pack_of([pack, *packs_in(with_)], progress)
    if profile is not None and joined.takes("profile"):
        params, profile = params | {"profile": profile}, None
    job = job_of([joined], inputs, params, prefix, progress, max_rounds, allow_outside, batch)
    options = replace(options_of(job, into, output, with_input, show, html, limit), in_place=in_place)
    return _result(job, store, replace(options, profile=bool(profile)), running.run)


@public
def update(
    pack: PackLike,
    /,
    *inputs: object,
    store: StoreLike = None,
    into: str | None = None,
    added: object = None,
    deleted: object = None,
    changes: object = None,
    output: PathLike | Sequence[PathLike] | None = None,
    with_: PackLike | Sequence[PackLike] | None = None,
    with_input: bool = False,
    show: str | Sequence[str] | None = None,
    html: PathLike | None = None,
    limit: int | None = None,
    prefix: Mapping[str, str] | None = None,
    max_rounds: int = MAX_ROUNDS,
    batch: int | None = None,
    allow_outside: bool = False,
    progress: Progress | None = None,
    **params: object,
) -> Result:
    """Bring a result up to date with inputs that have already changed.

    `added` and `deleted` are inputs, or mappings from the pack's input names to inputs. `changes` is both at once: an
    RDF Patch, or the result of `diff`.
    """
    from rulepack.commands import update as updating

    job = job_of([pack, *packs_in(with_)], inputs, params, prefix, progress, max_rounds, allow_outside, batch)
    changed = changes_of(job.pack, job.progress, added, deleted, changes)
    if not changed:
        raise RulepackError("update needs to know what has changed", hint="give --added, --deleted or --changes")
    options = options_of(job, into, output, with_input, show, html, limit)
    return _result(job, store, options, partial(updating.update, changed))


def _result(
    job: Job, store: StoreLike, options: RunOptions, work: Callable[[Job, Store, RunOptions], Result]
) -> Result:
    def fetch() -> Iterator[Triple]:
        with opened(found if store is None else store) as again:
            yield from running.stored(result, again)

    running.prepare(job, options)
    with opened(store) as found:
        result = work(job, found, options)
    return result if options.keeps_triples else replace(result, _fetch=fetch)


@public
def check(
    pack: PackLike,
    /,
    *inputs: object,
    store: StoreLike = None,
    rules: PackLike | Sequence[PackLike] | None = None,
    fail_on: str = "error",
    junit: PathLike | None = None,
    explain: int = 0,
    select: str | Sequence[str] | None = None,
    levels: PathLike | None = None,
    output: PathLike | Sequence[PathLike] | None = None,
    html: PathLike | None = None,
    limit: int | None = None,
    added: object = None,
    deleted: object = None,
    changes: object = None,
    prefix: Mapping[str, str] | None = None,
    max_rounds: int = MAX_ROUNDS,
    batch: int | None = None,
    allow_outside: bool = False,
    progress: Progress | None = None,
    **params: object,
) -> CheckResult:
    """Ask a pack's checks, after the inference of `rules` if there are any. The store is left as it was.

    The first `explain` findings of each check come with a proof. `select` has patterns for the checks' files, and
    `levels` is a file of their severities. If a check cannot be asked, the error comes after all the others have been,
    and has their `result`.

    The pack may be, or hold, SHACL shapes. `output` saves their validation report, or with `.md` a summary. With
    `added`, `deleted` or `changes`, as for `update`, only the focus nodes that the change can reach are validated.
    """
    progress = progress or Progress()
    level = fail_on if fail_on == "never" else parse_level(fail_on)
    if not level:
        raise RulepackError(f"there is no level {fail_on}", hint=suggest(fail_on, [*SEVERITIES, "never"]))
    checked, inference = checking.with_shapes(pack_of([pack], progress)), None
    names = packs_in(rules)
    inferring = pack_of(names, progress) if names else None
    if levels is not None and any(own.takes("levels") for own in (checked, inferring) if own):
        params, levels = params | {"levels": levels}, None
    if not isinstance(levels, str | os.PathLike | None):
        raise RulepackError(f"check() takes a path as levels, not this {type(levels).__name__}")
    stated = from_file(checked, None if levels is None else Path(levels), progress.warn)
    changed = changes_of(checked, progress, added, deleted, changes)
    for _, error in inferring.unread if inferring else ():
        raise error
    if inferring and checked.rules and inferring.rules:
        checked, inferring = catalog.join(checked, [inferring]), None
    checked = checking.selected(checked, arguments.several(select))
    checked, unread = replace(checked, unread=()), checked.unread
    theirs = {name: params[name] for name in params if inferring and flag_name(name) in inferring.parameters}
    ours = {name: params[name] for name in params if name not in theirs or flag_name(name) in checked.parameters}
    job = replace(job_of([checked], inputs, ours, prefix, progress, max_rounds, allow_outside, batch), checking=True)
    outputs: list[PathLike] = arguments.several(output)
    reports = [path for path in outputs if not summaries.is_markdown(path)]
    notes = [Path(path) for path in outputs if path not in reports]
    media = arguments.media_of(notes, html, junit, limit)
    if reports and not job.pack.shapes:
        raise RulepackError(f"{job.pack.name} has no shapes, so no validation report", hint="use --junit or --json")
    for path in reports:
        files.check_target(path)
    if inferring:
        inference = job_of([inferring], job.sources, theirs, prefix, progress, max_rounds, allow_outside)
        inference = replace(inference, language=job.language)
    with opened(store) as found:
        shown, partly = media.rows(progress.shown_rows), changed or None
        checks, validation, glossary = checking.check(job, found, inference, stated, unread, partly, shown)
        if explain:
            from rulepack.commands.explain import findings, grounds
            from rulepack.output.answers import Explanation

            asked = [*checked.checks, *map(grounds, validation.results if validation else ())]
            for number, (own, file) in enumerate(zip(checks, asked, strict=False)):
                proofs = findings(own, file, job, inference or job, found, explain) if own.findings.rows else ()
                texts = (str(Explanation(one)) if one.proof else "" for one in proofs)
                checks[number] = replace(own, proofs=tuple(texts))
    result = CheckResult(checked.name, level, progress.warnings, checks, validation, glossary)
    for path in reports if validation else ():
        result._save_report(path)
    verdicts.write(result, job, media)
    if errors := [check.error for check in checks if check.error]:
        raise BrokenChecksError(result, errors)
    return result


@public
def compile(
    pack: PackLike,
    /,
    *inputs: object,
    to: PathLike | None = None,
    store: StoreLike = None,
    into: str | None = None,
    with_: PackLike | Sequence[PackLike] | None = None,
    dialect: str | None = None,
    plain: bool | None = None,
    saved_queries: bool = False,
    prefix: Mapping[str, str] | None = None,
    max_rounds: int = MAX_ROUNDS,
    allow_outside: bool = False,
    progress: Progress | None = None,
    **params: object,
) -> dict[str, str]:
    """Write a run as plain SPARQL into the folder `to`, if there is one, and return the text of each file by its name.

    With no input, a pack that takes one reads the default graph. `plain` gives short files that each work alone.
    """
    from rulepack.output import compiled as compiling
    from rulepack.output import script

    progress = progress or Progress()
    compiled = pack_of([pack, *packs_in(with_)], progress)
    if plain is not None and compiled.takes("plain"):
        params, plain = params | {"plain": plain}, None
    if compiled.main_input and not inputs and compiled.main_input not in map(flag_name, params):
        inputs = ("default",)
    job = job_of([compiled], inputs, params, prefix, progress, max_rounds, allow_outside)
    if not (plain and (compiled.checks or compiled.shapes)):
        running.prepare(job, RunOptions(into))
    if dialect is not None and dialect not in DIALECTS:
        raise RulepackError(f"there is no dialect {dialect}", hint=suggest(dialect, DIALECTS))
    if (graph := job.result_graph(into)) in job.sources:
        raise RulepackError(f"{graph} cannot be an input, as this run writes to it", hint="name another with --into")
    with opened(store) as found:
        target = DIALECTS[dialect] if dialect else DIALECTS["standard"] if found.private else found.dialect
        texts = compiling.files_of(job, graph, target, found, bool(plain))
    texts = script.with_list(script.with_saved_queries(texts, compiled.name) if saved_queries else texts)
    if to is not None:
        script.write(texts, Path(to))
    return texts


@public
def query(
    query: PathLike,
    /,
    *inputs: object,
    store: StoreLike = None,
    rules: PackLike | Sequence[PackLike] | None = None,
    strategy: str | None = None,
    print_: bool = False,
    into: str | None = None,
    prefix: Mapping[str, str] | None = None,
    max_rounds: int = MAX_ROUNDS,
    batch: int | None = None,
    allow_outside: bool = False,
    progress: Progress | None = None,
    **params: object,
) -> "rulepack.Answer":
    """Answer a query under `rules`. It is a file, SPARQL text, or a shipped report such as `diff/deleted-classes`.

    A strategy with no rules uses the default ones. With `print_`, the answer holds only the rewritten text.
    """
    from rulepack.commands import query as queries
    from rulepack.output.answers import Answer

    progress = progress or Progress()
    strategy = strategy or ("rewrite" if print_ else None)
    if strategy not in (None, *queries.STRATEGIES):
        raise RulepackError(f"there is no strategy {strategy}", hint=suggest(str(strategy), queries.STRATEGIES))
    if print_ and strategy == "forward":
        raise RulepackError("forward has no single query to print", hint="use --strategy rewrite, or `compile`")
    file, owner = arguments.query_of(query, progress)
    names = packs_in(rules) or ([catalog.default_rules()] if strategy else [])

    def job_for(pack: Pack, given: Sequence[object]) -> Job:
        return job_of([pack], given, params, prefix, progress, max_rounds, allow_outside, batch)

    with opened(store) as found:
        flaws.refuse_unfit(found, file.label, [file.text])
        source = Source(file.label, file.text) if not file.is_template else None
        if owner and not names:
            is_named = not owner.inputs.keys().isdisjoint(map(flag_name, params))
            if is_named or len(inputs) > 1 or not source:
                return Answer(queries.forward(job_for(owner, inputs), found, file))
            if inputs and owner.main_input:
                job = job_for(owner, inputs)
                if reply := queries.forward_unless_saved(job, found, file):
                    return Answer(reply)
                inputs = tuple(job.documents) or inputs  # Standard input can be read only once.
            job = job_for(replace(owner, inputs={"result": Input("result", optional=True)}, stages=()), inputs)
            return Answer(queries.as_it_stands(job, file, found, job.result_graph(into)))
        if source and not names and not inputs and source.has("GRAPH", "FROM") and form(source) in QUERY_FORMS:
            validate(source)
            if form(source) == "DESCRIBE" and found.may_lag:
                progress.warn("the answer to a DESCRIBE cannot be proven whole; a CONSTRUCT's can")
            lang = {name: value for name, value in params.items() if name == "lang"}
            job = job_of([Pack("query", Path())], [UNUSED], lang, prefix, progress, max_rounds, allow_outside)
            return Answer(queries.alone(job, found, file))
        question = queries.Question.read(file)
        pack = pack_of(names, progress) if names else Pack("query", Path())
        is_implied = not inputs and pack.main_input not in params and (print_ or not found.private)
        if is_implied and found.private:
            inputs = (NO_DATA,)
        reads = not print_ and any(isinstance(node, tree.Atom | tree.Path) for node in tree.walk(question.select))
        job = job_for(pack, [IMPLIED if reads else UNUSED] if is_implied and not inputs else inputs)
        if strategy in ("backward", "rewrite"):
            return Answer(queries.without_writing(job, question, found, str(strategy), print_))
        return Answer(queries.forward(job, found, question))


@public
def explain(
    triple: str,
    /,
    *inputs: object,
    store: StoreLike = None,
    rules: PackLike | Sequence[PackLike] | None = None,
    html: PathLike | None = None,
    prefix: Mapping[str, str] | None = None,
    max_rounds: int = MAX_ROUNDS,
    progress: Progress | None = None,
    **params: object,
) -> "rulepack.Explanation":
    """Say why a triple, written as in Turtle, holds under `rules` or the default ones, or what is lacking."""
    from rulepack.commands import explain as proving
    from rulepack.output.answers import Explanation

    progress = progress or Progress()
    names = packs_in(rules) or [catalog.default_rules()]
    pack = pack_of(names, progress)
    with opened(store) as found:
        is_implied = not inputs and pack.main_input not in params and not found.private
        job = job_of([pack], [IMPLIED] if is_implied else inputs, params, prefix, progress, max_rounds, False)
        if html is not None:
            files.check_output(html)
        explanation = Explanation(proving.explain(job, found, arguments.triple_of(triple, job, prefix or {})))
    if html is not None:
        from rulepack.output import page

        page.write(Path(html), explanation._outline(job))
    return explanation


@public
def convert(file: PathLike, /, *, to: PathLike | None = None, progress: Progress | None = None) -> dict[str, str]:
    """Translate Jena rules, a GraphDB rule set or SWRL into SPARQL files, and return the text of each by its name.

    They are also written into the folder `to`, where no file is overwritten with another text.
    """
    from rulepack.commands import convert as converting

    texts = converting.files_of(Path(file), (progress or Progress()).warn)
    if to is not None:
        converting.write(texts, Path(to))
    return texts


@public
def build(
    *names: str,
    on: str | None = None,
    project: PathLike = ".",
    store: StoreLike = None,
    dry_run: bool = False,
    force: bool = False,
    html: PathLike | None = None,
    output: PathLike | None = None,
    junit: PathLike | None = None,
    limit: int | None = None,
    progress: Progress | None = None,
    on_outcome: "Callable[[rulepack.Outcome], None]" = lambda outcome: None,
    trace: Callable[[str], None] | None = None,
) -> "rulepack.BuildResult":
    """Bring a store up to date with a project: all its results, or those named and what they need.

    `on` names one of the project's stores. `store` is used in its place, if it is given.
    """
    from rulepack.commands.project import building
    from rulepack.output import builds
    from rulepack.projects import reading

    progress = progress or Progress()
    found = reading.read(reading.find(Path(project)), on, progress.warn)
    found.needed(names)
    if output is not None and not summaries.is_markdown(str(output)):
        raise RulepackError(f"a build's summary is Markdown, and {output} is not", hint="name a file *.md")
    media = arguments.media_of(arguments.several(output), html, junit, limit)
    rows = summaries.PAGE_ROWS if html else 0
    request = building.Request(names, dry_run, force, media.rows(progress.shown_rows), rows, on_outcome)
    with opened(store) if store is not None else arguments.store_of(found.target, dry_run) as target:
        target.trace = trace or target.trace
        outcomes = building.build(found, target, request, progress)
    results, sources = ([outcomes[n] for n in own if n in outcomes] for own in (found.results, found.sources))
    result = builds.BuildResult(results, sources, progress.warnings, dry_run, found)
    builds.write(result, media)
    return result


@public
def init(folder: PathLike = ".") -> list[Path]:
    """Start a small project that builds, and return its files. No file is overwritten."""
    from rulepack.commands import starting

    return starting.project(Path(folder))
