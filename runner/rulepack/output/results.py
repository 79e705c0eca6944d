"""What `check` returns."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from pyoxigraph import Triple

from rulepack import files
from rulepack.commands.check import Check
from rulepack.errors import RulepackError
from rulepack.files.saving import Target
from rulepack.runtime.excerpts import Glossary
from rulepack.stores.base import Table

if TYPE_CHECKING:
    import rdflib

    from rulepack.validation.results import Validation


@dataclass(frozen=True)
class Finding:
    """One row of a check, or one result of a SHACL constraint."""

    check: str
    """The name of the check or the constraint."""
    severity: str
    """`error`, `warning` or `info`."""
    summary: str
    """What the check demands, in a sentence."""
    values: dict[str, str | int | float | bool]
    """The cells of the row, by column. A blank node is written as `_:identifier`."""
    proof: str = ""
    """Why the row holds, if `explain` asked for that."""


@dataclass(frozen=True)
class CheckResult:
    """What `check` returns. It is true if the checks passed, so that a test can assert it."""

    pack: str
    """The name of the pack."""
    fail_on: str
    """The mildest severity that fails."""
    warnings: list[str] = field(repr=False)
    """The warnings that the command would print."""
    _checks: list[Check] = field(repr=False)
    _validation: "Validation | None" = field(default=None, repr=False)
    _glossary: Glossary = field(default_factory=Glossary, repr=False)

    @property
    def findings(self) -> list[Finding]:
        """The findings of all checks, of every severity."""
        return [
            Finding(check.name, check.severity, check.summary, row, *check.proofs[number : number + 1])
            for check in self._checks
            for number, row in enumerate(check.findings.plain)
        ]

    @property
    def passed(self) -> bool:
        """True if every check was asked, and none has a finding that fails."""
        return not any(check.error or check.fails(self.fail_on) for check in self._checks)

    def report(self) -> "rdflib.Graph":
        """Return the SHACL validation report. It is an error if the pack has no shapes."""
        return files.to_rdflib(self._report())

    def _report(self) -> Iterator[Triple]:
        from rulepack.validation.report import triples

        if not self._validation:
            raise RulepackError(f"{self.pack} has no shapes, so no validation report", hint="use its findings")
        return triples(self._validation.results)

    def _save_report(self, path: Target) -> None:
        files.save(self._report(), path, dict(self._validation.prefixes) if self._validation else None)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        counts = {check.name: len(check.findings.rows) for check in self._checks if check.findings.rows}
        return f"<CheckResult of {self.pack}: {'passed' if self.passed else 'failed'}, findings {counts}>"

    def as_json(self, lazily: bool = False) -> dict[str, object]:
        """Return what `--json` prints. With `lazily`, the findings are read only while `json.dump` writes them."""
        checks = [
            {
                "name": c.name,
                "severity": c.severity,
                "summary": c.summary,
                "findings": _Lazily(c.findings) if lazily else c.findings.plain,
            }
            | ({"file": c.file, "line": c.line} if c.line else {})
            | ({"proofs": c.proofs} if c.proofs else {})
            | ({"error": str(c.error)} if c.error else {})
            for c in self._checks
        ]
        found = self._validation
        more = {"conforms": not any(found.results)} if found else {}
        partly = {"reached": found.reached, "whole": list(found.whole)} if found and found.reached is not None else {}
        return {"pack": self.pack, "passed": self.passed, **more, **partly, "checks": checks}


class _Lazily(list[object]):
    """The encoder takes only a list for an array."""

    def __init__(self, table: Table) -> None:
        self._table = table

    def __len__(self) -> int:
        return len(self._table.rows)

    def __iter__(self) -> Iterator[object]:
        return self._table.plain_rows()


class BrokenChecksError(RulepackError):
    """Some checks could not be asked. `check` raises this after it has asked all the others."""

    def __init__(self, result: CheckResult, errors: list[RulepackError]) -> None:
        more = f" (and {len(errors) - 1} more checks could not be asked)" * (len(errors) > 1)
        super().__init__(errors[0].cause + more, where=errors[0].where, hint=errors[0].hint)
        self.result: CheckResult = result
        """What the other checks found."""
