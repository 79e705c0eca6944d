"""Reads TOML strictly: a wrong type or an unknown key is an error that points at its line."""

import re
import tomllib
from collections.abc import Iterator
from typing import Any, TypeVar

from rulepack.errors import Location, RulepackError, suggest

T = TypeVar("T")

_KINDS = {str: "text in quotes", int: "a whole number", float: "a number", bool: "true or false", dict: "a table"}


class Table:
    def __init__(self, file: str, text: str, values: dict[str, Any], start: int = 0) -> None:
        self._file, self._text, self._start = file, text, start
        self._asked: set[str] = set()
        self.values = values

    @classmethod
    def parse(cls, file: str, text: str) -> "Table":
        try:
            return cls(file, text, tomllib.loads(text))
        except tomllib.TOMLDecodeError as error:
            place = re.search(r" \(at line (\d+), column (\d+)\)| \(at end of document\)", str(error))
            offset = len(text.rstrip())
            if place and place[1]:
                offset = sum(len(line) + 1 for line in text.split("\n")[: int(place[1]) - 1]) + int(place[2]) - 1
            cause = str(error).removesuffix(place[0] if place else "")
            raise RulepackError(f"this is not TOML: {cause}", where=Location.at(file, text, offset)) from None

    def locate(self, key: str = "") -> Location:
        offset = self._find(key, self._start) if key else self._start
        return Location.at(self._file, self._text, offset, len(key))

    def error(self, key: str, cause: str, hint: str = "") -> RulepackError:
        return RulepackError(cause, where=self.locate(key), hint=hint)

    def get(self, key: str, kind: type[T]) -> T | None:
        self._asked.add(key)
        value = self.values.get(key)
        is_kind = kind is object or type(value) is kind or (kind is float and type(value) is int)
        if value is not None and not is_kind:
            raise self.error(key, f"{key} must be {_KINDS.get(kind, 'a list')}, not {value!r}")
        return value

    def text(self, key: str, default: str = "") -> str:
        return self.get(key, str) or default

    def flag(self, key: str) -> bool:
        return bool(self.get(key, bool))

    def texts(self, key: str) -> tuple[str, ...]:
        """A list of texts; one may stand without its brackets."""
        value = self.get(key, object)
        items = [] if value is None else value if isinstance(value, list) else [value]
        if not all(isinstance(item, str) for item in items):
            raise self.error(key, f"{key} must be a list of texts in quotes")
        return tuple(map(str, items))

    def table(self, key: str) -> "Table":
        return Table(self._file, self._text, self.get(key, dict) or {}, self._find(key, self._start))

    def tables(self, key: str) -> Iterator["Table"]:
        """The items of `[[key]]`, or of `[[outer.key]]`."""
        line = self._text[self._text.rfind("\n", 0, self._start) + 1 :].split("\n", 1)[0]
        outer = re.match(r"\s*\[\[([^\]]+)\]\]", line)
        heading = re.compile(re.escape(f"[[{outer[1]}.{key}]]" if outer and self._start else f"[[{key}]]"))
        headings = heading.finditer(self._text, self._start)
        for values in self.get(key, list) or ():
            if not isinstance(values, dict):
                raise self.error(key, f"each of {key} must be a table", f"start it with [[{key}]]")
            found = next(headings, None)
            yield Table(self._file, self._text, values, found.start() if found else self._find(key, self._start))

    def finish(self) -> None:
        """Refuse the keys that nobody asked for."""
        for key in self.values:
            if key not in self._asked:
                raise self.error(key, f"unknown key {key}", suggest(key, self._asked))

    def _find(self, key: str, start: int) -> int:
        found = re.compile(rf"^[^#\n]*?(?<![\w-])({re.escape(key)})[\"']?\s*[=.\]]", re.MULTILINE)
        match = found.search(self._text, self._text.rfind("\n", 0, start) + 1)
        return match.start(1) if match else start
