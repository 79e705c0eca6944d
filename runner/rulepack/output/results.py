"""What `check` returns."""

from dataclasses import dataclass, field

from rulepack.commands.check import Check
from rulepack.errors import RulepackError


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
            for number, row in enumerate(check.findings.plain)
        ]

    @property
    def passed(self) -> bool:
        return not any(check.error or check.fails(self.fail_on) for check in self._checks)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        counts = {check.name: len(check.findings.rows) for check in self._checks if check.findings.rows}
        return f"<CheckResult of {self.pack}: {'passed' if self.passed else 'failed'}, findings {counts}>"

    def as_json(self) -> dict[str, object]:
        checks = [
            {"name": c.name, "severity": c.severity, "summary": c.summary, "findings": c.findings.plain}
            | ({"proofs": c.proofs} if c.proofs else {})
            | ({"error": str(c.error)} if c.error else {})
            for c in self._checks
        ]
        return {"pack": self.pack, "passed": self.passed, "checks": checks}


class BrokenChecksError(RulepackError):
    """Some checks could not be asked. The `result` has what the others found."""

    def __init__(self, result: CheckResult, errors: list[RulepackError]) -> None:
        more = f" (and {len(errors) - 1} more checks could not be asked)" * (len(errors) > 1)
        super().__init__(errors[0].cause + more, where=errors[0].where, hint=errors[0].hint)
        self.result = result
