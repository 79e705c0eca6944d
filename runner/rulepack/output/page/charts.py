"""The geometry of the page's pictures."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

MOST_BARS = 40
MOST_NODES = 80
_LONGEST_LINE, _MOST_LINES, _LONGEST_NOTE = 34, 5, 30
_WIDTH, _LINE, _LETTER, _ACROSS, _GAP, _PER_ROW = 230, 15, 6.5, 250, 64, 4

Point = tuple[float, float]


@dataclass(frozen=True)
class Bar:
    label: str
    percent: float
    figure: str


@dataclass(frozen=True)
class Box:
    lines: list[str]
    title: str
    x: float
    y: float


@dataclass(frozen=True)
class Arrow:
    path: str
    note: str
    title: str
    middle: Point


@dataclass(frozen=True)
class Diagram:
    width: int
    height: int
    boxes: list[Box]
    box_size: tuple[int, int]
    arrows: list[Arrow]
    left_out: int
    line = _LINE


def bars(values: Sequence[tuple[str, str]]) -> list[Bar]:
    """From labels and numbers as they are shown."""
    sizes = [_size(figure) for _, figure in values[:MOST_BARS]]
    largest = max(sizes, default=0) or 1
    return [Bar(label, round(100 * n / largest, 1), figure) for (label, figure), n in zip(values, sizes, strict=False)]


def diagram(captions: Mapping[str, str], edges: Sequence[tuple[str, str, str]]) -> Diagram | None:
    """Nodes in rows, so that arrows lead down wherever no cycle prevents it. An edge may have a note."""
    if not (nodes := list(captions)[:MOST_NODES]):
        return None
    notes = {(start, end): note for start, end, note in edges if {start, end} <= set(nodes)}
    links = [(start, end) for start, end in notes if start != end]
    texts = {name: _lines(captions[name] + " ↻" * ((name, name) in notes)) for name in nodes}
    height = _LINE * max(map(len, texts.values())) + 13
    rows = [level[n : n + _PER_ROW] for level in _levels(nodes, links) for n in range(0, len(level), _PER_ROW)]
    width = max(map(len, rows)) * _ACROSS
    places = {
        name: ((width - len(row) * _ACROSS) / 2 + column * _ACROSS + 10, number * (height + _GAP) + 30)
        for number, row in enumerate(rows)
        for column, name in enumerate(row)
    }
    boxes = [Box(texts[name], name, x, y) for name, (x, y) in places.items()]
    corners = list(places.values())
    arrows = [_arrow(places[start], places[end], height, notes[start, end], corners) for start, end in links]
    bottom = len(rows) * (height + _GAP) - _GAP + 40
    return Diagram(width, bottom, boxes, (_WIDTH, height), _legible(arrows), len(captions) - len(nodes))


def _size(figure: str) -> float:
    try:
        number = float(figure.replace("…", ""))
    except ValueError:
        return 0
    return max(0, number) if math.isfinite(number) else 0


def _levels(nodes: list[str], links: list[tuple[str, str]]) -> list[list[str]]:
    left, levels = list(nodes), []
    while left:
        waits = {name: sum(end == name and start in left for start, end in links) for name in left}
        levels.append([name for name in left if waits[name] == min(waits.values())])
        left = [name for name in left if name not in levels[-1]]
    return levels


def _arrow(start: Point, end: Point, height: int, note: str, corners: Sequence[Point]) -> Arrow:
    (x1, y1), (x2, y2) = ((x + _WIDTH / 2, y) for x, y in (start, end))
    lean, aside = max(-70, min(70, (x2 - x1) / 5)), -12 if y2 > y1 else 12
    x1, x2 = x1 + lean + aside, x2 - lean + aside
    if y1 == y2:
        path = f"M{x1},{y1} C{x1},{y1 - 28} {x2},{y2 - 28} {x2},{y2}"
    else:
        y1, y2, bend = (y1 + height, y2, 30) if y2 > y1 else (y1, y2 + height, -30)
        path, x, y = f"M{x1},{y1}", x1, y1
        for top in sorted({top for _, top in corners if min(y1, y2) < top < max(y1, y2) - height}, reverse=bend < 0):
            # Behind a box, it would seem to start or end there. So it passes each row by the nearest gap.
            gaps = [gap for left, own in corners if own == top for gap in (left - 7, left + _WIDTH + 7)]
            wanted = x1 + (x2 - x1) * (top - y1) / (y2 - y1)
            gap = wanted if not min(gaps) < wanted < max(gaps) else min(gaps, key=lambda own: abs(own - wanted))
            enters, leaves = (top, top + height) if bend > 0 else (top + height, top)
            path += f" C{x},{y + bend} {gap},{enters - bend} {gap},{enters} V{leaves}"
            x, y = gap, leaves
        path += f" C{x},{y + bend} {x2},{y2 - bend} {x2},{y2}"
    short = note if len(note) <= _LONGEST_NOTE else f"{note[: _LONGEST_NOTE - 1]}…"
    along = min(0.5, _GAP / 2 / (abs(y2 - y1) or 1))  # In the first gap, where no box hides it.
    return Arrow(path, short, note, (x1 + (x2 - x1) * along, y1 + (y2 - y1) * along + 4))


def _legible(arrows: Sequence[Arrow]) -> list[Arrow]:
    """Each note takes the first free line at its arrow's middle, or above or below it. With none, it is not drawn."""
    placed: list[Arrow] = []
    for arrow in arrows:
        x, y = arrow.middle
        near = [
            own.middle[1]
            for own in placed
            if own.note and abs(own.middle[0] - x) < _LETTER * len(own.note + arrow.note) / 2
        ]
        free = [line for line in (y, y - _LINE, y + _LINE) if all(abs(line - other) >= _LINE - 1 for other in near)]
        placed.append(replace(arrow, middle=(x, free[0])) if free else replace(arrow, note=""))
    return placed


def _lines(caption: str) -> list[str]:
    lines = textwrap.wrap(caption, _LONGEST_LINE) or [""]
    return lines if len(lines) <= _MOST_LINES else [*lines[: _MOST_LINES - 1], f"… {lines[-1][2 - _LONGEST_LINE :]}"]
