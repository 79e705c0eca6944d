"""What the Python functions return."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from pyoxigraph import Triple

from rulepack import files
from rulepack.commands.check import Check
from rulepack.commands.run import Outcome
from rulepack.stores.base import Table

if TYPE_CHECKING:
    import rdflib

Rows = list[dict[str, str | int | float | bool]]


def plain_rows(table: Table) -> Rows:
    return [{name: row[name].python() for name in table.columns if name in row} for row in table.rows]


class Result:
    """A finished run."""

    def __init__(self, outcome: Outcome, warnings: list[str], fetch: Callable[[], Iterable[Triple]]) -> None:
        self._outcome, self._fetch = outcome, fetch
        self.pack = outcome.pack
        self.into = outcome.graph
        """The IRI of the result graph."""
        self.triples = outcome.triples
        """How many triples it holds."""
        self.seconds = outcome.seconds
        """The time of the pack's work, without reading and writing files."""
        self.steps = outcome.steps
        self.summary = outcome.summary
        """The figures that the pack reports."""
        self.reports = {name: plain_rows(table) for name, table in outcome.reports.items()}
        self.warnings = warnings

    def graph(self) -> "rdflib.Graph":
        """The result, fetched from the store."""
        return files.to_rdflib(self._fetch())

    def as_json(self) -> dict[str, object]:
        """What `--json` prints."""
        return self._outcome.as_json() | ({"reports": self.reports} if self.reports else {})

    def __repr__(self) -> str:
        return f"<Result of {self.pack}: {self.triples:,} triples in {self.into}>"


@dataclass(frozen=True)
class Finding:
    check: str
    severity: str
    summary: str
    values: dict[str, str | int | float | bool]
    proof: str = ""


@dataclass(frozen=True)
class CheckResult:
    """True if it passed, so that a test can assert it."""

    pack: str
    fail_on: str
    warnings: list[str] = field(repr=False)
    _checks: list[Check] = field(repr=False)

    @property
    def findings(self) -> list[Finding]:
        return [
            Finding(check.name, check.severity, check.summary, row, *check.proofs[number : number + 1])
            for check in self._checks
            for number, row in enumerate(plain_rows(check.findings))
        ]

    @property
    def passed(self) -> bool:
        return not any(check.fails(self.fail_on) for check in self._checks)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        counts = {check.name: len(check.findings.rows) for check in self._checks if check.findings.rows}
        return f"<CheckResult of {self.pack}: {'passed' if self.passed else 'failed'}, findings {counts}>"

    def as_json(self) -> dict[str, object]:
        checks = [
            {"name": c.name, "severity": c.severity, "summary": c.summary, "findings": plain_rows(c.findings)}
            | ({"proofs": c.proofs} if c.proofs else {})
            for c in self._checks
        ]
        return {"pack": self.pack, "passed": self.passed, "checks": checks}
