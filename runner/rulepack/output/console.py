"""What the commands print. Progress and problems go to standard error, results to standard output."""

import json
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from itertools import groupby, islice
from typing import TYPE_CHECKING

import click

from rulepack.evaluate.progress import Progress, Step
from rulepack.output.monitor import Monitor
from rulepack.output.outline import Outline, Section, counted
from rulepack.output.spans import Cell, Span, cell_of, joined, plain, printable

if TYPE_CHECKING:
    from rich.console import RenderableType
    from rich.text import Text

__all__ = ["counted", "printable"]

_WIDEST_COLUMN, _NARROWEST_COLUMN = 100, 12
_BRACKETS = {"deleted": ("[-", "-]"), "added": ("{+", "+}")}
_STYLES = {"keyword": "magenta", "tag": "dim", "note": "dim", "deleted": "red", "added": "green"}
_monitors: list[Monitor] = []


def width_of(err: bool = False) -> int:
    """The columns of the terminal, or 0 if there is none."""
    stream = sys.stderr if err else sys.stdout
    try:
        if not stream.isatty() or os.environ.get("TERM") == "dumb":
            return 0
        stated = os.environ.get("COLUMNS", "")
        return int(stated) if stated.isdecimal() else os.get_terminal_size(stream.fileno()).columns or 80
    except (OSError, ValueError):
        return 0


@contextmanager
def watching() -> Iterator[None]:
    """Meanwhile, show what is under way."""
    _monitors.append(monitor := Monitor(bool(width_of(err=True))))
    try:
        with monitor.watching():
            yield
    finally:
        _monitors.remove(monitor)


def aside(text: str, err: bool = True) -> None:
    with _monitors[-1].lock if _monitors else nullcontext():
        for monitor in _monitors:
            monitor.clear()
        click.echo(text, err=err)


def _labelled(label: str, colour: str, text: str) -> None:
    lines = "\n".join(map(printable, text.split("\n")))
    aside(f"{click.style(f'{label}:', fg=colour, bold=True)} {lines}")


def error(text: str) -> None:
    _labelled("error", "red", text)


def warning(text: str) -> None:
    _labelled("warning", "yellow", text)


def note(text: str) -> None:
    _labelled("note", "cyan", text)


def trace(request: str) -> None:
    aside(f"# ---- request ----\n{request}\n")


def progress(quiet: bool) -> Progress:
    return Progress(on_warning=warning) if quiet else Progress(on_step=_step, on_warning=warning)


def _step(step: Step, number: int, total: int) -> None:
    new = "" if step.new is None else f"{step.new:,} new"
    rounds = f"  ({step.rounds:,} rounds)" * (step.rounds > 1)
    name, room = printable(step.name), min(50, max(12, width - 45)) if (width := width_of(err=True)) else 50
    name = f"{name[: room - 3]}…" if width and len(name) > room - 2 else name
    aside(f"{number:>2}/{total:<2} {f'{name} '.ljust(room, '.')} {new:>14} {step.seconds:>6.1f} s{rounds}")


def as_json(value: object) -> None:
    pieces = json.JSONEncoder(indent=2).iterencode(value)
    while text := "".join(islice(pieces, 10_000)):
        click.echo(text, nl=False)
    click.echo()


def grid(columns: Sequence[str], rows: Sequence[Mapping[str, object]]) -> str:
    """A table of plain values."""
    return body(Section.of("", "", columns, rows), width_of(), 0)


def text(outline: Outline, width: int) -> str:
    """The answer comes last, where a terminal leaves it in sight. `width` is 0 for plain lines of any length."""
    parts = []
    for section in outline.sections:
        count = f" ({section.count:,})" if section.count and section.title != section.name else ""
        title = heading(printable(section.title) + count, printable(section.summary), width)
        parts.append("\n".join(filter(None, [title, body(section, width) or "  (none)" * (section.count == 0)])))
    if figures := {printable(name): plain(cell_of(value)) for name, value in outline.figures.items()}:
        room = max(map(len, figures)) + 1
        parts.append("\n".join(f"{name + ':':<{room}} {value}" for name, value in figures.items()))
    return "\n\n".join([*parts, wrapped(printable(outline.answer), width)])


def heading(title: str, summary: str, width: int) -> str:
    return wrapped(f"{click.style(title, bold=True)}  {summary}".rstrip(), width)


def wrapped(line: str, width: int) -> str:
    """A line that may have styles, broken between its words."""
    if not width or len(click.unstyle(line)) <= width:
        return line
    from rich.text import Text

    return _rendered(Text.from_ansi(line), width)


def body(section: Section, width: int, indent: int = 2) -> str:
    """The rows of a section, and how many more there are."""
    if not section.rows:
        lines = [] if indent else ["  ".join(section.columns)]
    elif section.layout != "table":
        lines = _hanging(list(_entries(section, indent)), width)
    else:
        lines = [_fitted(section, width, indent)] if width else list(_aligned(section, indent))
    more = f"{' ' * indent}… and {section.left_out:,} more (--limit 0 shows all)"
    return "\n".join([*lines, *[more] * bool(section.left_out)])


def _aligned(section: Section, indent: int) -> Iterator[str]:
    lines = [section.columns, *([plain(cell) for cell in row] for row in section.rows)]
    widths = [min(_WIDEST_COLUMN, max(map(len, column))) for column in zip(*lines, strict=True)]
    return (" " * indent + "  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def _entries(section: Section, indent: int) -> Iterator[tuple[int, Cell]]:
    for head, lines in section.groups():
        if section.layout == "inline":
            yield indent, [*head, Span(": "), *joined(lines, Span(", "))]
        else:
            yield indent, head
            yield from ((indent + 2, list(_bracketed(line))) for line in lines if line)


def _bracketed(cell: Cell) -> Iterator[Span]:
    """As git marks words, since colour may be lost."""
    for mark, run in groupby(cell, key=lambda span: span.mark):
        *spans, last = run
        if mark:
            words, (start, end) = last.text.rstrip(), _BRACKETS[mark]
            spans = [Span(start, mark=mark), *spans, Span(words, last.kind, last.iri, last.label, mark)]
            spans, last = [*spans, Span(end, mark=mark)], Span(last.text[len(words) :])
        yield from (*spans, last)


def _hanging(entries: Sequence[tuple[int, Cell]], width: int) -> list[str]:
    if not width:
        return [" " * indent + plain(cell).rstrip() for indent, cell in entries]
    from rich.console import Console

    console, lines = Console(width=width), []
    for indent, cell in entries:
        for number, line in enumerate(_styled(cell).wrap(console, max(10, width - indent - 2))):
            line.rstrip()
            line.pad_left(indent + 2 * bool(number))
            lines.append(line)
    return [_rendered(_styled([Span("")]).append("\n").join(lines), width)]


def _fitted(section: Section, width: int, indent: int) -> str:
    """Cells wrap within their columns. Where even that leaves too little room, each row is a block of lines."""
    from rich.cells import cell_len
    from rich.padding import Padding
    from rich.table import Table
    from rich.text import Text

    rows = [[_styled(cell) for cell in row] for row in section.rows]
    needs = [max(cell_len(name), *(row[n].cell_len for row in rows)) for n, name in enumerate(section.columns)]
    room = width - indent - 2 * (len(needs) - 1)
    if sum(min(need, _NARROWEST_COLUMN) for need in needs) > room:
        entries = [
            (indent + 2 * bool(number), [Span(f"{name}: ", "note"), *cell])
            for row in section.rows
            for number, (name, cell) in enumerate(zip(section.columns, row, strict=True))
            if cell or not number
        ]
        return "\n".join(_hanging(entries, width))
    widths = list(needs)
    for done, number in enumerate(sorted(range(len(needs)), key=needs.__getitem__)):
        widths[number] = max(1, min(needs[number], room // (len(needs) - done)))
        room -= widths[number]
    table = Table(box=None, padding=(0, 1), pad_edge=False, header_style="bold")
    for number, name in enumerate(section.columns):
        is_numeric = all(span.kind == "number" for row in section.rows for span in row[number])
        table.add_column(Text(name), width=widths[number], overflow="fold", justify="right" if is_numeric else "left")
    for row in rows:
        table.add_row(*row)
    return _rendered(Padding(table, (0, 0, 0, indent), expand=False), width)


def _styled(cell: Cell) -> "Text":
    from rich.text import Text

    found = Text()
    for span in cell:
        style = _STYLES.get(span.mark or span.kind, "")
        found.append(printable(span.label or span.text), style)
        found.append(printable(f" ({span.text})") * bool(span.label), f"{style} dim")
    return found


def _rendered(renderable: "RenderableType", width: int) -> str:
    from rich.console import Console

    console = Console(width=width, force_terminal=True, highlight=False)
    with console.capture() as captured:
        console.print(renderable)
    return "\n".join(line.rstrip() for line in captured.get().rstrip("\n").split("\n"))
