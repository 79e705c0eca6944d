"""A pack's own tests: each folder under cases/ holds inputs, and what should come of them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import pyoxigraph
from pyoxigraph import BlankNode, Dataset, Literal, Quad, Triple

from rulepack.commands import check as checking
from rulepack.commands import run as running
from rulepack.errors import RulepackError, StoreError, suggest
from rulepack.files import Document, read_text
from rulepack.packs import parameters
from rulepack.packs.model import Pack
from rulepack.packs.toml import Table
from rulepack.runtime import inputs
from rulepack.runtime.job import Job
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
    """How the case fails; nothing if it passes. It leaves the store as it was."""
    path = case.folder / "case.toml"
    settings = Table.parse(str(path), read_text(path, warn) if path.is_file() else "")
    given, findings = settings.table("parameters").values, settings.get("findings", dict)
    figures, error, is_partial = settings.table("figures").values, settings.text("error"), settings.flag("partial")
    digits = settings.get("digits", int) or 6
    settings.text("summary")
    settings.finish()
    expected, absent = (_documents(case.folder, name, warn) for name in ("expected", "absent"))
    if not (expected or absent or figures or error or findings is not None):
        hint = "add expected.ttl, or a case.toml with findings, figures or error"
        raise RulepackError(f"the case {case.folder} expects nothing", hint=hint)
    found: list[str] = []
    try:
        job = _job(case, given, warn)
        if expected or absent or figures or (error and findings is None):
            outcome = running.run(job, store, running.Wishes(show=(), keeps_triples=True, keeps_graph=False))
            result = _normal(outcome._fetch(), digits)
            if expected:
                found += _compare(result, _normal(_triples(expected), digits), is_partial)
            found += [f"unwanted: {triple} ." for triple in _normal(_triples(absent), digits) if triple in result]
            found += _differences("figure", figures, outcome.summary, digits)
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
    return [*found, *[f"expected an error with {error!r}, but it ran"] * bool(error)]


def _job(case: Case, given: dict[str, object], warn: Callable[[str], None]) -> Job:
    pack = case.pack
    roles = {name: _documents(case.folder, name, warn) for name in pack.inputs}
    if pack.main_input:
        roles[pack.main_input].extend(_documents(case.folder, "input", warn) * ("input" not in roles))
    for name in (name for name, wanted in pack.inputs.items() if not wanted.optional and not roles[name]):
        raise RulepackError(f"the case {case.folder} has no input {name}", hint=f"add {name}.ttl")
    return Job(pack, roles, parameters.bind(pack.parameters.values(), given, inputs.namespaces({}, pack, roles)))


def _documents(folder: Path, name: str, warn: Callable[[str], None]) -> list[Document]:
    return [Document.open(path, warn) for path in sorted(folder.glob(f"{name}.*"))]


def _triples(documents: Iterable[Document]) -> Iterator[Triple]:
    return (triple for document in documents for triple in document.triples())


def _normal(triples: Iterable[Triple], digits: int) -> set[Triple]:
    """Literals in the one form that Oxigraph gives them, since stores differ, and fractions rounded."""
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
        lines += [f"and {len(texts) - _MOST_SHOWN} more {kind}"] * (len(texts) > _MOST_SHOWN)
    return lines or [f"the blank nodes differ: {len(result)} triples came, and {len(expected)} were expected"]


def _holds(result: set[Triple], expected: set[Triple]) -> bool:
    store = pyoxigraph.Store()
    store.extend(Quad(*triple) for triple in result)
    return bool(store.query(f"ASK {{ {' . '.join(map(str, expected))} }}"))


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
