"""What differs between two values, word by word, with the long stretches that they share left out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from itertools import groupby, takewhile
from typing import Literal

from rulepack.output.spans import Cell, Span, cut

_WORD = r"\s*(?:[\u3000-\u9fff]|[^\s\u3000-\u9fff]{1,120})\s*|\s+"
"""Its ranges are slow to compile, so that waits until it is needed."""
_CONTEXT = 5
"""The words that are kept on either side of a change."""
_SHORT = 60
"""Values of so few characters are shown whole."""
_LONGEST_CHANGE, _MOST_CHANGES, _MOST_WORDS = 400, 20, 3_000
_GAP = Span("… ", "note")


@dataclass(frozen=True)
class Difference:
    before: Cell
    after: Cell
    both: Cell
    """The two on one line."""


def likeness(before: Cell, after: Cell) -> float:
    """The share of their words that the two have in common."""
    one, other = ({_key(word) for word in _words(cell)} for cell in (before, after))
    return len(one & other) / (len(one | other) or 1)


def difference(before: Cell, after: Cell) -> Difference:
    if not before or not after:
        sign = Span("− " if before else "+ ", "keyword")
        return Difference(_marked(before, "deleted"), _marked(after, "added"), [sign, *(before or after)])
    one, other = _words(before), _words(after)
    keys = [_key(word) for word in one], [_key(word) for word in other]
    if keys[0] == keys[1] and before != after:
        note = [*cut(after, _SHORT), Span(" (only white space differs)", "note")]
        return Difference(cut(before, _SHORT), note, note)
    is_text = all(span.kind in ("text", "tag") for span in (*before, *after))
    is_short = all(sum(len(str(span)) for span in cell) <= _SHORT * (1 if is_text else 5) for cell in (before, after))
    if len(one) == len(other) == 1 or (is_short and keys[0] != keys[1][:-1] and keys[0][:-1] != keys[1]):
        return Difference(before, after, [*before, Span(" → ", "keyword"), *after])
    spans: list[Span] = []
    changes, position = _changes(*keys), 0
    for start, end, other_start, other_end in changes[:_MOST_CHANGES]:
        spans += _context(one[position:start], is_first=not spans, is_last=False)
        spans += [*_marked(one[start:end], "deleted"), *_marked(other[other_start:other_end], "added")]
        position = end
    if more := len(changes[_MOST_CHANGES:]):
        spans.append(Span(f" … and {more:,} more changes", "note"))
    else:
        spans += _context(one[position:], is_first=not spans, is_last=True)
    spans = _merged(spans)
    return Difference([s for s in spans if s.mark != "added"], [s for s in spans if s.mark != "deleted"], spans)


def _words(cell: Cell) -> list[Span]:
    pieces = (map(Span, re.findall(_WORD, span.text)) if span.kind == "text" else [span] for span in cell)
    return [word for words in pieces for word in words]


def _key(word: Span) -> str:
    return word.text.strip()


def _changes(one: Sequence[str], other: Sequence[str]) -> list[tuple[int, int, int, int]]:
    """The ranges that differ. Changes with hardly a word between them are one, which is easier to read."""
    start = sum(1 for _ in takewhile(bool, map(str.__eq__, one, other)))
    end = sum(1 for _ in takewhile(bool, map(str.__eq__, one[start:][::-1], other[start:][::-1])))
    middles = one[start : len(one) - end], other[start : len(other) - end]
    if max(map(len, middles)) > _MOST_WORDS:
        return [(start, len(one) - end, start, len(other) - end)]
    found: list[tuple[int, int, int, int]] = []
    for kind, *ends in SequenceMatcher(None, *middles, autojunk=len(middles[1]) > 500).get_opcodes():
        a, b, c, d = (start + own for own in ends)
        if kind != "equal" and found and a - found[-1][1] <= 2:
            found[-1] = found[-1][0], b, found[-1][2], d
        elif kind != "equal":
            found.append((a, b, c, d))
    return found


def _context(words: list[Span], is_first: bool, is_last: bool) -> list[Span]:
    head, tail = [] if is_first else words[:_CONTEXT], [] if is_last else words[-_CONTEXT:]
    return [*head, _GAP, *tail] if len(words) > len(head) + len(tail) + 2 else words


def _marked(cell: Cell, mark: Literal["deleted", "added"]) -> Cell:
    return [replace(span, mark=mark) for span in cut(_merged(cell), _LONGEST_CHANGE)]


def _merged(spans: Cell) -> list[Span]:
    """With each run of words as one span."""
    merged = []
    for (kind, mark), run in groupby(spans, key=lambda span: (span.kind, span.mark)):
        words = list(run)
        merged += [Span("".join(span.text for span in words), mark=mark)] if kind == "text" else words
    return merged
