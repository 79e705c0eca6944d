"""The geometry of the page's pictures."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

MOST_BARS = 40
MOST_NODES = 80
_LONGEST_LABEL = 34
_WIDTH, _HEIGHT, _ACROSS, _DOWN, _PER_ROW = 230, 28, 250, 84, 4


@dataclass(frozen=True)
class Bar:
    label: str
    percent: float
    figure: str


@dataclass(frozen=True)
class Box:
    label: str
    title: str
    x: float
    y: float
    repeats: bool


@dataclass(frozen=True)
class Diagram:
    width: int
    height: int
    boxes: list[Box]
    arrows: list[str]
    left_out: int
    box_size = (_WIDTH, _HEIGHT)


def bars(values: Sequence[tuple[str, float]], style: str = "{:,}") -> list[Bar]:
    largest = max((value for _, value in values[:MOST_BARS]), default=0) or 1
    return [
        Bar(label, round(100 * max(0, n) / largest, 1), style.format(round(n, 3))) for label, n in values[:MOST_BARS]
    ]


def diagram(names: Iterable[str], edges: Sequence[tuple[str, str]]) -> Diagram | None:
    """Nodes in rows, so that arrows lead down wherever no cycle prevents it."""
    every = list(dict.fromkeys(names))
    nodes = every[:MOST_NODES]
    if not nodes:
        return None
    links = [(start, end) for start, end in dict.fromkeys(edges) if start != end and {start, end} <= set(nodes)]
    rows = [level[n : n + _PER_ROW] for level in _levels(nodes, links) for n in range(0, len(level), _PER_ROW)]
    width = max(map(len, rows)) * _ACROSS
    places = {
        name: ((width - len(row) * _ACROSS) / 2 + column * _ACROSS + 10, number * _DOWN + 30)
        for number, row in enumerate(rows)
        for column, name in enumerate(row)
    }
    boxes = [Box(_cut(name), name, x, y, (name, name) in edges) for name, (x, y) in places.items()]
    arrows = [_arrow(places[start], places[end]) for start, end in links]
    return Diagram(width, len(rows) * _DOWN, boxes, arrows, len(every) - len(nodes))


def _levels(nodes: list[str], links: list[tuple[str, str]]) -> list[list[str]]:
    left, levels = list(nodes), []
    while left:
        waits = {name: sum(end == name and start in left for start, end in links) for name in left}
        levels.append([name for name in left if waits[name] == min(waits.values())])
        left = [name for name in left if name not in levels[-1]]
    return levels


def _arrow(start: tuple[float, float], end: tuple[float, float]) -> str:
    (x1, y1), (x2, y2) = ((x + _WIDTH / 2, y) for x, y in (start, end))
    lean = max(-70, min(70, (x2 - x1) / 5)) + (-12 if y2 > y1 else 12)
    x1, x2 = x1 + lean, x2 - max(-70, min(70, (x2 - x1) / 5)) + (-12 if y2 > y1 else 12)
    if y1 == y2:
        return f"M{x1},{y1} C{x1},{y1 - 28} {x2},{y2 - 28} {x2},{y2}"
    y1, y2, bend = (y1 + _HEIGHT, y2, 30) if y2 > y1 else (y1, y2 + _HEIGHT, -30)
    return f"M{x1},{y1} C{x1},{y1 + bend} {x2},{y2 - bend} {x2},{y2}"


def _cut(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else f"{name[:8]}…{name[9 - _LONGEST_LABEL :]}"
