"""A build, for the console, for CI and for the project's page."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import click

from rulepack.commands.project.outcome import Outcome
from rulepack.errors import RulepackError, suggest
from rulepack.output import console, summaries, verdicts
from rulepack.output.outline import Outline, Section, counted
from rulepack.output.results import CheckResult
from rulepack.output.spelling import Speller
from rulepack.projects.model import Project
from rulepack.runtime.excerpts import Glossary

_STATUSES = ("built", "updated", "current", "failed", "skipped")
_COLOURS = {"built": "green", "updated": "green", "failed": "red", "skipped": "yellow"}


@dataclass(frozen=True)
class BuildResult:
    """What `build` returns. It is true unless a check failed.

    `build["name"]` is the outcome of one source or result.
    """

    results: list[Outcome]
    """The outcome of each result that was wanted, in the order of building."""
    sources: list[Outcome]
    """The outcome of each source that those results need."""
    warnings: list[str] = field(repr=False)
    """The warnings that the command would print."""
    dry_run: bool
    """True if the outcomes only say what would happen."""
    _project: Project = field(repr=False)

    @property
    def passed(self) -> bool:
        """True unless a result has the status `failed`."""
        return all(outcome.status != "failed" for outcome in self.results)

    def __bool__(self) -> bool:
        return self.passed

    def __getitem__(self, name: str) -> Outcome:
        found = {outcome.name: outcome for outcome in (*self.sources, *self.results)}
        if name not in found:
            raise RulepackError(f"this build has no result {name}", hint=suggest(name, found))
        return found[name]

    def checks(self, name: str) -> CheckResult:
        """Return what the checks of one result found, if this build asked them."""
        checked = [own for _, own in self[name].checked]
        parts = [own.glossary for own in checked] or [Glossary()]
        glossary = replace(
            parts[0],
            labels={term: label for own in parts for term, label in own.labels.items()},
            descriptions={term: said for own in parts for term, said in own.descriptions.items()},
        )
        found = [check for own in checked for check in own.checks]
        return CheckResult(name, self._project.results[name].fail_on, [], found, None, glossary)

    def as_json(self) -> dict[str, object]:
        """Return what `--json` prints."""
        checks = ({"checks": self.checks(own.name).as_json()["checks"]} if own.checked else {} for own in self.results)
        results = [outcome.as_json() | more for outcome, more in zip(self.results, checks, strict=True)]
        return {"passed": self.passed, "results": results, "sources": [own.as_json() for own in self.sources]}


def line(outcome: Outcome, room: int, is_dry: bool) -> str:
    status = click.style(outcome.status.ljust(8), fg=_COLOURS.get(outcome.status), bold=outcome.status == "failed")
    size = counted(outcome.triples, "triple") if outcome.status in ("built", "updated", "current") else ""
    figures = "" if is_dry else f"{size:>17} {outcome.seconds:>6.1f} s  "
    return f"{status} {outcome.name.ljust(room)}  {figures}{console.printable(outcome.reason)}".rstrip()


def total(build: BuildResult) -> str:
    statuses = [outcome.status for outcome in build.results]
    counts = ", ".join(f"{statuses.count(status)} {status}" for status in _STATUSES if status in statuses)
    return f"{counted(len(statuses), 'result')}: {counts}" + "; this was a dry run, with no check asked" * build.dry_run


def findings(build: BuildResult, limit: int, width: int) -> Iterator[str]:
    for outcome in build.results:
        result = build.checks(outcome.name)
        if any(own.findings.rows for own in result._checks):
            title = console.heading(f"Checks of {outcome.name}", "", width)
            yield f"\n{title}\n{verdicts.of_checks(result, limit, width)}"


def write(build: BuildResult, media: summaries.Media) -> None:
    if media.junit:
        from rulepack.output import junit

        results = [build.checks(outcome.name) for outcome in build.results]
        lines = (partial(verdicts.lines, speller=Speller(own._glossary), most=summaries.PAGE_ROWS) for own in results)
        suites = (junit.Suite(own.pack, own._checks, own.fail_on, of) for own, of in zip(results, lines, strict=True))
        junit.write(media.junit, *suites)
    media.write(lambda is_page: _outline(build, None if is_page else media.markdown_rows()))


def _outline(build: BuildResult, markdown_rows: int | None) -> Outline:
    project, outcomes = build._project, [*build.sources, *build.results]
    captions = {outcome.name: f"{outcome.name}: {outcome.status}" for outcome in outcomes}
    edges = [(captions[need], captions[own.name]) for own in build.results for need in project.results[own.name].needs]
    rows = [
        own.as_json() | {"pack": project.results[own.name].pack.name if own in build.results else "(source)"}
        for own in outcomes
    ]
    columns = ["name", "pack", "status", "triples", "seconds", "reason"]
    sections = [Section.of("sources and results", "", columns, rows)]
    if markdown_rows is None:
        sections.insert(0, Section("the project", "An arrow leads to a result that reads the other.", edges=edges))
    for outcome in sorted(build.results, key=lambda own: own.status != "failed"):
        own = verdicts.sections(build.checks(outcome.name), markdown_rows) if outcome.checked else []
        if outcome.told and markdown_rows is None:
            own += summaries.of_reports(outcome.told[1], outcome.told[0])
        sections += (replace(section, title=f"{outcome.name}: {section.title}") for section in own)
    title = f"build: {project.name or project.folder.resolve().name}"
    return Outline(title, f"{total(build)}.", sections, warnings=build.warnings, has_passed=build.passed)
