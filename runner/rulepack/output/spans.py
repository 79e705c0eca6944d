"""Text for people, in pieces that each medium marks up in its own way. A piece never holds markup itself."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True, slots=True)
class Span:
    text: str
    kind: Literal["text", "name", "number", "keyword", "tag", "note"] = "text"
    """A name is the short name of an IRI, and a tag is a literal's language or datatype."""
    iri: str = ""
    label: str = ""
    mark: Literal["", "deleted", "added"] = ""

    def __str__(self) -> str:
        return f"{self.label} ({self.text})" if self.label else self.text


Cell = Sequence[Span]
ELLIPSIS = Span("…", "note")


def printable(text: str) -> str:
    """Data must not be able to move the cursor, start a line or reverse one."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def plain(cell: Cell) -> str:
    return printable("".join(map(str, cell)))


def cell_of(value: object) -> Cell:
    """For what is no term: a name, a count, a figure."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return [Span(figure(value) if isinstance(value, float) else str(value), "number")]
    return [] if value is None or value == "" else [Span(str(value))]


def figure(number: float) -> str:
    """A computed number. One with the many digits of a division is cut, and shows it."""
    if float(short := f"{number:.12g}") == number or number != number:
        return short
    mantissa, has_exponent, exponent = repr(number).partition("e")
    cut = re.match(r"-?0\.0*\d{0,4}|[^.]*\.?\d{0,4}", mantissa)
    return f"{cut[0] if cut else mantissa}…{has_exponent}{exponent}"


def cut(cell: Iterable[Span], most: int) -> Cell:
    """At most about so many characters. Only running text and overlong names are cut within."""
    kept: list[Span] = []
    for span in cell:
        if most <= 0 or (len(span.text) > most and span.kind == "text") or len(span.text) > most + 400:
            return [*kept, *[replace(span, text=span.text[:most], iri="")] * (most > 0), ELLIPSIS]
        kept.append(span)
        most -= len(span.text) + len(span.label)
    return kept


def joined(cells: Iterable[Iterable[Span]], *between: Span) -> Iterator[Span]:
    for number, cell in enumerate(cells):
        yield from between * bool(number)
        yield from cell
