"""The `#+` lines at the top of a rule or query: YAML that says what the file is for."""

import json
import re
from typing import Any

from rulepack.errors import Location, RulepackError

_LINE = re.compile(r"^#\+ ?(.*)$", re.MULTILINE)
_SENTENCE = re.compile(r"^(summary: +)([^\s\"'>|].*(?:: | #).*)")


def _quoted(sentence: re.Match[str]) -> str:
    """A summary may hold a colon or a hash, which YAML would take for its own."""
    return sentence[1] + json.dumps(sentence[2].rstrip())


def header(file: str, text: str) -> dict[str, Any]:
    lines = list(_LINE.finditer(text))
    if not lines:
        return {}
    import yaml

    try:
        fields = yaml.safe_load("\n".join(_SENTENCE.sub(_quoted, line[1]) for line in lines))
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        line = lines[min(mark.line, len(lines) - 1) if mark else 0]
        raise RulepackError(
            f"this header is not YAML: {getattr(error, 'problem', error)}",
            where=Location.at(file, text, line.start(1), len(line[1])),
            hint="write `#+ key: value`, and quote a value that holds a colon followed by a space",
        ) from None
    return fields if isinstance(fields, dict) else {}


def locate(file: str, text: str, key: str) -> Location:
    match = re.search(rf"^#\+ ?({re.escape(key)}.*)$", text, re.MULTILINE)
    return Location.at(file, text, match.start(1), len(match[1])) if match else Location(file)
