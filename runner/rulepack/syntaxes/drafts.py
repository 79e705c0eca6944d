"""What the readers make: rules and checks in SPARQL's terms, which remember where their author wrote them."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

import pyoxigraph

from rulepack.errors import Location, RulepackError, raise_together
from rulepack.sparql.syntax import validate
from rulepack.sparql.tokens import Source, abbreviate
from rulepack.sparql.tree import OWN_VARIABLE, TYPE
from rulepack.sparql.writer import braces
from rulepack.terms import PREFIXES, is_iri

_PREFIX = re.compile(r"([A-Za-z]([\w.-]*[\w-])?)?", re.ASCII)


def slug(name: str) -> str:
    """Fit for a file's name, or the end of an IRI."""
    return re.sub(r"[^A-Za-z0-9_]+", "-", name)[:80].strip("-")


def checked_iri(text: str) -> str:
    try:
        if is_iri(text):
            return str(pyoxigraph.NamedNode(text))
    except ValueError:
        pass
    raise RulepackError(f"{text!r} is not an IRI", hint="write a full one, or declare a prefix for it")


def triple(subject: str, predicate: str, value: str) -> str:
    return f"{subject} {'a' if predicate == TYPE else predicate} {value} ."


def tuple_pattern(node: str, relation: str, values: Sequence[str]) -> list[str]:
    """A tuple of any length, as helper triples about one node."""
    parts = enumerate(values or ["true"], 1)
    return [triple(node, f"<{PREFIXES['helper']}{relation}-{position}>", value) for position, value in parts]


class Variables:
    """The SPARQL variable for each of an author's, and new ones that differ from them."""

    def __init__(self) -> None:
        self._known: dict[str, str] = {}
        self._taken: set[str] = set()

    def __getitem__(self, name: str) -> str:
        return self.named(name, name)

    def named(self, identity: str, name: str) -> str:
        if identity not in self._known:
            self._known[identity] = self.fresh(name)
        return self._known[identity]

    def fresh(self, name: str) -> str:
        stem = "?" + (re.sub(r"\W", "_", name.removeprefix("?"), flags=re.ASCII) or "any")
        stem = stem.replace("?", "?my_") if stem.startswith(OWN_VARIABLE) else stem
        variable = next(own for n in count(1) if (own := stem + f"_{n}" * (n > 1)) not in self._taken)
        self._taken.add(variable)
        return variable


@dataclass
class Draft:
    """Lines of SPARQL. With `finds`, the variables that it reports, it is a check."""

    name: str
    where: Location
    head: list[str] = field(default_factory=list)
    body: list[str] = field(default_factory=list)
    finds: Sequence[str] | None = None
    summary: str = ""
    comments: Sequence[str] = ()

    def text(self, prefixes: dict[str, str]) -> str:
        place = Path(self.where.file).name + f":{self.where.line}" * bool(self.where.line)
        source = place if slug(self.name) == self.name else f"{place}, {self.name}"
        fields = {"summary": " ".join(self.summary.split()), "source": source}
        lines = [f"#+ {key}: {_yaml(value)}\n" for key, value in fields.items() if value]
        lines += [f"# {line}".rstrip() + "\n" for comment in self.comments for line in comment.splitlines()]
        if self.finds is None:
            start = f"CONSTRUCT {f'{{ {self.head[0][:-2]} }}' if len(self.head) == 1 else braces(self.head)}"
        else:
            start = f"SELECT DISTINCT {' '.join(self.finds)}" if self.finds else "ASK"
        return "".join(lines) + abbreviate(f"{start}\nWHERE {braces(self.body) if self.body else '{ }'}\n", prefixes)


def _yaml(text: str) -> str:
    is_plain = re.fullmatch(r"[A-Za-z][\w .,;()/'-]*(:\d+)?", text) and " " in text.replace(":", " ")
    return text if is_plain else json.dumps(text, ensure_ascii=not text.isprintable())


def minting(name: str, where: Location, relation: str, demands: Sequence[tuple[list[str], Sequence[str]]]) -> Draft:
    """A rule that makes one node for each distinct tuple which any of the bodies gives."""
    columns = [f"?item_{position}_" for position in range(1, len(demands[0][1]) + 1)]
    groups = [
        braces([*body, *(f"BIND ({value} AS {column})" for value, column in zip(values, columns, strict=True))])
        for body, values in demands
    ]
    select = f"SELECT DISTINCT {' '.join(columns) or '(true AS ?any)'} WHERE {braces([' UNION '.join(groups)])}"
    return Draft(name, where, tuple_pattern("_:node", relation, columns), [braces([select])])


@dataclass
class RuleSet:
    file: str
    drafts: list[Draft] = field(default_factory=list)
    prefixes: dict[str, str] = field(default_factory=dict)
    generalized: bool = False
    """Whether its own engine reasons through triples that RDF forbids."""
    faults: list[RulepackError] = field(default_factory=list)

    @contextmanager
    def translating(self, name: str, where: Location) -> Iterator[None]:
        """A fault ends the block, and waits for the others."""
        try:
            yield
        except RulepackError as fault:
            self.refuse(name, fault.where or where, fault.cause, fault.hint)

    def refuse(self, name: str, where: Location, cause: str, hint: str) -> None:
        self.faults.append(RulepackError(f"the rule {name} cannot be translated: {cause}", where=where, hint=hint))

    def finish(self) -> None:
        own = {name: iri for name, iri in self.prefixes.items() if _PREFIX.fullmatch(name) and is_iri(iri)}
        self.prefixes = {name: iri for name, iri in PREFIXES.items() if name not in own} | own
        for draft in () if self.faults else self.drafts:
            try:
                validate(Source(self.file, draft.text(self.prefixes)))
            except RulepackError as fault:
                self.refuse(draft.name, draft.where, fault.cause, fault.hint)
        raise_together(self.file, self.faults)
