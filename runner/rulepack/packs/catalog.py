"""Finds a pack by its name or path: a manifest, a folder of plain files, one such file, or a shapes file."""

import os
import re
import tomllib
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from rulepack import resources
from rulepack.errors import Location, RulepackError, suggest
from rulepack.files import read_text
from rulepack.packs.manifest import Manifest
from rulepack.packs.model import SPARQL_SUFFIXES, File, Pack, Rules, Stage
from rulepack.sparql.syntax import form
from rulepack.sparql.tokens import Source

MANIFEST = "pack.toml"

Warn = Callable[[str], None]


def shipped() -> list[str]:
    return sorted(path.parent.name for path in resources.RULES.glob(f"[!_]*/{MANIFEST}"))


def default_rules() -> str:
    """The shipped pack that answers a question when the user names no rules."""
    return str(tomllib.loads((resources.RULES / "_defaults.toml").read_text(encoding="utf-8"))["rules"])


def read(path: Path, warn: Warn) -> File:
    is_shipped = path.is_absolute() and any(map(path.is_relative_to, (resources.RULES, resources.QUERIES)))
    label = os.path.normpath(path.relative_to(resources.ROOT) if is_shipped else path)
    return File(path, label, read_text(path, warn))


def load(name: str | os.PathLike[str], warn: Warn, beside: Path = Path(), users: tuple[Path, ...] = ()) -> Pack:
    """A shipped pack's name wins over a folder of that name, which `./name` reaches. `users` led to this one."""
    path = resources.RULES / name if isinstance(name, str) and name in shipped() else beside / name
    path = path.parent if path.name == MANIFEST and path.is_file() else path
    if not path.exists() or not str(name):
        raise RulepackError(f"{str(name)!r} is no shipped pack, folder or file", hint=suggest(str(name), shipped()))
    if path.resolve() in users:
        raise RulepackError(f"the pack {name} uses itself")
    title = re.sub(r"[^A-Za-z0-9_.-]+", "-", path.resolve().name.split(".")[0]).strip("_-") or "rules"
    if (path / MANIFEST).is_file():
        pack = Manifest(
            read(path / MANIFEST, warn),
            lambda file: read(file, warn),
            lambda other: load(other, warn, path, (*users, path.resolve())),
        ).pack(title)
        return _with_theirs(pack, [other for stage in pack.stages for other in _joined_in(stage)])
    if path.is_file() and path.suffix.lower() not in SPARQL_SUFFIXES:
        stage = Stage(title, Location(str(path)), Rules(shapes=(path,)))
        data = path.read_bytes()
        texts = (data.decode(errors="replace"),)
        return Pack(title, path.parent, stages=(stage,), contents=(data.hex(),), further_texts=texts)
    return _plain(title, path, warn)


def _joined_in(stage: Stage) -> list[Pack]:
    return [pack for inner in stage.walk() if isinstance(inner.action, Rules) for pack in inner.action.others]


def _plain(name: str, path: Path, warn: Warn) -> Pack:
    """Without a manifest, a CONSTRUCT or an INSERT is a rule, and a SELECT or an ASK is a check."""
    paths = [path] if path.is_file() else [file for file in sorted(path.rglob("*")) if _is_sparql(file, path)]
    files = [read(file, warn) for file in paths]
    forms = {file.path: form(Source(file.label, file.text)) for file in files}
    checks = tuple(file for file in files if forms[file.path] in ("SELECT", "ASK"))
    rules = tuple(file for file in files if forms[file.path] not in ("SELECT", "ASK", ""))
    if not rules and not checks:
        hint = f"a pack holds a {MANIFEST}, or rules and checks in files named *.rq, *.ru or *.sparql"
        raise RulepackError(f"there is no rule or check in {path}", hint=hint)
    stages = (Stage(name, Location(str(path)), Rules(rules)),) if rules else ()
    folder = path if path.is_dir() else path.parent
    return Pack(name, folder, stages=stages, checks=checks, contents=tuple(file.text for file in files))


def _is_sparql(file: Path, folder: Path) -> bool:
    parts = file.relative_to(folder).parts
    is_aside = parts[0] == "cases" or any(part.startswith(".") for part in parts)
    return file.suffix.lower() in SPARQL_SUFFIXES and file.is_file() and not is_aside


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
    checks = {file.path.resolve(): file for part in (pack, *others) for file in part.checks}
    return replace(pack, parameters=parameters, checks=tuple(checks.values()))
