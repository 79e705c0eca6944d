"""What a build did."""

from dataclasses import dataclass, field

from rulepack.commands.check import Checked
from rulepack.commands.run import Result
from rulepack.runtime.job import Job


@dataclass
class Outcome:
    """What a build did about one source or result."""

    name: str
    """Its name in the project."""
    status: str
    """`current`, `updated`, `built`, `failed` or `skipped`. A source that is a graph of the store has `graph`."""
    reason: str
    """Why it has that status."""
    graph: str
    """The IRI of its graph."""
    triples: int = 0
    """How many triples the graph holds."""
    seconds: float = 0.0
    """The time that the build spent on it."""
    checked: list[tuple[Job, Checked]] = field(default_factory=list, repr=False)
    """The checks that were asked, pack by pack."""
    told: tuple[Job, Result] | None = field(default=None, repr=False)
    """Its reports, if a page is wanted."""

    def as_json(self) -> dict[str, object]:
        """Return its part of what `--json` prints."""
        facts = {"name": self.name, "status": self.status, "triples": self.triples, "seconds": round(self.seconds, 3)}
        return facts | {"reason": self.reason, "graph": self.graph}
