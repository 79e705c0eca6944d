"""What a pack declares."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any

from rulepack.datalog.keys import Key
from rulepack.errors import Location, RulepackError, suggest
from rulepack.files import Document
from rulepack.packs.parameters import Parameter
from rulepack.sparql.header import header

FORMAT = 1
SPARQL_SUFFIXES = (".rq", ".ru", ".sparql", ".rul")


@dataclass(frozen=True)
class File:
    """A file of a pack. `label` is how messages name it."""

    path: Path
    label: str
    text: str
    title: str = ""
    """With `origin`: the name and the place of the rule, in another syntax, that the text was translated from."""
    origin: Location | None = None

    @property
    def name(self) -> str:
        return self.title or Path(self.path.name.removesuffix(".j2")).stem

    @property
    def is_template(self) -> bool:
        return self.path.suffix == ".j2"

    @cached_property
    def real_path(self) -> Path:
        return self.path.resolve()

    @cached_property
    def header(self) -> dict[str, Any]:
        return header(self.label, self.text)

    @property
    def hides_when_empty(self) -> bool:
        return self.header.get("if-empty") == "hide"

    @property
    def summary(self) -> str:
        return " ".join(str(self.header.get("summary", "")).split())


@dataclass(frozen=True)
class Input:
    name: str
    help: str = ""
    optional: bool = False
    is_version: bool = False
    """True if the pack compares the input, triple by triple, with other versions."""


@dataclass(frozen=True)
class Steps:
    files: tuple[File, ...]


@dataclass(frozen=True)
class Rules:
    files: tuple[File, ...] = ()
    shapes: tuple[Path | Document, ...] = ()
    others: tuple["Pack", ...] = ()
    """Packs of rules that reach the fixpoint together with these."""
    schema: frozenset[Key] = frozenset()
    generalized: bool = False
    omit: File | None = None
    plain: tuple[File, ...] = ()
    """What `compile --plain` writes in place of the rules of the same names."""
    read: tuple[str, ...] = ()
    into: str = "out"
    warns_of_rules: bool = False
    """True if a run says that its input holds SWRL or SHACL rules which it does not apply."""


@dataclass(frozen=True)
class Use:
    pack: "Pack"
    inputs: Mapping[str, tuple[str, ...]]
    parameters: Mapping[str, str]
    into: str = "out"
    implied: tuple[str, ...] = ()
    """The inputs that pass by their names, if the manifest states none."""


@dataclass(frozen=True)
class Message:
    """A query whose rows are warnings, or reasons to stop."""

    query: File
    is_fatal: bool


@dataclass(frozen=True)
class Loop:
    until: File | None = None
    watch: tuple[str, ...] = ()
    max_rounds: int | None = None


@dataclass(frozen=True)
class Stage:
    name: str
    where: Location
    action: "Steps | Rules | Use | Message | tuple[Stage, ...]"
    when: str = ""
    loop: Loop | None = None
    for_each: File | None = None
    row_name: str = "row"
    let: Mapping[str, File] = field(default_factory=dict)

    def walk(self) -> Iterator["Stage"]:
        yield self
        for stage in self.action if isinstance(self.action, tuple) else ():
            yield from stage.walk()


@dataclass(frozen=True)
class Pack:
    name: str
    folder: Path
    summary: str = ""
    inputs: Mapping[str, Input] = field(default_factory=lambda: {"data": Input("data", "The triples to work on.")})
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    prefixes: Mapping[str, str] = field(default_factory=dict)
    stages: tuple[Stage, ...] = ()
    checks: tuple[File, ...] = ()
    shapes: tuple[Path | Document | str, ...] = ()
    """Where `check` looks for SHACL shapes: files, a graph in memory, or a graph of the store written `<iri>`."""
    reports: Mapping[str, File] = field(default_factory=dict)
    show: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    """The reports that a person is shown in place of those, which programs still get."""
    figures: File | None = None
    exports: Mapping[str, File] = field(default_factory=dict)
    updates: bool = False
    """True if its stages can build on an earlier result, when `updating` is true."""
    graphs: Mapping[str, Mapping[str, str]] | None = None
    """The declared `scratch` and `state` graphs with their purposes, if any. A `*` in a name stands for any text."""
    contents: tuple[str, ...] = ()
    """The text of every file, and the digest of every pack, that it is made of."""
    further_texts: tuple[str, ...] = ()
    """The text of what `contents` has only in code: other packs, and a bare file of shapes."""
    origin: tuple[str, ...] = ()
    """Short hashes of its place and of its rules and steps. Two versions of one pack have some in common."""
    unread: tuple[tuple[str, RulepackError], ...] = ()
    """The files of a plain folder that could not be told to be rules or checks, by their labels."""

    @property
    def texts(self) -> tuple[str, ...]:
        return (*self.contents, *self.further_texts)

    @property
    def main_input(self) -> str:
        """The input that takes all positional arguments, if only one is needed."""
        required = [name for name, wanted in self.inputs.items() if not wanted.optional] or list(self.inputs)
        return required[0] if len(required) == 1 else ""

    def takes(self, name: str) -> bool:
        """True if the pack has a flag of this name. That wins over a later flag of the runner's."""
        return name in self.parameters or name in self.inputs

    def require_graph(self, kind: str, name: str) -> None:
        """Refuse the name of a scratch or state graph, if the pack declares its graphs and this is none of them."""
        if self.graphs is not None and not any(fnmatchcase(name, pattern) for pattern in self.graphs[kind]):
            known = [f"{own}.{pattern}" for own, patterns in self.graphs.items() for pattern in patterns]
            cause = f"{self.name} does not declare {kind}.{name} under [graphs]"
            raise RulepackError(cause, hint=suggest(f"{kind}.{name}", known))

    def with_used_packs(self) -> Iterator["Pack"]:
        """Return this pack, and each one that it uses, however indirectly."""
        yield self
        for stage in (inner for outer in self.stages for inner in outer.walk()):
            if isinstance(stage.action, Use):
                yield from stage.action.pack.with_used_packs()

    @cached_property
    def digest(self) -> str:
        return sha256("\0".join(self.contents).encode()).hexdigest()

    @property
    def graph(self) -> str:
        """The result graph, unless a run names another."""
        return f"urn:rulepack:{self.name}"

    @property
    def rules(self) -> Rules | None:
        """Its rules, if it is nothing but one set of them over one input, and so can be joined with others."""
        if len(self.stages) != 1 or len(self.inputs) != 1:
            return None
        stage = self.stages[0]
        is_bare = not (stage.when or stage.loop or stage.for_each or stage.let)
        return stage.action if isinstance(stage.action, Rules) and stage.action.into == "out" and is_bare else None
