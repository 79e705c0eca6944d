"""Reads pack.toml."""

import re
from collections.abc import Callable
from pathlib import Path

from rulepack import resources, syntaxes
from rulepack.datalog.keys import Key
from rulepack.errors import RulepackError, suggest
from rulepack.packs import templates
from rulepack.packs.model import FORMAT, SPARQL_SUFFIXES, File, Input, Loop, Message, Pack, Rules, Stage, Steps, Use
from rulepack.packs.parameters import RUNNER_FLAGS, TEMPLATE_NAMES, TYPES, Parameter, expand
from rulepack.packs.toml import Table
from rulepack.sparql.tree import TYPE
from rulepack.terms import PREFIXES, is_iri

NAME = re.compile(r"[a-z][a-z0-9]*(-[a-z0-9]+)*")
PACK_NAME = re.compile(r"[A-Za-z0-9][\w.-]*", re.ASCII)
_ACTIONS = ("steps", "rules", "use", "stages", "warn", "fail")


class Manifest:
    """`read` gives a file, and `load` the pack that a name or a path beside the manifest stands for."""

    def __init__(self, file: File, read: Callable[[Path], File], load: Callable[[str], Pack]) -> None:
        self._folder = file.path.parent
        self._top = Table.parse(file.label, file.text)
        self._read, self._load = read, load
        self._contents = [file.text]
        self._further_texts: list[str] = []
        self._imports: dict[Path, None] = {}
        self._prefixes: dict[str, str] = {}
        self._inputs: dict[str, Input] = {}

    def pack(self, default_name: str) -> Pack:
        top = self._top
        self._check_format()
        name = top.text("name", default_name)
        if not PACK_NAME.fullmatch(name):
            raise top.error("name", f"{name!r} cannot name a pack", "use letters, digits and hyphens")
        self._prefixes = self._read_prefixes(top.table("prefixes"))
        self._inputs = {name: self._input(name, table) for name, table in self._named(top.table("inputs"))}
        self._inputs = self._inputs or dict(Pack(name, self._folder).inputs)
        parameters = {name: self._parameter(name, table) for name, table in self._named(top.table("parameters"))}
        stages = tuple(map(self._stage, top.tables("stages")))
        reports = {file.name: file for file in self._files(top, "reports")}
        for key, shown in ((own, name) for own in ("show", "notes") for name in top.texts(own)):
            if shown not in reports:
                raise top.error(key, f"there is no report {shown}", suggest(shown, reports))
        exports = top.table("exports")
        pack = Pack(
            name=name,
            folder=self._folder,
            summary=top.text("summary"),
            inputs=self._inputs,
            parameters=parameters,
            prefixes=self._prefixes,
            stages=stages,
            checks=self._files(top, "checks"),
            reports=reports,
            show=top.texts("show"),
            notes=top.texts("notes"),
            figures=self._file(top, "figures"),
            exports={suffix: self._files(exports, suffix)[0] for suffix in exports.values},
            updates=top.flag("updates"),
            graphs=self._graphs(top),
            contents=(*self._contents, *(path.read_text("utf-8", "replace") for path in self._imports)),
            further_texts=tuple(self._further_texts),
        )
        top.finish()
        return pack

    def _check_format(self) -> None:
        version = self._top.get("format", int)
        if version is None:
            raise self._top.error("", "the manifest does not say its format", f"start it with format = {FORMAT}")
        if version != FORMAT:
            hint = "upgrade rulepack" if version > FORMAT else f"write format = {FORMAT}"
            raise self._top.error("format", f"this rulepack reads format {FORMAT}, not {version}", hint)

    def _read_prefixes(self, table: Table) -> dict[str, str]:
        for name in table.values:
            if not is_iri(table.text(name)) or not re.fullmatch(r"([A-Za-z][\w-]*)?", name):
                raise table.error(name, f"{name} is no prefix for an IRI", 'write ex = "http://example.org/"')
        return dict(table.values)

    def _graphs(self, top: Table) -> dict[str, dict[str, str]] | None:
        table, declared = top.table("graphs"), {}
        for kind in ("scratch", "state"):
            names = table.table(kind)
            for name in names.values:
                if not re.fullmatch(r"[\w.*-]+", name, re.ASCII):
                    raise names.error(name, f"{name!r} cannot name a graph", "use letters, digits, _, - and *")
            declared[kind] = {name: names.text(name) for name in names.values}
        table.finish()
        return declared if "graphs" in top.values else None

    def _named(self, table: Table) -> list[tuple[str, Table]]:
        for name in table.values:
            if not NAME.fullmatch(name):
                raise table.error(name, f"{name!r} cannot be a flag", "use lower-case words, joined by hyphens")
            if name in RUNNER_FLAGS | TEMPLATE_NAMES or name in self._inputs:
                raise table.error(name, f"the name {name} is taken by the runner or an input", "choose another")
        return [(name, table.table(name)) for name in table.values]

    def _input(self, name: str, table: Table) -> Input:
        found = Input(name, table.text("help"), table.flag("optional"), table.flag("version"))
        table.finish()
        return found

    def _parameter(self, name: str, table: Table) -> Parameter:
        parameter = Parameter(
            name,
            type=table.text("type", "string"),
            help=table.text("help"),
            default=table.get("default", object),
            required=table.flag("required"),
            multiple=table.flag("multiple"),
            choices=tuple(table.get("choices", list) or ()),
            minimum=table.get("min", float),
            maximum=table.get("max", float),
        )
        table.finish()
        if parameter.type not in TYPES:
            raise table.error("type", f"there is no type {parameter.type}", suggest(parameter.type, TYPES))
        if parameter.default is not None:
            try:
                parameter.parse(None, (PREFIXES | self._prefixes).get)
            except RulepackError as error:
                raise table.error("default", error.cause, error.hint) from None
        return parameter

    def _stage(self, table: Table) -> Stage:
        given = [key for key in _ACTIONS if key in table.values] or (["rules"] if "with" in table.values else [])
        if len(given) != 1:
            raise table.error(given[1] if given else "", f"a stage needs exactly one of {', '.join(_ACTIONS)}")
        action, name = self._action(table, given[0])
        until, watch, bound = self._file(table, "until"), table.texts("watch"), table.get("max-rounds", int)
        repeats = table.flag("repeat") or until is not None
        if not repeats and (watch or bound is not None):
            raise table.error("watch" if watch else "max-rounds", "this stage does not repeat", "add repeat = true")
        let = table.table("let")
        stage = Stage(
            name=table.text("name", name),
            where=table.locate(),
            action=action,
            when=table.text("when"),
            loop=Loop(until, watch, bound) if repeats else None,
            for_each=self._file(table, "for-each"),
            row_name=table.text("as", "row"),
            let={variable: self._files(let, variable)[0] for variable in let.values},
        )
        table.finish()
        return stage

    def _action(self, table: Table, key: str) -> tuple[Steps | Rules | Use | Message | tuple[Stage, ...], str]:
        """What the stage does, and its name if it is given none."""
        if key == "rules":
            return self._rules(table), "rules"
        if key == "use":
            use = self._use(table)
            return use, use.pack.name
        if not table.values[key]:
            raise table.error(key, f"{key} is empty")
        if key == "stages":
            stages = tuple(map(self._stage, table.tables(key)))
            return stages, stages[0].name
        files = self._files(table, key)
        return Steps(files) if key == "steps" else Message(files[0], key == "fail"), files[0].name

    def _rules(self, table: Table) -> Rules:
        others = tuple(self._pack(table, "with", name) for name in table.texts("with"))
        for other in others:
            if not other.rules:
                raise table.error("with", f"{other.name} is not only rules, so it cannot be joined", "try `use`")
        schema = {Key(name) for name in self._iris(table, "schema-predicates")}
        schema |= {Key(TYPE, name) for name in self._iris(table, "schema-classes")}
        files = self._files(table, "rules")
        plain = tuple(file for file in files if file.is_template or file.path.suffix.lower() in SPARQL_SUFFIXES)
        foreign = [file for file in files if file not in plain and syntaxes.syntax_of(file.path)]
        others += tuple(self._pack(table, "rules", f"./{file.path.relative_to(self._folder)}") for file in foreign)
        return Rules(
            files=plain,
            shapes=tuple(file.path for file in files if file not in (*plain, *foreign)),
            omit=self._file(table, "omit"),
            plain=self._files(table, "plain"),
            others=others,
            schema=frozenset(schema),
            generalized=table.flag("generalized"),
            warns_of_rules=table.flag("warns-of-rules"),
            read=table.texts("read"),
            into=table.text("into", "out"),
        )

    def _use(self, table: Table) -> Use:
        pack = self._pack(table, "use", table.text("use"))
        inputs, parameters = table.table("inputs"), table.table("parameters")
        for given, declared in ((inputs, pack.inputs), (parameters, pack.parameters)):
            for name in given.values:
                if name not in declared:
                    raise given.error(name, f"{pack.name} does not take {name}", suggest(name, declared))
        graphs: dict[str, tuple[str, ...]] = {name: (name,) for name in pack.inputs if name in self._inputs}
        graphs |= {name: inputs.texts(name) for name in inputs.values}
        for name, wanted in pack.inputs.items():
            if name not in graphs and not wanted.optional:
                raise table.error("use", f"{pack.name} needs its input {name}", f'add inputs = {{ {name} = "…" }}')
        values = {name: parameters.text(name) for name in parameters.values}
        return Use(pack, graphs, values, table.text("into", "out"), () if inputs.values else tuple(graphs))

    def _pack(self, table: Table, key: str, name: str) -> Pack:
        try:
            pack = self._load(name)
        except RulepackError as error:
            raise (error if error.where else table.error(key, error.cause, error.hint)) from None
        for _, unread in pack.unread:
            raise unread
        self._contents.append(pack.digest)
        self._further_texts += pack.texts
        return pack

    def _iris(self, table: Table, key: str) -> list[str]:
        try:
            return [str(expand(name, (PREFIXES | self._prefixes).get)) for name in table.texts(key)]
        except RulepackError as error:
            raise table.error(key, error.cause, error.hint and "declare it under [prefixes]") from None

    def _file(self, table: Table, key: str) -> File | None:
        return self._files(table, key)[0] if table.text(key) else None

    def _files(self, table: Table, key: str) -> tuple[File, ...]:
        """Patterns are tried beside the manifest; those under queries/ and rules/ then among the shipped files."""
        paths: list[Path] = []
        for pattern in table.texts(key):
            if not pattern or Path(pattern).is_absolute():
                raise table.error(key, f"{pattern!r} is not a path from the pack's folder")
            roots = [self._folder, *[resources.ROOT] * pattern.startswith(("queries/", "rules/"))]
            matches = (sorted(path for path in root.glob(pattern) if path.is_file()) for root in roots)
            if not (found := next(filter(None, matches), None)):
                beside = (path.relative_to(self._folder).as_posix() for path in self._folder.glob("**/*.r[qu]*"))
                raise table.error(key, f"no file matches {pattern}", suggest(pattern, beside))
            paths += found
        files = tuple(map(self._read, paths if key == "steps" else dict.fromkeys(paths)))
        self._contents += [file.text for file in files]
        self._imports |= {path: None for file in files for path in templates.imports(file.text, self._folder)}
        return files
