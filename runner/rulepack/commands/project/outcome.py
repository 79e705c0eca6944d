"""What a build did."""

from dataclasses import dataclass, field

from rulepack.commands.check import Checked
from rulepack.commands.run import Result
from rulepack.runtime.job import Job


@dataclass
class Outcome:
    """Of one source or result. A source that is a graph of the store has the status `graph`."""

    name: str
    status: str
    """`current`, `updated`, `built`, `failed` or `skipped`."""
    reason: str
    graph: str
    triples: int = 0
    seconds: float = 0.0
    checked: list[tuple[Job, Checked]] = field(default_factory=list, repr=False)
    """The checks that were asked, pack by pack."""
    told: tuple[Job, Result] | None = field(default=None, repr=False)
    """Its reports, if a page is wanted."""

    def as_json(self) -> dict[str, object]:
        facts = {"name": self.name, "status": self.status, "triples": self.triples, "seconds": round(self.seconds, 3)}
        return facts | {"reason": self.reason, "graph": self.graph}
