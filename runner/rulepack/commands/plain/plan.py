"""What plain files are made from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from rulepack.packs.model import File
from rulepack.sparql.tokens import declared
from rulepack.sparql.updates import Operation

Kind = Literal["rule", "step", "warn", "fail", "until", "reports", "checks"]


@dataclass(eq=False)
class Part:
    """One file: an update, or a query that warns, gives a reason to stop, or says whether a loop is over."""

    name: str
    kind: Kind
    notes: list[str] = field(default_factory=list)
    """Its opening comment."""
    operations: list[Operation] = field(default_factory=list)
    query: str = ""
    prefixes: Mapping[str, str] = field(default_factory=dict)
    waits: bool = False
    """Whether it is a rule that concludes too much unless all before it are done."""

    @classmethod
    def of(cls, file: File, kind: Kind) -> "Part":
        source = f"{str(file.header['source']).rstrip('.')}." if "source" in file.header else ""
        notes = [f"{file.summary} {source}".strip()]
        return cls(file.name, kind, list(filter(None, notes)), prefixes=declared(file.text))


@dataclass(eq=False)
class Repeat:
    """Until the watched graphs stop growing; or, with none, until the last part holds."""

    parts: list["Part | Repeat"] = field(default_factory=list)
    watched: Sequence[str] = ()


@dataclass
class Plan:
    items: list[Part | Repeat] = field(default_factory=list)
    questions: list[Part] = field(default_factory=list)
    """The reports and checks."""
    differences: list[str] = field(default_factory=list)
    """Where the result may not be that of `run`, and why."""
    lasting: set[str] = field(default_factory=set)
    """The scratch graphs that reports and checks may read."""
    assumes: bool = False
    """Whether it rests on a bound or an order that the data could settle."""


def parts_in(items: Sequence[Part | Repeat]) -> Iterator[Part]:
    for item in items:
        yield from parts_in(item.parts) if isinstance(item, Repeat) else [item]
