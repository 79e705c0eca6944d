"""Reads a rulepack.toml. Whatever is wrong with it is found here, before a store is opened."""

import glob
import os
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

from rulepack.errors import RulepackError, listed, suggest
from rulepack.files import Document, protection, read_text
from rulepack.packs import catalog, parameters
from rulepack.packs.levels import SEVERITIES, profile_of
from rulepack.packs.model import Pack
from rulepack.packs.toml import Table
from rulepack.projects.model import Model, Project, Source, Target
from rulepack.sparql.syntax import form, validate
from rulepack.sparql.tokens import Source as Text
from rulepack.terms import PREFIXES, iri

FILE, FORMAT, STORE = "rulepack.toml", 1, ".rulepack"
_NAME = re.compile(r"[A-Za-z0-9][\w.-]*", re.ASCII)
_SECRETS = ("user", "username", "password", "token", "headers")

Warn = Callable[[str], None]


def find(start: Path) -> Path:
    """The file itself, or the one in that folder or the nearest above it."""
    if start.is_file():
        return start
    for folder in (start.resolve(), *start.resolve().parents) if start.is_dir() else ():
        if (folder / FILE).is_file():
            return Path(os.path.relpath(folder / FILE)) if not start.is_absolute() else folder / FILE
    raise RulepackError(f"there is no {FILE} in {start.resolve()}, or above it", hint="start one with `rulepack init`")


def read(path: Path, on: str | None, warn: Warn) -> Project:
    """The project as it stands for the store called `on`."""
    return _Reader(path, warn).project(on)


@contextmanager
def _at(table: Table, key: str) -> Iterator[None]:
    """An error that has no place of its own gets this key's."""
    try:
        yield
    except RulepackError as error:
        error.where = error.where or table.locate(key)
        raise


class _Reader:
    def __init__(self, path: Path, warn: Warn) -> None:
        self._folder, self._warn = path.parent, warn
        self._top = Table.parse(str(path), read_text(path, warn))
        self._name = ""
        self._files: dict[str, tuple[Path, ...]] = {}
        """Of each source, even where the store has a graph in their place: they declare its prefixes."""

    def project(self, on: str | None) -> Project:
        top = self._top
        if (version := top.get("format", int)) != FORMAT:
            hint = "upgrade rulepack" if version and version > FORMAT else f"start the file with format = {FORMAT}"
            raise top.error("format", f"this rulepack reads format {FORMAT} of {FILE}", hint)
        self._name = top.text("name") and self._checked(top, "name", top.text("name"))
        declared, stores, results, stated = map(top.table, ("sources", "stores", "results", "prefixes"))
        top.finish()
        prefixes = {name: stated.text(name) for name in stated.values}
        targets = {name: self._target(stores.table(name), name == on) for name in stores.values}
        if on is not None and on not in targets:
            hint = suggest(on, targets) if targets else f"add [stores.{on}] with an endpoint"
            raise top.error("stores", f"the project has no store {on}", hint)
        replaced = {name: self._sources(stores.table(name).table("sources"), name == on) for name in targets}
        own = replaced.get(on or "", {})
        sources = self._sources(declared, True, own) | own
        models = {name: self._model(results, name, sources) for name in results.values}
        if not models:
            raise top.error("results", "the project has no result", "add [results.NAME] with a pack and its inputs")
        self._refuse_shared_graphs(sources, models, results)
        ordered = self._in_order(models, results)
        project = Project(self._name, self._folder, Target(path=self._folder / STORE), sources, ordered, prefixes)
        bound = {name: self._bound(model, project, results.table(name)) for name, model in ordered.items()}
        return replace(project, results=bound, target=targets[on] if on is not None else project.target)

    def _checked(self, table: Table, key: str, name: str) -> str:
        if not _NAME.fullmatch(name):
            raise table.error(key, f"{name!r} cannot be a name", "use letters, digits, _ and -")
        return name

    def _target(self, table: Table, is_chosen: bool) -> Target:
        hint = "set RULEPACK_USER and RULEPACK_PASSWORD, or RULEPACK_TOKEN"
        for key, value in table.values.items():
            if key in _SECRETS or (isinstance(value, str) and re.match(r"[^/]*//[^/$]*@", value)):
                raise _without_excerpt(table.error(key, "credentials come from the environment only", hint))
        urls = (self._expanded(table, key, is_chosen) for key in ("endpoint", "update-endpoint"))
        path, container = table.text("path"), table.text("container")
        numbers = table.get("timeout", float), table.get("batch", int)
        target = Target(next(urls), next(urls), self._folder / path if path else None, container or None, *numbers)
        table.table("sources")
        table.finish()
        if sum(map(bool, (target.endpoint, path, container))) != 1:
            raise table.error("", "a store has one of endpoint, path and container", 'add endpoint = "http://…"')
        return target

    def _expanded(self, table: Table, key: str, is_chosen: bool) -> str | None:
        def value(found: re.Match[str]) -> str:
            if not os.environ.get(found[1]):
                hint = f"set it, as with `export {found[1]}=…`"
                raise table.error(key, f"the environment variable {found[1]} is not set, or is empty", hint)
            return os.environ[found[1]]

        return (re.sub(r"\$\{(\w+)\}", value, table.text(key)) if is_chosen else table.text(key)) or None

    def _sources(self, table: Table, are_used: bool, replaced: Mapping[str, Source] | None = None) -> dict[str, Source]:
        return {name: self._source(table, name, are_used, name in (replaced or ())) for name in table.values}

    def _source(self, table: Table, name: str, is_used: bool, is_replaced: bool) -> Source:
        where = table.locate(self._checked(table, name, name))
        if not isinstance(table.values[name], dict):
            found: dict[Path, None] = {}
            for pattern in table.texts(name) if is_used else ():
                matches = self._matching(pattern)
                if not matches and not is_replaced:
                    hint = 'paths start from this file\'s folder; for a graph, write { graph = "IRI" }'
                    raise table.error(name, f"no file matches {pattern}", hint)
                found |= dict.fromkeys(matches)
            for path in found:
                protection.note_read(path, "a source")
            if not table.texts(name):
                raise table.error(name, f"the source {name} names no file", 'write "data/*.ttl"')
            self._files[name] = self._files.get(name) or tuple(found)
            graph = f"<urn:rulepack:source:{self._name}{':' * bool(self._name)}{name}>"
            return Source(name, where, graph, tuple(found))
        own = table.table(name)
        graph, version = own.text("graph"), own.text("version")
        own.finish()
        if not graph:
            raise own.error("", f"the source {name} names no graph", 'write { graph = "IRI" }, or a pattern of files')
        with _at(own, "graph"):
            graph = graph if graph in ("default", "all") else str(iri(graph.strip("<>")))
        with _at(own, "version"):
            query = catalog.read(self._folder / version, self._warn) if version and is_used else None
            if query:
                validate(text := Text(query.label, query.text))
                if form(text) not in ("SELECT", "ASK") or text.has("SERVICE"):
                    raise RulepackError("a version is a SELECT or an ASK of the store", hint="select a date or a count")
        return Source(name, where, graph, version=query)

    def _matching(self, pattern: str) -> list[Path]:
        """A file's own name may have characters that a pattern reads otherwise."""
        if (self._folder / pattern).is_file():
            return [self._folder / pattern]
        found = glob.glob(pattern, root_dir=self._folder, recursive=True)  # noqa: PTH207 - it passes over hidden files
        return sorted(path for name in found if (path := self._folder / name).is_file())

    def _model(self, results: Table, name: str, sources: Mapping[str, Source]) -> Model:
        table = results.table(self._checked(results, name, name))
        if name in sources:
            raise table.error("", f"{name} is the name of a source too", "rename one of them")
        names, checks, fail_on = table.texts("pack"), table.texts("checks"), table.text("fail-on", "error")
        into, given = table.text("into", f"urn:rulepack:{name}"), table.table("parameters").values
        table.get("inputs", object)
        table.finish()
        if not names:
            raise table.error("", f"the result {name} has no pack", 'add pack = "rdfs", or the path of your rules')
        if fail_on not in (*SEVERITIES, "never"):
            raise table.error("fail-on", f"there is no level {fail_on}", suggest(fail_on, [*SEVERITIES, "never"]))
        with _at(table, "pack"):
            first, *others = (catalog.load(own, self._warn, self._folder) for own in names)
            pack = catalog.join(first, others)
        with _at(table, "checks"):
            checking = tuple(catalog.load(own, self._warn, self._folder) for own in checks)
            for own in checking:  # A build reads these files only later, when it may have written results already.
                shapes = [path for path in own.shapes if isinstance(path, Path) and catalog.mentions_shacl(path)]
                for path in filter(None, [*shapes, profile_of(own)]):
                    protection.note_read(path)
        with _at(table, "into"):
            graph = str(iri(into.strip("<>")))
        inputs = self._inputs(table, pack, [*sources, *results.values])
        return Model(name, table.locate(), graph, pack, inputs, given, checking, fail_on)

    def _inputs(self, table: Table, pack: Pack, known: list[str]) -> dict[str, tuple[str, ...]]:
        """A pack that needs one input also takes a bare list."""
        is_bare = bool(pack.main_input) and not isinstance(table.values.get("inputs", {}), dict)
        holder = table if is_bare else table.table("inputs")
        keys = {pack.main_input: "inputs"} if is_bare else {role: role for role in holder.values}
        for role, key in keys.items():
            if role not in pack.inputs:
                raise holder.error(key, f"{pack.name} has no input {role}", suggest(role, pack.inputs))
            for name in (name for name in holder.texts(key) if name not in known):
                raise holder.error(key, f"{name} is no source or result", suggest(name, known))
        found = {role: holder.texts(keys[role]) if role in keys else () for role in pack.inputs}
        for role in (role for role, wanted in pack.inputs.items() if not wanted.optional and not found[role]):
            hint = f'write inputs = {{ {role} = ["{known[0]}"] }}'
            raise table.error("inputs" * ("inputs" in table.values), f"{pack.name} needs its input {role}", hint)
        return found

    def _refuse_shared_graphs(self, sources: Mapping[str, Source], models: Mapping[str, Model], results: Table) -> None:
        owners = {source.graph: name for name, source in sources.items()}
        for name, model in models.items():
            if owners.setdefault(model.graph, name) != name:
                cause = f"{model.graph} is the graph of {owners[model.graph]} too"
                raise results.table(name).error("into", cause, "give this result a graph of its own")

    def _in_order(self, models: Mapping[str, Model], results: Table) -> dict[str, Model]:
        needs = {name: [own for own in model.needs if own in models] for name, model in models.items()}
        try:
            return {name: models[name] for name in TopologicalSorter(needs).static_order()}
        except CycleError as error:
            cycle = error.args[1][::-1]
            hint = 'take one of these inputs out; for rules that feed each other, write pack = ["one", "other"]'
            raise results.table(cycle[0]).error("inputs", f"there is a cycle: {' needs '.join(cycle)}", hint) from None

    def _bound(self, model: Model, project: Project, table: Table) -> Model:
        """With its parameters' values. Their prefixes may be those of the files that it is made from."""
        paths = [path for name in sorted(project.needed([model.name])) for path in self._files.get(name, ())]

        @cache
        def namespace(prefix: str) -> str | None:
            if known := project.prefixes.get(prefix) or model.pack.prefixes.get(prefix):
                return known
            declared = {found for path in paths if (found := Document.open(path).prefixes().get(prefix))}
            if len(declared) > 1:
                cause = f"the sources disagree on {prefix}: {listed(sorted(declared))}"
                raise RulepackError(cause, hint="choose one under [prefixes]")
            return declared.pop() if declared else PREFIXES.get(prefix)

        given = table.table("parameters")
        for name, value in given.values.items():
            with _at(given, name):
                own = [wanted for wanted in model.pack.parameters.values() if wanted.name == parameters.flag_name(name)]
                if not own:
                    hint = suggest(name, model.pack.parameters)
                    raise RulepackError(f"{model.pack.name} has no parameter {name}", hint=hint)
                parameters.bind(own, {name: value}, namespace)
        with _at(table, ""):
            return replace(model, parameters=parameters.bind(model.pack.parameters.values(), given.values, namespace))


def _without_excerpt(error: RulepackError) -> RulepackError:
    """The line is not shown, as it holds a secret."""
    error.where = error.where and replace(error.where, excerpt="")
    return error
