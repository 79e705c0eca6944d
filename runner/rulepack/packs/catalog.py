"""Finds a pack by its name or path: a manifest, a folder of plain files, one such file, or a shapes file."""

import os
import re
import tomllib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from hashlib import sha256
from pathlib import Path

from rulepack import resources, syntaxes
from rulepack.errors import Location, RulepackError, suggest
from rulepack.files import Document, formats, graphs, protection, read_text
from rulepack.files.content import Content
from rulepack.files.decoding import as_utf8
from rulepack.packs import installed, skipped, templates, translated
from rulepack.packs.manifest import Manifest
from rulepack.packs.model import SPARQL_SUFFIXES, File, Pack, Rules, Stage, Steps
from rulepack.sparql import header
from rulepack.sparql.tokens import Source, lexemes
from rulepack.terms import iri

MANIFEST = "pack.toml"
_MOST_MARKS = 20
_RULE_FORMS = ("CONSTRUCT", "INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "COPY", "MOVE")

Warn = Callable[[str], None]


def shipped() -> list[str]:
    return sorted(path.parent.name for path in resources.RULES.glob(f"[!_]*/{MANIFEST}"))


def default_rules() -> str:
    """The shipped pack that answers a question when the user names no rules."""
    return str(tomllib.loads((resources.RULES / "_defaults.toml").read_text(encoding="utf-8"))["rules"])


def read(path: Path, warn: Warn) -> File:
    is_shipped = path.is_absolute() and any(map(path.is_relative_to, (resources.RULES, resources.QUERIES)))
    label = os.path.normpath(path.relative_to(resources.ROOT) if is_shipped else path)
    file = File(path, label, read_text(path, warn))
    for problem in () if is_shipped else header.problems(label, file.text):
        warn(problem)
    return file


def load(name: str | os.PathLike[str], warn: Warn, beside: Path = Path(), users: tuple[Path, ...] = ()) -> Pack:
    """A shipped pack's name wins over a folder's, which `./name` reaches, and that over an installed pack's.

    `users` led to this one.
    """
    if isinstance(name, str) and name in shipped():
        return _shipped(name)
    return _marked(_load(name, warn, beside, users))


@cache
def _shipped(name: str) -> Pack:
    """These do not change while a program runs."""
    return _marked(_load(name, lambda _: None, Path(), ()))


def _marked(pack: Pack) -> Pack:
    is_shipped = pack.folder.resolve().is_relative_to(resources.RULES.resolve())
    actions = (inner.action for stage in pack.stages for inner in stage.walk())
    texts = [file.text for action in actions if isinstance(action, Rules | Steps) for file in action.files]
    marks = [pack.name if is_shipped else str(pack.folder.resolve()), pack.digest, *texts[:_MOST_MARKS]]
    return replace(pack, origin=tuple(sha256(mark.encode(errors="replace")).hexdigest()[:12] for mark in marks))


def _load(name: str | os.PathLike[str], warn: Warn, beside: Path, users: tuple[Path, ...]) -> Pack:
    path = resources.RULES / name if isinstance(name, str) and name in shipped() else beside / name
    path = path.parent if path.name == MANIFEST and path.is_file() else path
    if isinstance(name, str) and re.match(r"<?[A-Za-z][A-Za-z0-9+.-]+:", name) and not os.path.exists(path):  # noqa: PTH110
        return Pack("shapes", beside, shapes=(str(iri(name.removeprefix("<").removesuffix(">"))),))
    if not path.exists() or not str(name):
        if name not in (offered := installed.names()):
            hint = suggest(str(name), [*shipped(), *offered])
            raise RulepackError(f"{str(name)!r} is no shipped pack, folder or file", hint=hint)
        return replace(_load(installed.folder(str(name)), warn, beside, users), name=str(name))
    if path.resolve() in users:
        raise RulepackError(f"the pack {name} uses itself")
    title = re.sub(r"[^A-Za-z0-9_.-]+", "-", path.resolve().name.split(".")[0]).strip("_-") or "rules"
    if (path / MANIFEST).is_file():
        pack = Manifest(
            read(path / MANIFEST, warn),
            lambda file: read(file, warn),
            lambda other: load(other, warn, path, (*users, path.resolve())),
        ).pack(title)
        shapes = tuple(file.path for file in pack.checks if _is_rdf(file.path))
        pack = replace(pack, checks=tuple(file for file in pack.checks if file.path not in shapes), shapes=shapes)
        skipped.warn_of_rules(_only_checked(pack), "do not run as checks", warn)
        return _with_theirs(pack, [other for stage in pack.stages for other in _joined_in(stage)])
    if path.is_file() and not has_sparql_suffix(path):
        return _of_one_file(title, path, warn)
    return _plain(title, path, warn)


def _of_one_file(title: str, path: Path, warn: Warn) -> Pack:
    """Another tool's rules, or an RDF file with SHACL, SWRL or both."""
    protection.note_read(path, "a file of rules or shapes")
    syntax = syntaxes.syntax_of(path)
    foreign = translated.pack(title, path, warn) if syntax else None
    if foreign and syntax != "swrl" and not foreign.contents:
        raise RulepackError(f"there is no rule or check in {path}")
    if foreign and foreign.contents and (syntax != "swrl" or not mentions_shacl(path)):
        return foreign
    if foreign and foreign.contents:
        from rulepack.shacl.shapes import Shapes

        if not Shapes([Document.open(path)]).has_rules:
            return replace(foreign, shapes=(path,))
    stage = Stage(title, Location(str(path)), Rules(shapes=(path,)))
    data = path.read_bytes()
    texts = (data.decode(errors="replace"),)
    pack = Pack(title, path.parent, stages=(stage,), shapes=(path,), contents=(data.hex(),), further_texts=texts)
    return join(pack, [foreign] if foreign and foreign.contents else [])


def of_shapes(document: Document) -> Pack:
    """Return the pack of SHACL shapes and rules that a graph in memory holds."""
    triples = list(document.triples())
    if any(triple.predicate.value == f"{syntaxes.SWRL}#head" for triple in triples):
        hint = "save the graph to a file, and give its path"
        raise RulepackError(f"{document.name} holds SWRL rules, which are read only from a file", hint=hint)
    # A blank node's label differs from call to call, and the digest must not.
    text = "\n".join(sorted(" ".join(_with_lasting_label(str(term)) for term in triple) for triple in triples))
    stage = Stage("shapes", Location(document.name), Rules(shapes=(document,)))
    return Pack("shapes", Path(), stages=(stage,), shapes=(document,), contents=(text,))


def _with_lasting_label(term: str) -> str:
    return f"_:{graphs.identifier_in(term[2:])}" if term.startswith("_:") else term


def _only_checked(pack: Pack) -> list[Path]:
    """Return the RDF files among a manifest's checks that none of its stages has as rules."""
    actions = [inner.action for stage in pack.stages for inner in stage.walk() if isinstance(inner.action, Rules)]
    actions += [other.rules for action in actions for other in action.others if other.rules]
    running = {path.resolve() for action in actions for path in action.shapes if isinstance(path, Path)}
    running |= {Path(file.origin.file).resolve() for action in actions for file in action.files if file.origin}
    return [path for path in pack.shapes if isinstance(path, Path) and path.resolve() not in running]


def _joined_in(stage: Stage) -> list[Pack]:
    return [pack for inner in stage.walk() if isinstance(inner.action, Rules) for pack in inner.action.others]


def _plain(name: str, path: Path, warn: Warn) -> Pack:
    """Without a manifest, a CONSTRUCT or an INSERT is a rule, and a SELECT or an ASK is a check."""
    members = [path] if path.is_file() else [file for file in sorted(path.rglob("*")) if _is_member(file, path)]
    paths, shapes = filter(has_sparql_suffix, members), tuple(filter(_is_rdf, members))
    forms: dict[File, str] = {}
    unread = []
    for own in paths:
        try:
            file = read(own, warn)
            forms[file] = _form(file, warn)
        except RulepackError as error:
            unread.append((os.path.normpath(own), error))
    checks = tuple(file for file in forms if forms[file] in ("SELECT", "ASK"))
    rules = tuple(file for file in forms if forms[file] in _RULE_FORMS)
    foreign = [file for file in members if file.suffix.lower() in syntaxes.EXTENSIONS and syntaxes.syntax_of(file)]
    others = (file for file in members if not has_sparql_suffix(file) and file not in foreign)
    skipped.warn_of_rules(others, "do not run as part of a folder", warn)
    if foreign and not rules:
        empty = Pack(name, path, stages=(Stage(name, Location(str(path)), Rules()),), checks=checks, shapes=shapes)
        own_part = replace(empty, contents=tuple(file.text for file in checks), unread=tuple(unread))
        return join(own_part, [translated.pack(name, file, warn) for file in foreign])
    for own in foreign:
        protection.note_read(own, "a file of rules")
        warn(f"{own} is not run, as its folder has rules in SPARQL; add it with --with if it is meant to be")
    if not rules and not checks and not unread and not any(map(mentions_shacl, shapes)):
        hint = f"a pack holds a {MANIFEST}, SHACL shapes, or rules and checks in files named *.rq, *.ru or *.sparql"
        raise RulepackError(f"there is no rule or check in {path}", hint=hint)
    stages = (Stage(name, Location(str(path)), Rules(rules)),) if rules else ()
    folder = path if path.is_dir() else path.parent
    imported = dict.fromkeys(own for file in forms if file.is_template for own in templates.imports(file.text, folder))
    contents = (*(file.text for file in forms), *(own.read_text("utf-8", "replace") for own in imported))
    return Pack(name, folder, stages=stages, checks=checks, shapes=shapes, contents=contents, unread=tuple(unread))


def _form(file: File, warn: Warn) -> str:
    """The keyword that says what a file is, even if the rest does not parse. Jinja's tags are passed over."""
    text = templates.TAG.sub(" ", file.text) if file.is_template else file.text
    tokens = (token for token in lexemes(text) if token.value not in ("PREFIX", "BASE") and token.kind != "name")
    first = next((token for token in tokens if token.kind != "iri"), None)
    if first is None and text == file.text:
        warn(f"{file.label} holds no query, and is skipped")
    elif first is None or first.value not in ("SELECT", "ASK", *_RULE_FORMS):
        hint = "a rule starts with CONSTRUCT or INSERT, and a check with SELECT or ASK"
        raise Source(file.label, text).error(first or 0, "this is neither a rule nor a check", hint)
    return first.value if first else ""


def has_sparql_suffix(file: Path) -> bool:
    return file.name.lower().removesuffix(".j2").endswith(SPARQL_SUFFIXES)


def _is_rdf(file: Path) -> bool:
    return bool(formats.by_extension(file)) and file.suffix.lower() not in (".json", ".xml")


def mentions_shacl(file: Path) -> bool:
    """Tells shapes from the data that lies beside them, without parsing that."""
    blocks = as_utf8(Content.of(file), lambda _: None).blocks()
    return any(b"www.w3.org/ns/shacl" in block for block in blocks)


def _is_member(file: Path, folder: Path) -> bool:
    parts = file.relative_to(folder).parts
    is_aside = parts[0] == "cases" or any(part.startswith(".") for part in parts)
    return file.is_file() and not is_aside


def join(pack: Pack, others: Sequence[Pack]) -> Pack:
    """One pack whose rules and the others' reach their fixpoint together."""
    if not others:
        return pack
    for part in (pack, *others):
        if not part.rules:
            hint = "run it on its own, and give its result to the next as an input"
            raise RulepackError(f"{part.name} is not only rules, so it has no joint fixpoint with others", hint=hint)
    rules = pack.rules or Rules()
    stage = replace(pack.stages[0], action=replace(rules, others=(*rules.others, *others)))
    contents = (*pack.contents, *(other.digest for other in others))
    texts = (*pack.further_texts, *(text for other in others for text in other.texts))
    return _with_theirs(replace(pack, stages=(stage,), contents=contents, further_texts=texts), others)


def _with_theirs(pack: Pack, others: Sequence[Pack]) -> Pack:
    """The pack, with the parameters and checks of those whose rules it joins."""
    parameters = {name: value for part in (*others, pack) for name, value in part.parameters.items()}
    checks = {file.real_path: file for part in (pack, *others) for file in part.checks}
    unread = tuple(found for part in (pack, *others) for found in part.unread)
    return replace(pack, parameters=parameters, checks=tuple(checks.values()), unread=unread)
