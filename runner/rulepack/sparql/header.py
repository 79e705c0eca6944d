"""The `#+` lines at the top of a rule or query: YAML that says what the file is for."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from difflib import get_close_matches
from typing import Any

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


def _loaded(text: str) -> object:
    """The loader in C is ten times as quick, and the other one says better what is wrong."""
    import yaml

    with suppress(AttributeError, yaml.YAMLError):
        return yaml.load(text, yaml.CSafeLoader)
    return yaml.safe_load(text)


def header(file: str, text: str) -> dict[str, Any]:
    lines = list(_LINE.finditer(text))
    if not lines:
        return {}
    import yaml

    try:
        fields = _loaded("\n".join(_SENTENCE.sub(_quoted, line[1]) for line in lines))
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = lines[min(mark.line, len(lines) - 1) if mark else 0]
        raise RulepackError(
            f"this header is not YAML: {getattr(error, 'problem', error)}",
            where=Location.at(file, text, line.start(1), len(line[1])),
            hint="write `#+ key: value`, and quote a value that holds a colon followed by a space",
        ) from None
    if not isinstance(fields, dict | None):
        where = Location.at(file, text, lines[0].start(1), len(lines[0][1]))
        raise RulepackError("this header has no keys", where=where, hint="write `#+ key: value`, with the space")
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
    except RulepackError as error:
        yield f"{file}: {error.cause}"
        return
    for key in unknown:
        slip = f"; did you mean {meant(key)}?" if meant(key) else ""
        yield f"{file}:{locate(file, text, key).line}: the header key {key} is not known{slip}"


def locate(file: str, text: str, key: str) -> Location:
    match = re.search(rf"^#\+ ?({re.escape(key)}.*)$", text, re.MULTILINE)
    return Location.at(file, text, match.start(1), len(match[1])) if match else Location(file)
