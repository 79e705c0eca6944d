"""The Python functions. Each mirrors a command; further keywords are the pack's own inputs and parameters."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from pyoxigraph import Triple

from rulepack.arguments import PackLike, PathLike, StoreLike, job_of, opened, pack_of, several
from rulepack.commands import check as checking
from rulepack.commands import run as running
from rulepack.errors import RulepackError, suggest
from rulepack.evaluate.progress import Progress
from rulepack.evaluate.view import View
from rulepack.output.results import CheckResult, Result
from rulepack.packs import catalog
from rulepack.packs.parameters import flag_name
from rulepack.runtime.job import MAX_ROUNDS, Job
from rulepack.stores import open_store
from rulepack.stores.base import Store
from rulepack.stores.vendors import DIALECTS
from rulepack.transactions.session import NeedsStoreError


def connect(
    endpoint: str | None = None,
    *,
    path: PathLike | None = None,
    container: str | None = None,
    image: str | None = None,
    update_endpoint: str | None = None,
    timeout: float | None = None,
    user: str | None = None,
    password: str | None = None,
    token: str | None = None,
) -> Store:
    """A store to pass as `store=`, and to close with `with`. With no argument it is Oxigraph in memory."""
    return open_store(
        path=None if path is None else Path(path),
        endpoint=endpoint,
        update_endpoint=update_endpoint,
        container=container,
        image=image,
        timeout=timeout,
        user=user,
        password=password,
        token=token,
    )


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
    in_place: bool = False,
    prefix: Mapping[str, str] | None = None,
    max_rounds: int = MAX_ROUNDS,
    batch: int | None = None,
    allow_outside: bool = False,
    progress: Progress | None = None,
    **params: object,
) -> Result:
    """Run a pack on files, rdflib graphs, or graphs of the store, and leave its result in one named graph."""
    progress = progress or Progress()
    job = job_of(pack_of(pack, with_, progress), inputs, params, prefix, progress, max_rounds, allow_outside, batch)
    wishes = replace(_wishes(into, output, with_input, show, html), in_place=in_place)
    return _result(job, wishes, store, lambda found: running.run(job, found, wishes))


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
    from rulepack.runtime.changes import Changes

    progress = progress or Progress()
    job = job_of(pack_of(pack, with_, progress), inputs, params, prefix, progress, max_rounds, allow_outside, batch)
    changed = Changes()
    for side, given in (("added", [added, changes]), ("deleted", [deleted, changes])):
        changed.add(side, given, job.pack, progress.warn)
    if not changed.given:
        raise RulepackError("update needs to know what has changed", hint="give --added, --deleted or --changes")
    wishes = _wishes(into, output, with_input, show, html)
    return _result(job, wishes, store, lambda found: updating.update(job, found, wishes, changed))


def _wishes(
    into: str | None,
    output: PathLike | Sequence[PathLike] | None,
    with_input: bool,
    show: str | Sequence[str] | None,
    html: PathLike | None,
) -> running.Wishes:
    paths: list[PathLike] = several(output)
    return running.Wishes(
        into=into,
        outputs=["-" if path == "-" else Path(path) for path in paths],
        with_input=with_input,
        show=None if show is None else several(show),
        html=None if html is None else Path(html),
        keeps_triples=with_input and not paths,
    )


def _result(job: Job, wishes: running.Wishes, store: StoreLike, work: Callable[[Store], running.Outcome]) -> Result:
    running.prepare(job, wishes)
    with opened(store) as found:
        outcome = work(found)
    holder = found if store is None else store

    def fetch() -> Iterator[Triple]:
        with opened(holder) as again:
            yield from running.triples_of(again, View((), f"<{outcome.graph}>", str))

    return Result(outcome, job.progress.warnings, fetch if outcome.kept is None else outcome.kept.copy)


def check(
    pack: PackLike,
    /,
    *inputs: object,
    store: StoreLike = None,
    rules: PackLike | Sequence[PackLike] | None = None,
    fail_on: str = "error",
    junit: PathLike | None = None,
    explain: int = 0,
    prefix: Mapping[str, str] | None = None,
    max_rounds: int = MAX_ROUNDS,
    batch: int | None = None,
    allow_outside: bool = False,
    progress: Progress | None = None,
    **params: object,
) -> CheckResult:
    """Ask a pack's checks, after the inference of `rules` if there are any. The store is left as it was.

    The first `explain` findings of each check come with a proof.
    """
    progress = progress or Progress()
    level = fail_on if fail_on == "never" else checking.parse_level(fail_on)
    if not level:
        raise RulepackError(f"there is no level {fail_on}", hint=suggest(fail_on, [*checking.SEVERITIES, "never"]))
    checked, inference = pack_of(pack, None, progress), None
    names: list[PackLike] = several(rules)
    inferring = pack_of(names[0], names[1:], progress) if names else None
    if inferring and checked.rules and inferring.rules:
        checked, inferring = catalog.join(checked, [inferring]), None
    theirs = {name: params[name] for name in params if inferring and flag_name(name) in inferring.parameters}
    ours = {name: params[name] for name in params if name not in theirs or flag_name(name) in checked.parameters}
    job = replace(job_of(checked, inputs, ours, prefix, progress, max_rounds, allow_outside, batch), checking=True)
    if junit is not None:
        job.check_output(Path(junit))
    if inferring:
        inference = job_of(inferring, job.sources, theirs, prefix, progress, max_rounds, allow_outside)
    with opened(store) as found:
        checks = checking.check(job, found, inference)
        if explain:
            from rulepack.commands.explain import explained

            checks = explained(checks, job, inference or job, found, explain)
    if junit is not None:
        from rulepack.output.junit import write

        write(Path(junit), checked.name, checks, level)
    return CheckResult(checked.name, level, progress.warnings, checks)


def compile(
    pack: PackLike,
    /,
    *inputs: object,
    to: PathLike | None = None,
    store: StoreLike = None,
    into: str | None = None,
    with_: PackLike | Sequence[PackLike] | None = None,
    dialect: str | None = None,
    saved_queries: bool = False,
    prefix: Mapping[str, str] | None = None,
    max_rounds: int = MAX_ROUNDS,
    allow_outside: bool = False,
    progress: Progress | None = None,
    **params: object,
) -> dict[str, str]:
    """A run as plain SPARQL: the text of each file by its name, also written into the folder `to`.

    With no input, a pack that takes one reads the default graph.
    """
    from rulepack.commands import compile as compiling
    from rulepack.output import script

    progress = progress or Progress()
    compiled = pack_of(pack, with_, progress)
    if compiled.main_input and not inputs and compiled.main_input not in map(flag_name, params):
        inputs = ("default",)
    job = job_of(compiled, inputs, params, prefix, progress, max_rounds, allow_outside)
    running.prepare(job, running.Wishes(into))
    if dialect is not None and dialect not in DIALECTS:
        raise RulepackError(f"there is no dialect {dialect}", hint=suggest(dialect, DIALECTS))
    graph = job.result_graph(into)
    with opened(store) as found:
        target = DIALECTS[dialect] if dialect else DIALECTS["standard"] if found.private else found.dialect
        try:
            recording = compiling.record(job, graph, target, None)
        except NeedsStoreError as error:
            if found.private and any(isinstance(given, str) for given in job.sources):
                hint = "give its input as files, or name the store that holds it with --endpoint or --store"
                raise RulepackError(f"to compile {compiled.name}, its data is needed: {error}", hint=hint) from None
            recording = compiling.record(job, graph, target, found)
    texts = script.files_of(recording, job, graph, target, saved_queries)
    if to is not None:
        script.write(texts, Path(to))
    return texts
