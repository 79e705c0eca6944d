"""The outline of a run, for the console, for Markdown and for the page."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePath

from rulepack.commands.run import Result
from rulepack.datalog.keys import KeyIndex
from rulepack.datalog.variant import Variant
from rulepack.errors import RulepackError
from rulepack.output.outline import Outline, Section, counted, section_of
from rulepack.output.spans import cell_of, plain
from rulepack.output.spelling import Speller
from rulepack.packs.model import File, Pack, Rules
from rulepack.runtime import inputs, reports
from rulepack.runtime.job import Job
from rulepack.sparql.header import names_in
from rulepack.sparql.tokens import abbreviate
from rulepack.terms import PREFIXES

PAGE_ROWS = 1_000
"""Of a table on the page, and of a check in JUnit."""
MARKDOWN_ROWS, MARKDOWN_NOTES = 100, 3_000
"""Of a table in Markdown: any table, and one of a pack's notes, which are bounded by the room too."""
LONGEST_CELL = 400
_CLEAR_EDGES = 100


@dataclass(frozen=True)
class Media:
    """The files that are written for people."""

    markdown: Sequence[Path] = ()
    page: Path | None = None
    limit: int | None = None
    """The rows of a table in Markdown, if the user has said so."""
    junit: Path | None = None

    def __post_init__(self) -> None:
        if self.limit is not None and self.limit < 0:
            raise RulepackError(f"--limit must be at least 0, not {self.limit}")

    @property
    def paths(self) -> list[Path]:
        return [*self.markdown, *filter(None, [self.page, self.junit])]

    def markdown_rows(self, usual: int = MARKDOWN_ROWS) -> int:
        return usual if self.limit is None else self.limit

    def rows(self, on_console: int | None) -> int | None:
        """The most that any medium shows of a check's findings."""
        wanted = [self.markdown_rows()] * bool(self.markdown) + [PAGE_ROWS] * bool(self.page or self.junit)
        return _most([*wanted, *([] if on_console is None else [on_console])])

    def write(self, outline_of: Callable[[bool], Outline]) -> None:
        """`outline_of` is told whether it is for the page."""
        if self.markdown:
            from rulepack.output import markdown

            outline = outline_of(False)
            for path in self.markdown:
                markdown.write(path, outline, markdown.ROOM if self.limit is None else None)
        if self.page:
            from rulepack.output import page

            page.write(self.page, outline_of(True))


def is_markdown(path: object) -> bool:
    return str(path).lower().endswith((".md", ".markdown"))


def wanted(
    job: Job, show: Sequence[str] | None, media: Media
) -> tuple[list[tuple[File, int]], list[Callable[[Result, Job], None]]]:
    """The reports to read with the rows of each, and what writes the files."""
    pack, rows = job.pack, job.progress.shown_rows
    pairs = [] if rows is None else _on_console(pack, show, rows)
    pairs += _in_markdown(pack, show, media) * bool(media.markdown)
    pairs += [(file, PAGE_ROWS) for file in reports.every(pack) if media.page]
    excerpts = [(file, _most([n for own, n in pairs if own == file]) or 0) for file in dict(pairs)]
    return excerpts, [partial(_write, show, media)] * bool(media.paths)


def for_console(result: Result, pack: Pack, show: Sequence[str] | None, limit: int) -> Outline:
    sections = list(_sections(result, pack, _on_console(pack, show, limit), LONGEST_CELL * bool(limit)))
    outcome = f"{_outcome(result, pack)} in {result.seconds:.1f} s → {result.into}"
    return Outline(pack.name, outcome, [*sections, *_profile(result, limit)], figures=_figures(result))


def facts_of(job: Job) -> dict[str, str]:
    given = {name: list(map(inputs.label, sources)) for name, sources in job.inputs.items()}
    parameters = job.facts["parameters"]
    assert isinstance(parameters, dict)
    pairs = ((name, value) for name, value in (given | parameters).items() if value not in (None, []))
    return {name: ", ".join(map(str, value)) if isinstance(value, list) else str(value) for name, value in pairs}


def title_of(job: Job) -> str:
    """With the names of the files, but not the folders of this machine, unless only those tell them apart."""
    roles = [sources for name, sources in job.inputs.items() if sources and not job.pack.inputs[name].optional]
    for parts in (1, 2):
        short = {own.name: "/".join(PurePath(own.name).parts[-parts:]) for own in job.documents}
        if len(set(short.values())) == len(short):
            break
    names = [[short.get(inputs.label(own), inputs.label(own)) for own in sources] for sources in roles]
    texts = (", ".join(own[:3]) + f" and {len(own) - 3} more" * (len(own) > 3) for own in names)
    between = " → " if any(own.is_version for own in job.pack.inputs.values()) else " and "
    return f"{job.pack.name}: {between.join(texts)}".removesuffix(": ")


def timing(title: str, steps: Sequence[tuple[str, float]]) -> Section:
    rows = [{"name": name, "seconds": round(seconds, 3)} for name, seconds in steps[:PAGE_ROWS]]
    section = Section.of(title, "", ["name", "seconds"], rows)
    return replace(section, chart="bars", is_folded=True, left_out=len(steps) - len(rows))


def _most(limits: Sequence[int]) -> int | None:
    return None if not limits else min(limits) and max(limits)


def _told(pack: Pack, show: Sequence[str] | None) -> list[File]:
    return [reports.named(name, pack) for name in dict.fromkeys(pack.notes or pack.show if show is None else show)]


def _on_console(pack: Pack, show: Sequence[str] | None, limit: int) -> list[tuple[File, int]]:
    """A terminal cannot fold, so detail that nobody asked for gets half the rows."""
    files = _told(pack, show)
    return [(file, (limit + 1) // 2 if show is None and file.header.get("fold") else limit) for file in files]


def _in_markdown(pack: Pack, show: Sequence[str] | None, media: Media) -> list[tuple[File, int]]:
    files = _told(pack, show) or reports.every(pack)
    return [(file, media.markdown_rows(MARKDOWN_NOTES if file.name in pack.notes else MARKDOWN_ROWS)) for file in files]


def _write(show: Sequence[str] | None, media: Media, result: Result, job: Job) -> None:
    pack = job.pack

    def outline_of(is_page: bool) -> Outline:
        if is_page:
            sections = _on_page(result, job, _told(pack, show))
        else:
            longest = LONGEST_CELL * (media.limit != 0)
            sections = list(_sections(result, pack, _in_markdown(pack, show, media), longest))
            sections = [section for section in sections if section.count or _told(pack, show)]
        if not _told(pack, show):  # The report that the first figure counts is then the answer.
            sections.sort(key=lambda section: section.name not in list(result.summary)[:1])
        facts = facts_of(job) | {"result": result.into, "seconds": f"{result.seconds:.1f}"}
        answer, warnings = _answer(result, pack, sections, show), job.progress.warnings
        return Outline(title_of(job), answer, sections, pack.summary, _figures(result), facts, warnings)

    media.write(outline_of)


def of_reports(result: Result, job: Job) -> list[Section]:
    """For a page of several results. Only those that the pack tells by itself are open."""
    told = [file.name for file in _told(job.pack, None)]
    files = [(file, PAGE_ROWS) for file in reports.every(job.pack)]
    found = [replace(own, is_folded=own.name not in told) for own in _sections(result, job.pack, files, LONGEST_CELL)]
    rows = [{"figure": name, "value": value} for name, value in _figures(result).items()]
    return [Section.of("figures", "", ["figure", "value"], rows)] * bool(rows) + found


def _on_page(result: Result, job: Job, told: Sequence[File]) -> list[Section]:
    """What the console tells comes first, with the pictures before its detail. The other reports are folded."""
    files = dict.fromkeys([*told, *reports.every(job.pack)])
    sections = list(_sections(result, job.pack, [(file, PAGE_ROWS) for file in files], LONGEST_CELL))
    first, prefixes = [file.name for file in told], PREFIXES | dict(job.pack.prefixes)
    for section in sections:
        section.query = abbreviate(result._excerpts[section.name].query, prefixes)
        is_detail = bool(first) and not section.chart
        section.is_folded |= section.name not in first and (is_detail or not section.count)
    sections.sort(key=lambda section: section.is_folded)
    if edges := _dependencies(job.progress.variants):
        summary = (
            "The rules that could fire on this data. An arrow leads to a rule that reads what the other concludes."
        )
        sections.append(Section("rules", summary, edges=edges, is_folded=len(edges) > _CLEAR_EDGES))
    steps = timing("time per step", [(step.name, step.seconds) for step in result.steps])
    return [*sections, *_profile(result, PAGE_ROWS, True), steps]


def _sections(result: Result, pack: Pack, files: Sequence[tuple[File, int]], longest: int) -> Iterator[Section]:
    labels = dict(result._glossary.labels)
    for name, excerpt in result._excerpts.items():
        if name in pack.reports and len(pair := names_in(pack.reports[name].header.get("labels"))) == 2:
            labels |= {row[pair[0]]: row[pair[1]].value for row in excerpt.rows if row.keys() >= set(pair)}
    speller = Speller(replace(result._glossary, labels=labels))
    for file, rows in files:
        if (excerpt := result._excerpts[file.name]).total or not file.hides_when_empty:
            yield section_of(file.name, file.header, excerpt.first(rows), speller, longest)


def _answer(result: Result, pack: Pack, sections: Sequence[Section], show: Sequence[str] | None) -> str:
    """The size of each section that the pack tells, or else its first figure, and the size of the result."""
    told = {file.name for file in _told(pack, show) if not file.header.get("chart")}
    sizes = [f"{own.title}: {own.count:,}" for own in sections if own.name in told and own.count is not None]
    if pack.notes and show is None:
        return " · ".join(sizes) or "Nothing to note."
    first = [f"{name}: {plain(cell_of(value))}" for name, value in _figures(result).items()][:1]
    return " · ".join([*(sizes or first), _outcome(result, pack)])


def _outcome(result: Result, pack: Pack) -> str:
    verb = "inferred" if all(isinstance(stage.action, Rules) for stage in pack.stages) else "written"
    return f"{counted(result.triples, 'triple')} {verb}"


def _figures(result: Result) -> dict[str, object]:
    return {result._titles.get(name, name): value for name, value in result.summary.items()}


def _profile(result: Result, most: int, is_page: bool = False) -> Iterator[Section]:
    if not result.profile:
        return
    rows, idle = list(result.profile["costs"]), result.profile["never_fired"]
    rows += [{"name": name, "rounds": 0, "new": 0} for name in idle if is_page and all(name != r["name"] for r in rows)]
    summary = "Each rule or step, slowest first. A rule with no new triple never fired."
    section = Section.of("profile", summary, ["name", "seconds", "rounds", "new"], rows[: most or None])
    yield replace(section, left_out=len(rows) - len(section.rows))
    names = (f'"{name}"' if " " in name else name for name in idle)
    yield from [Section("never fired:", ", ".join(names))] * bool(idle and not is_page)


def _dependencies(variants: set[Variant]) -> list[tuple[str, str]]:
    writers = KeyIndex({(key, variant.rule.name) for variant in variants for key in variant.writes})
    readers = {(read.key, variant.rule.name) for variant in variants for read in variant.reads}
    edges = {(writer, reader) for key, reader in readers for writer in writers.overlapping(key)}
    return [*sorted({(variant.rule.name, "") for variant in variants}), *sorted(edges)]
