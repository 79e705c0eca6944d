"""Errors that a user can act on: the cause, where it is, and the fix."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

_EXCERPT_WIDTH = 120


@dataclass(frozen=True)
class Location:
    """A place in a file. Lines and columns count from 1; 0 means unknown."""

    file: str
    """The name of the file, as messages give it."""
    line: int = 0
    """The number of the line."""
    column: int = 0
    """The number of the column."""
    excerpt: str = ""
    """The text of the line."""
    width: int = 1
    """How many characters of the line are meant."""

    @classmethod
    def at(cls, file: str, text: str, offset: int, width: int = 1) -> "Location":
        start = text.rfind("\n", 0, offset) + 1
        excerpt = text[start:].split("\n", 1)[0].rstrip("\r")
        return cls(file, text.count("\n", 0, offset) + 1, offset - start + 1, excerpt, width)

    def __str__(self) -> str:
        lines = ["  " + ":".join([self.file, *(str(number) for number in (self.line, self.column) if number)])]
        if self.excerpt:
            skipped = max(0, self.column - _EXCERPT_WIDTH + 20)
            shown = self.excerpt[skipped : skipped + _EXCERPT_WIDTH]
            lines.append(f"  {self.line} | " + "".join(c if c.isprintable() else " " for c in shown))
            if self.column:
                indent = self.column - 1 - skipped
                carets = "^" * max(1, min(self.width, len(shown) - indent))
                lines.append(f"  {' ' * len(str(self.line))} | {' ' * indent}{carets}")
        return "\n".join(lines)


class RulepackError(Exception):
    """Something could not run. The command line prints it and exits with status 2."""

    def __init__(self, cause: str, *, where: Location | None = None, hint: str = "") -> None:
        super().__init__(cause)
        self.cause: str = cause
        """What is wrong."""
        self.where: Location | None = where
        """Where it is wrong, if that is a place in a file."""
        self.hint: str = hint
        """How to mend it. It may be empty."""

    def __str__(self) -> str:
        parts = [self.cause, str(self.where or ""), self.hint and f"hint: {self.hint}"]
        return "\n".join(part for part in parts if part)


class StoreError(RulepackError):
    """The store could not be reached, or refused a request."""


class UnfitError(StoreError):
    """The store lacks something that a pack needs."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A hint for a name that is not among the known ones."""
    names = sorted(known)
    if close := get_close_matches(word, names, n=1):
        return f"did you mean {close[0]}?"
    return f"choose from {', '.join(names)}" if names else "there is none to choose from"


def listed(words: Iterable[str]) -> str:
    """The distinct words as "a, b and c"."""
    *others, last = list(dict.fromkeys(words)) or [""]
    return f"{', '.join(others)} and {last}" if others else last


def raise_together(file: str, faults: Iterable[RulepackError]) -> None:
    """Raise all the faults of a file as one, if it has any."""
    found = list({str(fault): fault for fault in faults}.values())
    if len(found) == 1:
        raise found[0]
    if found:
        raise RulepackError("\n\n".join([f"{file} has {len(found):,} faults", *map(str, found)]))
