"""Rules in other tools' syntaxes. Each reader gives a `RuleSet` of plain rules, and knows nothing of stores."""

import re
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from rulepack.files import formats
from rulepack.files.content import Content
from rulepack.files.decoding import as_utf8

if TYPE_CHECKING:
    from rulepack.syntaxes.drafts import RuleSet

EXTENSIONS = {".rules": "jena", ".rule": "jena", ".jena": "jena", ".pie": "pie"}
SWRL = "http://www.w3.org/2003/11/swrl"
_SIGNS = {"pie": rb"(?mi)^\s*Prefices\s*\{", "jena": rb"\)[\s,]*(->|<-)\s|(?m:^\s*->\s*\()", "swrl": SWRL.encode()}


def syntax_of(path: Path) -> str:
    """`jena`, `pie`, `swrl` or "". Jena's rules are often called *.txt, and a file of SHACL may be called *.rules."""
    named = EXTENSIONS.get(path.suffix.lower(), "")
    signs = {"swrl": _SIGNS["swrl"]} if formats.by_extension(path) else _SIGNS
    found = set()
    for block in as_utf8(Content.of(path), lambda _: None).blocks():
        found |= {name for name, sign in signs.items() if re.search(sign, block)}
        found |= {"shacl"} if b"www.w3.org/ns/shacl" in block else set()
    if named and (named in found or "shacl" not in found):
        return named
    return next((name for name in signs if name in found and (name == "swrl" or "shacl" not in found)), "")


def read(path: Path, warn: Callable[[str], None]) -> "RuleSet":
    """All that cannot be translated is named in one error."""
    rules: RuleSet = import_module(f"{__name__}.{syntax_of(path)}").read(path, warn)
    rules.finish()
    return rules
