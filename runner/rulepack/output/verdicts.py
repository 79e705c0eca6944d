"""The findings of checks and of shapes, for people to read."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from rulepack.commands.check import Check
from rulepack.errors import listed
from rulepack.output import console, summaries
from rulepack.output.outline import Outline, Section
from rulepack.output.results import CheckResult
from rulepack.output.spans import Cell, Span, cut, joined, plain
from rulepack.output.spelling import Speller
from rulepack.packs.levels import SEVERITIES
from rulepack.runtime.job import Job
from rulepack.stores.base import Row

_MOST_NAMED = 5


def of_checks(result: CheckResult, limit: int, width: int = 0) -> str:
    """Shapes have constraints by the thousand, so those that hold are only counted."""
    checks, speller = result._checks, Speller(result._glossary)
    told = (check for check in checks if check.findings.rows or not check.is_constraint)
    texts = [_verdict(check, result.fail_on, speller, limit, width) for check in told]
    return "\n".join(
        [*texts, *(console.wrapped(console.printable(own), width) for own in notes(result)), _total(result)]
    )


def write(result: CheckResult, job: Job, media: summaries.Media) -> None:
    speller = Speller(result._glossary)
    if media.junit:
        from rulepack.output import junit

        lines_of = partial(lines, speller=speller, most=summaries.PAGE_ROWS)
        junit.write(media.junit, junit.Suite(result.pack, result._checks, result.fail_on, lines_of))
    media.write(lambda is_page: _outline(result, job, None if is_page else media.markdown_rows()))


def lines(check: Check, speller: Speller, most: int) -> list[str]:
    """The first findings, each on a line."""
    columns, total = [name for name in check.findings.columns if name != "way"], len(check.findings.rows)
    rows = ({name: _cell(check, row, name, speller, True) for name in columns} for row in _first(check, most))
    texts = [", ".join(f"{name} = {plain(cell)}" for name, cell in row.items() if cell) for row in rows]
    return [*texts, *[f"and {total - most:,} more"] * (total > most)]


def notes(result: CheckResult) -> Iterator[str]:
    """What a validation covered."""
    if not (validation := result._validation):
        return
    held = sum(not results for results in validation.results)
    idle = f"; {console.counted(validation.idle, 'shape')} had no focus node" * bool(validation.idle)
    yield f"{held:,} of {console.counted(len(validation.results), 'constraint')} held{idle}."
    if validation.reached is not None:
        yield f"Only what the change reaches was validated: {console.counted(validation.reached, 'focus node')}."
    if whole := validation.whole:
        names = listed([*whole[:_MOST_NAMED], *[f"{len(whole) - _MOST_NAMED:,} more"] * (len(whole) > _MOST_NAMED)])
        yield f"Validated whole, as the change may reach any of their nodes: {names}."


def _place(check: Check) -> str:
    return f"{check.file}:{check.line}" if check.line else check.file


def _total(result: CheckResult) -> str:
    checks = result._checks
    findings = console.counted(sum(len(check.findings.rows) for check in checks), "finding")
    broken = sum(bool(check.error) for check in checks)
    failed = f"{sum(check.fails(result.fail_on) for check in checks)} failed"
    failed += f", {broken} could not be asked" * bool(broken)
    return f"{console.counted(len(checks), 'check')}, {failed}, {findings}"


def sections(result: CheckResult, markdown_rows: int | None) -> list[Section]:
    """The findings, the gravest first. With no `markdown_rows`, they are for the page."""
    is_page, speller = markdown_rows is None, Speller(result._glossary)
    checks = sorted(result._checks, key=lambda check: SEVERITIES.index(check.severity))
    found = [check for check in checks if check.findings.rows or check.error]
    passed = [own for own in checks if not own.findings.rows and not own.error and (is_page or not own.is_constraint)]
    verdicts = [*("broken" if own.error else own.severity for own in found), *["ok"] * len(passed)]
    rows = [
        {"check": own.name, "verdict": verdict, "findings": len(own.findings.rows)}
        for own, verdict in zip([*found, *passed], verdicts, strict=True)
    ]
    most = summaries.PAGE_ROWS if markdown_rows is None else markdown_rows
    overview = Section.of("checks", " ".join(notes(result)), ["check", "verdict", "findings"], rows[: most or None])
    parts = [replace(overview, left_out=len(rows) - len(overview.rows))]
    for check in found:
        section = _section(check, speller, most and min(most, len(check.shown.rows) if check.shown else most))
        place = _place(check) if is_page or not Path(check.file).is_absolute() else Path(_place(check)).name
        section.summary = f"broken: {check.error.cause}" if check.error else f"{check.severity}: {check.summary}"
        section.summary += f" ({place})"
        section.is_folded = not check.error and not check.fails(result.fail_on) and len(section.rows) > _MOST_NAMED
        parts.append(section)
    return parts


def _outline(result: CheckResult, job: Job, markdown_rows: int | None) -> Outline:
    steps = [(check.name, check.seconds) for check in sorted(result._checks, key=lambda own: -own.seconds)]
    parts = sections(result, markdown_rows) + [summaries.timing("time per check", steps)] * (markdown_rows is None)
    answer = f"{'Passed' if result.passed else 'Failed'}: {_total(result)}."
    outline = Outline(summaries.title_of(job), answer, parts, job.pack.summary, {}, summaries.facts_of(job))
    return replace(outline, warnings=result.warnings, has_passed=result.passed)


def _first(check: Check, most: int) -> list[Row]:
    shown = list(check.shown.rows[: most or None]) if check.shown else []
    return [*shown, *check.findings.rows[len(shown) : most or None]]


def _section(check: Check, speller: Speller, most: int) -> Section:
    """A constraint's table leaves out what its name or another column says already."""
    columns, rows, total = check.findings.columns, _first(check, most), len(check.findings.rows)
    if check.is_constraint:
        paths = {row.get("path") for row in rows}
        names = (span.text for path in paths for span in speller.cell(path))
        is_named = len(paths) == 1 and all(name in check.name + check.summary for name in names)
        is_itself = all(row.get("value") == row["focus"] for row in rows)
        columns = [name for name in columns if name not in {"way", *["path"] * is_named, *["value"] * is_itself}]
    cells = [[_cell(check, row, name, speller, check.is_constraint) for name in columns] for row in rows]
    cells = [[cut(cell, summaries.LONGEST_CELL) for cell in row] for row in cells] if most else cells
    return Section(check.name, "", columns, cells, total - len(rows), None if check.error else total)


def _cell(check: Check, row: Row, name: str, speller: Speller, quoted: bool) -> Cell:
    """A blank focus node is shown by the way to it."""
    term = row.get(name)
    if check.is_constraint and term and term.kind == "blank" and term == row["focus"] and "way" in row:
        start, *predicates = ([speller.name(iri[1:-1])] for iri in row["way"].value.split(" "))
        return [Span("[] at "), *start, Span(" "), *joined(predicates, Span("/"))]
    return speller.cell(term, quoted and not (check.is_constraint and name in ("message", "path")))


def _verdict(check: Check, fail_on: str, speller: Speller, limit: int, width: int) -> str:
    name, total = console.printable(check.name), len(check.findings.rows)
    if check.error:
        return f"{click.style('broken'.ljust(7), fg='red', bold=True)} {name}"
    if not total:
        return f"{click.style('ok'.ljust(7), fg='green')} {name}"
    label = click.style(check.severity.ljust(7), fg="red" if check.fails(fail_on) else "yellow", bold=True)
    title = f"{label} {name}: {console.counted(total, 'finding')}. {console.printable(check.summary)}".rstrip()
    proofs = [f"  {line}" for proof in check.proofs if proof for line in ["", *proof.split("\n")]]
    where = [click.style(f"  {console.printable(_place(check))}", dim=True)] * check.is_constraint
    table = console.body(_section(check, speller, limit), width)
    return "\n".join([console.wrapped(title, width), *where, table, *proofs])
