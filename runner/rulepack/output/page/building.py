"""Fits an outline's sections into a page of bounded size, and writes it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from html import escape
from itertools import groupby
from pathlib import Path

import jinja2
from markupsafe import Markup

from rulepack import files
from rulepack.output.outline import Branch, Outline, Section
from rulepack.output.page import charts
from rulepack.output.spans import Cell, Span, cell_of, plain, printable

MOST_BYTES = 3_000_000
"""Of all tables and trees together, as HTML."""
MOST_SECTIONS = 500
_DEEPEST = 40
_ELEMENTS = {"keyword": "em", "tag": "small", "note": "small", "deleted": "del", "added": "ins"}


@dataclass
class Drawn:
    """A section, as far as it fits."""

    section: Section
    rows: list[Markup] = field(default_factory=list)
    tree: list[Markup] = field(default_factory=list)
    left_out: int = 0
    bars: list[charts.Bar] = field(default_factory=list)
    diagram: charts.Diagram | None = None


def write(path: Path, outline: Outline) -> None:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"printable": printable, "figure": _figure}
    sections = outline.sections[:MOST_SECTIONS]
    share = MOST_BYTES // max(1, sum(bool(section.rows) + bool(section.tree) for section in sections))
    drawn = [_drawn(section, share) for section in sections]
    page = environment.get_template("page.html.j2").render(outline=outline, parts=drawn)
    with files.replacing(path) as stream:
        stream.write(page.encode(errors="replace"))


def _drawn(section: Section, budget: int) -> Drawn:
    drawn = Drawn(section, _within(map(_row, section.rows), budget), _within(_items(section.tree), budget))
    drawn.left_out = section.left_out + len(section.rows) - len(drawn.rows)
    if section.chart == "bars":
        numbers = ((plain(row[0]), plain(row[-1])) for row in section.rows if _is_number(row[-1]))
        drawn.bars = charts.bars(list(numbers))
    elif section.chart == "graph" and len(section.columns) > 1:
        nodes = {plain(cell): _caption(cell) for row in section.rows for cell in row[:2] if cell}
        edges = [(plain(row[0]), plain(row[1]), plain(row[2]) if row[2:] else "") for row in section.rows]
        drawn.diagram = charts.diagram(nodes, edges)
    elif section.edges:
        nodes = {name: name for edge in section.edges for name in edge if name}
        drawn.diagram = charts.diagram(nodes, [(start, end, "") for start, end in section.edges])
    return drawn


def _within(pieces: Iterable[str], budget: int) -> list[Markup]:
    kept = []
    for piece in pieces:
        if (budget := budget - len(piece.encode())) < 0:
            break
        kept.append(Markup(piece))
    return kept


def _row(cells: Sequence[Cell]) -> str:
    texts = (f"<td{' class=n' * _is_number(cell)}>{_html(cell)}</td>" for cell in cells)
    return f"<tr>{''.join(texts)}</tr>"


def _items(tree: Sequence[Branch]) -> Iterator[str]:
    """Each item closes the lists that it is not in, so that the tree can be cut after any."""
    level = 0
    for branch in tree:
        depth = min(branch.depth, _DEEPEST, level + 1)
        start, level = "<ul>" if depth > level else "</ul>" * (level - depth), depth
        note = branch.note + f", at depth {branch.depth}" * (branch.depth > _DEEPEST)
        badge = f' <mark data-note="{_text(branch.note)}">{_text(note)}</mark>' * bool(note)
        yield f"{start}<li><div>{_html(branch.cell)}{badge}</div>"


def _html(cell: Cell) -> str:
    runs = ((mark, "".join(map(_span, run))) for mark, run in groupby(cell, key=lambda span: span.mark))
    return "".join(f"<{_ELEMENTS[mark]}>{text}</{_ELEMENTS[mark]}>" if mark else text for mark, text in runs)


def _span(span: Span) -> str:
    text = _text(span.text)
    if span.kind != "name":
        return f"<{_ELEMENTS[span.kind]}>{text}</{_ELEMENTS[span.kind]}>" if span.kind in _ELEMENTS else text
    is_link = span.iri.startswith(("http://", "https://"))
    name = f'<a href="{_text(span.iri)}">{text}</a>' if is_link else f'<a title="{_text(span.iri)}">{text}</a>'
    return f"{_text(span.label)} <small>{name}</small>" if span.label else name


def _text(text: str) -> str:
    return escape(printable(text))


def _caption(cell: Cell) -> str:
    return printable("".join(span.label or span.text for span in cell))


def _is_number(cell: Cell) -> bool:
    return len(cell) == 1 and cell[0].kind == "number"


def _figure(value: object) -> str:
    return f"{value:,}" if type(value) is int else plain(cell_of(value))
