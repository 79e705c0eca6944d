"""A pack's own tests: each folder under cases/ holds inputs, and what should come of them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pyoxigraph
from pyoxigraph import BlankNode, Dataset, Literal, Quad, Triple

from rulepack.commands import check as checking
from rulepack.errors import RulepackError, StoreError, suggest
from rulepack.files import Document, read_text
from rulepack.packs import parameters
from rulepack.packs.model import Pack, Stage
from rulepack.packs.toml import Table
from rulepack.runtime import inputs, reports
from rulepack.runtime.job import Job
from rulepack.runtime.opening import open_run
from rulepack.runtime.scope import Scope
from rulepack.sparql import stack
from rulepack.stores.base import Store
from rulepack.terms import XSD

_MOST_SHOWN = 10


@dataclass(frozen=True)
class Case:
    pack: Pack
    folder: Path

    @property
    def name(self) -> str:
        return f"{self.pack.name}/{self.folder.name}"


def cases_of(pack: Pack) -> list[Case]:
    return [Case(pack, folder) for folder in sorted((pack.folder / "cases").glob("[!.]*")) if folder.is_dir()]


def problems(case: Case, store: Store, warn: Callable[[str], None]) -> list[str]:
    """Return the ways in which the case fails, if any. The store is left as it was."""
    path = case.folder / "case.toml"
    settings = Table.parse(str(path), read_text(path, warn) if path.is_file() else "")
    given, findings = settings.table("parameters").values, settings.get("findings", dict)
    figures, error, is_partial = settings.table("figures").values, settings.text("error"), settings.flag("partial")
    digits, pack = settings.get("digits", int) or 6, _with_stages(case.pack, settings)
    settings.text("summary")
    settings.finish()
    filled, expected = (_graphs(case, name, warn) for name in ("given", "expected"))
    if result := _documents(case.folder, "expected", warn):
        expected["out"] = [*expected.get("out", ()), *result]
    absent = _documents(case.folder, "absent", warn)
    if not (expected or absent or figures or error or findings is not None):
        hint = "add expected.ttl, or a case.toml with findings, figures or error"
        raise RulepackError(f"the case {case.folder} expects nothing", hint=hint)
    if filled and findings is not None:
        raise settings.error(
            "findings", "a case that fills graphs from given/ cannot count findings", "make it two cases"
        )
    found: list[str] = []
    try:
        job = _job(replace(case, pack=pack), given, warn, needs_inputs=not filled)
        if expected or absent or figures or (error and findings is None):
            graphs, summary = _run(job, store, filled, [*expected, "out"])
            for name, documents in expected.items():
                lines = _compare(_normal(graphs[name], digits), _normal(_triples(documents), digits), is_partial)
                found += lines if name == "out" else [f"{name}: {line}" for line in lines]
            concluded = _normal(graphs["out"], digits)
            found += [f"unwanted: {triple} ." for triple in _normal(_triples(absent), digits) if triple in concluded]
            found += _differences("figure", figures, summary, digits)
        if findings is not None:
            checks = checking.check(replace(job, pack=checking.with_shapes(job.pack), checking=True), store).checks
            for broken in filter(None, (check.error for check in checks)):
                raise broken
            counts = {check.name: len(check.findings.rows) for check in checks}
            found += _differences("findings of", dict.fromkeys(counts, 0) | findings, counts, digits)
    except RulepackError as raised:
        if not error or isinstance(raised, StoreError):
            raise
        return [] if error in str(raised) else [f"expected an error with {error!r}, but got: {raised.cause}"]
    return [*found, f"expected an error with {error!r}, but it ran"] if error else found


def _run(
    job: Job, store: Store, filled: Mapping[str, Sequence[Document]], wanted: Iterable[str]
) -> tuple[dict[str, list[Triple]], dict[str, object]]:
    """Fill some graphs and run the job. Return the triples of the wanted graphs, and the figures."""
    # Only in place can a GraphDB that infers be trusted with owl:sameAs. Nothing is committed, so the graph is dropped.
    with open_run(job, store, place="in place", queries=filter(None, [job.pack.figures])) as run:
        scope = run.scope
        scope.queue.load([(_graph(name, scope), document) for name in filled for document in filled[name]])
        run.runner.call(scope)
        figures, _ = reports.figures(scope)
        scope.queue.flush()
        queries = {name: scope.view((), _graph(name, scope)).everything for name in wanted}
        triples = {name: list(scope.queue.store.construct(query)) for name, query in queries.items()}
        scope.queue.confirm()
    return triples, figures


def _graph(name: str, scope: Scope) -> str:
    kind, _, own = name.partition(".")
    return scope.declared(kind, own) if own else scope.out


def _graphs(case: Case, folder: str, warn: Callable[[str], None]) -> dict[str, list[Document]]:
    """Return the files of `given/` or `expected/` by their graphs, as `scratch.tokens` for `scratch.tokens.ttl`."""
    graphs: dict[str, list[Document]] = {}
    for path in sorted((case.folder / folder).glob("[!.]*")):
        name = Path(path.name.removesuffix(".gz")).stem
        kind, _, own = name.partition(".")
        if name != "out" and (kind not in ("scratch", "state") or not own):
            raise RulepackError(f"{path} names no graph", hint="call it out.ttl, scratch.NAME.ttl or state.NAME.ttl")
        if own:
            case.pack.require_graph(kind, own)
        graphs.setdefault(name, []).append(Document.open(path, warn))
    return graphs


def _with_stages(pack: Pack, settings: Table) -> Pack:
    """Return the pack with only the stages that the case names, if it names any."""
    if not (names := settings.texts("stages")):
        return pack
    known = [inner.name for stage in pack.stages for inner in stage.walk()]
    for name in (name for name in names if name not in known):
        raise settings.error("stages", f"{pack.name} has no stage {name}", suggest(name, known))

    def chosen(stages: Iterable[Stage]) -> Iterator[Stage]:
        for stage in stages:
            if stage.name in names:
                yield stage
            elif isinstance(stage.action, tuple) and (inner := tuple(chosen(stage.action))):
                yield replace(stage, action=inner, loop=None)

    return replace(pack, stages=tuple(chosen(pack.stages)))


def _job(case: Case, given: dict[str, object], warn: Callable[[str], None], needs_inputs: bool = True) -> Job:
    pack = case.pack
    roles = {name: _documents(case.folder, name, warn) for name in pack.inputs}
    if pack.main_input and "input" not in roles:
        roles[pack.main_input] += _documents(case.folder, "input", warn)
    for name in (name for name, wanted in pack.inputs.items() if not wanted.optional and not roles[name]):
        if needs_inputs:
            raise RulepackError(f"the case {case.folder} has no input {name}", hint=f"add {name}.ttl")
        roles[name] = [inputs.NO_DATA]
    return Job(pack, roles, parameters.bind(pack.parameters.values(), given, inputs.namespaces({}, pack, roles)))


def _documents(folder: Path, name: str, warn: Callable[[str], None]) -> list[Document]:
    return [Document.open(path, warn) for path in sorted(folder.glob(f"{name}.*"))]


def _triples(documents: Iterable[Document]) -> Iterator[Triple]:
    return (triple for document in documents for triple in document.triples())


def _normal(triples: Iterable[Triple], digits: int) -> set[Triple]:
    """Round the fractions, and give each literal the form that Oxigraph gives it, since stores differ."""
    store = pyoxigraph.Store()
    for triple in triples:
        value = triple.object
        if isinstance(value, Literal) and value.datatype.value in (XSD + "double", XSD + "decimal", XSD + "float"):
            try:  # noqa: SIM105
                value = Literal(round(float(value.value), digits))
            except ValueError:
                pass
        store.add(Quad(triple.subject, triple.predicate, value))
    return {quad.triple for quad in store}


def _compare(result: set[Triple], expected: set[Triple], is_partial: bool) -> list[str]:
    if _holds(result, expected) if is_partial else _canonical(result) == _canonical(expected):
        return []
    got, wanted = ({_anonymous(triple) for triple in triples} for triples in (result, expected))
    lines = []
    for kind, texts in (("missing", sorted(wanted - got)), ("unexpected", [] if is_partial else sorted(got - wanted))):
        lines += [f"{kind}: {text} ." for text in texts[:_MOST_SHOWN]]
        if len(texts) > _MOST_SHOWN:
            lines.append(f"and {len(texts) - _MOST_SHOWN} more {kind}")
    return lines or [f"the blank nodes differ: {len(result)} triples came, and {len(expected)} were expected"]


def _holds(result: set[Triple], expected: set[Triple]) -> bool:
    """True if the result has the expected triples. Only those with blank nodes are joined, as a wide join is slow."""
    with_blanks = {triple for triple in expected if any(isinstance(term, BlankNode) for term in triple)}
    store = pyoxigraph.Store()
    store.extend(Quad(*triple) for triple in result)
    query = f"ASK {{ {' . '.join(map(str, with_blanks))} }}"
    return expected - with_blanks <= result and stack.call(query, lambda: bool(store.query(query)))


def _canonical(triples: set[Triple]) -> set[Quad]:
    dataset = Dataset(Quad(*triple) for triple in triples)
    dataset.canonicalize(pyoxigraph.CanonicalizationAlgorithm.UNSTABLE)
    return set(dataset)


def _anonymous(triple: Triple) -> str:
    return " ".join("[]" if isinstance(term, BlankNode) else str(term) for term in triple)


def _differences(
    what: str, expected: dict[str, object], got: dict[str, object] | dict[str, int], digits: int
) -> list[str]:
    def rounded(value: object) -> object:
        return round(value, digits) if isinstance(value, float) else value

    return [
        f"{what} {name}: expected {value}, got {got[name]}" if name in got else f"no {name}: {suggest(name, got)}"
        for name, value in expected.items()
        if name not in got or rounded(got[name]) != rounded(value)
    ]
