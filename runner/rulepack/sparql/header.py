"""The `#+` lines at the top of a rule or query: YAML that says what the file is for."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from difflib import get_close_matches
from typing import Any

from rulepack import limits
from rulepack.errors import Location, RulepackError

KEYS = (
    *("summary", "source", "severity", "expect", "chart", "if-empty", "for-each", "assume"),
    *("title", "layout", "fold", "compare", "count", "round", "labels", "terms"),
)

_LINE = re.compile(r"^#\+ ?(.*)$", re.MULTILINE)
_SENTENCE = re.compile(r"^(summary: +)([^\s\"'>|].*(?:: | #).*)")


def _quoted(sentence: re.Match[str]) -> str:
    """A summary may hold a colon or a hash, which YAML would take for its own."""
    return sentence[1] + json.dumps(sentence[2].rstrip())


def _loaded(text: str, locate_line: Callable[[int], Location]) -> object:
    """The loader in C is ten times as quick, and the other one says better what is wrong."""
    import yaml

    with suppress(AttributeError, yaml.YAMLError):
        _refuse_oversized(yaml.parse(text, yaml.CSafeLoader), locate_line)
        return yaml.load(text, yaml.CSafeLoader)
    _refuse_oversized(yaml.parse(text, yaml.SafeLoader), locate_line)
    return yaml.safe_load(text)


def _refuse_oversized(events: Iterable[Any], locate_line: Callable[[int], Location]) -> None:
    """Measure the YAML as it would be with its aliases written out, without building it."""
    import yaml

    most = limits.current()
    anchors: dict[str | None, tuple[int, int]] = {}
    """The size and the depth of what each anchor names."""
    opened: list[tuple[str | None, int]] = []
    """The anchor of each open list or mapping, and the size at which it began."""
    size, depths = 0, [0]
    for event in events:
        depth, line = 0, event.start_mark.line
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, size))
            depths.append(0)
            anchors[event.anchor] = (most.header_size + 1, 0)  # An alias inside its own anchor has no end.
            size += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = opened.pop()
            depth = depths.pop() + 1
            anchors[anchor] = (size - start, depth)
        elif isinstance(event, yaml.ScalarEvent):
            anchors[event.anchor] = (len(event.value) + 1, 0)
            size += len(event.value) + 1
        elif isinstance(event, yaml.AliasEvent):
            length, depth = anchors.get(event.anchor, (0, 0))
            size += length
        depths[-1] = max(depths[-1], depth)
        if size > most.header_size:
            cause = f"this header has more than {most.header_size:,} characters, with its YAML aliases written out"
            hint = limits.hint("header_size", "nest fewer aliases")
            raise limits.LimitError(cause, where=locate_line(line), hint=hint)
        if len(opened) + depth > most.nesting:
            cause = f"this header is nested more than {most.nesting:,} deep"
            raise limits.LimitError(cause, where=locate_line(line), hint=limits.hint("nesting"))


def header(file: str, text: str) -> dict[str, Any]:
    lines = list(_LINE.finditer(text))
    if not lines:
        return {}
    import yaml

    def locate_line(number: int) -> Location:
        line = lines[min(number, len(lines) - 1)]
        return Location.at(file, text, line.start(1), len(line[1]))

    content = "\n".join(_SENTENCE.sub(_quoted, line[1]) for line in lines)
    try:
        fields = _loaded(content, locate_line)
    except (yaml.YAMLError, ValueError) as error:  # A date such as 2024-13-01 gives a ValueError.
        mark = getattr(error, "problem_mark", None)
        raise RulepackError(
            f"this header is not YAML: {getattr(error, 'problem', error)}",
            where=locate_line(mark.line if mark else 0),
            hint="write `#+ key: value`, and quote a value that holds a colon followed by a space",
        ) from None
    if not isinstance(fields, dict | None):
        hint = "write `#+ key: value`, with the space"
        raise RulepackError("this header has no keys", where=locate_line(0), hint=hint)
    return {str(key): value for key, value in (fields or {}).items()}


def names_in(value: object) -> list[str]:
    """A key that takes columns takes one, or a list."""
    return list(map(str, value)) if isinstance(value, list) else [str(value)] * (value is not None)


def meant(key: str) -> str:
    """The known key that an unknown one is a slip for, if any."""
    return "" if key in KEYS else "".join(get_close_matches(key.lower(), KEYS, n=1, cutoff=0.8))


def problems(file: str, text: str) -> Iterator[str]:
    """What is passed over in a header. Other tools, such as grlc, have keys of their own there."""
    try:
        unknown = [key for key in header(file, text) if key not in KEYS]
    except limits.LimitError:
        raise
    except RulepackError as error:
        yield f"{file}: {error.cause}"
        return
    for key in unknown:
        slip = f"; did you mean {meant(key)}?" if meant(key) else ""
        yield f"{file}:{locate(file, text, key).line}: the header key {key} is not known{slip}"


def locate(file: str, text: str, key: str) -> Location:
    match = re.search(rf"^#\+ ?({re.escape(key)}.*)$", text, re.MULTILINE)
    return Location.at(file, text, match.start(1), len(match[1])) if match else Location(file)
