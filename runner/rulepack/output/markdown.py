"""An outline as GitHub's Markdown, to paste into a release, a pull request or the summary of a CI job."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import groupby
from pathlib import Path

from rulepack import files
from rulepack.output.outline import Outline, Section
from rulepack.output.spans import Cell, Span, cell_of, printable

ROOM = 65_000
"""GitHub takes 65,536 characters in a pull request."""

_MARKUP = re.compile(r"(?<!\w)(@[\w/-]+|#\d+)|[\\`*\[\]<>|~$]|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])|#(?=#*\s*$)")
_BLOCK = re.compile(r"^\s*(\d+(?=[.)])|(?=[-+#=]))")
_MARKS = {"": "", "deleted": "~~", "added": "**"}
_MOST_WARNINGS, _MOST_SECTIONS = 20, 100
_ALL = ". `--limit 0` writes them all."


def write(path: Path, outline: Outline, room: int | None = ROOM) -> None:
    with files.replacing(path) as stream:
        stream.write(text(outline, room).encode())


def text(outline: Outline, room: int | None = ROOM) -> str:
    """The open sections share the `room`. The folded ones take most of the rest in turn. Each says what it lacks."""
    head = [f"# {escaped(outline.title)}", _line([Span(outline.answer)])]
    head += [f"> **Warning:** {escaped(warning)}" for warning in outline.warnings[:_MOST_WARNINGS]]
    head += [f"> … and {len(outline.warnings) - _MOST_WARNINGS:,} more"] * (len(outline.warnings) > _MOST_WARNINGS)
    figures = [f"- {_line([Span(name)])}: {inline(cell_of(value))}" for name, value in outline.figures.items()]
    sections = outline.sections[: None if room is None else _MOST_SECTIONS]
    more = len(outline.sections) - len(sections)
    foot = [f"… and {more:,} more sections{_ALL}"] * bool(more) + ["## Figures", "\n".join(figures)] * bool(figures)
    texts = list(map(_section, sections))
    if room is not None:
        least = [_section(_first(section, 0)) for section in sections]
        room -= sum(len(part) + 2 for part in (*head, *foot, *least))
        numbers = sorted(
            range(len(sections)), key=lambda n: (True, n) if sections[n].is_folded else (False, len(texts[n]))
        )
        for done, number in enumerate(numbers):
            peers = sum(sections[own].is_folded == sections[number].is_folded for own in numbers[done:])
            share = room * 4 // 5 if sections[number].is_folded and peers > 1 else room // peers
            if len(texts[number]) > len(least[number]) + share:
                texts[number] = _within(sections[number], len(least[number]) + share)
            room -= len(texts[number]) - len(least[number])
    return "\n\n".join([*head, *texts, *foot]) + "\n"


def escaped(words: str) -> str:
    """What GitHub would take for a person or an issue goes into a code span, as no backslash stops that."""
    return _MARKUP.sub(lambda match: f"`{match[1]}`" if match[1] else f"\\{match[0]}", printable(words))


def inline(cell: Cell) -> str:
    parts = []
    for mark, run in groupby(cell, key=lambda span: span.mark):
        words = ""
        for piece in map(_span, run):
            words += " " * (words.endswith("`") and piece.startswith("`")) + piece
        parts.append(f" {_MARKS[mark]}{words.strip()}{_MARKS[mark]} " if mark and words.strip() else words)
    return re.sub("  +", " ", "".join(parts)).strip()


@lru_cache(maxsize=4096)
def _span(span: Span) -> str:
    if span.kind not in ("name", "tag"):
        return escaped(span.text)
    name = escaped(span.text) if re.search("[`|]", span.text) else f"`{printable(span.text)}`"
    return f"{escaped(span.label)} {name}" if span.label else name


def _line(cell: Cell) -> str:
    """For the start of a line, where a sign or a number would begin a list or a heading."""
    return _BLOCK.sub(r"\1\\", inline(cell))


def _first(section: Section, rows: int) -> Section:
    return replace(section, rows=section.rows[:rows], left_out=section.left_out + len(section.rows[rows:]))


def _within(section: Section, room: int) -> str:
    """With as many rows as fit, or nearly."""
    rows = len(section.rows)
    while len(found := _section(_first(section, rows))) > room and rows:
        rows = max(0, min(rows - 1, rows * room // len(found)))
    return found


def _section(section: Section) -> str:
    title = escaped(section.title) + ("" if section.count is None else f" ({section.count:,})")
    body = ["\n".join(_table(section) if section.layout == "table" else _list(section))] * bool(section.rows)
    body += [f"… and {section.left_out:,} more rows{_ALL}"] * bool(section.left_out)
    if section.is_folded and body:
        body = ["<details><summary>Show</summary>", *body, "</details>"]
    none = ["None."] * (section.count == 0)
    return "\n\n".join([f"## {title}", *filter(None, [_line([Span(section.summary)])]), *(body or none)])


def _table(section: Section) -> Iterator[str]:
    def row(cells: Iterable[str]) -> str:
        return f"| {' | '.join(cells)} |"

    yield row(map(escaped, section.columns))
    yield row(["---"] * len(section.columns))
    yield from (row(map(inline, cells)) for cells in section.rows)


def _list(section: Section) -> Iterator[str]:
    for head, lines in section.groups():
        title = f"- **{inline(head)}**" if head else "- …"
        if section.layout == "inline":
            yield f"{title}: {', '.join(map(inline, lines))}"
        elif len(lines) == 1 and len(section.columns) > 2:
            yield f"{title}: {inline(lines[0])}".removesuffix(": ")
        else:
            yield from (title, *(f"  - {_line(line)}" for line in lines if line))
