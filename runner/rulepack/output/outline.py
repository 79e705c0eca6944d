"""What a command has to tell a person, apart from the medium. The console, Markdown and the page each write it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

from rulepack.output.differences import difference, likeness
from rulepack.output.spans import Cell, Span, cell_of, cut, joined, plain
from rulepack.output.spelling import Speller
from rulepack.runtime.excerpts import Excerpt, skeleton
from rulepack.sparql.header import names_in
from rulepack.stores.base import Row
from rulepack.terms import Term

_LEAST_LIKENESS = 0.3
_MOST_PAIRED = 30


@dataclass(frozen=True)
class Branch:
    """One line of a tree, below the last one that is less deep."""

    depth: int
    cell: Cell
    note: str = ""


@dataclass
class Section:
    title: str
    summary: str = ""
    columns: list[str] = field(default_factory=list)
    rows: list[list[Cell]] = field(default_factory=list)
    left_out: int = 0
    """The rows that follow these."""
    count: int | None = None
    """What it says beside its title."""
    layout: str = "table"
    """A `list` has the `lines` of the rows under their first cells, and `inline` has them beside those."""
    lines: list[Cell] = field(default_factory=list)
    is_folded: bool = False
    """Whether it is detail, which is closed at first, and cut first."""
    chart: str = ""
    tree: list[Branch] = field(default_factory=list)
    edges: list[tuple[str, str]] = field(default_factory=list)
    """Of a graph to draw, whose nodes are not the rows'. A node with no edge has "" as its other end."""
    query: str = ""
    name: str = ""
    """Of the report that it shows."""

    @classmethod
    def of(cls, title: str, summary: str, columns: Sequence[str], rows: Sequence[Mapping[str, object]]) -> "Section":
        """A table of plain values."""
        return cls(title, summary, list(columns), [[cell_of(row.get(name)) for name in columns] for row in rows])

    def groups(self) -> Iterator[tuple[Cell, list[Cell]]]:
        for head, pairs in groupby(zip(self.rows, self.lines, strict=False), key=lambda pair: pair[0][0]):
            yield head, [line for _, line in pairs]


@dataclass
class Outline:
    title: str
    answer: str
    """The outcome, in a sentence."""
    sections: list[Section] = field(default_factory=list)
    about: str = ""
    figures: Mapping[str, object] = field(default_factory=dict)
    facts: Mapping[str, str] = field(default_factory=dict)
    """The inputs, the parameters and the like."""
    warnings: Sequence[str] = ()
    has_passed: bool | None = None


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def section_of(name: str, header: Mapping[str, Any], excerpt: Excerpt, speller: Speller, longest: int = 0) -> Section:
    """The rows of a query, laid out as its header says. A cell is cut after `longest` characters, if that is given."""
    columns, rounded = excerpt.columns, names_in(header.get("round"))
    compared = [own for own in names_in(header.get("compare")) if own in columns]
    compared *= len(compared) == 2
    labelled = next(iter(names_in(header.get("labels"))), "")
    summary = " ".join(str(header.get("summary", "")).split())
    section = Section(str(header.get("title", name)), summary, columns, name=name, chart=str(header.get("chart", "")))
    section.count, section.is_folded = excerpt.count or excerpt.total, header.get("fold") is True
    if header.get("layout") in ("list", "inline") and len(columns) > 1:
        section.layout = header["layout"]
    rows = _whole_groups(excerpt, compared) if compared else excerpt.rows
    section.left_out, rows = excerpt.total - len(rows), list(_in_order(rows, speller))
    for row in _paired(rows, compared, speller) if compared else rows:
        cells = {own: speller.cell(row.get(own), rounded=own in rounded) for own in columns}
        cells |= {own: speller.listing(row[own]) for own in names_in(header.get("terms")) if own in row}
        if labelled in cells:  # This table is where its labels come from.
            cells[labelled] = [replace(span, label="") for span in cells[labelled]]
        whole = [cells[own] for own in compared]
        cells = {own: cut(cell, longest) for own, cell in cells.items()} if longest else cells
        parts = [cells[own] for own in columns[1:] if own not in compared]
        if compared and any(whole):
            if all(whole) and _only_kinds_differ(*(row[own] for own in compared)):
                whole = [speller.in_full(row[own]) for own in compared]
            found = difference(*(whole if all(whole) else [cells[own] for own in compared]))
            cells |= {compared[0]: found.before, compared[1]: found.after}
            parts.append(found.both)
        section.rows.append(list(cells.values()))
        section.lines += [list(joined(filter(None, parts), Span(": ")))] * (section.layout != "table")
    if section.chart == "tree" and len(columns) > 1:
        section.tree = list(_tree(section.rows))
    return section


def _only_kinds_differ(one: Term, other: Term) -> bool:
    return (one.value, one.language) == (other.value, other.language) and one != other


def _in_order(rows: Sequence[Row], speller: Speller) -> Iterator[Row]:
    """A store has no order for blank nodes, so rows that differ only in those go by what they say."""

    def said(row: Row) -> list[str]:
        return [plain(speller.cell(row[name])) for name in sorted(row) if row[name].kind == "blank"]

    for has_blanks, run in groupby(rows, key=lambda row: any(term.kind == "blank" for term in row.values())):
        yield from (
            (row for _, alike in groupby(run, key=skeleton) for row in sorted(alike, key=said)) if has_blanks else run
        )


def _others(row: Row, compared: Sequence[str]) -> dict[str, Term]:
    return {name: term for name, term in row.items() if name not in compared}


def _whole_groups(excerpt: Excerpt, compared: Sequence[str]) -> Sequence[Row]:
    """Where the rows are cut, a last value may have lost its partner, and would pass for added or deleted."""
    rows = list(excerpt.rows)
    if len(rows) < excerpt.total and not all(name in rows[-1] for name in compared):
        last = _others(rows[-1], compared)
        while rows and _others(rows[-1], compared) == last:
            rows.pop()
    return rows or excerpt.rows


def _paired(rows: Sequence[Row], compared: Sequence[str], speller: Speller) -> Iterator[Row]:
    """A row with only the old value joins one with only the new, if they agree otherwise and the values are alike."""
    before, after = compared
    for _, run in groupby(rows, key=lambda row: _others(row, compared)):
        group = list(run)
        old = [n for n, row in enumerate(group) if before in row and after not in row]
        new = [n for n, row in enumerate(group) if after in row and before not in row]
        scores = []
        for one, other in ((a, b) for a in old for b in new) if max(len(old), len(new)) <= _MOST_PAIRED else ():
            first, second = group[one][before], group[other][after]
            if first.language == second.language or not (first.language and second.language):
                is_only = len(group) == 2 or _is_only(first.language, group, compared)
                scores.append((-1.0 if is_only else -likeness(speller.cell(first), speller.cell(second)), one, other))
        partners: dict[int, int] = {}
        for score, one, other in sorted(scores):
            if -score >= _LEAST_LIKENESS and one not in partners and other not in partners.values():
                partners[one] = other
        for number in sorted(range(len(group)), key=new.__contains__ if partners or old else lambda _: 0):
            if number not in partners.values():
                yield group[number] | group[partners.get(number, number)]


def _is_only(language: str, group: Sequence[Row], compared: Sequence[str]) -> bool:
    """Whether each side has just one text in this language."""
    counts = (sum(name in row and row[name].language == language for row in group) for name in compared)
    return bool(language) and all(count == 1 for count in counts)


def _tree(rows: Sequence[Sequence[Cell]]) -> Iterator[Branch]:
    """Each row has a node, its parent and perhaps a note. A node with several parents is unfolded under the first."""
    children: dict[tuple[Span, ...], list[tuple[tuple[Span, ...], str]]] = defaultdict(list)
    for node, parent, *notes in rows:
        children[tuple(parent)].append((tuple(node), " ".join(str(span) for cell in notes for span in cell)))
    below, seen = {node for pairs in children.values() for node, _ in pairs}, set()
    for root in sorted(children, key=below.__contains__):  # A cycle has no top, and comes last.
        todo = [(0, root, "")] * (root not in seen)
        while todo:
            depth, node, note = todo.pop()
            yield from [Branch(depth, node, note)] * bool(node)
            if node not in seen:
                seen.add(node)
                todo += [(depth + bool(node), *pair) for pair in reversed(children.get(node, ()))]
