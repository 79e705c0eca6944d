"""The plan that `compile` prints: the parts of a run in their order, with its loops."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from rulepack.packs.model import File
from rulepack.sparql.tokens import declared
from rulepack.sparql.updates import Operation
from rulepack.transactions.session import Session

Kind = Literal["rule", "step", "warn", "fail", "until", "reports", "checks"]


@dataclass(eq=False)
class Part:
    """An update, or a query that warns, gives a reason to stop, or says whether a loop is over."""

    name: str
    kind: Kind
    notes: list[str] = field(default_factory=list)
    """The paragraphs of its opening comment."""
    operations: list[Operation] = field(default_factory=list)
    query: str = ""
    prefixes: Mapping[str, str] = field(default_factory=dict)
    waits: bool = False
    """True if it is a rule that concludes too much unless all parts before it are done."""
    stage: tuple[int, str] | None = None
    """The number and name of the line of progress that a step belongs to. A script sends its steps together."""

    @classmethod
    def of(cls, file: File, kind: Kind) -> "Part":
        source = f"{str(file.header['source']).rstrip('.')}." if "source" in file.header else ""
        notes = [f"{file.summary} {source}".strip()]
        return cls(file.name, kind, list(filter(None, notes)), prefixes=declared(file.text))


@dataclass(eq=False)
class Repeat:
    """Parts to send until the watched graphs stop growing. If there are none, the last part says when to stop."""

    parts: list["Part | Repeat"] = field(default_factory=list)
    watched: Sequence[str] = ()
    name: str = ""


@dataclass
class Plan:
    session: Session
    """The run that was recorded, whose names the graphs of the plan have."""
    items: list[Part | Repeat] = field(default_factory=list)
    questions: list[Part] = field(default_factory=list)
    """The reports and checks."""
    differences: list[str] = field(default_factory=list)
    """Where the result may not be that of `run`, and why."""
    lasting: set[str] = field(default_factory=set)
    """The scratch graphs that reports and checks may read."""
    assumes: bool = False
    """True if the plan rests on a bound or an order that the data could settle."""

    @property
    def has_seen_data(self) -> bool:
        return self.session.queue.has_store


def parts_in(items: Sequence[Part | Repeat]) -> Iterator[Part]:
    for item in items:
        yield from parts_in(item.parts) if isinstance(item, Repeat) else [item]


def written_by(items: Sequence[Part | Repeat]) -> list[str]:
    """Return the graphs that the items write, each one once."""
    operations = (operation for part in parts_in(items) for operation in part.operations)
    return list(dict.fromkeys(graph for operation in operations for graph in operation.writes))
