"""Rules in other tools' syntaxes. Each reader gives a `RuleSet` of plain rules, and knows nothing of stores."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rulepack.syntaxes.drafts import RuleSet

BY_EXTENSION = {".rules": "jena", ".rule": "jena", ".jena": "jena", ".pie": "pie"}
SWRL = "http://www.w3.org/2003/11/swrl"


def has_extension(path: Path) -> bool:
    return path.suffix.lower() in BY_EXTENSION


def read(path: Path, warn: Callable[[str], None]) -> "RuleSet":
    """Any other file is RDF with SWRL in it. All that cannot be translated is named in one error."""
    rules: RuleSet = import_module(f"{__name__}.{BY_EXTENSION.get(path.suffix.lower(), 'swrl')}").read(path, warn)
    rules.finish()
    return rules
