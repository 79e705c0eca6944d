"""Turns the loose arguments of the Python functions into packs, jobs and stores."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypeVar, cast

import pyoxigraph

from rulepack import resources
from rulepack.commands.run import RunOptions, exporter_of
from rulepack.errors import RulepackError, suggest
from rulepack.evaluate.progress import Progress
from rulepack.files import Document, check_output
from rulepack.files.graphs import RdflibGraph, is_graph
from rulepack.output import summaries
from rulepack.packs import catalog, parameters
from rulepack.packs.model import File, Pack
from rulepack.runtime import changes, inputs
from rulepack.runtime.job import Job
from rulepack.sparql.parser import Parser
from rulepack.sparql.tokens import Source
from rulepack.sparql.tree import Atom
from rulepack.stores import connect
from rulepack.stores.base import Store
from rulepack.stores.embedded import EmbeddedStore
from rulepack.transactions.change import Change

if TYPE_CHECKING:
    from rulepack.projects.model import Target

T = TypeVar("T")

PathLike: TypeAlias = str | os.PathLike[str]
PackLike: TypeAlias = PathLike | RdflibGraph
StoreLike: TypeAlias = PathLike | Store | pyoxigraph.Store | None


def several(given: T | Sequence[T] | None) -> list[T]:
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]  # type: ignore[list-item]


def packs_in(given: PackLike | Sequence[PackLike] | None) -> list[PackLike]:
    return several(given)


def pack_of(names: Sequence[PackLike | Pack], progress: Progress) -> Pack:
    """Return the first pack, with the rules of the others. The command line gives packs that it has loaded already."""

    def loaded(name: PackLike | Pack) -> Pack:
        if is_graph(name):
            return catalog.of_shapes(Document.from_rdflib(name))
        return name if isinstance(name, Pack) else catalog.load(cast(PathLike, name), progress.warn)

    first, *rest = map(loaded, names)
    return catalog.join(first, rest)


def job_of(
    packs: Sequence[PackLike | Pack],
    positional: Sequence[object],
    keywords: Mapping[str, object],
    prefixes: Mapping[str, str] | None,
    progress: Progress | None,
    max_rounds: int,
    allows_outside: bool,
    batch: int | None = None,
) -> Job:
    """The keywords are the pack's inputs and parameters, and `lang`."""

    progress = progress or Progress()
    pack = pack_of(packs, progress)

    def identified(things: object) -> list[inputs.Given]:
        return [inputs.identify(thing, progress.warn) for thing in several(things)]

    given = {parameters.flag_name(name): value for name, value in keywords.items()}
    named = {name: identified(given.pop(name)) for name in pack.inputs if name in given}
    roles = inputs.assign(pack, identified(positional), named)
    inputs.pair_versions(pack, roles)
    language = "" if pack.takes("lang") else language_of(given.pop("lang", None))
    values = parameters.bind(pack.parameters.values(), given, inputs.namespaces(prefixes or {}, pack, roles))
    return Job(pack, roles, values, progress, max_rounds, allows_outside, False, batch, language, prefixes or {})


def language_of(given: object) -> str:
    tags = ",".join(map(str, several(given))).replace("_", "-").replace(" ", "")
    if not re.fullmatch(r"([A-Za-z]{2,8}(-[A-Za-z0-9]+)*(,(?!$)|$))*", tags):
        raise RulepackError(f"--lang takes language tags, not {given!r}", hint="write --lang fr, or --lang de-CH,fr")
    return tags


def changes_of(pack: Pack, progress: Progress, added: object, deleted: object, both: object) -> changes.ByInput:
    return changes.read(Change([added, both], [deleted, both]), pack, progress.warn)


def options_of(
    job: Job, into: str | None, output: object, with_input: bool, show: object, html: PathLike | None, limit: int | None
) -> RunOptions:
    outputs: list[str | Path] = ["-" if path == "-" else Path(cast(str, path)) for path in several(output)]
    shown = None if show is None else list(map(str, several(show)))
    notes = [Path(path) for path in outputs if summaries.is_markdown(path) and not exporter_of(job.pack, path)]
    media = media_of(notes, html, None, limit)
    excerpts, writers = summaries.wanted(job, shown, media)
    saved = [path for path in outputs if path not in notes]
    # Only while the run lasts can the store tell which of the caller's blank nodes each one of the result is.
    keeps_triples = (with_input and not outputs) or any(given.has_callers_blank_nodes() for given in job.documents)
    return RunOptions(into, False, saved, with_input, shown, excerpts, writers, keeps_triples=keeps_triples)


@contextmanager
def opened(store: StoreLike) -> Iterator[Store]:
    """A store that was given open stays open. One in memory lives on for as long as something holds it."""
    if isinstance(store, Store):
        yield store
    elif isinstance(store, pyoxigraph.Store):
        yield EmbeddedStore(store)
    elif store is None:
        yield private_store()
    elif isinstance(store, str | os.PathLike):
        is_url = isinstance(store, str) and "://" in store
        with connect(endpoint=str(store)) if is_url else connect(path=Path(store)) as found:
            yield found
    else:
        raise RulepackError(f"{store!r} is no store", hint="give a URL, a folder, or what rulepack.connect returns")


def store_of(target: "Target", is_dry: bool) -> Store:
    """Open a project's store. A dry run makes no folder, and starts no container."""
    if is_dry and (target.container or (target.path and not target.path.exists())):
        return connect()
    places = {"update_endpoint": target.update_endpoint, "container": target.container}
    return connect(target.endpoint, path=target.path, timeout=target.timeout, **places)  # type: ignore[arg-type]


def media_of(
    notes: Sequence[PathLike], html: PathLike | None, junit: PathLike | None, limit: int | None
) -> summaries.Media:
    """Return the files that a person or a CI server will read. One that cannot be written is refused now."""
    page, xml = (None if path is None else Path(path) for path in (html, junit))
    media = summaries.Media(list(map(Path, notes)), page, limit, xml)
    for path in media.paths:
        check_output(path)
    return media


def private_store() -> Store:
    store = connect()
    store.private = True
    return store


def query_of(name: PathLike, progress: Progress) -> tuple[File, Pack | None]:
    """Return the query, and the pack whose report it is, if there is one."""
    if isinstance(name, str) and "{" in name:
        return File(Path("query.rq"), "the query", name), None
    path = Path(name)
    owner, report = path.parent.name, path.name.split(".")[0]
    is_shipped = path.resolve().parent.parent == resources.QUERIES or (len(path.parts) == 2 and not path.exists())
    if not is_shipped or owner not in catalog.shipped():
        return catalog.read(path, progress.warn), None
    pack = catalog.load(owner, progress.warn)
    files = {file.name: file for file in (*pack.checks, *pack.reports.values())}
    if report not in files:
        raise RulepackError(f"{owner} has no query {report}", hint=suggest(report, files))
    return files[report], pack


def triple_of(text: str, job: Job, stated: Mapping[str, str]) -> Atom:
    namespace = inputs.namespaces(stated, job.pack, job.inputs)
    prefixes = {name: iri for name in re.findall(r"(?:^|[\s^])([\w.-]*):", text) if (iri := namespace(name))}
    hint = """write it like 'ex:ann a ex:Person', with full IRIs in <>, or prefixes of the input files or of --prefix"""
    bracketed = re.sub(
        r'"(?:[^"\\]|\\.)*"|<[^>]*>|((?:https?|urn|file):\S+)', lambda m: f"<{m[1]}>" if m[1] else m[0], text
    )
    try:
        atoms = Parser(Source("the triple", f"{{ {bracketed} }}", prefixes)).template()
    except RulepackError as error:
        raise RulepackError(f"cannot read the triple: {error.cause}", hint=hint) from None
    if len(atoms) != 1 or any(term[0] in "?_" for term in atoms[0].terms):
        raise RulepackError("explain takes one triple, with no variable or blank node", hint=hint)
    return atoms[0]
