"""Asks a run's reports, within bounds, and writes the page."""

import html
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import accumulate
from pathlib import Path
from typing import Any

import jinja2

from rulepack import files
from rulepack.datalog.keys import KeyIndex
from rulepack.datalog.variant import Variant
from rulepack.output import verdicts
from rulepack.output.page import charts
from rulepack.output.results import CheckResult
from rulepack.packs.levels import SEVERITIES
from rulepack.packs.model import File
from rulepack.runtime import reports
from rulepack.runtime.job import Job
from rulepack.runtime.scope import Scope
from rulepack.sparql.tokens import abbreviate, lexemes, shortened, with_iris
from rulepack.stores.base import Table
from rulepack.stores.closing import Query
from rulepack.terms import PREFIXES, Term

MOST_ROWS = 1_000
MOST_BYTES = 3_000_000
"""Of all tables together, as HTML."""
LONGEST_CELL = 400

_OF_EVERY_RESULT = {
    "predicates": (
        "The result's triples, by predicate.",
        "SELECT ?predicate (COUNT(*) AS ?triples)\nWHERE { GRAPH %s { ?subject ?predicate ?object } }\n"
        "GROUP BY ?predicate\nORDER BY DESC(?triples)",
    ),
    "triples": (
        "The result itself.",
        "SELECT ?subject ?predicate ?object\nWHERE { GRAPH %s { ?subject ?predicate ?object } }",
    ),
}


@dataclass
class Section:
    name: str
    summary: str
    query: str = ""
    columns: list[str] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    total: int = 0
    bars: list[charts.Bar] = field(default_factory=list)
    diagram: charts.Diagram | None = None


def write(path: Path, run: Mapping[str, Any], job: Job, scope: Scope) -> None:
    names = dict.fromkeys([*job.pack.show, *job.pack.reports])
    asked = [job.pack.reports[name] for name in names] or list(_default_reports(scope))
    answered = ((file, _section(file, job, scope, MOST_BYTES // len(asked))) for file in asked)
    sections = [section for file, section in answered if section.total or not file.hides_when_empty]
    if diagram := charts.diagram(*_dependencies(job.progress.variants)):
        summary = (
            "The rules that could fire on this data. An arrow leads to a rule that reads what the other concludes."
        )
        sections.append(Section("rules", summary, diagram=diagram))
    if profile := run.get("profile"):
        rows = [list(map(str, cost.values())) for cost in profile["costs"]]
        rows += [[name, "", "0", "0"] for name in profile["never_fired"] if all(name != row[0] for row in rows)]
        summary = "Each rule or step, slowest first. A rule with no new triple never fired."
        sections.append(Section("profile", summary, "", ["name", "seconds", "rounds", "new"], rows, len(rows)))
    _render(path, run, job, sections)


def write_checks(path: Path, result: CheckResult, job: Job) -> None:
    """The findings, the gravest first."""
    checks = sorted(result._checks, key=lambda check: SEVERITIES.index(check.severity))
    found = [check for check in checks if check.findings.rows or check.error]
    rows = [[own.name, "broken" if own.error else own.severity, f"{len(own.findings.rows):,}"] for own in found]
    rows += [[own.name, "ok", "0"] for own in checks if not own.findings.rows and not own.error]
    columns, notes = ["check", "verdict", "findings"], " ".join(verdicts.notes(result))
    overview = Section("checks", notes, columns=columns, rows=rows[:MOST_ROWS], total=len(rows))
    sections = [overview]
    for check in found:
        summary = str(check.error or f"{check.severity}: {check.summary} ({verdicts.place(check)})")
        columns, shown = verdicts.shown(check, result, MOST_ROWS)
        section = Section(check.name, summary, columns=columns, total=len(check.findings.rows))
        _fill(section, ([_cut(row.get(name, "")) for name in columns] for row in shown), MOST_BYTES // len(found))
        sections.append(section)
    figures = {"checks": len(checks), "failed": sum(check.fails(result.fail_on) for check in checks)}
    figures["findings"] = sum(len(check.findings.rows) for check in checks)
    steps = [{"name": check.name, "seconds": check.seconds} for check in sorted(checks, key=lambda own: -own.seconds)]
    title = f"{result.pack}: {'passed' if result.passed else 'failed'}"
    _render(
        path,
        {"pack": title, "seconds": sum(own.seconds for own in checks), "summary": figures, "steps": steps},
        job,
        sections,
    )


def _render(path: Path, run: Mapping[str, Any], job: Job, sections: list[Section]) -> None:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    steps = charts.bars([(step["name"], step["seconds"]) for step in run["steps"]], "{:.2f} s")
    page = environment.get_template("page.html.j2").render(
        run=run, facts=job.facts, about=job.pack.summary, warnings=job.progress.warnings, steps=steps, sections=sections
    )
    with files.replacing(path) as stream:
        stream.write(page.encode(errors="replace"))


def _fill(section: Section, rows: Iterable[list[str]], budget: int) -> None:
    for cells in rows:
        if (budget := budget - sum(len(html.escape(cell).encode()) + 9 for cell in cells)) < 0:
            break
        section.rows.append(cells)


def _default_reports(scope: Scope) -> Iterator[File]:
    for name, (summary, query) in _OF_EVERY_RESULT.items():
        chart = "#+ chart: bars\n" * ("COUNT" in query)
        yield File(Path(f"{name}.rq"), name, f"#+ summary: {summary}\n{chart}{query % f'<{scope.pack.graph}>'}")


def _section(file: File, job: Job, scope: Scope, budget: int) -> Section:
    kind, text = reports.prepare(file, scope)
    prefixes = PREFIXES | dict(job.pack.prefixes)
    table, total = _bounded(text, scope) if kind == "SELECT" else (reports.answer(file, scope), 1)
    section = Section(file.name, file.summary, abbreviate(_lasting(text, scope), prefixes), table.columns, total=total)
    _fill(section, ([_cell(row.get(name), prefixes) for name in table.columns] for row in table.rows), budget)
    if file.header.get("chart") == "bars":
        numbers = (row.get(table.columns[-1]) for row in table.rows)
        pairs = ((cells[0], term and term.python()) for cells, term in zip(section.rows, numbers, strict=False))
        section.bars = charts.bars([(label, number) for label, number in pairs if isinstance(number, int | float)])
    elif file.header.get("chart") == "graph" and len(table.columns) > 1:
        nodes = [name for cells in section.rows for name in cells[:2] if name]
        section.diagram = charts.diagram(nodes, [(cells[0], cells[1]) for cells in section.rows if all(cells[:2])])
    return section


def _bounded(text: str, scope: Scope) -> tuple[Table, int]:
    """The first rows of a SELECT, and how many it has."""
    query = Query.read(text)
    around = f"{query.dataset} WHERE {{ {{ {replace(query, dataset='').plain} }} }}"
    tokens = list(lexemes(query.rest))
    depths = accumulate((token.value == "{") - (token.value == "}") for token in tokens)
    is_bounded = any(t.value in ("LIMIT", "VALUES") and not depth for t, depth in zip(tokens, depths, strict=True))
    columns = " ".join(f"?{name}" for name in query.columns) or "*"
    table = scope.session.select(f"{f'SELECT {columns} {around}' if is_bounded else text}\nLIMIT {MOST_ROWS}")
    if len(table.rows) < MOST_ROWS:
        return table, len(table.rows)
    return table, int(scope.session.select(f"SELECT (COUNT(*) AS ?rp_rows) {around}").rows[0]["rp_rows"].value)


def _lasting(text: str, scope: Scope) -> str:
    """The query, with the names that its graphs have after the run."""
    session, kinds = scope.session, ("input", "merged")
    names = {session.scratch(f"{kind}.{role}"): f"{reports.INPUT}{role}>" for role in scope.inputs for kind in kinds}
    return with_iris(text, lambda graph: names.get(graph) or session.lasting(graph))


def _cell(term: Term | None, prefixes: Mapping[str, str]) -> str:
    if term is None:
        return ""
    value = shortened(str(term), prefixes)[0].strip("<>") if term.kind == "iri" else term.python()
    text = f"{value:.4g}" if isinstance(value, float) else str(value) + f"@{term.language}" * bool(term.language)
    return _cut(text)


def _cut(text: str) -> str:
    return text if len(text) <= LONGEST_CELL else text[:LONGEST_CELL] + "…"


def _dependencies(variants: set[Variant]) -> tuple[list[str], list[tuple[str, str]]]:
    writers = KeyIndex({(key, variant.rule.name) for variant in variants for key in variant.writes})
    readers = {(read.key, variant.rule.name) for variant in variants for read in variant.reads}
    edges = {(writer, reader) for key, reader in readers for writer in writers.overlapping(key)}
    return sorted({variant.rule.name for variant in variants}), sorted(edges)
